-- The flow for particles.c: a periodic box of vortices. The host sets the force.
local cas = require "cascata"
local P = cas.params { N = 64, speed = 0.02, out = "out/particles" }
local width, k = 0.1, 2 * math.pi / 0.1

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { P.N, P.N },
  dx = width / P.N,
  dt = 0.05 * width / P.N / P.speed,
  periodic = { "x", "y" },
  fluid = {
    density = 1000,
    viscosity = 1e-5,
    initial = {
      velocity = function(p)
        return P.speed * math.sin(k * p.x) * math.cos(k * p.y),
          -P.speed * math.cos(k * p.x) * math.sin(k * p.y)
      end,
    },
  },
}

sim:every({ steps = 100 }, cas.vtk { path = P.out, fields = { "velocity", "vorticity" } })
return sim
