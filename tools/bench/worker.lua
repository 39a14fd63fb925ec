--- Cascata as a contender: it obeys and answers lines from a pipe, while main.py holds the clock.
local cas = require "cascata"

local declare, P = dofile "tools/bench/scenes.lua"

local sim
local commands = {}

function commands.declare()
  sim = declare()
  sim:sample("ux", 1, 1, P.lattice ~= "D2Q9" and 1 or nil) -- evaluates and compiles the terms
end

---@param steps integer
function commands.step(steps) sim:step(steps) end

function commands.frame() cas.vtk { path = P.folder .. "/frame" }(sim) end

---@return number
function commands.fluid_cells() return sim:info().fluid_cells end

---@return integer
function commands.sweep_steps() return sim:info().sweep_steps end

local rank = os.getenv "OMPI_COMM_WORLD_RANK" or os.getenv "PMI_RANK" or "0"
local function answer(value)
  if rank ~= "0" then return end
  io.stdout:write(value or 0, "\n")
  io.stdout:flush()
end

answer()
for line in io.lines(P.folder .. "/commands" .. rank) do
  local name, count = line:match "(%S+) (%d+)"
  answer(commands[name](tonumber(count)))
end
