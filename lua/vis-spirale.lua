-- :spirale-encrypt and :spirale-decrypt for the vis editor. docs/lua.md is their manual.
local spirale = require "spirale"

---@class spirale.VisPlugin
---@field options spirale.Options|fun(): spirale.Options what every command starts from
local plugin = { options = {} }

local KEY_SOURCES = { keys = true, passphrase = true, book = true }
local FLAGS = { hand = true, bare = true, inline = true, drop = true }
local VALUES = { alphabet = true, charset = true, group = true }

---A key source among the words replaces the configured one.
---@param words string[] each a flag or NAME=VALUE
---@return spirale.Options
local function options_for(words)
  local options, has_source = {}, false
  for number, word in ipairs(words) do
    local name, value = word:match("^(%l+)=(.*)$")
    -- vis leaves inner quotes in the word, where they would silently join the passphrase.
    local misquoted = word:find("^passphrase=['\"]")
    if FLAGS[word] then
      options[word] = true
    elseif (KEY_SOURCES[name] or VALUES[name]) and not misquoted then
      options[name] = name == "group" and tonumber(value) or value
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

---@alias spirale.VisChange fun(text: string, options: spirale.Options): string?, string?

---@type spirale.VisChange
local function encrypt(text, options)
  local layout = { inline = options.inline or not ends_line(text) }
  local message, why = spirale.encrypt(text, setmetatable(layout, { __index = options }))
  return message and message .. (layout.inline and ends_line(text) and "\n" or ""), why
end

---@type spirale.VisChange
local function decrypt(text, options)
  -- A message that is alone in its input loses the line break after it; a space keeps it company.
  local plain, why = spirale.decrypt(text .. (options.bare and "" or " "), options)
  local has_extra_byte = not (options.bare and ends_line(text))
  return plain and plain:sub(1, has_extra_byte and -2 or -1), why
end

---Under :x or :y vis calls once a match, at places that the first change would make wrong.
---@param win table
---@param range table the range that vis gave the command
---@return { start: integer, finish: integer, selection: table? }[] # in the file's order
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
---@param change spirale.VisChange
---@param words string[]
---@param win table
---@param range table
local function replace_all(change, words, win, range)
  local file, list, options, texts = win.file, targets(win, range), options_for(words), {}
  for number, target in ipairs(list) do
    local text, why = change(file:content(target), options)
    texts[number] = not why and text
      or error((#list > 1 and ("selection %d: "):format(number) or "") .. why, 0)
  end
  for number = #list, 1, -1 do
    local target, text = list[number], texts[number]
    assert(file:insert(target.finish, text) and file:delete(target), "out of memory; undo with u")
    if target.selection then
      target.selection.range = { start = target.start, finish = target.start + #text }
    end
  end
  if change == encrypt and options.keys and #list > 1 then
    vis:info("spirale: these messages share their keys, which shows where their texts agree")
  end
end

for verb, change in pairs { encrypt = encrypt, decrypt = decrypt } do
  vis:command_register("spirale-" .. verb, function(words, _, win, _, range)
    local done, why = pcall(replace_all, change, words, win, range)
    if not done then
      vis:info("spirale: " .. tostring(why))
    end
    return done
  end, "Spirale: " .. verb .. " the selections, or else the file")
end

return plugin
