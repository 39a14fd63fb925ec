-- Busy simulations, with much switched on at once, for specs that compare two ways to advance one.
-- Each scene takes its size and returns a declaration; none has the symmetry to hide a fault.
local cas = require "cascata"
local sin, cos = math.sin, math.cos

local scenes = {}

local function stirred(p) return 0.02 * cas.noise(p, 1), 0.02 * cas.noise(p, 2) end
local function stirred_3d(p) return 0.02 * cas.noise(p, 1), 0.01, 0.02 * cas.noise(p, 2) end
local function speckled(p) return cas.noise(p, 3) end

function scenes.periodic_plane(nx, ny)
  return {
    lattice = "D2Q9", cells = { nx, ny }, periodic = { "x", "y" },
    fluid = {
      tau = 0.6, rates = { bulk = 1.2, odd = 1.4, even = 0.8 }, initial = { velocity = stirred },
      force = function(p) return 1e-4 * sin(0.3 * p.y) * cos(p.t), 1e-4 * cos(0.2 * p.x + p.t) end,
    },
  }
end

function scenes.published_cavity(nx, ny)
  return {
    lattice = "D2Q9", cells = { nx, ny }, splitting = "published",
    fluid = { tau = 0.7, force = { 1e-4, -2e-4 }, initial = { velocity = stirred } },
    scalars = { T = { tau = 0.8, source = 1e-3, initial = speckled } },
    boundaries = {
      xmin = cas.wall { T = 1 }, xmax = cas.wall {}, ymin = cas.wall { T = 0 },
      ymax = cas.wall { velocity = function(p) return 0.05 * cos(0.1 * p.t), 0 end },
    },
  }
end

function scenes.heated_cylinder(nx, ny)
  local function inflow(p) return 0.03 + 0.01 * sin(0.2 * p.t + 0.1 * p.y), 0 end
  local circle = cas.circle { center = { 0.4 * nx, 0.45 * ny }, radius = 0.23 * math.min(nx, ny) }
  return {
    lattice = "D2Q9", cells = { nx, ny },
    fluid = {
      tau = 0.6, initial = { velocity = stirred },
      force = function(p) return -0.1 * p.ux * math.abs(p.ux), 1e-4 * p.T - 0.01 * p.uy end,
    },
    scalars = {
      T = { tau = 0.7, initial = speckled, source = function(p) return p.strain2 - 0.01 * p.T end },
      c = { tau = 0.9, rates = "trt", source = function(p) return 0.1 * p.T * (1 - p.c) end },
    },
    boundaries = {
      xmin = cas.inlet { velocity = inflow, T = 0, c = 1 }, xmax = cas.outlet {},
      ymin = cas.slip {}, ymax = cas.wall { T = cas.flux(1e-3) },
    },
    bodies = { rod = cas.wall { shape = circle, T = 1, c = cas.robin { h = 0.1, ambient = 2 } } },
  }
end

function scenes.carried_dye(nx, ny)
  return {
    lattice = "D2Q9", cells = { nx, ny }, periodic = { "y" },
    velocity = function(p) return 0.05 * sin(0.2 * p.y + 0.1 * p.t), 0.03 end,
    scalars = { T = { tau = 0.6, initial = speckled, source = function(p) return -0.2 * p.T end } },
    boundaries = { xmin = cas.wall { T = 1 }, xmax = cas.wall {} },
  }
end

-- The sphere crosses a periodic face.
function scenes.rotating_channel(nx, ny, nz)
  local sphere = cas.sphere { center = { 1, 0.5 * ny, 0.4 * nz }, radius = 0.3 * math.min(ny, nz) }
  return {
    lattice = "D3Q19", cells = { nx, ny, nz }, periodic = { "x", "z" },
    fluid = {
      viscosity = function(p) return 0.02 + math.sqrt(p.strain2) end,
      force = function(p) return 1e-5 + 0.01 * p.uz, 0, -0.01 * p.ux end,
      initial = { velocity = stirred_3d },
    },
    boundaries = { ymin = cas.wall {}, ymax = cas.wall { velocity = { 0.02, 0, 0.01 } } },
    bodies = { ball = cas.wall { shape = sphere } },
  }
end

function scenes.heated_duct(nx, ny, nz)
  return {
    lattice = "D3Q27", cells = { nx, ny, nz },
    fluid = {
      tau = 0.6, rates = "trt", initial = { velocity = stirred_3d },
      force = function(p) return 0, 0, 1e-4 * p.T end,
    },
    scalars = { T = { tau = 0.7, initial = speckled } },
    boundaries = {
      ymin = cas.inlet { pressure = 1e-3, T = 1 }, ymax = cas.outlet {},
      xmin = cas.slip {}, xmax = cas.wall { T = 0 }, zmin = cas.wall {}, zmax = cas.slip {},
    },
  }
end

function scenes.published_box(nx, ny, nz)
  return {
    lattice = "D3Q15", cells = { nx, ny, nz }, periodic = { "x", "y", "z" },
    splitting = "published",
    fluid = {
      tau = 0.8, initial = { velocity = stirred_3d },
      force = function(p) return 1e-4 * cos(p.t), 2e-4, 0 end,
    },
  }
end

return scenes
