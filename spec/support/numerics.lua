-- Small tools that the specs of the numerics share.
local cas = require "cascata"

local numerics = {}

numerics.FLOWS = { "D2Q9", "D3Q15", "D3Q19", "D3Q27" }
numerics.AXES = { "x", "y", "z" }

-- Returns random(low, high): Park and Miller's generator, the same on every interpreter.
function numerics.generator(seed)
  local state = seed * 7919 % 2147483647
  return function(low, high)
    state = state * 48271 % 2147483647
    return low + (high - low) * state / 2147483647
  end
end

-- A list of item(1) to item(count).
function numerics.list(count, item)
  local result = {}
  for index = 1, count do result[index] = item(index) end
  return result
end

-- A copy of `base` in which the keys of `changes` are replaced.
function numerics.with(base, changes)
  local result = {}
  for _, source in ipairs { base, changes } do
    for key, value in pairs(source) do result[key] = value end
  end
  return result
end

-- The largest difference between two lists of numbers, or of such lists; infinite for a NaN.
function numerics.distance(a, b)
  if type(a) == "number" then
    local difference = math.abs(a - b)
    return difference == difference and difference or math.huge
  end
  assert(#a == #b and #a > 0, "the lists are empty or differ in length")
  local largest = 0
  for index = 1, #a do largest = math.max(largest, numerics.distance(a[index], b[index])) end
  return largest
end

function numerics.assert_close(expected, actual, tolerance, context)
  local distance = numerics.distance(expected, actual)
  if distance > tolerance then
    error(("%s: off by %.3g, more than %.3g"):format(context or "values", distance, tolerance), 2)
  end
end

-- The populations of the fluid, or of a scalar, in every cell, with x running fastest.
function numerics.populations(sim, cells, scalar)
  local all = {}
  for k = 1, cells[3] or 1 do
    for j = 1, cells[2] do
      for i = 1, cells[1] do all[#all + 1] = sim:populations(i, j, k, scalar) end
    end
  end
  return all
end

-- A simulation of a small box that is periodic on every axis, unless `declaration` says otherwise.
function numerics.box(lattice, declaration)
  local dimensions = tonumber(lattice:sub(2, 2))
  return cas.simulation(numerics.with({
    lattice = lattice,
    cells = numerics.list(dimensions, function(axis) return 4 - axis end),
    periodic = numerics.list(dimensions, function(axis) return numerics.AXES[axis] end),
  }, declaration))
end

return numerics
