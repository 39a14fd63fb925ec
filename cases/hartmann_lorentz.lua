-- Hartmann flow from Ohm's law. With B along y and E along z, the current is J = sigma (E + ux B)
-- and the Lorentz force is -J B: a drag that depends on the flow, and so is solved implicitly.
local cas = require "cascata"
local P = cas.params { N = 100, Ha = 10, tau = 0.8, force = 1e-6 }
local L, Ha, nu = P.N / 2, P.Ha, (P.tau - 0.5) / 3

local function cosh(x) return (math.exp(x) + math.exp(-x)) / 2 end
local function sinh(x) return (math.exp(x) - math.exp(-x)) / 2 end

-- With sigma = 1. Insulating walls let no net current flow, which fixes E at -B times the mean ux.
local B = Ha * math.sqrt(nu) / L
local E = -P.force / B * (Ha * cosh(Ha) / sinh(Ha) - 1)
local function current(p) return E + p.ux * B end

local function exact(p)
  return P.force * L ^ 2 / (nu * Ha) * (cosh(Ha) - cosh(Ha * p.y / L)) / sinh(Ha), 0
end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { 3, P.N },
  origin = { 0, -L },
  periodic = { "x" },
  fluid = { tau = P.tau, force = function(p) return P.force - current(p) * B, 0 end },
  boundaries = { ymin = cas.wall {}, ymax = cas.wall {} },
}

sim:run { steady = 1e-7 }
cas.vtk { path = "out/hartmann_lorentz", fields = { "velocity", current = current } }(sim)

local err = sim:error("velocity", exact)
print(("Hartmann flow by Lorentz drag, Ha %g: relative error %.3e"):format(Ha, err))
return sim, err, exact
