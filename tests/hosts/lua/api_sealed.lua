-- Shared keys, passphrases, secrets in a text, and contexts.
local spirale = require "spirale"
local checks = ...
local same, fails, raises, caused = checks.same, checks.fails, checks.raises, checks.caused

local KEYS, OTHER_KEYS = "NVIKKIH CTSQEOU DNGDKSZ EAIWDSH", "ABCDEFG HIJKLMN OPQRSTU VWXYZAB"
local keyed = { keys = KEYS }

local tests = {}

-- The key and the message were calculated apart from the product.
local KEY_FILE = os.getenv("HOME") .. "/vector.key"
local SHARED_MESSAGE = "SPIRALE2[shared,LQTOD:LHNJDABCDEFGHIJKLMNOPQRSTNITZFVUQKVOBICGNQWRGCWJYWB"
  .. "RSEIFCFULZKAAPQXFDHMLYCVAKIMYQNIMEGUYGAAKD]"
local shared = { shared = KEY_FILE }
local key_file = assert(io.open(KEY_FILE, "w"))
key_file:write("SPIRALE2 SHARED KEY\nid: LQTOD\n",
  "key: ABCDE FGHIJ KLMNO PQRST UVWXY ZABCD EFGHI JKLMN OPQRS TUVWX\n")
key_file:close()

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

function tests.the_letters_of_a_shared_key_are_enough()
  same("hunter2", spirale.decrypt(SHARED_MESSAGE, { shared_key = KEY_TEXT:match("key: (.*)") }))
end

function tests.a_new_shared_key_is_not_stored()
  local key = assert(spirale.shared_keygen())
  assert(key:find("^SPIRALE2 SHARED KEY\n") and key ~= spirale.shared_keygen())
  local message = spirale.encrypt("yes", { shared_key = key })
  same("yes", spirale.decrypt(message, { shared_key = key }))
  caused(3, "no-shared-key", spirale.decrypt(message))
  raises("#1.*not stored", spirale.shared_keygen, "team")
  local both = { shared = KEY_FILE, shared_key = key }
  same("hunter2 yes\n", spirale.decrypt(SHARED_MESSAGE .. " " .. message, both))
  same("x", spirale.decrypt(spirale.encrypt("x", both), shared))
end

function tests.a_context_is_prepared_for_a_text()
  local context = assert(spirale.context(shared))
  same(true, context:prepare(SHARED_MESSAGE))
  caused(3, "no-shared-key", spirale.context():prepare(SHARED_MESSAGE))
  raises("#2.*string expected", context.prepare, context)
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
  assert(context:display(mail, { name_keys = true }):find("verified, shared key LQTOD"))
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

-- Texts under two keys: the first is given as a file, and the second as its text.
local function two_keys()
  local other = { shared_key = spirale.shared_keygen() }
  local dev = spirale.lock("DEV=<spirale>dev</spirale>\n", shared)
  local prod = spirale.lock("PROD=<spirale>p-4711</spirale>\n", other)
  return dev .. prod, other, other.shared_key:match("id: (%u+)")
end

function tests.every_key_names_each_mark()
  local text, other, id = two_keys()
  local both = { shared = KEY_FILE, shared_key = other.shared_key, every_key = true }
  local unlocked = assert(spirale.unlock(text, both))
  same("DEV=<spirale shared=LQTOD>dev</spirale>\n"
    .. ("PROD=<spirale shared=%s>p-4711</spirale>\n"):format(id), unlocked)
  local context = assert(spirale.context(both))
  same(unlocked, context:unlock(text))
  same(text, context:lock(unlocked, { previous = text }))
  local edited = assert(context:lock((unlocked:gsub("p%-4711", "p-0815")), { previous = text }))
  same("PROD=p-0815\n", spirale.decrypt(edited:match("PROD.*"), other))
  same("DEV=<spirale shared=LQTOD>dev</spirale>\n" .. text:match("PROD.*"),
    spirale.unlock(text, { shared = KEY_FILE, every_key = true }))
  caused(2, "several-secrets", spirale.unlock(text))
  caused(3, "no-shared-key", spirale.unlock(text, { every_key = true }))
  caused(3, "no-shared-key", spirale.lock(unlocked, shared))
end

function tests.force_overrides_each_slip()
  local text, other = two_keys()
  local slips = {
    ["exposed"] = { 1, (text:gsub("DEV=%S+", "DEV=typed-over")) },
    ["other-key"] = { 3, (text:gsub("DEV=%S+", "DEV=<spirale>new</spirale>")) },
    ["all-lost"] = { 1, "NEW=<spirale>abcd</spirale>\n" },
  }
  for cause, slip in pairs(slips) do
    local options = { shared_key = other.shared_key, previous = text }
    caused(slip[1], cause, spirale.lock(slip[2], options))
    options.force = true
    assert(spirale.lock(slip[2], options))
  end
end

function tests.warnings_go_to_a_function()
  local heard = {}
  local function hear(sentence) heard[#heard + 1] = sentence end
  local function warnings()
    local all = table.concat(heard, "\n")
    heard = {}
    return all
  end
  local digits = { keys = KEYS, hand = true, alphabet = "latin36" }
  local message = spirale.encrypt("3.5", digits)
  digits.on_warning = hear
  same(message, spirale.encrypt("3.5", digits))
  assert(warnings():find("^[^\n]*line 1[^\n]*$"))

  local context = assert(spirale.context { shared = KEY_FILE, on_warning = hear })
  collectgarbage()
  local mistyped = "a: <spirale>x</spirale>\nb: <spiral>y</spiral>\n"
  local locked = assert(context:lock(mistyped))
  assert(warnings():find("line 2"))
  assert(context:decrypt(locked) and context:display(locked))
  same("", warnings())
  assert(context:unlock(locked .. "c: <spirale pass>z</spirale>\n"))
  assert(warnings():find("line 3"))
  raises("stop", context.lock, context, mistyped, { on_warning = function() error("stop") end })
  assert(context:lock(mistyped, { on_warning = function() context:close() end }))
  same("", warnings())
  raises("#2.*'on_warning': function expected", spirale.lock, "x", { on_warning = true })
end

function tests.no_error_quotes_a_key_given_in_place_of_its_name()
  for _, key in ipairs { KEY_TEXT, KEY_TEXT:match("key: (.*)"), (KEY_TEXT:gsub(" ", "")) } do
    for _, name in ipairs { "shared", "book" } do
      local result, message = spirale.encrypt("x", { [name] = key })
      assert(not result and not message:find("KLMNO"), message)
    end
  end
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
  for _, method in ipairs { "encrypt", "decrypt", "display", "unlock", "lock", "prepare" } do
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

return tests
