--- Loading a case file, and the rules that it runs under.
local check = require "cascata.check"
local core = require "cascata.core"
local encoding = require "cascata.encoding"

local case = {}

--- Portable code tests for these.
local OPTIONAL = {
  jit = true, bit = true, unpack = true, setfenv = true, getfenv = true, loadstring = true,
}
local MOST_BYTES = 64 * 2 ^ 20

--- The file as a function. It may have a byte-order mark or a #! line, or be UTF-16.
---@param path string
---@param load fun(text: string, name: string): function
---@return function
function case.load(path, load)
  local bytes = core.read_file(nil, path, MOST_BYTES)
  if not bytes then check.fail_at("", "cannot open %s: there is no such file", path) end
  local text = encoding.unmark(bytes):gsub("^#[^\r\n]*", "")
  local ok, loaded = pcall(load, text, "@" .. path)
  if ok then return loaded end
  if text:find("\0", 1, true) then
    check.fail_at("", "%s holds zero bytes: it is UTF-16 without a byte-order mark, or not text; "
      .. "save it as UTF-8", path)
  elseif loaded:find("near '<\\%d+>'") then
    loaded = loaded .. "; outside strings and comments use ASCII only, with plain quotes and minus"
  end
  error(loaded, 0)
end

--- Libraries, the package among them, may probe for globals.
---@param source string a chunk's name
---@return boolean
local function is_library(source)
  return source:find("^=") ~= nil or source:find("/share/lua/", 1, true) ~= nil
end

--- Makes it an error for a case to read a global that was never assigned.
function case.forbid_undefined_globals()
  local declared = {}
  local function refuse(_, name)
    if declared[name] or OPTIONAL[name] or is_library(debug.getinfo(2, "S").source) then
      return nil
    end
    local names = {}
    for index = 1, math.huge do
      local found = debug.getlocal(2, index)
      if not found then break end
      if found:find("^[%a_]") then names[#names + 1] = found end
    end
    for _, global in ipairs(check.sorted_keys(_G)) do names[#names + 1] = tostring(global) end
    local nearest = check.nearest(name, names)
    local cure = name == "cas" and 'add local cas = require "cascata"'
      or math[name] and "did you mean math." .. name .. "?"
      or nearest and 'did you mean "' .. nearest .. '"?'
      or "declare it above this line, with local"
    check.fail("undefined global '%s'; %s", name, cure)
  end
  setmetatable(_G, {
    __index = refuse,
    __newindex = function(globals, name, value)
      declared[name] = true
      rawset(globals, name, value)
    end,
  })
end

--- Lets the case require the modules that lie beside it.
---@param path string
function case.search_beside(path)
  local folder = path:match("^([^?;]*/)[^/]*$")
  if folder then package.path = folder .. "?.lua;" .. package.path end
end

return case
