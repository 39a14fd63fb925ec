--- Loops that depend on time alone, such as a search of a table of times, are left to Lua if they
--- do not unroll: their text becomes a function of the variables that they use, which runs once a
--- step.
local later = require "cascata.compiler.later"
local symbol = require "cascata.compiler.symbol"

local load = rawget(_G, "load")

local detach = {}

--- What a loop uses from outside itself.
---@class cascata.Usage
---@field variables cascata.Variable[]
---@field assigned table<cascata.Variable, boolean>
---@field listed table<cascata.Variable, boolean> those in `variables`
---@field whole table<cascata.Variable, boolean> those of which it uses more than the field t
---@field global? cascata.Syntax one that it reads
---@field bound? boolean it cannot run elsewhere

--- The fields of syntax that hold no syntax of the loop.
local SKIPPED = { variable = true, variables = true, usage = true }
local BINDING = { ["return"] = true, ["goto"] = true, vararg = true, ["function"] = true }

---@return cascata.Usage
local function usage_of(loop)
  local usage, pending = { variables = {}, assigned = {}, listed = {}, whole = {} }, { loop }
  for _, syntax in ipairs(pending) do
    local variable = syntax.tag == "local" and syntax.variable
    if BINDING[syntax.tag] then return { bound = true } end
    if syntax.tag == "global" then usage.global = syntax end
    if variable and variable.start < loop.start and not usage.listed[variable] then
      usage.variables[#usage.variables + 1], usage.listed[variable] = variable, true
    end
    for _, target in ipairs(syntax.targets or {}) do
      if target.tag ~= "local" then return { bound = true } end
      usage.assigned[target.variable] = true
    end
    for key, part in pairs(syntax) do
      if type(part) == "table" and not SKIPPED[key] then
        pending[#pending + 1] = part
        if part.tag == "local" and not (key == "object" and syntax.key.value == "t") then
          usage.whole[part.variable] = true
        end
      end
    end
  end
  table.sort(usage.variables, function(a, b) return a.start < b.start end)
  return usage
end

local function point_at(t) return { t = t } end

--- The loop as a function that takes its variables and returns them.
local function function_of(machine, loop, usage)
  local names = {}
  for n, variable in ipairs(usage.variables) do names[n] = variable.name end
  local list = table.concat(names, ", ")
  local body = machine.frame.chunk.text:sub(loop.start, loop.stop - 1)
  local text = ("return function(%s) "):format(list) .. body .. "\nreturn " .. list .. " end"
  local globals = usage.global and machine:globals(usage.global) or {}
  local chunk = not symbol.kind(globals) and load(text, "=loop", "t", globals)
  return chunk and chunk() or symbol.give_up("has a loop whose end is not known in advance")
end

--- A function that leaves a loop to Lua, or nil if the loop depends on more than time, or on
--- nothing.
---@param machine cascata.Machine
---@param loop cascata.Syntax
---@return function?
function detach.loop(machine, loop)
  loop.usage = loop.usage or usage_of(loop)
  local usage, cells = loop.usage, machine.frame.cells
  if usage.bound then return nil end
  local arguments, varies = symbol.list { n = #usage.variables }, false
  for n, variable in ipairs(usage.variables) do
    if usage.assigned[variable] and not cells[variable] then return nil end
    arguments[n] = machine:variable(variable)
    local time_of_point = rawequal(arguments[n], symbol.POINT) and not usage.whole[variable]
    if not (time_of_point or later.is_timely(arguments[n])) then return nil end
    varies = varies or symbol.kind(arguments[n]) ~= nil
  end
  return varies and function()
    for n = 1, arguments.n do
      if rawequal(arguments[n], symbol.POINT) then
        machine.seen.t = true
        arguments[n] = later.apply(machine, point_at,
          symbol.numeric { node = machine.point.nodes.t })
      end
    end
    local results = later.call(machine, function_of(machine, loop, usage), arguments)
    for n, variable in ipairs(usage.variables) do
      if usage.assigned[variable] then machine:write(cells[variable], symbol.nth(results, n)) end
    end
  end or nil
end

return detach
