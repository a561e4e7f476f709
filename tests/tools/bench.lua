-- Prints the microseconds of one encrypt call on a short text with four keys.
local spirale = require "spirale"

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
