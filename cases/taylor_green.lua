-- The Taylor-Green vortex breaks down into turbulence. N cells span its period, and the peak speed
-- is `speed` cells a step. The flow keeps its mirror planes, so one octant between slip faces
-- stands for the whole; octant=false computes the periodic cube instead.
local cas = require "cascata"
local P = cas.params { N = 128, Re = 1600, speed = 0.1, time = 10, octant = true }
local sin, cos, dx, slip = math.sin, math.cos, 2 * math.pi / P.N, cas.slip {}
local side = P.octant and P.N / 2 or P.N

local sim = cas.simulation {
  lattice = "D3Q27",
  cells = { side, side, side },
  dx = dx,
  dt = 1 / math.ceil(1 / (P.speed * dx)),
  periodic = P.octant and {} or { "x", "y", "z" },
  boundaries = P.octant
    and { xmin = slip, xmax = slip, ymin = slip, ymax = slip, zmin = slip, zmax = slip } or {},
  fluid = {
    viscosity = 1 / P.Re,
    initial = {
      velocity = function(p)
        return sin(p.x) * cos(p.y) * cos(p.z), -cos(p.x) * sin(p.y) * cos(p.z), 0
      end,
      pressure = function(p) return (cos(2 * p.x) + cos(2 * p.y)) * (cos(2 * p.z) + 2) / 16 end,
    },
  },
}

local energies = {}
sim:every({ time = 1 }, function()
  energies[#energies + 1] = sim:mean(function(p) return (p.ux ^ 2 + p.uy ^ 2 + p.uz ^ 2) / 2 end)
  print(("t = %4.1f: kinetic energy %.5f"):format(sim:time(), energies[#energies]))
end)
local fields = { "velocity", "vorticity" }
sim:every({ time = 2 }, cas.vtk { path = "out/taylor_green", fields = fields })
sim:run { until_time = P.time }
return sim, energies
