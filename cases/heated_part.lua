-- A heating coil in a duct of air, in SI units. The coil comes from an STL file in millimetres,
-- which the case writes first (keep=true leaves it as coil.stl). N cells span the duct.
local cas = require "cascata"
local P = cas.params { N = 64, U = 0.3, celsius = 80, speed = 0.06, time = 0.8, keep = false }
local sin, cos, pi, dx = math.sin, math.cos, math.pi, 0.06 / P.N

local function vertex(along, round) -- a rod 6 mm thick with round ends, wound round the y axis
  local turn = 6 * pi * along / 240
  local rod = 3 * math.sqrt(1 - math.max(0, (math.abs(along) - 120) / 4) ^ 2)
  local r = 11 + rod * cos(pi * round / 12)
  local y = 2 * turn + rod * sin(pi * round / 12)
  return ("vertex %.4f %.4f %.4f\n"):format(r * cos(turn), y, r * sin(turn))
end
local path = P.keep and "coil.stl" or os.tmpname()
local file = assert(io.open(path, "w"))
file:write("solid coil\n")
for n = 0, 248 * 24 - 1 do
  local a, r, facet = math.floor(n / 24) - 124, n % 24, "facet normal 0 0 0\nouter loop\n"
  file:write(facet, vertex(a, r), vertex(a, r + 1), vertex(a + 1, r + 1), "endloop\nendfacet\n")
  file:write(facet, vertex(a, r), vertex(a + 1, r + 1), vertex(a + 1, r), "endloop\nendfacet\n")
end
assert(file:write("endsolid coil\n") and file:close())
local coil = cas.stl { path = path, scale = 0.001 }
if not P.keep then os.remove(path) end

local ramp = 4 * 0.12 / (P.U / P.speed / 3 ^ 0.5) -- a period of the duct's note: no ringing
local function inflow(p) return P.U * math.min(1, p.t / ramp), 0, 0 end
local sim = cas.simulation {
  lattice = "D3Q27", cells = { 2 * P.N, P.N, P.N }, origin = { -0.03, -0.03, -0.03 },
  dx = dx, dt = P.speed * dx / P.U,
  fluid = { viscosity = 1.5e-5, density = 1.2 },
  scalars = { T = { diffusivity = 2.1e-5, initial = 20 } },
  boundaries = {
    xmin = cas.inlet { velocity = inflow, T = 20 }, xmax = cas.outlet {},
    ymin = cas.slip {}, ymax = cas.slip {}, zmin = cas.slip {}, zmax = cas.slip {},
  },
  bodies = { coil = cas.wall { shape = coil, T = P.celsius } },
}
sim:every({ time = P.time / 8 }, cas.vtk { path = "out/heated_part" })
sim:run { until_time = P.time }

local drag, watts = sim:force("coil"), 1.2 * 1005 * sim:flux("T", "coil") -- rho cp, times K m^3/s
local drop = sim:sample("pressure", -0.03, 0, 0)
print(("Heated coil: drag %.3e N, pressure drop %.4f Pa, heat %.3f W"):format(drag, drop, watts))
return sim, drag, drop, watts
