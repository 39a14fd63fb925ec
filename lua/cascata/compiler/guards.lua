--- What the compiler read from captured variables, so that a change is noticed in microseconds.
local debug = rawget(_G, "debug") or {}
local getupvalue, metatable_of, getfenv = debug.getupvalue, debug.getmetatable, debug.getfenv
local number_type = rawget(math, "type") or type

--- Each guard is { read, holder, key, value }, and holds while read(holder, key) is the value.
---@class cascata.Guards
---@field [integer] table
---@field taken table<function, table<any, table>> the guards by their first three parts
local Guards = {}
Guards.__index = Guards

local guards = {}

--- Whether no program could tell two values apart: 1 is not 1.0, and NaN is NaN.
---@param a any
---@param b any
---@return boolean
function guards.same(a, b)
  if type(a) ~= "number" or type(b) ~= "number" then return rawequal(a, b) end
  return a == b and number_type(a) == number_type(b) or a ~= a and b ~= b
end
local same = guards.same

---@return cascata.Guards
function guards.new() return setmetatable({ taken = {} }, Guards) end

local function branch(map, key)
  map[key] = map[key] or {}
  return map[key]
end

function Guards:read(read, holder, key)
  local taken = branch(branch(self.taken, read), holder)
  if not taken[key] then
    taken[key] = { read, holder, key, (read(holder, key)) }
    self[#self + 1] = taken[key]
  end
  return taken[key][4]
end

local function upvalue(fn, n) return (select(2, getupvalue(fn, n))) end
local function environment(fn) return getfenv(fn) end
local function metatable(value) return metatable_of(value) end
local raw_length = rawget(_G, "rawlen") or function(list) return #list end
local function length(list) return raw_length(list) end

--- Whether a table still holds what its copy does.
local function matches(map, copy)
  local count, entries = copy.count, copy.entries
  for key, value in next, map do
    if not same(value, entries[key]) then return false end
    count = count - 1
  end
  return count == 0
end

---@param fn function
---@param name string
---@return boolean found
---@return any value
function Guards:upvalue(fn, name)
  for n = 1, 255 do
    local found = getupvalue(fn, n)
    if found == name then return true, self:read(upvalue, fn, n) end
    if not found then break end
  end
  return false
end

--- A table's entry, without metamethods.
function Guards:field(map, key)
  if key == nil or key ~= key then return nil end
  return self:read(rawget, map, key)
end

--- Where a function's globals are, on LuaJIT.
function Guards:environment(fn) return self:read(environment, fn, true) end

function Guards:metatable(value) return self:read(metatable, value, true) end

function Guards:length(list) return self:read(length, list, true) end

--- Guards every entry of a table.
---@param map table
function Guards:contents(map)
  if next(branch(branch(self.taken, matches), map)) then return end
  local copy = { count = 0, entries = {} }
  for key, value in next, map do copy.count, copy.entries[key] = copy.count + 1, value end
  self:read(matches, map, copy)
end

--- Drops all but the first `count` guards.
---@param count integer
function Guards:truncate(count)
  for n = #self, count + 1, -1 do
    local guard = self[n]
    self.taken[guard[1]][guard[2]][guard[3]], self[n] = nil, nil
  end
end

---@return boolean
function Guards:changed()
  for n = 1, #self do
    local guard = self[n]
    if not same(guard[1](guard[2], guard[3]), guard[4]) then return true end
  end
  return false
end

return guards
