-- Under lua_failing: each call runs out of memory at each of its allocations in turn. It must
-- raise Lua's memory error or give its usual result; valgrind or ASan looks for leaks.
-- luacheck: std lua54, read globals starved
local KEYS = "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH"
local TEXT = ("Long enough for Lua to copy it every time. "):rep(3)

local function at_each_allocation(name, prepare, verify)
  for allowed = 0, math.huge do
    local action = prepare()
    collectgarbage()
    local refused, done, first, _, third = starved(allowed, action)
    if done then
      verify(first, third)
    else
      assert(refused and first == "not enough memory", name .. ": " .. tostring(first))
    end
    if not refused then
      assert(allowed > 0, name .. " never allocated")
      return
    end
  end
end

local path = package.searchpath("spirale", package.cpath)
local open = assert(package.loadlib(path, "luaopen_spirale"))
local spirale
at_each_allocation("require", function() return open end, function(module) spirale = module end)

local function check(name, action, code)
  -- Kept reversed, or Lua would find a short result among its strings and allocate nothing.
  local usual = tostring((action())):reverse()
  at_each_allocation(name, function() return action end, function(result, got_code)
    assert(tostring(result):reverse() == usual and got_code == code, name)
  end)
end

local message = spirale.encrypt(TEXT, { keys = KEYS })
local damaged = message:sub(1, -9)
check("encrypt", function() return spirale.encrypt(TEXT, { keys = KEYS, group = 77 }) end)
check("decrypt", function() return spirale.decrypt(message, { keys = KEYS }) end)
check("wrong keys", function() return spirale.decrypt(message, { keys = KEYS:reverse() }) end, 3)
check("salvage", function()
  return spirale.decrypt(damaged, { keys = KEYS, salvage = true })
end, 1)
check("find", function() return select(3, spirale.find("SPIRALE1[keys,hand:ABC]")) end)
check("keygen", function() return #spirale.keygen { alphabet = "greek" } end)
check("permute", function() return spirale.permute("BHMAY") end)
check("bad cipher", function() return spirale.cipher("SHORT") end, 3)
check("cipher", function()
  local cipher <close> = spirale.cipher(KEYS)
  return cipher:rows() .. cipher:columns() .. cipher:long_key() .. cipher:keystream(99)
    .. cipher:encrypt(TEXT) .. cipher:finish()
end)
check("unclosed cipher", function() return spirale.cipher(KEYS):decrypt(TEXT) end)
check("bad context", function() return spirale.context { alphabet = "klingon" } end, 2)
check("context", function()
  local context <close> = spirale.context { keys = KEYS }
  return context:decrypt(context:encrypt(TEXT, { inline = true }))
end)
local key_file = os.getenv("HOME") .. "/starve.key"
assert(io.open(key_file, "w")):write("SPIRALE2 SHARED KEY\nid: LQTOD\n",
  "key: ABCDE FGHIJ KLMNO PQRST UVWXY ZABCD EFGHI JKLMN OPQRS TUVWX\n"):close()
check("lock and unlock", function()
  local options = { shared = key_file }
  return spirale.unlock(spirale.lock("<spirale>" .. TEXT .. "</spirale>", options), options)
end)
check("shared_keygen", function() return #spirale.shared_keygen() end)
check("a list and display", function()
  return spirale.display(message, { keys = KEYS, passphrase = { "one", "two" } })
end)
check("warnings", function()
  local heard
  local context <close> = spirale.context {
    keys = KEYS, hand = true, alphabet = "latin36",
    on_warning = function(sentence) heard = sentence:reverse() end,
  }
  return context:encrypt(TEXT .. "3.5") .. heard
end)

-- A piece that was lost must not leave a hole in the text.
local cipher <close> = spirale.cipher(KEYS)
assert(cipher:encrypt("first"))
assert(starved(0, cipher.encrypt, cipher, TEXT))
assert(not pcall(cipher.encrypt, cipher, TEXT))
print("ok")
