-- The lid-driven cavity. Lengths are in sides and speeds in that of the lid, which moves `lid`
-- cells a step. Try Re=100000 N=128, then the same with rates=bgk.
local cas = require "cascata"
local P = cas.params { N = 256, Re = 1000, lid = 0.1, time = 60, rates = "default" }

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { P.N, P.N },
  dx = 1 / P.N,
  dt = P.lid / P.N,
  fluid = { viscosity = 1 / P.Re, rates = P.rates },
  boundaries = {
    xmin = cas.wall {}, xmax = cas.wall {}, ymin = cas.wall {},
    ymax = cas.wall { velocity = { 1, 0 } },
  },
}

local fields = { "velocity", "pressure", "vorticity" }
sim:every({ time = P.time / 20 }, cas.vtk { path = "out/cavity", fields = fields })
sim:run { until_time = P.time }

local u_min, v_min, v_max = 0, 0, 0
for n = 1, P.N do
  local u, v = sim:sample("ux", 0.5, (n - 0.5) / P.N), sim:sample("uy", (n - 0.5) / P.N, 0.5)
  u_min, v_min, v_max = math.min(u_min, u), math.min(v_min, v), math.max(v_max, v)
end
print(("Cavity, Re %g: on the centrelines, least u %.4f, least v %.4f, greatest v %.4f")
  :format(P.Re, u_min, v_min, v_max))
return sim, u_min, v_min, v_max
