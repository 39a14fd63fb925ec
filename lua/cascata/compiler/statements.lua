--- Partial evaluation of statements: methods of the machine.
---
--- A `return`, `break` or `goto` sets the frame's status, which is merged like any variable. Where
--- it then varies, the rest of the block or loop runs in a fork, under the condition that it is
--- "run".
local Machine = require "cascata.compiler.evaluator"
local detach = require "cascata.compiler.detach"
local operators = require "cascata.compiler.operators"
local symbol = require "cascata.compiler.symbol"
local tables = require "cascata.compiler.tables"

local kind_of, nth = symbol.kind, Machine.nth

--- The condition under which the frame has a status.
---@param wanted string
---@return cascata.Node
function Machine:status_is(wanted)
  return symbol.test(self.frame.status.value, function(status) return status == wanted end)
end

--- Goes on where a condition holds, in a fork that is added to `open` if it varies.
---@param open table[]
---@param condition cascata.Node
---@param otherwise? any the status elsewhere; by default it stays
---@return boolean possible
function Machine:proceed(open, condition, otherwise)
  condition = self.fork.dead and 0 or self:decide(condition)
  if type(condition) == "number" then return condition == 1 end
  local other = { written = {}, before = {} }
  if otherwise then
    other.written[1], other.before[self.frame.status] = self.frame.status, { value = otherwise }
  end
  open[#open + 1] = { condition = condition, other = other }
  self:enter(condition)
  return true
end

--- Goes on where the status is "run".
function Machine:keep_running(open)
  local status = self.frame.status
  if status.value == "run" then return not self.fork.dead end
  local stopped = symbol.filter(status.value, function(value) return value ~= "run" end)
  if not self:proceed(open, self:status_is("run"), stopped) then return false end
  self:write(status, "run")
  return true
end

--- Closes the open forks. Control that `jump` has sent here runs again.
---@param jump? string
function Machine:rejoin(open, jump)
  for n = #open, 1, -1 do
    self:join(open[n].condition, self:leave(), open[n].other)
    open[n] = nil
  end
  if not jump then return end
  local status = self.frame.status
  self:write(status, symbol.map(status.value, function(value)
    return value == jump and "run" or value
  end))
end

local statements = {}

---@param block cascata.Syntax[]
function Machine:block(block)
  local open, running, labels = {}, true, {}
  for _, statement in ipairs(block) do
    if statement.tag == "label" then
      labels[#labels + 1] = "goto " .. statement.name
      self:rejoin(open, labels[#labels])
      running = true
    else
      running = running and self:keep_running(open)
      if running then
        self:tick()
        self.line = statement.line
        self:nested(statements[statement.tag], statement)
      end
    end
  end
  self:rejoin(open)
  for _, label in ipairs(labels) do
    if self:status_is(label) ~= 0 then symbol.give_up("jumps backward with goto") end
  end
end

function statements:declare(syntax)
  if syntax.recursive then self:declare(syntax.variables[1]) end
  local values = self:values(syntax.values)
  if syntax.recursive then
    return self:write(self.frame.cells[syntax.variables[1]], nth(values, 1))
  end
  for n, variable in ipairs(syntax.variables) do self:declare(variable, nth(values, n)) end
end

function statements:assign(syntax)
  local objects, keys = {}, {}
  for n, target in ipairs(syntax.targets) do
    if target.tag == "index" then
      objects[n], keys[n] = self:value(target.object), self:value(target.key)
    elseif target.tag == "global" then
      symbol.give_up("assigns to the global " .. target.name .. "; declare it local")
    elseif not self.frame.cells[target.variable] then
      symbol.give_up("assigns to the captured variable " .. target.name)
    end
  end
  local values = self:values(syntax.values)
  for n = #syntax.targets, 1, -1 do
    local target = syntax.targets[n]
    if target.tag == "index" then
      tables.set(self, objects[n], keys[n], nth(values, n))
    else
      self:write(self.frame.cells[target.variable], nth(values, n))
    end
  end
end

function statements:perform(syntax)
  symbol.map(self:results(syntax.call), function(list)
    if list.rest then symbol.give_up("calls a function for its effect alone") end
  end)
end

statements["do"] = function(self, syntax) self:block(syntax.body) end

statements["if"] = function(self, syntax, n)
  local clause = syntax[n or 1]
  if not clause then return self:block(syntax.otherwise) end
  self:branch(operators.truth(self, self:value(clause.condition)),
    function() self:block(clause.body) end,
    function() self:nested(statements["if"], syntax, (n or 1) + 1) end)
end

statements["return"] = function(self, syntax)
  self:write(self.frame.results, self:values(syntax.values))
  self:write(self.frame.status, "return")
end

statements["break"] = function(self) self:write(self.frame.status, "break") end

statements["goto"] = function(self, syntax)
  self:write(self.frame.status, "goto " .. syntax.name)
end

--- Each loop gives a function that begins a turn, and gives the condition under which there is one.
local loops = {}

loops["while"] = function(self, syntax)
  return function() return operators.truth(self, self:value(syntax.condition)) end
end

loops["repeat"] = function(self, syntax)
  local first = true
  return function()
    local condition = first and 1
      or symbol.negation(operators.truth(self, self:value(syntax.condition)))
    first = false
    return condition
  end
end

function loops:count(syntax)
  local first, last = self:value(syntax.values[1]), self:value(syntax.values[2])
  local step = syntax.values[3] == nil and 1 or self:value(syntax.values[3])
  if self.fork.dead then return function() return 0 end end
  if type(first) ~= "number" or type(last) ~= "number" or type(step) ~= "number" or step == 0 then
    symbol.give_up("has a loop whose bounds are not known in advance")
  end
  local value
  return function()
    value = value and value + step or first + (step - step) -- a float step makes a float start
    self:declare(syntax.variables[1], value)
    return (step > 0 and value <= last or step < 0 and value >= last) and 1 or 0
  end
end

local function is_present(value)
  if kind_of(value) == "later" then
    symbol.give_up("has a loop whose end is not known in advance")
  end
  return value ~= nil
end

function loops:iterate(syntax)
  local values = self:values(syntax.values)
  local iterator, state, control = nth(values, 1), nth(values, 2), nth(values, 3)
  return function()
    local results = self:call(iterator, symbol.pack(state, control), "an iterator")
    control = symbol.filter(nth(results, 1), is_present)
    self:declare(syntax.variables[1], control)
    local present = symbol.filter(results, function(list) return symbol.nth(list, 1) ~= nil end)
    for n = 2, #syntax.variables do self:declare(syntax.variables[n], nth(present, n)) end
    return symbol.test(nth(results, 1), is_present)
  end
end

local function unroll(self, syntax)
  local open, turn = {}, loops[syntax.tag](self, syntax)
  while self:keep_running(open) do
    self:tick()
    self.line = syntax.line
    local condition = turn()
    self.line = syntax.line
    if not self:proceed(open, condition) then break end
    self:block(syntax.body)
  end
  self:rejoin(open, "break")
end

for tag in pairs(loops) do
  statements[tag] = function(self, syntax)
    local detached = detach.loop(self, syntax)
    if not detached then return unroll(self, syntax) end
    local done, refusal = self:attempt(Machine.TIMELY_STEPS, function() unroll(self, syntax) end)
    if not done and refusal.everywhere then error(refusal, 0) end
    if not done then detached() end
  end
end

return Machine
