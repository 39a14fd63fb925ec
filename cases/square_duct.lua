-- A constant force drives a fluid along a duct of square section, -a < y, z < a.
local cas = require "cascata"
local P = cas.params { N = 45, tau = 0.76, force = 1e-7, lattice = "D3Q15", splitting = "strang" }
local a, nu = P.N / 2, (P.tau - 0.5) / 3

-- The parabola between the walls at y = -a and a, less a Fourier series for the other two.
local function exact(p)
  local u = (a ^ 2 - p.y ^ 2) / 2
  for n = 0, 49 do
    local k = (n + 0.5) * math.pi / a
    local decay = (math.exp(k * (p.z - a)) + math.exp(-k * (p.z + a))) / (1 + math.exp(-2 * k * a))
    u = u - 2 * (-1) ^ n / (a * k ^ 3) * decay * math.cos(k * p.y)
  end
  return P.force / nu * u, 0, 0
end

local wall = cas.wall {}
local sim = cas.simulation {
  lattice = P.lattice,
  cells = { 3, P.N, P.N },
  origin = { 0, -a, -a },
  periodic = { "x" },
  splitting = P.splitting,
  fluid = { tau = P.tau, force = { P.force, 0, 0 } },
  boundaries = { ymin = wall, ymax = wall, zmin = wall, zmax = wall },
}

local frame = cas.vtk { path = "out/square_duct" }
sim:every({ steps = P.N ^ 2 }, frame)
sim:run { steady = 1e-7 }
frame(sim)

local err = sim:error("velocity", exact)
print(("Square duct, %s: relative error %.3e after %d steps"):format(P.lattice, err, sim:steps()))
return sim, err, exact
