---@meta spirale
-- Types for the Lua language server; never loaded. docs/lua.md is the manual.

---@alias spirale.Code
---| 1 # bad or damaged input
---| 2 # options that do not fit together, or a system error
---| 3 # a wrong or missing key

---@alias spirale.Alphabet
---| "latin"
---| "latin36"
---| "latin53"
---| "latin59"
---| "greek"
---| "russian"
---| "arabic"
---| "devanagari"
---| string # the path of an alphabet file

---@class spirale.Options
---@field keys? string four keys of seven symbols, for one message only
---@field passphrase? string
---@field book? string the name of the key book to encrypt with
---@field hand? boolean make a message that a pencil can decrypt
---@field bare? boolean the paper's own ciphertext, with no frame
---@field inline? boolean write one word, with no line break
---@field alphabet? spirale.Alphabet
---@field group? integer symbols to a group: 5 unless given, 0 for none
---@field drop? boolean drop the letters and digits that the alphabet lacks
---@field charset? string the encoding of a text to fold
---@field salvage? boolean read what can be read of a damaged message

---@class spirale.KeygenOptions
---@field from_page? string a page of text to take the keys from
---@field alphabet? spirale.Alphabet
---@field drop? boolean drop the letters that the alphabet lacks
---@field charset? string the encoding of the page

---@class spirale.CipherOptions
---@field drop? boolean drop the letters and digits that the alphabet lacks
---@field charset? string the encoding of the pieces

local spirale = {}

---Makes an exact message, which gives back any bytes, unless the options name another form.
---@param text string
---@param options spirale.Options
---@return string? ciphertext
---@return string? message
---@return spirale.Code? code
---@nodiscard
function spirale.encrypt(text, options) end

---Replaces every message in the text. A salvaged text comes with a message and the code 1.
---@param text string
---@param options? spirale.Options
---@return string? plaintext
---@return string? message
---@return spirale.Code? code
---@nodiscard
function spirale.decrypt(text, options) end

---Finds the next message. Positions count bytes, as in string.find.
---@param text string
---@param init? integer
---@return integer? first
---@return integer? last
---@return string? head such as "pass" or "keys,hand,greek"
---@nodiscard
function spirale.find(text, init) end

---Makes four keys: at random, or from a page of text.
---@param options? spirale.KeygenOptions
---@return string? keys
---@return string? message
---@return spirale.Code? code
---@nodiscard
function spirale.keygen(options) end

---Permutes the alphabet by a key of any length.
---@param key string
---@param alphabet? spirale.Alphabet
---@return string? order
---@return string? message
---@return spirale.Code? code
---@nodiscard
function spirale.permute(key, alphabet) end

---Makes a cipher for one bare text, which also shows the paper's steps.
---@param keys string
---@param alphabet? spirale.Alphabet
---@param options? spirale.CipherOptions
---@return spirale.Cipher? cipher
---@return string? message
---@return spirale.Code? code
---@nodiscard
function spirale.cipher(keys, alphabet, options) end

---@class spirale.Cipher
local Cipher = {}

---Encrypts the next piece. Its last symbol may wait for the next piece, or for `finish`.
---@param piece string
---@return string? symbols
---@return string? message
---@return spirale.Code? code
---@nodiscard
function Cipher:encrypt(piece) end

---Decrypts the next piece. Its last symbol may wait for the next piece, or for `finish`.
---@param piece string
---@return string? symbols
---@return string? message
---@return spirale.Code? code
---@nodiscard
function Cipher:decrypt(piece) end

---Ends the text and gives what was still waiting.
---@return string? symbols
---@return string? message
---@return spirale.Code? code
---@nodiscard
function Cipher:finish() end

---The alphabet permuted by the first key.
---@return string? order
---@return string? message
---@return spirale.Code? code
function Cipher:rows() end

---The alphabet permuted by the second key.
---@return string? order
---@return string? message
---@return spirale.Code? code
function Cipher:columns() end

---The 49 symbols that the third and fourth keys give.
---@return string? symbols
---@return string? message
---@return spirale.Code? code
function Cipher:long_key() end

---The first symbols of the keystream, wherever the text has got to.
---@param count integer
---@return string? symbols
---@return string? message
---@return spirale.Code? code
function Cipher:keystream(count) end

---Wipes the keys. It may be called again.
function Cipher:close() end

return spirale
