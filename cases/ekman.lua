-- The Ekman layer under an ocean current U, in SI units: friction and the Coriolis force turn the
-- velocity into a spiral above the sea bed. A gust at t = 0 adds an inertial oscillation.
local cas = require "cascata"
local P = cas.params {
  N = 100, depth = 100, U = 0.05, gust = 0.04, f = 1e-4, nu = 0.01, hours = 72,
  dt_per_dx = 1, rates = "default",
}
local exp, sin, cos, rho = math.exp, math.sin, math.cos, 1025
local dx, delta, k = P.depth / P.N, math.sqrt(2 * P.nu / P.f), math.pi / (2 * P.depth)

-- The real and imaginary parts of cosh((1 + i) height / delta).
local function cosh_i(height)
  local a = height / delta
  return (exp(a) + exp(-a)) / 2 * cos(a), (exp(a) - exp(-a)) / 2 * sin(a)
end

-- ux + i uy = U [1 - cosh_i(depth - z) / cosh_i(depth)] + gust sin(k z) exp(-(nu k^2 + i f) t)
local function exact(p)
  local a, b = cosh_i(P.depth - p.z)
  local c, d = cosh_i(P.depth)
  local re, im = (a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)
  local gust = P.gust * sin(k * p.z) * exp(-P.nu * k ^ 2 * p.t)
  return P.U * (1 - re) + gust * cos(P.f * p.t), -P.U * im - gust * sin(P.f * p.t), 0
end

local sim = cas.simulation {
  lattice = "D3Q19", cells = { 1, 1, P.N }, periodic = { "x", "y" },
  dx = dx, dt = dx * P.dt_per_dx,
  fluid = {
    density = rho, viscosity = P.nu, rates = P.rates,
    -- The Coriolis force, and the pressure gradient that balances it in the current.
    force = function(p) return rho * P.f * p.uy, rho * P.f * (P.U - p.ux), 0 end,
    initial = { velocity = exact },
  },
  boundaries = { zmin = cas.wall {}, zmax = cas.slip {} },
}

sim:every({ time = 7200 }, cas.vtk { path = "out/ekman" })
sim:run { until_time = 3600 * P.hours }

local err = sim:error("velocity", exact)
print(("Ekman layer after %g hours: relative error %.3e"):format(P.hours, err))
return sim, err, exact
