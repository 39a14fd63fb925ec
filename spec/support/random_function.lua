--- The source of random functions of `p`, from a seed. They use locals, branches, loops, tables,
--- helpers and mixed types, and their results are always finite. Conditions and floors see only
--- exact arithmetic, so a last bit of difference in a sine cannot change a branch.
local INTEGERS = _VERSION ~= "Lua 5.1"

local Writer = {}
Writer.__index = Writer

--- A whole number from 1 to n, by Park and Miller's generator, which is the same in every Lua.
function Writer:roll(n)
  self.seed = self.seed * 16807 % 2147483647
  return math.floor(self.seed / 7 % n) + 1
end

--- For each letter in a template, the forms that it can take. The first two have no parts.
local GRAMMAR = {
  -- exact numbers
  N = {
    "$K", "$V", "($N + $N)", "($N - $N)", "($N * $V % 64)", "($N % $D)", "(-$N)", "floor($N / $D)",
    "math.abs($N)", "math.max($N, $N)", "math.min($N, $N, $K)", "($B and $N or $N)", "($M or $N)",
    "math.fmod($N, $D)", "clamp($N, -2, $K)", "(pair($N))", "select(2, pair($N))", "box[$I]",
    "list[floor($N) % #list + 1]", "opaque(p.t % $D)", "math.ceil($N / 4)",
    INTEGERS and "($N // $D)" or "$N",
  },
  K = { "0", "1", "2", "-3", "0.5", "2.0", "-1.25", "gain", "list[2]" },
  V = { "p.x", "p.y", "p.t", "p.i", "p.j", "a", "b" },
  D = { "2", "3", "-4", "1.5" },
  I = { "1", "2" },
  -- conditions, and what may be a number, false or nil
  B = {
    "$V < $K", "$V == $K", "$N < $N", "$N >= $N", "$N == $N", "$N ~= $N", "not ($B)", "($B and $B)",
    "($B or $B)", "$M", "flag",
  },
  M = { "maybe", "list[p.i]", "($B and $N)", "positive($N)" },
  -- any numbers
  R = {
    "$V", "r", "sin($N)", "($R * $R / 9)", "($R + $N)", "math.exp(-($N) ^ 2 / 99)", "math.atan($R)",
  },
  -- statements
  S = {
    "a = $N % 16", "b = $N % 16", "a, b = b, a", "r = math.cos($R)", "flag = $B", "maybe = $M",
    "box[$I] = $N % 8", "if $B then $S end", "if $B then $S elseif $B then $S else $S end",
    "if $B then $S return $R, $N end", "for n = 1, 3 do a = a + n $S end",
    "for n = 1, 3 do if $B then break end $S end", "do local a = $N % 4 $S end",
    "for _, v in ipairs(box) do if $B then goto skip end b = v $S ::skip:: end",
    "do local n = 0 while n < 2 and ($B) do n = n + 1 $S end end",
    "do local function f(v) if $B then return end a = v % 8 end f($N) end",
  },
}

function Writer:expand(template, depth)
  return (template:gsub("%$(%u)", function(letter)
    local forms = GRAMMAR[letter]
    local count = depth <= 0 and not letter:find("[KVD]") and 2 or #forms
    return " " .. self:expand(forms[self:roll(count)], depth - 1) .. " "
  end))
end

local FRAME = [[
local opaque = ...
local sin, floor, gain, list = math.sin, math.floor, 0.75, { 4, -1.5, 3 }
local function clamp(x, low, high)
  if x < low then return low elseif x > high then return high end
  return x
end
local function pair(x) return x + 1, x / 2 end
local function positive(x) if x > 0 then return x end end
return function(p)
  local a, b, r, box, flag, maybe = p.x, 2, 0.3, { p.y, p.t }
  $S
  $S
  $S
  return $R + r, $N + a - b + box[1]
end]]

--- A chunk that takes a function which returns its argument, and returns a function of two results.
---@param seed integer
---@return string
return function(seed)
  return setmetatable({ seed = seed * 7919 + 13 }, Writer):expand(FRAME, 3)
end
