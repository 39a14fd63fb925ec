--- Partial evaluation of expressions and calls: methods of the machine.
local Machine = require "cascata.compiler.machine"
local later = require "cascata.compiler.later"
local library = require "cascata.compiler.library"
local operators = require "cascata.compiler.operators"
local source = require "cascata.compiler.source"
local symbol = require "cascata.compiler.symbol"
local tables = require "cascata.compiler.tables"

local unpack = table.unpack or unpack
local NOTHING, kind_of, pack = symbol.NOTHING, symbol.kind, symbol.pack

local HAS_ENV = _VERSION ~= "Lua 5.1"
local MOST_NESTING, MOST_CALLS = 400, 48
--- Lua that depends on time alone is unrolled only this far: running it once a step does as well.
Machine.TIMELY_STEPS = 4000

--- Functions of time that did not unroll, and are not tried again.
local left_to_lua = setmetatable({}, { __mode = "k" })

--- A call in progress.
---@class cascata.Frame
---@field cells table<cascata.Variable, cascata.Cell>
---@field origin function the live function whose upvalues and globals it sees
---@field chunk cascata.Chunk
---@field prototype cascata.Prototype
---@field varargs? table
---@field depth integer
---@field status cascata.Cell "run", "break", "return", or "goto " and a label
---@field results cascata.Cell

--- Calls `action(self, ...)` one level deeper, which bounds the use of Lua's own stack.
function Machine:nested(action, ...)
  self.nesting = self.nesting + 1
  if self.nesting > MOST_NESTING then symbol.give_up("is nested too deeply") end
  local result = action(self, ...)
  self.nesting = self.nesting - 1
  return result
end

--- The nth of multiple results, whose number may vary.
function Machine.nth(results, n)
  return symbol.map(results, function(list) return symbol.nth(list, n) end)
end

function Machine.first(_, results) return Machine.nth(results, 1) end

---@param variable cascata.Variable
function Machine:declare(variable, value)
  if variable.closing then symbol.give_up("has a <close> variable") end
  local cell = self:cell(value)
  cell.frame, self.frame.cells[variable] = not variable.captured and self.frame or nil, cell
end

---@param variable cascata.Variable
function Machine:variable(variable)
  local cell = self.frame.cells[variable]
  if cell then return cell.value end
  local found, value = self.guards:upvalue(self.frame.origin, variable.name)
  if found then return value end
  if variable.constant then return self:value(variable.constant) end
  symbol.give_up("uses " .. variable.name .. ", whose value cannot be found")
end

--- The table that holds a global.
function Machine:globals(syntax)
  return HAS_ENV and self:variable(syntax.variable) or self.guards:environment(self.frame.origin)
end

--- Each gives one value.
local expressions = {}

function expressions.constant(_, syntax) return syntax.value end

function expressions.foreign() symbol.give_up("uses a 64-bit or imaginary number") end

function expressions:parentheses(syntax) return self:value(syntax.inner) end

expressions["local"] = function(self, syntax) return self:variable(syntax.variable) end

function expressions:global(syntax) return tables.get(self, self:globals(syntax), syntax.name) end

function expressions:index(syntax)
  local object, key = self:value(syntax.object), self:value(syntax.key)
  self.line = syntax.line
  return tables.get(self, object, key)
end

function expressions:call(syntax) return self:first(self:results(syntax)) end

expressions.vararg = expressions.call

expressions["function"] = function(self, prototype)
  local frame, cells = self.frame, {}
  for variable in pairs(prototype.captures) do cells[variable] = frame.cells[variable] end
  return symbol.closure {
    prototype = prototype, cells = cells, origin = frame.origin, chunk = frame.chunk,
  }
end

function expressions:unary(syntax)
  local operator, value = syntax.operator, self:value(syntax[1])
  if operator == "not" then return operators.negate(self, value) end
  if operator == "#" then return tables.length(self, value) end
  return self:each(value, function(a) return operators.apply(self, "unary" .. operator, a, a) end)
end

function expressions:binary(syntax)
  local operator, left = syntax.operator, self:value(syntax[1])
  local function right() return self:value(syntax[2]) end
  if operator == "and" then
    local function falsy() return symbol.narrow(left, false) end
    return self:branch(operators.truth(self, left), right, falsy)
  elseif operator == "or" then
    local function truthy() return symbol.narrow(left, true) end
    return self:branch(operators.truth(self, left), truthy, right)
  end
  local other = right()
  -- Lua reads a function's own local last, after whatever the right operand did to it.
  local variable = operator ~= ".." and syntax[1].tag == "local" and syntax[1].variable
  if variable and variable.owner == self.frame.prototype then left = self:variable(variable) end
  self.line = syntax.line
  return operators.apply(self, operator, left, other)
end

local function is_multiple(syntax) return syntax.tag == "call" or syntax.tag == "vararg" end

local function list_of(...) return { ... } end

function expressions:table(items)
  local record, count = tables.new(self), 0
  for n, item in ipairs(items) do
    if item.key then
      local key, value = self:value(item.key), self:value(item.value)
      self:each(key, function(known) tables.put(self, record, known, value) end)
    elseif n < #items or not is_multiple(item.value) then
      count = count + 1
      tables.put(self, record, count, self:value(item.value))
    else
      return self:each(self:results(item.value), function(list)
        if list.rest and n == 1 and later.is_timely(list) then
          return self:first(later.call(self, list_of, list))
        end
        list = later.close(list, 1)
        for m = 1, list.n do tables.put(self, record, count + m, list[m]) end
        return record
      end)
    end
  end
  return record
end

--- An expression's one value.
---@param syntax cascata.Syntax
function Machine:value(syntax)
  self:tick()
  self.line = syntax.line
  return self:nested(expressions[syntax.tag], syntax)
