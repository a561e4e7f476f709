-- Four keys, the cipher object and arguments. Expected values are the paper's.
local spirale = require "spirale"
local checks = ...
local same, fails, raises = checks.same, checks.fails, checks.raises

local KEYS, OTHER_KEYS = "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH", "ABCDEFG HIJKLMN OPQRSTU VWXYZAB"
local PLAIN = "SPIRALEISAONETIMEPADCRYPTOSYSTEMDESIGNEDTOREPLACESOLITAIREWHENONEHASNOCARDS"
local CIPHER = "HXYYEQXLUFBJQLAHYTYMHXONCHQKYEAWSJRRREUQQWNKGIUNWNMTRSPDXFONSMCJHAEDFKZQAFL"
local KEYSTREAM = "BHVUBSBOYAGVLGKOASTQPPIXADVTJFFKIZGNPPMOXUTYCYDGHWSINJKRPCOPSZKVGJBOULOZEKP"
local keyed = { keys = KEYS }

local tests = {}

function tests.the_module_offers_just_these_names()
  local names = {}
  for name in pairs(spirale) do names[#names + 1] = name end
  table.sort(names)
  same("cipher context decrypt display encrypt find keygen lock permute shared_keygen "
    .. "unlock version", table.concat(names, " "))
  assert(spirale.version:find("^%d+%.%d+%.%d+$"))
  same(nil, rawget(_G, "spirale"))
end

function tests.the_papers_example()
  same(CIPHER, spirale.encrypt(PLAIN, { keys = KEYS, bare = true, inline = true }))
  same(PLAIN .. "\n", spirale.decrypt(CIPHER, { keys = KEYS, bare = true }))
  same("HXY YEQ X\n", spirale.encrypt("Spirale", { keys = KEYS, bare = true, group = 3.0 }))
  same("HXYYEQX\n", spirale.encrypt("Spirale", { keys = KEYS, bare = true, group = -0.0 }))
  same("YQDCZWNVUKITAXSPEMLFRHGBOJ", spirale.permute("BHMAY"))
  same(KEYS, spirale.keygen { from_page = "We got in and ded us in\nsaid this to his neck\n" })
end

function tests.the_papers_steps()
  local cipher = spirale.cipher(KEYS)
  same("HXYYEQX", cipher:encrypt("Spirale"))
  same("MQGVIYOWRDLUEPKNTJCAXBSZHF", cipher:rows())
  same("XDJQLTSOMIHBANFPUWECVGKZYR", cipher:columns())
  same(KEYSTREAM:sub(1, 49), cipher:long_key())
  same(KEYSTREAM, cipher:keystream(75))
  same("", cipher:keystream(0))
  same(CIPHER:sub(8), cipher:encrypt(PLAIN:sub(8)))
  fails(1, "limit", cipher:keystream(math.huge))
  local rows = [[+XOD=’7S&"3QG€,J£'0NC:H<6RA-V9U%5M@Y1E8B KW$2)^L4I*(PZ/>T.F]]
  same(rows, spirale.permute("NVIKKIH", "latin59"))
  same(rows, spirale.cipher(KEYS, "latin59"):rows())
  local long_key = "@LGEW(@PAT7G>99$)(2=Q+KWT)6N€*£9Z38XOQWK:@N0U=HRE"
  same(long_key, spirale.cipher(KEYS, "latin59"):long_key())
end

function tests.any_bytes_come_back()
  local all = {}
  for byte = 0, 255 do all[#all + 1] = string.char(byte) end
  for _, text in ipairs { "", "\0", "\n", "a\r\n", table.concat(all):rep(300) } do
    same(text, spirale.decrypt(spirale.encrypt(text, keyed), keyed))
  end
  local message = spirale.encrypt("x", keyed):sub(1, -2)
  same("\0\255x\0", spirale.decrypt("\0\255" .. message .. "\0", keyed))
end

function tests.one_table_serves_both_ways()
  local options = { keys = KEYS, hand = true, inline = true, drop = true, salvage = true }
  same("SPIRALE", spirale.decrypt(spirale.encrypt("Spirale 1", options), options))
  local inherited = setmetatable({ bare = false }, { __index = keyed })
  same(spirale.encrypt("x", keyed), spirale.encrypt("x", inherited))
end

function tests.codes_tell_the_causes_apart()
  local message = spirale.encrypt(PLAIN, keyed)
  local damaged = message:gsub("%u%]", function(last) return last == "A]" and "B]" or "A]" end)
  fails(1, "damaged", spirale.decrypt(damaged, keyed))
  fails(1, "no message", spirale.decrypt("", keyed))
  fails(1, "7", spirale.encrypt("at 7", { keys = KEYS, hand = true }))
  fails(1, "short", spirale.keygen { from_page = "" })
  fails(2, "hand", spirale.encrypt("x", { keys = KEYS, hand = true, bare = true }))
  fails(2, "one key source", spirale.encrypt("x", { keys = KEYS, passphrase = "p" }))
  fails(2, "group", spirale.encrypt("x", { keys = KEYS, group = -1 }))
  fails(2, "klingon", spirale.permute("A", "klingon"))
  fails(2, "klingon", spirale.cipher(KEYS, "klingon"))
  fails(2, "NUL", spirale.keygen { alphabet = "latin\0" })
  fails(3, "wrong keys", spirale.decrypt(message, { keys = OTHER_KEYS }))
  fails(3, "none was given", spirale.decrypt(message))
  fails(3, "none was given", spirale.encrypt("x"))
  fails(3, "empty", spirale.encrypt("x", { passphrase = "" }))
  fails(3, "28", spirale.cipher("SHORT"))
  fails(3, "key", spirale.permute(""))
  local text, warning, code = spirale.decrypt(damaged, { keys = KEYS, salvage = true })
  assert(text:sub(1, 60) == PLAIN:sub(1, 60) and type(warning) == "string" and code == 1)
end

function tests.misuse_names_the_argument()
  raises("#1.*string expected", spirale.encrypt)
  raises("#1.*string expected", spirale.encrypt, 42, keyed)
  raises("#1.*string expected", spirale.decrypt, {}, keyed)
  raises("#2.*table expected", spirale.encrypt, "x", KEYS)
  raises("#2.*unknown option 'key'", spirale.encrypt, "x", { key = KEYS })
  raises("#2.*unknown option", spirale.decrypt, "x", { ["keys\0"] = KEYS })
  raises("#2.*unknown option 'from_page'", spirale.encrypt, "x", { from_page = "" })
  raises("#2.*needs a name", spirale.encrypt, "x", { KEYS })
  raises("#2.*'passphrase': string expected", spirale.encrypt, "x", { passphrase = 1234 })
  raises("#2.*'hand': boolean expected", spirale.encrypt, "x", { hand = "no" })
  raises("#2.*'group': number expected", spirale.encrypt, "x", { group = "5" })
  raises("#2.*'group': whole number", spirale.encrypt, "x", { group = 2.5 })
  raises("#2.*'group': whole number", spirale.encrypt, "x", { group = 0 / 0 })
  raises("#1.*unknown option 'keys'", spirale.keygen, keyed)
  raises("#2.*whole number", spirale.find, "x", 1.5)
  raises("#2.*string expected", spirale.permute, "A", {})
  raises("#1.*string expected", spirale.cipher, keyed)
  raises("#3.*unknown option 'hand'", spirale.cipher, KEYS, nil, { hand = true })
  local cipher = spirale.cipher(KEYS)
  raises("#1.*spirale.cipher expected", cipher.encrypt, "x")
  raises("#1.*spirale.cipher expected", cipher.close, io.stdout)
  raises("#2.*string expected", cipher.encrypt, cipher)
  raises("#2.*number expected", cipher.keystream, cipher)
  raises("#2.*negative", cipher.keystream, cipher, -1)
  local trap = { __index = function(_, name) return name == "keys" and KEYS or error("trap") end }
  raises("trap", spirale.encrypt, "x", setmetatable({}, trap))
end

function tests.find_counts_like_string_find()
  local text = "\0é SPIRALE1[keys,hand:ABC] and spirale1[PASS:DE]"
  local function found(init)
    local first, last, head = spirale.find(text, init)
    return first and first .. " " .. last .. " " .. head
  end
  for _, init in ipairs { 0, 1, 5, -1000, -math.huge } do same("5 27 keys,hand", found(init)) end
  for _, init in ipairs { 6, 28, 33, -17 } do same("33 49 pass", found(init)) end
  for _, init in ipairs { 34, 50, 1000, -16, math.huge } do same(nil, found(init)) end
  same("5 27 keys,hand", found())
  same(nil, spirale.find(""))
end

function tests.find_gives_the_prefix()
  local function prefix(text, init) return (select(4, spirale.find(text, init))) end
  local block = "> # SPIRALE1[keys,hand:\n> # ABCDE]\n"
  for _, before in ipairs { "", "a\n", "a\r\n", "a\r", "\239\187\191" } do
    same("> # ", prefix(before .. block))
  end
  same("> # ", prefix(block .. block, #block + 5))
  same("> ", prefix("> She wrote SPIRALE2[pass:\n> ABCDE]"))
  same("", prefix("> SPIRALE1[keys,hand:ABCDE]"))
  same("", prefix("\239\187\191SPIRALE1[keys,hand:\nABCDE]"))
end

function tests.keys_are_random_and_fit_their_alphabet()
  assert(spirale.keygen():find("^" .. (("%u"):rep(7) .. " "):rep(3) .. ("%u"):rep(7) .. "$"))
  assert(spirale.keygen() ~= spirale.keygen {})
  assert(spirale.cipher(spirale.keygen { alphabet = "russian" }, "russian"))
end

local function in_pieces(cipher, method, text, size)
  local pieces = {}
  for at = 1, #text, size do
    pieces[#pieces + 1] = assert(cipher[method](cipher, text:sub(at, at + size - 1)))
  end
  return table.concat(pieces) .. assert(cipher:finish())
end

function tests.any_split_gives_the_same_stream()
  local keys = spirale.keygen { alphabet = "russian" }
  local text = "Мои\204\134 ёж" -- the short i is spelled with a combining breve
  local options = { keys = keys, alphabet = "russian", bare = true, inline = true }
  local whole = spirale.encrypt(text, options)
  for size = 1, 7 do
    same(CIPHER, in_pieces(spirale.cipher(KEYS), "encrypt", PLAIN, size))
    same(PLAIN, in_pieces(spirale.cipher(KEYS), "decrypt", CIPHER, size))
    same(whole, in_pieces(spirale.cipher(keys, "russian"), "encrypt", text, size))
    same("МОЙЁЖ", in_pieces(spirale.cipher(keys, "russian"), "decrypt", whole, size))
  end
  local lenient = spirale.cipher(KEYS, nil, { drop = true, charset = "ISO-8859-1" })
  same("HXYYEQX", in_pieces(lenient, "encrypt", "Sp1iral\233", 2))
end

function tests.a_keystream_never_starts_again()
  local finished, failed, busy = spirale.cipher(KEYS), spirale.cipher(KEYS), spirale.cipher(KEYS)
  same("", finished:finish())
  fails(1, "7", failed:encrypt("at 7"))
  for _, cipher in ipairs { finished, failed } do
    raises("new cipher", cipher.encrypt, cipher, "x")
    raises("new cipher", cipher.finish, cipher)
    same("BHV", cipher:keystream(3))
  end
  same("H", busy:encrypt("S"))
  raises("either encrypts or decrypts", busy.decrypt, busy, "H")
  same("X", busy:encrypt("P"))
end

function tests.a_closed_cipher_refuses_everything_but_close()
  local cipher = spirale.cipher(KEYS)
  same("H", cipher:encrypt("S"))
  cipher:close()
  cipher:close()
  for _, method in ipairs { "encrypt", "decrypt", "finish", "rows", "columns", "long_key" } do
    raises("#1.*closed", cipher[method], cipher, "x")
  end
  raises("#1.*closed", cipher.keystream, cipher, 1)
end

function tests.a_hook_may_close_the_cipher_in_mid_call()
  local cipher, calls = spirale.cipher(KEYS), 0
  local close = cipher.close
  debug.sethook(function()
    calls = calls + 1
    if calls == 2 then close(cipher) end
  end, "c")
  local result, message, code = cipher:encrypt("at 7")
  debug.sethook()
  fails(1, "7", result, message, code)
end

return tests
