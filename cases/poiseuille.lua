-- Poiseuille flow: a constant force drives a fluid from rest to a parabola between two walls.
-- The viscosity is so low that this takes 10^7 steps; warm=true starts from the parabola instead.
local cas = require "cascata"
local P = cas.params {
  N = 100, Umax = 0.08, force = 1e-7, rates = "default", splitting = "strang",
  warm = false, steady = 1e-6,
}
local L = P.N / 2

local function exact(p) return P.Umax * (1 - (p.y / L) ^ 2), 0 end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { 3, P.N },
  origin = { 0, -L },
  periodic = { "x" },
  splitting = P.splitting,
  fluid = {
    viscosity = P.force * L ^ 2 / (2 * P.Umax),
    rates = P.rates,
    force = { P.force, 0 },
    initial = { velocity = P.warm and exact or { 0, 0 } },
  },
  boundaries = { ymin = cas.wall {}, ymax = cas.wall {} },
}

local frame = cas.vtk { path = "out/poiseuille" }
sim:every({ steps = math.ceil(P.Umax / P.force / 2) }, frame)
sim:run { steady = P.steady }
frame(sim)

local err = sim:error("velocity", exact)
print(("Poiseuille flow: relative error %.3e after %d steps"):format(err, sim:steps()))
return sim, err, exact
