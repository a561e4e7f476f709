-- The module's behaviour in any version of Lua, and in any host. Prints "ok", or raises an error.
local folder = debug.getinfo(1, "S").source:match("^@(.*/)")
local checks = dofile(folder .. "checks.lua")

local failures = {}
for _, part in ipairs { "api_pencil.lua", "api_sealed.lua" } do
  for name, test in pairs(assert(loadfile(folder .. part))(checks)) do
    local passed, why = pcall(test)
    if not passed then
      failures[#failures + 1] = name .. ": " .. tostring(why)
    end
  end
end
assert(#failures == 0, table.concat(failures, "\n"))
io.write("ok\n")
