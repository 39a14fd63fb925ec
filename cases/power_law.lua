-- A power-law fluid in a channel: its viscosity is K (shear rate)^(n - 1). Below n = 1 it thins
-- under shear and the profile flattens; above, it thickens and the profile sharpens.
local cas = require "cascata"
local P = cas.params { N = 64, n = 0.5, Umax = 0.01, wall_viscosity = 0.1 }
local L, power = P.N / 2, 1 + 1 / P.n
local wall_rate = power * P.Umax / L

local function exact(p) return P.Umax * (1 - math.abs(p.y / L) ^ power), 0 end

local K = P.wall_viscosity * wall_rate ^ (1 - P.n)
local viscosity = cas.power_law { consistency = K, index = P.n }

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { 3, P.N },
  origin = { 0, -L },
  periodic = { "x" },
  fluid = { viscosity = viscosity, force = { P.wall_viscosity * wall_rate / L, 0 } },
  boundaries = { ymin = cas.wall {}, ymax = cas.wall {} },
}

sim:run { steady = 1e-6 }
cas.vtk { path = "out/power_law", fields = { "velocity", viscosity = viscosity } }(sim)

local err = sim:error("velocity", exact)
print(("Power-law channel, n %g: relative error %.3e"):format(P.n, err))
return sim, err, exact
