-- A hot cylinder spins inside a cold one. Both walls are curved, and the flow, the temperature,
-- the torque and the heat flux are known exactly. N cells span the gap.
local cas = require "cascata"
local P = cas.params { N = 32, tau = 0.8, rates = "default", steady = 1e-7 }
local inner, outer, spin, nu, kappa = 1, 2, 1, 1, 1
local dx, ratio = (outer - inner) / P.N, math.log(outer / inner)
local strength = spin / (inner ^ -2 - outer ^ -2)

local function velocity(p)
  local turning = strength * (1 / (p.x ^ 2 + p.y ^ 2) - outer ^ -2)
  return -turning * p.y, turning * p.x
end
local function temperature(p) return math.log(outer / math.sqrt(p.x ^ 2 + p.y ^ 2)) / ratio end
local function disc(radius) return cas.circle { center = { 0, 0 }, radius = radius } end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { 4 * P.N + 2, 4 * P.N + 2 },
  origin = { -outer - 0.8 * dx, -outer - 1.3 * dx }, -- off centre, so that no errors cancel
  dx = dx,
  dt = (P.tau - 0.5) / 3 * dx ^ 2 / nu,
  fluid = { viscosity = nu, rates = P.rates },
  scalars = { T = { diffusivity = kappa, rates = P.rates } },
  boundaries = { xmin = cas.wall {}, xmax = cas.wall {}, ymin = cas.wall {}, ymax = cas.wall {} },
  bodies = {
    rotor = cas.wall {
      shape = disc(inner), velocity = function(p) return -spin * p.y, spin * p.x end, T = 1,
    },
    stator = cas.wall { shape = -disc(outer), T = 0 },
  },
}

sim:run { steady = P.steady }
cas.vtk { path = "out/taylor_couette" }(sim)

local errors = {
  velocity = sim:error("velocity", velocity),
  temperature = sim:error("T", temperature),
  torque = sim:torque("rotor", { 0, 0 }) / (-4 * math.pi * nu * strength) - 1,
  flux = sim:flux("T", "rotor") / (2 * math.pi * kappa / ratio) - 1,
}
print(("Taylor-Couette flow: relative error in velocity %.2e, T %.2e, torque %.2e, flux %.2e")
  :format(errors.velocity, errors.temperature, errors.torque, errors.flux))
return sim, errors
