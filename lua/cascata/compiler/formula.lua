--- A user's function of `p` as nodes: compiled where it can be, and else called by the core.
local caller = require "cascata.compiler.caller"
local check = require "cascata.check"
local core = require "cascata.core"
local point = require "cascata.compiler.point"
local snapshot = require "cascata.compiler.snapshot"

local getinfo = (rawget(_G, "debug") or {}).getinfo

--- A code is FIRST_CODE + the formula's number, the kind of request and its detail, as digits. It
--- means the same on every rank, because all make the same formulas in the same order.
local FIRST_CODE, DETAILS, NUMBERS = 256, 1024, 0x20000
local KINDS = { "key", "components", "interpret", "fail" }
for n, kind in ipairs(KINDS) do KINDS[kind] = n end

---@alias cascata.Mode "constant"|"uniform"|"static"|"compiled"|"interpreted"
---@alias cascata.Role "term"|"initial"|"quantity"

---@class cascata.Formula
---@field scope cascata.Scope
---@field fn fun(p: table): ...
---@field key string
---@field role cascata.Role
---@field place string "file:line: " of the function
---@field number integer
---@field components? integer nil for a quantity until it is known
---@field seen table<string, boolean> the keys that it has read
---@field nodes? cascata.Node[] in the user's units; nil when they must be built again
---@field mode cascata.Mode
---@field reason? string why it is interpreted
---@field banned? string why it is not to be compiled again
---@field watch? { changed: fun(self): boolean } over what the nodes took from captured variables
---@field failures? string[] the message of each check that the compiled nodes make
local Formula = {}
Formula.__index = Formula

local formula = {}

---@param fn function|table
---@return string
local function place_of(fn)
  local info = getinfo and type(fn) == "function" and getinfo(fn, "S")
  if not info or info.linedefined <= 0 then return check.where() end
  return (info.source:match("^@(.*)") or info.short_src) .. ":" .. info.linedefined .. ": "
end

---@param scope cascata.Scope
---@param fn function|table
---@param use { key: string, components?: integer }
---@param role cascata.Role
---@return cascata.Formula
function formula.new(scope, fn, use, role)
  scope.made = scope.made % (NUMBERS - 1) + 1
  local self = setmetatable({
    scope = scope, fn = fn, key = use.key, role = role, place = place_of(fn), number = scope.made,
    components = use.components, seen = {},
  }, Formula)
  scope.formulas[self.number] = self
  return self
end

--- The code with which a callback makes a request.
---@param kind "key"|"components"|"interpret"|"fail"
---@param detail integer
---@return integer
function Formula:code(kind, detail)
  return FIRST_CODE + (self.number * #KINDS + KINDS[kind] - 1) * DETAILS + detail
end

--- Grants the request in a code, so that the call that it stopped can be made again.
---@param scope cascata.Scope
---@param code any
---@return boolean granted false if this is no request
function formula.grant(scope, code)
  if type(code) ~= "number" or code < FIRST_CODE then return false end
  local detail, rest = (code - FIRST_CODE) % DETAILS, math.floor((code - FIRST_CODE) / DETAILS)
  local self, kind = scope.formulas[math.floor(rest / #KINDS)], KINDS[rest % #KINDS + 1]
  if not self or not self.nodes then return false end
  if kind == "fail" then error(self.failures[detail], 0) end
  if kind == "key" then self.seen[scope.point.keys[detail]] = true end
  if kind == "components" then self.components = math.floor(detail) end
  if kind == "interpret" then self.banned = self.failures[detail] end
  self.nodes = nil
  return true
end

--- Why this function may not read a key that `p` has, if so.
---@param key string
---@return string?
function Formula:refusal(key)
  if self.role == "initial" and self.scope.point.nodes[key].state then
    return "an initial value may depend on position and time only, not on p." .. key
  end
end

--- Calls the function outside a step. Like a call inside one, it cannot use the simulation.
---@param values table<any, number> of every key
---@return table results those of pcall, with their number in `n`
function Formula:try(values)
  local p = point.proxy({}, function(key)
    if self.scope.point.index[key] then self.seen[key] = true end
    return values[key] or error("unknown key")
  end)
  local function pack(...) return { n = select("#", ...), ... } end
  return core.holding(self.scope.sim._handle, function() return pack(pcall(self.fn, p)) end)
end

--- The keys to call the function with, and what they depend on.
---@param also table<string, boolean> kinds of key to take whether seen or not
---@return string[] keys
---@return table<string, boolean> reads
function Formula:arguments(also)
  local keys, reads = {}, {}
  for _, key in ipairs(self.scope.point.keys) do
    local term = self.scope.point.nodes[key]
    local kind = type(term) == "table" and (term.time and "time" or term.space and "space" or "state")
    if kind and (self.seen[key] or also[kind]) then keys[#keys + 1], reads[kind] = key, true end
  end
  return keys, reads
end

--- Leaves the function to Lua.
---@param reason? string
---@param everywhere? boolean whether to call it in each cell at each step, whatever it reads
function Formula:interpret(reason, everywhere)
  local _, reads = self:arguments { space = everywhere, time = everywhere }
  local static = reads.space and not reads.time and not reads.state and snapshot.available
  self.mode = static and "static" or (reads.space or reads.state) and "interpreted" or "uniform"
  self.reason = self.mode == "interpreted" and reason or nil
  self.nodes = caller.nodes(self, (self:arguments { space = everywhere, time = not static }))
  if static and self.role == "term" then self.watch = snapshot.new(self.fn) end
end

--- Learns from one call what the function reads and returns, which saves stopping the core for it.
function Formula:probe()
  local space = self.scope.point
  local results = self:try(space:values(space:sample(1, self.scope:step())))
  if results[1] and results.n > 1 and results.n <= 65 then
    self.components = self.components or results.n - 1
  end
end

function Formula:build()
  self.watch, self.reason = nil, nil
  if self.role == "initial" then return self:interpret(nil, true) end
  if not self.scope.sim._compile then return self:interpret("compile = false", true) end
  if not self.mode then self:probe() end
  self:interpret(self.banned or "it is not compiled")
  if self.reason then self.scope:notice(self) end
end

--- The function's results under what it captures now. The list is the same while they are.
---@return cascata.Node[]
function Formula:current()
  if not self.nodes or self.watch and self.watch:changed() then
    self.nodes = nil
    self:build()
  end
  return self.nodes
end

return formula
