-- Usage: bench.lua            prints the microseconds of one short encryption under four keys
--        bench.lua context N  encrypts N secrets under $SPIRALE_PASSPHRASE, then decrypts them,
--                             through one context; it prints nothing, so time the whole process
local spirale = require "spirale"

local function time_one_call()
  local options = { keys = "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH" }
  local calls, rounds, best = 5000, 9, math.huge
  for _ = 1, rounds do
    local start = os.clock()
    for _ = 1, calls do
      assert(spirale.encrypt("Meet me at the old mill at noon.\n", options))
    end
    best = math.min(best, os.clock() - start)
  end
  print(string.format("%.1f", best / calls * 1e6))
end

---@param count integer
local function use_one_context(count)
  local passphrase = os.getenv("SPIRALE_PASSPHRASE")
  local context = assert(spirale.context { passphrase = passphrase, inline = true })
  local messages = {}
  for number = 1, count do
    messages[number] = assert(context:encrypt("secret " .. number))
  end
  for number = 1, count do
    assert(assert(context:decrypt(messages[number])) == "secret " .. number)
  end
  context:close()
end

local mode, count = ...
if mode then
  use_one_context(assert(mode == "context" and tonumber(count), "usage: bench.lua [context N]"))
else
  time_one_call()
end
