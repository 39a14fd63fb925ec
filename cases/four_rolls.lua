-- The four-roll mill: a force that varies in space sustains four vortices in a periodic box.
-- The time step shrinks with the cell, so the error shows the order in time as well as in space.
local cas = require "cascata"
local P = cas.params { N = 96, u0 = 0.01, viscosity = 0.0011, time = 3600 }
local sin, cos, dx = math.sin, math.cos, 2 * math.pi / P.N

local function exact(p) return P.u0 * sin(p.x) * sin(p.y), P.u0 * cos(p.x) * cos(p.y) end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { P.N, P.N },
  dx = dx,
  dt = dx,
  periodic = { "x", "y" },
  fluid = {
    viscosity = P.viscosity,
    force = function(p)
      local ux, uy = exact(p)
      return 2 * P.viscosity * ux, 2 * P.viscosity * uy
    end,
    initial = { velocity = exact },
  },
}

local fields = { "velocity", "pressure", "vorticity" }
sim:every({ time = P.time / 10 }, cas.vtk { path = "out/four_rolls", fields = fields })
sim:run { until_time = P.time }

local err = sim:error("ux", function(p) return (exact(p)) end)
print(("Four-roll mill, %d cells a side: relative error in ux %.3e"):format(P.N, err))
return sim, err, exact
