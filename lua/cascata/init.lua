--- Cascata: a cascaded lattice Boltzmann solver for flow and scalar transport.
local conditions = require "cascata.conditions"
local core = require "cascata.core"
local models = require "cascata.models"
local shapes = require "cascata.shapes"

---@class cascata
local cas = {
  ---@type string
  version = core.version,
  --- The instruction sets that this CPU can run, fastest first.
  ---@type fun(): string[]
  instruction_sets = core.instruction_sets,
  hooks = require "cascata.hooks",

  ---@type fun(options: cascata.Options): cascata.Simulation
  simulation = core.anchored((require "cascata.simulation")),
  params = require "cascata.params",
  lattice = require "cascata.lattice",
  array = require "cascata.array",

  wall = conditions.wall,
  slip = conditions.slip,
  inlet = conditions.inlet,
  outlet = conditions.outlet,
  flux = conditions.flux,
  robin = conditions.robin,

  circle = shapes.circle,
  sphere = shapes.sphere,
  box = shapes.box,
  cylinder = shapes.cylinder,
  shape = shapes.shape,
  stl = shapes.stl,
  voxels = shapes.voxels,

  noise = models.noise,
  smagorinsky = models.smagorinsky,
  power_law = models.power_law,
  carreau = models.carreau,
  series = require "cascata.series",

  vtk = require "cascata.output.vtk",
  csv = require "cascata.output.csv",
  png = require "cascata.output.png",
  checkpoint = require "cascata.output.checkpoint",
  statistics = require "cascata.statistics",
}

return cas
