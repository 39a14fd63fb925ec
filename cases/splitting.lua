-- Two splittings built from the separate operators, on a shear wave driven by sin y sin t.
-- Halving the cell and the step halves Lie-Trotter's error and quarters Strang's.
local cas = require "cascata"
local P = cas.params { N = 16, grids = 4, viscosity = 0.002, force = 0.01 }
local D2Q9, nu = cas.lattice "D2Q9", P.viscosity

local function exact(y, t)
  return P.force * math.sin(y) * (nu * math.sin(t) - math.cos(t) + math.exp(-nu * t)) / (1 + nu ^ 2)
end

-- Applies the part `before` of each step's force before the collision, and the rest after it.
local function solve(N, before)
  local dx = 2 * math.pi / N
  local sim = cas.simulation {
    lattice = "D2Q9", cells = { 3, N }, dx = dx, dt = dx, periodic = { "x", "y" },
    fluid = {
      viscosity = nu,
      force = function(p) return P.force * math.sin(p.y) * math.sin(p.t), 0 end,
    },
  }
  for _ = 1, 1.25 * N do
    sim:apply_force(before); sim:collide(); sim:apply_force(1 - before); sim:stream()
  end
  -- A splitting's velocity is the one that its collision sees. Readings such as "ux" always add
  -- half the force, as Strang's does, so take it from the raw populations.
  sim:apply_force(before)
  local distance, size = 0, 0
  for j = 1, N do
    local raw = D2Q9:central_moments(sim:populations(1, j), { 0, 0 })
    local u = exact((j - 0.5) * dx, sim:time())
    distance, size = distance + (raw.x - u) ^ 2, size + u ^ 2
  end
  sim:collide(); sim:apply_force(1 - before); sim:stream()
  return math.sqrt(distance / size), sim
end

local lie_trotter, strang, sim = {}, {}, nil
print("cells  Lie-Trotter  Strang")
for grid = 1, P.grids do
  local N = P.N * 2 ^ (grid - 1)
  lie_trotter[grid] = solve(N, 0)
  strang[grid], sim = solve(N, 0.5)
  print(("%5d  %.3e    %.3e"):format(N, lie_trotter[grid], strang[grid]))
end
cas.vtk { path = "out/splitting" }(sim)
return sim, lie_trotter, strang
