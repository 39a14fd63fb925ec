--- Functions of `p` that cover what the compiler takes and what it leaves, on both interpreters.
local cas = require "cascata"

local sin, floor, unpack = math.sin, math.floor, table.unpack or unpack
local functions = {}

local P = { gain = 0.3, spot = { 2.5, 1.5 }, kind = "wave" }
local profile, grid, flags = { 3, 1.5, -2, 7, 0.25 }, {}, { true, false, true }
for i = 1, 7 do
  grid[i] = {}
  for j = 1, 5 do grid[i][j] = { u = i / j } end
end
local array = cas.array { cells = { 7, 5 }, components = 2 }
for i = 1, 7 do
  for j = 1, 5 do array:set(i, j, 1, i + j / 8, i * j) end
end

local Vector = {}
Vector.__index = Vector
local function vector(x, y) return setmetatable({ x = x, y = y }, Vector) end
function Vector.__add(a, b) return vector(a.x + b.x, a.y + b.y) end
function Vector:length() return math.sqrt(self.x ^ 2 + self.y ^ 2) end

local function clamp(x, low, high)
  if x < low then return low end
  if x > high then return high end
  return x
end
local function total(...)
  local sum = 0
  for n = 1, select("#", ...) do sum = sum + select(n, ...) end
  return sum
end
local function factorial(n) return n <= 1 and 1 or n * factorial(n - 1) end
local function polar(x, y) return math.sqrt(x * x + y * y), y / x end

--- No compiler follows a coroutine.
local function opaque(...) return coroutine.wrap(function(...) return ... end)(...) end
local function late(t)
  assert(t >= 2, "called too early")
  return opaque(t * t)
end
local function stage(t) return opaque { name = t < 2 and "ramp" or "hold", level = t / 3 } end
functions.opaque = opaque

