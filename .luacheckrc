-- "min" is what every version of Lua, and LuaJIT, has in common.
std = "min"
max_line_length = 100

files["lua/vis-spirale.lua"] = { std = "lua53", read_globals = { "vis" } }
files["lua/spirale.d.lua"] = { unused = false }
files["vim/lua"] = { std = "luajit", globals = { "vim" } }
