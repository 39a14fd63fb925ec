-- Creeping flow through a square array of cylinders or, on a 3D lattice, a cubic array of spheres,
-- which fill `solid` of the volume. With "trt" the permeability does not depend on tau.
local cas = require "cascata"
local P = cas.params {
  lattice = "D2Q9", N = 64, solid = 0.3, tau = 1, rates = "trt", steady = 1e-6,
}
local flat, nu = cas.lattice(P.lattice).dimensions == 2, (P.tau - 0.5) / 3
local radius = P.N * (flat and (P.solid / math.pi) ^ 0.5 or (0.75 * P.solid / math.pi) ^ (1 / 3))
local gradient = 0.01 * nu ^ 2 / P.N ^ 3

local sim = cas.simulation {
  lattice = P.lattice,
  cells = flat and { P.N, P.N } or { P.N, P.N, P.N },
  periodic = flat and { "x", "y" } or { "x", "y", "z" },
  fluid = { tau = P.tau, rates = P.rates, force = flat and { gradient, 0 } or { gradient, 0, 0 } },
  bodies = { -- near a corner of the box, so that it comes back in at all the others
    grain = cas.wall { shape = cas.sphere { center = { 0.3, 0.1, 0 }, radius = radius } },
  },
}

sim:run { steady = P.steady }
cas.vtk { path = "out/porous_array" }(sim)

-- The drag on one grain, mean pressure gradient included: F / (mu U) for a length of cylinder,
-- and F / (6 pi mu a U) for a sphere, where U is the mean velocity over the whole box.
local volume = P.N ^ (flat and 2 or 3)
local permeability = nu * sim:integral("ux") / volume / gradient
local drag = volume / permeability / (flat and 1 or 6 * math.pi * radius)
print(("Porous array: permeability %.6g cells^2, drag %.5g"):format(permeability, drag))
return sim, drag
