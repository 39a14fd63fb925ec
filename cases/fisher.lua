-- A Fisher front: a population n that diffuses and grows logistically invades empty ground.
-- dn/dt = D n'' + r n (1 - n) has an exact wave (Ablowitz and Zeppetella) of speed 5 sqrt(r D / 6).
local cas = require "cascata"
local P = cas.params {
  N = 200, length = 50, D = 1, r = 1, time = 10, dt_per_dx = 0.004, rates = "default",
}
local dx, width, speed = P.length / P.N, math.sqrt(6 * P.D / P.r), 5 * math.sqrt(P.r * P.D / 6)

local function growth(p) return P.r * p.n * (1 - p.n) end
local function exact(p) return 1 / (1 + math.exp((p.x - speed * p.t) / width)) ^ 2 end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { P.N, 3 },
  dx = dx,
  dt = dx * P.dt_per_dx,
  origin = { -0.3 * P.length, 0 },
  periodic = { "y" },
  scalars = { n = { diffusivity = P.D, rates = P.rates, source = growth, initial = exact } },
  boundaries = { xmin = cas.wall { n = exact }, xmax = cas.wall { n = exact } },
}

sim:every({ time = P.time / 20 }, cas.vtk { path = "out/fisher" })
sim:run { until_time = P.time }

local err = sim:error("n", exact)
print(("Fisher front at t = %g: relative error %.3e"):format(P.time, err))
return sim, err, exact
