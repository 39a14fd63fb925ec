-- Thermal Couette flow: a hot wall slides over a cold one, and friction heats the fluid between.
-- The heating follows the computed strain rate; coupled=false takes the exact one instead.
local cas = require "cascata"
local P = cas.params {
  N = 64, Ec = 10, Pr = 0.71, U = 0.05, tau = 0.7, rates = "default", splitting = "strang",
  coupled = true, steady = 1e-7,
}
local nu, heat_capacity = (P.tau - 0.5) / 3, P.U ^ 2 / P.Ec

local function heating(p)
  local strain2 = P.coupled and p.strain2 or (P.U / P.N) ^ 2 / 2
  return 2 * nu * strain2 / heat_capacity
end

local function exact(p)
  local s = p.y / P.N
  return s + P.Pr * P.Ec / 2 * s * (1 - s)
end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { 3, P.N },
  periodic = { "x" },
  splitting = P.splitting,
  fluid = { tau = P.tau },
  scalars = { T = { diffusivity = nu / P.Pr, rates = P.rates, source = heating } },
  boundaries = { ymin = cas.wall { T = 0 }, ymax = cas.wall { velocity = { P.U, 0 }, T = 1 } },
}

local frame = cas.vtk { path = "out/thermal_couette" }
sim:every({ steps = P.N ^ 2 }, frame)
sim:run { steady = P.steady }
frame(sim)

local err = sim:error("T", exact)
print(("Thermal Couette flow, Ec %g: relative error in T %.3e"):format(P.Ec, err))
return sim, err, exact
