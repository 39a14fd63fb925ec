-- A channel filled with a porous medium of permeability K, which drags on the fluid by -nu u / K.
-- The Darcy number is K / L^2. The drag is solved implicitly, so no value of it is too stiff.
local cas = require "cascata"
local P = cas.params { N = 100, Da = 0.04, tau = 0.8, U = 0.01 }
local L, nu = P.N / 2, (P.tau - 0.5) / 3
local K = P.Da * L ^ 2

-- Darcy's velocity U, but for a layer sqrt(K) thick at each wall.
local function exact(p)
  local function layer(distance) return math.exp(-distance / math.sqrt(K)) end
  return P.U * (1 - (layer(L - p.y) + layer(L + p.y)) / (1 + layer(2 * L))), 0
end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { 3, P.N },
  origin = { 0, -L },
  periodic = { "x" },
  fluid = {
    tau = P.tau,
    force = function(p) return nu / K * (P.U - p.ux), -nu / K * p.uy end,
  },
  boundaries = { ymin = cas.wall {}, ymax = cas.wall {} },
}

sim:run { steady = 1e-7 }
cas.vtk { path = "out/brinkman" }(sim)

local err = sim:error("velocity", exact)
print(("Brinkman channel, Da %g: relative error %.3e"):format(P.Da, err))
return sim, err, exact
