--- A simulation's private fields, which the package's modules share.

---@class cascata.Units
---@field dx number
---@field dt number
---@field density number
---@field origin number[] three; the last is 0 in 2D

---@class cascata.Scalar
---@field name string
---@field index integer the core's, from 0
---@field reference number the core carries the user's value less this

--- A scheduled action that is a table may also have these.
---@class cascata.Action
---@field attach? fun(self: cascata.Action, sim: cascata.Simulation) called by `every` and `at`
---@field checkpoint? string where it saves. It runs after the other actions of its step; the
--- launcher calls it on a signal and resumes from this path.
---@overload fun(sim: cascata.Simulation)

---@class cascata.Simulation
---@field _handle userdata the first argument of the functions of `cascata.core`
---@field _units cascata.Units
---@field _dimensions 2|3
---@field _cells integer[] three; the last is 1 in 2D
---@field _periodic boolean[] three
---@field _fluid boolean false where a prescribed velocity carries the scalars
---@field _compile boolean
---@field _precision "double"|"single"
---@field _scalars cascata.Scalar[] in the core's order, which is that of their names
---@field _scalar table<string, cascata.Scalar> the same by name
---@field _boundary table<string, integer> the core's index of each face and body
---@field _bodies string[] in the core's order, which is that of their names
---@field _rank integer from 0
---@field _ranks integer
---@field _place string where it was declared, from `check.where`
---@field _notices string[]
---@field _note table<string, any> Saved in each checkpoint and replaced by `load`, so look an entry
--- up at each use. Keys name their owner ("vtk out/flow"); values are numbers, strings, booleans
--- and tables of them.
---@field _loads integer counts the calls of `load` that succeeded
local Simulation = {}
Simulation.__index = Simulation
Simulation.__name = "cascata.Simulation"

return Simulation
