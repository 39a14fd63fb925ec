-- Natural convection in a square with a hot and a cold side. Lengths are in sides, and speeds in
-- the free-fall speed sqrt(g beta dT L), which is `speed` cells a step.
local cas = require "cascata"
local P = cas.params { N = 96, Ra = 1e5, Pr = 0.71, speed = 0.1, steady = 1e-3 }
local nu, kappa = math.sqrt(P.Pr / P.Ra), 1 / math.sqrt(P.Pr * P.Ra)

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { P.N, P.N },
  dx = 1 / P.N,
  dt = P.speed / P.N,
  fluid = { viscosity = nu, force = function(p) return 0, p.T end },
  scalars = { T = { diffusivity = kappa } },
  boundaries = {
    xmin = cas.wall { T = 0.5 }, xmax = cas.wall { T = -0.5 },
    ymin = cas.wall {}, ymax = cas.wall {},
  },
}

local frame = cas.vtk { path = "out/heated_cavity" }
sim:every({ time = 5 }, frame)
sim:run { steady = P.steady }
frame(sim)

local Nu = sim:flux("T", "xmin") / kappa
print(("Heated cavity, Ra %g: Nusselt number %.4f"):format(P.Ra, Nu))
return sim, Nu
