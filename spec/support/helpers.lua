--- What many specs need: small simulations, scratch folders, and other processes.
local assert = require "luassert"

local helpers = {}

helpers.build = os.getenv("CASCATA_BUILD") or "build"
--- The command of the interpreter that runs the specs.
helpers.lua = os.getenv("CASCATA_LUA") or (rawget(_G, "jit") and "luajit" or "lua5.4")
helpers.launcher = helpers.build .. "/cascata"

--- A copy of `defaults` with `changes`, in which false removes a key.
---@param defaults table
---@param changes? table
---@return table
function helpers.merged(defaults, changes)
  local merged = {}
  for key, value in pairs(defaults) do merged[key] = value end
  for key, value in pairs(changes or {}) do merged[key] = value or nil end
  return merged
end

--- A periodic box of 4 x 4 cells with a fluid at rest, but for `changes`.
---@param changes? table
---@return cascata.Simulation
function helpers.box(changes)
  return require("cascata").simulation(helpers.merged({
    lattice = "D2Q9", cells = { 4, 4 }, periodic = { "x", "y" }, fluid = { tau = 0.8 },
  }, changes))
end

--- Asserts that a text holds each of the fragments.
---@param text string
---@param ... string
function helpers.contains(text, ...)
  for _, fragment in ipairs { ... } do
    assert(text:find(fragment, 1, true), ("expected %q in:\n%s"):format(fragment, text))
  end
end

--- Asserts that `work` raises an error that holds each of the fragments.
---@param work function
---@param ... string
---@return string message
function helpers.fails(work, ...)
  local ok, message = pcall(work)
  assert(not ok, "expected an error with: " .. table.concat({ ... }, ", "))
  helpers.contains(message, ...)
  return message
end

--- A word for the shell.
---@param text string
---@return string
function helpers.quote(text) return "'" .. text:gsub("'", [['\'']]) .. "'" end

--- Runs a command of the shell.
---@param command string
---@return string output standard output and standard error
---@return integer status
function helpers.shell(command)
  local pipe = assert(io.popen("(" .. command .. "\n) 2>&1; echo \" $?\""))
  local output, status = pipe:read("*a"):match("^(.*) (%d+)\n$")
  pipe:close()
  return output, tonumber(status)
end

--- A new, empty folder. Pass it to `helpers.remove` afterwards.
---@return string
function helpers.folder() return (helpers.shell("mktemp -d"):gsub("\n$", "")) end

---@param path string
function helpers.remove(path) helpers.shell("rm -rf " .. helpers.quote(path)) end

---@param path string
---@return string? nil if there is no such file
function helpers.read(path)
  local file = io.open(path, "rb")
  if not file then return nil end
  local bytes = file:read("*a")
  file:close()
  return bytes
end

---@param path string
---@param bytes string
---@return string path
function helpers.write(path, bytes)
  local file = assert(io.open(path, "wb"))
  assert(file:write(bytes))
  assert(file:close())
  return path
end

return helpers