end

--- A list of expressions, after those values in `head`, as multiple results.
---@param list cascata.Syntax[]
---@param head? table
function Machine:values(list, head)
  head = head or pack()
  for n, syntax in ipairs(list) do
    if n == #list and is_multiple(syntax) then
      local tails = self:nested(self.results, syntax)
      return symbol.map(tails, function(tail) return symbol.join(head, tail) end)
    end
    head[head.n + 1], head.n = self:value(syntax), head.n + 1
  end
  return head
end

--- What messages call the function of a call.
local function name_of(syntax)
  if syntax.tag == "call" then return syntax.method or name_of(syntax.callee) end
  if syntax.tag == "index" and type(syntax.key.value) == "string" then
    return syntax.object.name and syntax.object.name .. "." .. syntax.key.value or syntax.key.value
  end
  return syntax.name or "a function"
end

--- All the results of a call or of `...`.
function Machine:results(syntax)
  if syntax.tag == "vararg" then return self.frame.varargs end
  local callee, head = self:value(syntax.callee), nil
  if syntax.method then callee, head = tables.get(self, callee, syntax.method), pack(callee) end
  local arguments = self:values(syntax.arguments, head)
  self.line = syntax.line
  return self:call(callee, arguments, name_of(syntax))
end

--- Runs the body of a closure.
function Machine:inline(closure, arguments)
  local outer, line, prototype = self.frame, self.line, closure.prototype
  local depth = outer and outer.depth + 1 or 1
  if depth > MOST_CALLS then symbol.give_up("recurses too deeply, or to a depth that varies") end
  local frame = {
    cells = setmetatable({}, { __index = closure.cells }), origin = closure.origin,
    chunk = closure.chunk, prototype = prototype, depth = depth,
    status = self:cell("run"), results = self:cell(NOTHING),
    varargs = prototype.vararg and symbol.drop(arguments, #prototype.parameters),
  }
  self.frame, self.line = frame, prototype.line
  for n, variable in ipairs(prototype.parameters) do
    self:declare(variable, symbol.nth(arguments, n))
  end
  self:block(prototype.body)
  local function returned() return frame.results.value end
  local results = self:branch(self:status_is("return"), returned, pack)
  self.frame, self.line = outer, line
  return results
end

local function is_known(list, plain)
  for n = 1, list.n do
    if kind_of(list[n]) or plain and type(list[n]) == "table" then return false end
  end
  return not list.rest
end

local function has_later(list)
  for n = 1, list.n do
    if kind_of(list[n]) == "later" then return true end
  end
  return list.rest ~= nil
end

--- Follows the rule for a function that exists outside the compiler, or else runs its body.
function Machine:inline_live(fn, arguments, name)
  if library.rules[fn] then return library.rules[fn](self, later.close(arguments, 1)) end
  local prototype, problem = source.find(fn)
  if not prototype and not self.frame then symbol.give_up(problem, { whole = true }) end
  if not prototype then
    symbol.give_up("calls " .. name .. ", which cannot be compiled: " .. problem)
  end
  return self:inline({ prototype = prototype, origin = fn, chunk = prototype.chunk }, arguments)
end

--- A call whose arguments depend on time alone: unrolled if that is quick, and else left to Lua.
function Machine:call_timely(fn, arguments, name)
  local known = is_known(arguments)
  if known or not left_to_lua[fn] then
    local done, results = self:attempt(Machine.TIMELY_STEPS * (known and 10 or 1), function()
      return self:inline_live(fn, arguments, name)
    end)
    if done then return results end
    -- It would run even if no cell took this branch, and a call without time may be os.exit().
    if results.everywhere or known and not Machine.is_timely(self.fork.path) then
      error(results, 0)
    end
    left_to_lua[fn] = not library.rules[fn]
  end
  return later.call(self, fn, arguments)
end

--- A call of a function that exists outside the compiler.
function Machine:call_live(fn, arguments, name)
  if library.of_time[fn] and rawequal(arguments[1], symbol.POINT) then
    arguments = pack(tables.get(self, symbol.POINT, "t"))
  end
  local pure, timely = library.pure[fn], later.is_timely(arguments)
  if pure and is_known(arguments, true) then
    return operators.fold(self, fn, unpack(arguments, 1, arguments.n))
  end
  local makes_text = (fn == tostring or fn == string.format) and Machine.is_timely(self.fork.path)
  local exact_in_lua = pure and (makes_text or has_later(arguments))
  if timely and (exact_in_lua or library.of_time[fn]) then
    return later.call(self, fn, arguments)
  end
  return (timely and self.call_timely or self.inline_live)(self, fn, arguments, name)
end

--- The results of a call.
---@param name? string what messages call the function
function Machine:call(callee, given, name)
  name = name or "a function"
  return self:each_pair(callee, given, function(fn, arguments)
    for n = 1, arguments.n do
      if rawequal(arguments[n], NOTHING) then return NOTHING end
    end
    if kind_of(fn) == "closure" then return self:inline(fn, arguments) end
    if type(fn) == "function" then return self:call_live(fn, arguments, name) end
    local handler = operators.metamethod(self, fn, "__call")
    if handler then
      return self:nested(self.call, handler, symbol.join(pack(fn), arguments), name)
    end
    if kind_of(fn) ~= "later" and type(fn) ~= "userdata" and type(fn) ~= "cdata" then
      return self:fail("attempt to call a " .. operators.type(fn) .. " value (" .. name .. ")")
    end
    if later.is_timely(arguments) then return later.call(self, fn, arguments) end
    symbol.give_up("calls " .. name .. ", which is not known in advance")
  end)
end

return Machine
