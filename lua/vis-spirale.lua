-- :spirale-encrypt and :spirale-decrypt for the vis editor. docs/lua.md is their manual.
local spirale = require "spirale"

---@class spirale.VisPlugin
---@field options spirale.ContextOptions|fun(): spirale.ContextOptions where each command starts
local plugin = { options = {} }

local KEY_SOURCES = {
  keys = true, passphrase = true, shared = true, shared_key = true, book = true,
}
local FLAGS = { hand = true, bare = true, inline = true, drop = true }
local VALUES = { alphabet = true, charset = true, group = true, format = true }
local NUMBERS = { group = true, format = true }
local COMMAND_NOT_FOUND = 127

---A key source among the words replaces the configured one.
---@param words string[] each a flag or NAME=VALUE
---@return spirale.ContextOptions
local function options_for(words)
  local options, has_source = {}, false
  for number, word in ipairs(words) do
    local name, value = word:match("^([%l_]+)=(.*)$")
    -- vis leaves inner quotes in the word, where they would silently join the passphrase.
    local misquoted = word:find("^passphrase=['\"]")
    if FLAGS[word] then
      options[word] = true
    elseif (KEY_SOURCES[name] or VALUES[name]) and not misquoted then
      options[name] = NUMBERS[name] and tonumber(value) or value
      has_source = has_source or KEY_SOURCES[name]
    else -- The word may be part of a secret, so it is not shown.
      error(("word %d is no option; write hand, book=bob or 'keys=A B C D'"):format(number), 0)
    end
  end
  local configured = plugin.options
  for name, value in pairs(type(configured) == "function" and configured() or configured) do
    if options[name] == nil and not (has_source and KEY_SOURCES[name]) then
      options[name] = value
    end
  end
  return options
end

---@param text string
---@return boolean
local function ends_line(text)
  return text:sub(-1) == "\n"
end

---@param file table
---@return string
local function text_of(file)
  return file:content(0, file.size) or ""
end

---The programs read spirale.conf for us. Where they are not installed, nothing is configured.
---@return integer? # the format that a passphrase is to write
local function configured_format()
  local program = assert(io.popen("spirale-encrypt --plan -p < /dev/null 2>&1"))
  local answer = program:read("a")
  local _, _, status = program:close()
  if status == COMMAND_NOT_FOUND then
    return nil
  elseif status ~= 0 then
    error(answer:match("[^\n]*"), 0)
  end
  return tonumber(answer:match("^pass (%d)"))
end

---@param context spirale.Context
---@param text string
---@param options spirale.Flags
---@param on_warning fun(sentence: string)
---@return string? message
---@return string? why
local function encrypt(context, text, options, on_warning)
  local inline = options.inline or not ends_line(text)
  local message, why = context:encrypt(text, { inline = inline, on_warning = on_warning })
  if message and inline and ends_line(text) then
    return message .. "\n"
  end
  return message, why
end

---@param context spirale.Context
---@param text string
---@param options spirale.Flags
---@return string? plaintext
---@return string? why
local function decrypt(context, text, options)
  -- A message that is alone in its input loses the line break after it; a space keeps it company.
  local plain, why = context:decrypt(text .. (options.bare and "" or " "))
  local has_extra_byte = not (options.bare and ends_line(text))
  return plain and plain:sub(1, has_extra_byte and -2 or -1), why
end

---@alias spirale.VisTarget { start: integer, finish: integer, selection: table? }

