-- Womersley flow: an oscillating force between two walls, started from the exact profile.
local cas = require "cascata"
local P = cas.params { N = 100, Wo = 4, period = 10000, force = 1e-5, periods = 2 }
local L, omega = P.N / 2, 2 * math.pi / P.period

-- The real and imaginary parts of cosh(k s), for k = sqrt(i) Wo.
local function cosh_k(s)
  local a = s * P.Wo / math.sqrt(2)
  local up, down = math.exp(a) / 2, math.exp(-a) / 2
  return (up + down) * math.cos(a), (up - down) * math.sin(a)
end

-- u = Re{ F/(i omega) [1 - cosh(k y/L)/cosh k] exp(i omega t) }
local function exact(p)
  local a, b = cosh_k(p.y / L)
  local c, d = cosh_k(1)
  local re, im = (a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)
  return P.force / omega * ((1 - re) * math.sin(omega * p.t) - im * math.cos(omega * p.t)), 0
end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { 3, P.N },
  origin = { 0, -L },
  periodic = { "x" },
  fluid = {
    viscosity = omega * (L / P.Wo) ^ 2,
    force = function(p) return P.force * math.cos(omega * p.t), 0 end,
    initial = { velocity = exact },
  },
  boundaries = { ymin = cas.wall {}, ymax = cas.wall {} },
}
sim:every({ steps = math.ceil(P.period / 8) }, cas.vtk { path = "out/womersley" })

-- Pool the error over eight phases of the last period.
local distance, size = 0, 0
for phase = 1, 8 do
  sim:run { until_time = (P.periods - 1 + phase / 8) * P.period }
  distance = distance + sim:integral(function(p) return (p.ux - exact(p)) ^ 2 end)
  size = size + sim:integral(function(p) return exact(p) ^ 2 end)
end

local err = math.sqrt(distance / size)
print(("Womersley flow, Wo %g: relative error %.3e"):format(P.Wo, err))
return sim, err, exact
