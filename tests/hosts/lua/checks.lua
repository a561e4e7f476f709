-- The assertions of api.lua and its parts.
local function same(expected, got, ...)
  if got ~= expected or select("#", ...) > 0 then
    local more = tostring(... or "")
    error(("expected %s, got %s, %s"):format(tostring(expected), tostring(got), more), 2)
  end
end

local function fails(code, cause, result, message, got_code)
  if result ~= nil or got_code ~= code or not message:find(cause) then
    error(("got %s, %s, %s"):format(tostring(result), tostring(message), tostring(got_code)), 2)
  end
end

local function raises(cause, action, ...)
  local done, message = pcall(action, ...)
  if done or not message:find(cause) then
    error(("expected an error with %s, got %s"):format(cause, tostring(message)), 2)
  end
end

local function caused(code, cause, result, message, got_code, got_cause)
  if result ~= nil or got_code ~= code or got_cause ~= cause then
    error(("got %s, %s, %s"):format(tostring(message), tostring(got_code), tostring(got_cause)), 2)
  end
end

return { same = same, fails = fails, raises = raises, caused = caused }