---Under :x or :y vis calls once a match, at places that the first change would make wrong.
---@param win table
---@param range table the range that vis gave the command
---@return spirale.VisTarget[] # in the file's order
local function targets(win, range)
  local list = {}
  if vis.mode == vis.modes.VISUAL or vis.mode == vis.modes.VISUAL_LINE then
    for selection in win:selections_iterator() do
      local selected = selection.range
      list[#list + 1] = { start = selected.start, finish = selected.finish, selection = selection }
    end
  else
    list[1] = { start = 0, finish = win.file.size }
  end
  if range.start ~= list[1].start or range.finish ~= list[1].finish then
    error("select the text first, then give the command by itself", 0)
  end
  return list
end

---Nothing changes until every selection has its new text.
---@param file table
---@param list spirale.VisTarget[]
---@param change fun(text: string): string?, string?
local function replace_all(file, list, change)
  local texts = {}
  for number, target in ipairs(list) do
    local text, why = change(file:content(target))
    if why then
      error(#list > 1 and ("selection %d: %s"):format(number, why) or why, 0)
    end
    texts[number] = text
  end
  for number = #list, 1, -1 do
    local target, text = list[number], texts[number]
    assert(file:insert(target.finish, text) and file:delete(target), "out of memory; undo with u")
    if target.selection then
      target.selection.range = { start = target.start, finish = target.start + #text }
    end
  end
end

---@param context spirale.Context
---@param options spirale.ContextOptions
---@param file table
---@param list spirale.VisTarget[]
---@return string? warning
local function encrypt_all(context, options, file, list)
  local is_new = false
  if options.passphrase and options.format ~= 1 then
    -- With the salt of the file's other messages, all of them open with one key derivation.
    local _, _, _, cause = context:prepare(text_of(file))
    is_new = cause == "wrong-secret"
  end
  local warning
  local function keep_first(sentence)
    warning = warning or sentence
  end
  replace_all(file, list, function(text) return encrypt(context, text, options, keep_first) end)
  if warning then
    return warning
  elseif is_new then
    return "this passphrase opens none of the file's other messages; if it was mistyped, press u"
  elseif options.keys and #list > 1 then
    return "these messages share their keys, which shows where their texts agree"
  end
end

---@class spirale.VisExposure what decrypting has done to a file since it was opened
---@field messages integer how many it had before
---@field lines table<string, true> the lines that decrypting has brought into it
---@field write_in_doubt? boolean a write was objected to, and has not been forced

---@type table<table, spirale.VisExposure>
local exposures = setmetatable({}, { __mode = "k" })

---@param text string
---@return integer messages
---@return boolean has_clear_text
local function count_messages(text)
  local count, has_clear_text, after = 0, false, 1
  local first, last = spirale.find(text)
  while first do
    count = count + 1
    has_clear_text = has_clear_text or text:find("%S", after) < first
    after = last + 1
    first, last = spirale.find(text, after)
  end
  return count, has_clear_text or text:find("%S", after) ~= nil
end

---@param text string
---@return table<string, true> # those that are not blank
local function lines_of(text)
  local lines = {}
  for line in text:gmatch("%S[^\n]*") do
    lines[line] = true
  end
  return lines
end

---@param context spirale.Context
---@param options spirale.ContextOptions
---@param file table
---@param list spirale.VisTarget[]
local function decrypt_all(context, options, file, list)
  local before = text_of(file)
  replace_all(file, list, function(text) return decrypt(context, text, options) end)
  local exposure = exposures[file] or { messages = 0, lines = {} }
  exposures[file] = exposure
  exposure.messages = math.max(exposure.messages, (count_messages(before)))
  local old_lines = lines_of(before)
  for line in pairs(lines_of(text_of(file))) do
    if not old_lines[line] then
      exposure.lines[line] = true
    end
  end
end

---A decrypted line that was edited is no longer known, but its message is still missing.
---@param exposure spirale.VisExposure
---@param text string
---@return boolean
local function is_exposed(exposure, text)
  local messages, has_clear_text = count_messages(text)
  if not has_clear_text then
    return false
  end
  for line in pairs(lines_of(text)) do
    if exposure.lines[line] then
      return true
    end
  end
  return messages < exposure.messages
end

---One context serves all the selections, and is closed when the command ends.
---@param work function encrypt_all or decrypt_all
---@param words string[]
---@param win table
---@param range table
---@return string? warning
local function run(work, words, win, range)
  local list, options = targets(win, range), options_for(words)
  if work == encrypt_all and options.passphrase and not options.format then
    options.format = configured_format()
  end
  local context, why = spirale.context(options)
  if not context then
    error(why, 0)
  end
  local done, remark = pcall(work, context, options, win.file, list)
  context:close()
  if not done then
    error(remark, 0)
  end
  return remark
end

for verb, work in pairs { encrypt = encrypt_all, decrypt = decrypt_all } do
  vis:command_register("spirale-" .. verb, function(words, _, win, _, range)
    local done, remark = pcall(run, work, words, win, range)
    if remark then
      vis:info("spirale: " .. tostring(remark))
    end
    return done
  end, "Spirale: " .. verb .. " the selections, or else the file")
end

-- vis lets :w! pass in spite of `false`. For nil it goes on to the user's other handlers.
vis.events.subscribe(vis.events.FILE_SAVE_PRE, function(file)
  local exposure = exposures[file]
  if exposure and is_exposed(exposure, text_of(file)) then
    exposure.write_in_doubt = true
    return false
  end
end, 1)

vis.events.subscribe(vis.events.FILE_SAVE_POST, function(file, path)
  local exposure = exposures[file]
  if not exposure then
    return
  end
  if path == file.path then
    -- After :w! the user has said that the text may stay clear. Otherwise `u` could bring it back.
    exposure.lines = exposure.write_in_doubt and {} or exposure.lines
    exposure.messages = 0
  end
  exposure.write_in_doubt = nil
end, 1)

-- vis writes over what a handler says about a write, so the reason waits for the next redraw.
vis.events.subscribe(vis.events.WIN_STATUS, function(win)
  local exposure = exposures[win.file]
  if exposure and exposure.write_in_doubt then
    exposure.write_in_doubt = nil
    vis:info("spirale: decrypted text is not written; :spirale-encrypt it, or force with :w!")
  end
end, 1)

return plugin
