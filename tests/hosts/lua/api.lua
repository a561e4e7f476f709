-- The module's behaviour in any version of Lua. Expected values are the paper's.
local spirale = require "spirale"

local KEYS, OTHER_KEYS = "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH", "ABCDEFG HIJKLMN OPQRSTU VWXYZAB"
local PLAIN = "SPIRALEISAONETIMEPADCRYPTOSYSTEMDESIGNEDTOREPLACESOLITAIREWHENONEHASNOCARDS"
local CIPHER = "HXYYEQXLUFBJQLAHYTYMHXONCHQKYEAWSJRRREUQQWNKGIUNWNMTRSPDXFONSMCJHAEDFKZQAFL"
local KEYSTREAM = "BHVUBSBOYAGVLGKOASTQPPIXADVTJFFKIZGNPPMOXUTYCYDGHWSINJKRPCOPSZKVGJBOULOZEKP"
local keyed = { keys = KEYS }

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

local tests = {}

function tests.the_module_offers_just_these_names()
  local names = {}
  for name in pairs(spirale) do names[#names + 1] = name end
  table.sort(names)
  same("cipher context decrypt display encrypt find keygen lock permute unlock version",
    table.concat(names, " "))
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

-- The key and the message were calculated apart from the product.
local KEY_FILE = os.getenv("HOME") .. "/vector.key"
local SHARED_MESSAGE = "SPIRALE2[shared,LQTOD:LHNJDABCDEFGHIJKLMNOPQRSTNITZFVUQKVOBICGNQWRGCWJYWB"
  .. "RSEIFCFULZKAAPQXFDHMLYCVAKIMYQNIMEGUYGAAKD]"
local shared = { shared = KEY_FILE }
local key_file = assert(io.open(KEY_FILE, "w"))
key_file:write("SPIRALE2 SHARED KEY\nid: LQTOD\n",
  "key: ABCDE FGHIJ KLMNO PQRST UVWXY ZABCD EFGHI JKLMN OPQRS TUVWX\n")
key_file:close()

local function caused(code, cause, result, message, got_code, got_cause)
  if result ~= nil or got_code ~= code or got_cause ~= cause then
    error(("got %s, %s, %s"):format(tostring(message), tostring(got_code), tostring(got_cause)), 2)
  end
end

function tests.a_shared_key_writes_format_2()
  same("hunter2", spirale.decrypt(SHARED_MESSAGE, shared))
  same("shared,LQTOD", (select(3, spirale.find(SHARED_MESSAGE))))
  local message = spirale.encrypt("\0yes", { shared = KEY_FILE, inline = true })
  assert(message:find("^SPIRALE2%[shared,LQTOD:%u+%]$") and #message == #SHARED_MESSAGE)
  same("\0yes", spirale.decrypt(message, shared))
  caused(3, "no-shared-key", spirale.decrypt(SHARED_MESSAGE))
  fails(2, "format", spirale.encrypt("x", { shared = KEY_FILE, format = 1 }))
  fails(2, "format", spirale.encrypt("x", { keys = KEYS, format = 2 }))
  fails(2, "format", spirale.encrypt("x", { keys = KEYS, format = 3 }))
  caused(3, "unfit-passphrase", spirale.encrypt("x", { passphrase = "word ", format = 2 }))
end

local KEY_TEXT = "SPIRALE2 SHARED KEY\r\nid: LQTOD\r\nkey: "
  .. "ABCDE FGHIJ KLMNO PQRST UVWXY ZABCD EFGHI JKLMN OPQRS TUVWX"

function tests.a_shared_key_may_be_given_as_its_text()
  same("hunter2", spirale.decrypt(SHARED_MESSAGE, { shared_key = KEY_TEXT }))
  same("yes", spirale.decrypt(spirale.encrypt("yes", { shared_key = KEY_TEXT }), shared))
  fails(3, "shared key", spirale.encrypt("x", { shared_key = KEY_TEXT:gsub("ABC", "ABD") }))
  fails(2, "one key source", spirale.encrypt("x", { shared_key = KEY_TEXT, keys = KEYS }))
end

function tests.a_list_of_passphrases_has_only_strings()
  local many = {}
  for number = 1, 100 do many[number] = "words " .. number end
  same("hunter2", spirale.decrypt(SHARED_MESSAGE, { shared = KEY_FILE, passphrase = many }))
  fails(3, "empty", spirale.encrypt("x", { passphrase = { "words", "" } }))
  caused(3, "unfit-passphrase", spirale.encrypt("x", { passphrase = { "a ", "b" }, format = 2 }))
  raises("#2.*'passphrase': the list is empty", spirale.encrypt, "x", { passphrase = {} })
  for _, list in ipairs { { "a", 7 }, { "a", nil, "c" }, { first = "a" }, { { "a" } } } do
    raises("#1.*'passphrase': list of strings expected", spirale.context, { passphrase = list })
  end
end

function tests.around_leaves_messages_as_they_are()
  local quoted = "> " .. SHARED_MESSAGE .. "\n"
  local reply = spirale.encrypt("Yes.\n" .. quoted, { shared = KEY_FILE, around = true })
  same(quoted, reply:sub(-#quoted))
  assert(not reply:find("Yes"))
  same("Yes.\n> hunter2\n", spirale.decrypt(reply, shared))
  fails(2, "inline", spirale.encrypt("x", { shared = KEY_FILE, around = true, inline = true }))
end

function tests.display_opens_what_it_can()
  local closed = spirale.encrypt("x", keyed)
  local mail = SHARED_MESSAGE .. "\n" .. closed .. spirale.encrypt("\27[2J\n", shared)
  local shown = spirale.display(mail, shared)
  assert(shown:find("verified.*hunter2.*cannot open.*%^%[%[2J") and shown:find(closed, 1, true))
  local context = assert(spirale.context(shared))
  same(shown, context:display(mail))
  same("pw: hunter2\n", context:display("pw: " .. SHARED_MESSAGE .. "\n", { no_labels = true }))
  same("no message", spirale.display("no message"))
  same("", spirale.display(""))
end

---@param lock fun(text: string, previous: string?, force: boolean?): string?
---@param unlock fun(text: string): string?
local function lives_in_a_text(lock, unlock)
  local marked = "a: <spirale>hunter2</spirale>\r\nb: <spirale>swordfish</spirale>\n\255"
  local locked = assert(lock(marked))
  same("a: #\r\nb: #\n\255", (locked:gsub("SPIRALE2%b[]", "#")))
  same(marked, unlock(locked))
  same(locked, lock(marked, locked))
  local edited = assert(lock((marked:gsub("swordfish", "marlin")), locked))
  same(locked:match("a: %S+"), edited:match("a: %S+"))
  same((marked:gsub("swordfish", "marlin")), unlock(edited))
  same("no message", unlock("no message"))
  same("no marks", lock("no marks", ""))
  fails(1, "nothing to lock", lock("no marks"))
  caused(1, "stray-mark", lock("<spirale>open"))
  local bared = marked:gsub("<spirale>swordfish</spirale>", "swordfish")
  caused(1, "exposed", lock(bared, locked))
  same(bared, unlock(assert(lock(bared, locked, true))))
end

function tests.unlock_and_lock_as_functions()
  lives_in_a_text(function(text, previous, force)
    return spirale.lock(text, { shared = KEY_FILE, previous = previous, force = force })
  end, function(text) return spirale.unlock(text, shared) end)
  caused(3, "no-shared-key", spirale.unlock(SHARED_MESSAGE))
  raises("#2.*'previous': string expected", spirale.lock, "x", { previous = true })
  assert(not spirale.lock("<spirale>x</spirale>", keyed))
end

function tests.unlock_and_lock_as_methods()
  local context = assert(spirale.context(shared))
  lives_in_a_text(function(text, previous, force)
    return context:lock(text, { previous = previous, force = force })
  end, function(text) return context:unlock(text) end)
end

function tests.a_calls_flags_beat_the_contexts_for_that_call_only()
  local context = assert(spirale.context { keys = KEYS, bare = true, inline = true, group = 3 })
  same("HXYYEQX", context:encrypt("Spirale"))
  same("HXY YEQ X\n", context:encrypt("Spirale", { inline = false }))
  fails(1, "7", context:encrypt("Spirale 7"))
  same("HXYYEQX", context:encrypt("Spirale 7", { drop = true }))
  fails(1, "7", context:encrypt("Spirale 7"))
  same("SPIRALE\n", context:decrypt("HXYYEQX"))
  raises("#3.*'keys' for this call", context.encrypt, context, "x", { keys = OTHER_KEYS })
  raises("#1.*'previous' for this call", spirale.context, { previous = "" })
  raises("#1.*spirale.context expected", context.encrypt, "x")
  raises("#1.*spirale.context expected", context.close, spirale.cipher(KEYS))
  fails(2, "klingon", spirale.context { alphabet = "klingon" })
  caused(3, "no-shared-key", spirale.context():decrypt(SHARED_MESSAGE))
end

function tests.a_closed_context_refuses_everything_but_close()
  local context = assert(spirale.context(shared))
  same("hunter2", context:decrypt(SHARED_MESSAGE))
  local closing = { __index = function() context:close() end }
  raises("#1.*closed", context.decrypt, context, SHARED_MESSAGE, setmetatable({}, closing))
  context:close()
  for _, method in ipairs { "encrypt", "decrypt", "unlock", "lock" } do
    raises("#1.*closed", context[method], context, "x")
  end
end

function tests.a_stopped_collector_stays_stopped()
  local weak = setmetatable({}, { __mode = "v" })
  collectgarbage("stop")
  weak[1] = {}
  for _ = 1, 100 do
    spirale.cipher(KEYS):close()
    spirale.context():close()
  end
  local survived = weak[1] ~= nil
  collectgarbage("restart")
  assert(survived)
end

if _VERSION >= "Lua 5.4" then
  function tests.a_block_closes_its_context()
    local context = spirale.context(shared)
    load("local _ <close> = ...")(context)
    raises("closed", context.decrypt, context, SHARED_MESSAGE)
  end

  function tests.a_block_closes_its_cipher()
    local cipher = spirale.cipher(KEYS)
    raises("left", load("local _ <close> = ...; error('left')"), cipher)
    raises("closed", cipher.rows, cipher)
  end
end

local failures = {}
for name, test in pairs(tests) do
  local passed, why = pcall(test)
  failures[#failures + 1] = not passed and name .. ": " .. tostring(why) or nil
end
assert(#failures == 0, table.concat(failures, "\n"))
io.write("ok\n")