--- Each reads position and time.
functions.compiled = {
  arithmetic = function(p) return -p.x ^ 2 / (1 + p.y) * (p.t - 2) + 2 ^ -p.y end,
  remainders = function(p) return (p.i - 4) % 3 + p.x % -0.7 + 1 % (0.1 * p.j) + p.t % 2 end,
  ["aliases of math"] = function(p)
    local m, e = math, math.exp
    return sin(p.x * p.t) + m.cos(p.y) * e(-p.x) + floor(p.x / 2) + m["abs"](p.y - 3)
  end,
  ["the rest of math"] = function(p)
    local whole, part = math.modf(p.x - 3.25 * p.t)
    return math.log(p.x, 10) + math.log(p.y, 3) + math.fmod(-p.x, 2) + math.ceil(p.y) + whole
      + 2 * part + math.rad(math.deg(p.x)) + math.atan(p.y - 2, -p.x) + math.asin(p.y / 9)
      + math.max(p.x, p.y, 3) + math.min(1, p.t) + math.tan(p.y / 9) + math.acos(p.x / 9)
  end,
  ["an integer's zero"] = function(p) return math.atan(-(p.j - 3), -1) + p.t end,
  ["NaN in max"] = function(p)
    local a, b = math.max(0, math.sqrt(p.x - 3)), math.min(math.sqrt(p.t - 2), 9)
    return (a == a and a or -1) + (b ~= b and -5 or b)
  end,
  equality = function(p) return (p.i == 4 and p.t ~= 1) and 1 or p.j == "2" and 5 or 0 end,
  truthiness = function(p)
    return (p.x and 0 and p.t) + (nil or false or p.y) + (not p.x and 1 or 2)
  end,
  ["mixed types"] = function(p)
    local v = p.x > 3 and "far" or p.y > 2 and p.t or nil
    if v == "far" then return 9 elseif v then return v * 2 end
    return type(v) == "nil" and -1 or -2
  end,
  ["early returns"] = function(p)
    local f
    if p.x < 2 then
      if p.y < 2 then return p.t end
      f = 1
    elseif p.x < 5 then
      f = 2
    else
      return -p.t
    end
    local n = 3
    for m = 1, n do f = f * m end
    return f
  end,
  ["a branch not taken"] = function(p)
    if p.x > 3 then return math.sqrt(p.x - 3) * p.t end
    return p.i == 2 and 0 or 1 / (p.i - 2)
  end,
  ["numeric for"] = function(p)
    local sum = 0
    for n = 1, 9, 2 do sum = sum + sin(n * p.x) / n end
    for s = 1, 0, -0.25 do sum = sum + s * p.t end
    return sum
  end,
  ["a loop that ends early"] = function(p)
    local n, x = 0, p.x + p.t
    while n < 20 and x > 1 do n, x = n + 1, x / 2 end
    for m, level in ipairs(profile) do
      if level > p.y then
        n = n + 100 * m
        break
      end
    end
    return n + x
  end,
  ["repeat and goto"] = function(p)
    local n, sum = 0, 0
    repeat
      local last = n >= 3
      n = n + 1
    until last
    for m = 1, n do
      if m == p.j then goto continue end
      sum = sum + m * p.t
      ::continue::
    end
    return sum
  end,
  pairs = function(p)
    local sum = 0
    for key, weight in pairs { x = 2, y = 3, t = 5 } do sum = sum + weight * p[key] end
    for _, level in pairs(profile) do sum = sum + level end
    return sum
  end,
  helpers = function(p)
    return clamp(p.x * p.t, 1, 9) + factorial(5) + total(polar(p.x, p.y)) + (polar(3, 4))
  end,
  varargs = function(...)
    local p = ...
    return total(unpack { p.x, p.t, select(-1, 7, 8) }) + select("#", ...)
  end,
  ["local tables"] = function(p)
    local u = { p.x, p.y, name = 1 }
    if p.t > 1 then u[1], u[2] = u[2], u[1] end
    u[#u + 1] = 4
    table.insert(u, 5)
    return u[1] - 2 * u[2] + u[p.j % 4 + 1] + #u + u.name
  end,
  closures = function(p)
    local count = 0
    local function bump(by)
      if by > 3 then return end
      count = count + by
    end
    bump(p.x)
    bump(p.t)
    return count
  end,
  metatables = function(p) return (vector(p.x, 1) + vector(p.t, p.y)):length() end,
  ["captured tables"] = function(p)
    return P.kind == "wave" and P.gain * (p.x - P.spot[1]) * p.t or 0
  end,
  ["a list by cell"] = function(p)
    return profile[p.j] * p.t + (profile[floor(p.x * 1.3)] or -9)
  end,
  ["nested lists"] = function(p)
    return grid[p.i][p.j].u * p.t + #grid[p.i] + (flags[p.i] and 1 or 0)
  end,
  arrays = function(p)
    local a, b = array:get(p.i, p.j)
    return a * p.t + b + array:get(p.i % array.cells[1] + 1, 2, p.k)
  end,
  noise = function(p) return cas.noise(p, p.t) + cas.noise(p) end,
  ["errors that are never raised"] = function(p)
    assert(p.x + p.t > 0, ("bad %g"):format(p.x))
    if p.y > 100 then error("far out at " .. p.y) end
    return assert(p.x < 50 and p.x) * p.t
  end,
  ["any Lua in t"] = function(p)
    local a, b = opaque(p.t, 2)
    return p.x * math.max(1, opaque(sin(p.t))) + a * b * p.y + #tostring(floor(p.t * 6))
  end,
  ["conditions in t"] = function(p) return p.x * (opaque(p.t > 2) and 3 or opaque(nil) or 5) end,
  ["objects in t"] = function(p)
    local now = stage(p.t)
    return now.name == "ramp" and now.level * p.x or p.y
  end,
  ["a call under a branch in t"] = function(p)
    return p.x * (p.t >= 2 and p.y > 1 and late(p.t) or 1)
  end,
  ["a call after a return in t"] = function(p)
    if p.t < 2 then return p.y end
    return p.x * late(p.t)
  end,
  ["a loop in t"] = function(p)
    local phase, turns = p.t, 0
    while phase > 0.4 do phase, turns = phase - 0.4, turns + 1 end
    for n = 1, floor(p.t) do turns = turns + n end
    return p.x * phase + turns
  end,
  ["a list by time and cell"] = function(p)
    return grid[floor(p.t) % 7 + 1][p.j].u + select(floor(p.t) % 2 + 1, 3, 4)
      + (P["spo" .. ("ts"):sub(floor(p.t) % 2 + 1, 1)] and 1 or 0)
  end,
  ["a list by time"] = function(p) return p.x * profile[floor(p.t) % #profile + 1] end,
}

if _VERSION == "Lua 5.1" then
  jit.off(functions.compiled["NaN in max"]) -- LuaJIT's machine code differs from its interpreter
else
  functions.compiled["Lua 5.4's own"] = load [[
    local scale <const> = 3
    return function(p)
      local _ENV = { f = math.tointeger }
      return (p.i - 4) // 2 * scale + p.x // 0.3 + (p.j & 1) + (p.i << 2) + (f(p.t / 2) or -1)
        + (f(p.t // 1) * 6364136223846793005 ~ 5) % 7
    end]]()
end

return functions
