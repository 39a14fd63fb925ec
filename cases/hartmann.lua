-- Hartmann flow: a conducting fluid between insulating walls, across a magnetic field. The Lorentz
-- force is prescribed from the exact induced field; hartmann_lorentz.lua finds it from the flow.
local cas = require "cascata"
local P = cas.params { N = 100, Ha = 3, tau = 0.8, force = 1e-6, splitting = "strang" }
local L, Ha, nu = P.N / 2, P.Ha, (P.tau - 0.5) / 3

local function cosh(x) return (math.exp(x) + math.exp(-x)) / 2 end
local function sinh(x) return (math.exp(x) - math.exp(-x)) / 2 end

local function exact(p)
  return P.force * L ^ 2 / (nu * Ha) * (cosh(Ha) - cosh(Ha * p.y / L)) / sinh(Ha), 0
end

local sim = cas.simulation {
  lattice = "D2Q9",
  cells = { 3, P.N },
  origin = { 0, -L },
  periodic = { "x" },
  splitting = P.splitting,
  fluid = {
    tau = P.tau,
    force = function(p) return P.force * Ha * cosh(Ha * p.y / L) / sinh(Ha), 0 end,
  },
  boundaries = { ymin = cas.wall {}, ymax = cas.wall {} },
}

local frame = cas.vtk { path = "out/hartmann" }
sim:every({ steps = P.N ^ 2 }, frame)
sim:run { steady = 1e-7 }
frame(sim)

local err = sim:error("velocity", exact)
print(("Hartmann flow, Ha %g: relative error %.3e after %d steps"):format(Ha, err, sim:steps()))
return sim, err, exact
