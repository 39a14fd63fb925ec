-- The package runs on Lua 5.4 and on LuaJIT, and tests for what only one of them has.
std = "lua54+luajit"
max_line_length = 100
self = false
files["spec"] = { std = "+busted" }
