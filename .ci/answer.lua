-- Poiseuille flow at Re = 100, for the checks that a build or an installation computes.
local cas = require "cascata"
local N, viscosity = 15, 0.05 / 3
local peak = 100 * viscosity / N
local sim = cas.simulation {
  lattice = "D2Q9", cells = { 3, N }, periodic = { "x" },
  fluid = {
    viscosity = viscosity,
    force = function(p) return 8 * viscosity * peak / N ^ 2 * math.exp(0 * p.x * p.t), 0 end,
  },
  boundaries = { ymin = cas.wall {}, ymax = cas.wall {} },
}
sim:run { until_step = 25000 }
local function exact(p) return 4 * peak * p.y * (N - p.y) / N ^ 2 end
print(("error %.2e"):format(sim:error("ux", exact)))
