---@meta spirale
-- Types for the Lua language server; never loaded. docs/lua.md is the manual.

---@alias spirale.Code
---| 1 # bad or damaged input
---| 2 # options that do not fit together, or a system error
---| 3 # a wrong or missing key

---@alias spirale.Cause
---| "no-passphrase" # one is needed, and none was given
---| "no-keys" # four keys are needed, and none were given
---| "no-book" # the key book is not stored here
---| "no-shared-key" # the shared key is neither stored here nor given
---| "no-alphabet" # the message is in its sender's own alphabet
---| "wrong-secret" # the secret does not open the message, or any message of the text to lock
---| "book-used-up" # the key book has no page left to send on
---| "unfit-passphrase" # a new passphrase would be hard to type again
---| "several-secrets" # the text is under several; name the one that is meant
---| "stray-mark" # a mark has no partner, or stands inside a passage
---| "exposed" # locking would leave a secret in the clear
---| "other-key" # a secret would go under another key than it has or needs
---| "all-lost" # locking would leave nothing of the previous text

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

---@class spirale.Flags
---@field inline? boolean write one word, with no line break
---@field hand? boolean make a message that a pencil can decrypt
---@field bare? boolean the paper's own ciphertext, with no frame
---@field drop? boolean drop the letters and digits that the alphabet lacks
---@field salvage? boolean read what can be read of a damaged message
---@field force? boolean lock in spite of a likely slip
---@field around? boolean encrypt all of the text but the messages in it
---@field no_labels? boolean display decrypted text without labels around it
---@field name_keys? boolean display the name of the key in each label
---@field every_key? boolean unlock with all the keys at hand, and name each mark
---@field on_warning? fun(sentence: string) gets each warning of encrypt, unlock and lock

---@class spirale.ContextOptions: spirale.Flags
---@field passphrase? string|string[] of a list, the first encrypts, and all decrypt
---@field shared? string a stored shared key's name or id; with a "/", a key file's path
---@field shared_key? string a shared key itself: the text of its file, or its 50 letters
---@field book? string the name of the key book to encrypt with
---@field keys? string four keys of seven symbols, for one message only
---@field format? 1|2 what a passphrase writes: 1 by default, but 2 in a context
---@field alphabet? spirale.Alphabet
---@field group? integer symbols to a group: 5 unless given, 0 for none
---@field charset? string the encoding of a text to fold

---@class spirale.CallOptions: spirale.Flags
---@field previous? string for `lock`: the text as it was before it was unlocked

---@class spirale.Options: spirale.ContextOptions, spirale.CallOptions

---@class spirale.KeygenOptions
---@field from_page? string a page of text to take the keys from
---@field alphabet? spirale.Alphabet
---@field drop? boolean drop the letters that the alphabet lacks
---@field charset? string the encoding of the page

---@class spirale.CipherOptions
---@field drop? boolean drop the letters and digits that the alphabet lacks
---@field charset? string the encoding of the pieces

local spirale = {}

---The release, as three numbers with points between them.
---@type string
spirale.version = ""

---Makes an exact message, which gives back any bytes, unless the options name another form.
---@param text string
---@param options spirale.Options
---@return string? ciphertext
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.encrypt(text, options) end

---Replaces every message in the text. A salvaged text comes with a message and the code 1.
---@param text string
---@param options? spirale.Options
---@return string? plaintext
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.decrypt(text, options) end

---Opens each message that it can, between labels, and says why the others stay closed.
---@param text string
---@param options? spirale.Options
---@return string? shown
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.display(text, options) end

---Replaces each message that the secret opens with its text between <spirale> and </spirale>.
---@param text string
---@param options? spirale.Options
---@return string? unlocked
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.unlock(text, options) end

---Replaces each marked passage with a message. Those unchanged since `previous` keep theirs.
---@param text string
---@param options? spirale.Options
---@return string? locked
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.lock(text, options) end

---Makes a context, which derives each key once for all its calls.
---@param options? spirale.ContextOptions
---@return spirale.Context? context
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.context(options) end

---Finds the next message. Positions count bytes, as in string.find.
---@param text string
---@param init? integer
---@return integer? first
---@return integer? last
---@return string? head such as "pass" or "keys,hand,greek"
---@return string? prefix what its lines all start with, such as "> "; or ""
---@nodiscard
function spirale.find(text, init) end

---Makes four keys: at random, or from a page of text.
---@param options? spirale.KeygenOptions
---@return string? keys
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.keygen(options) end

---Makes the text of a new shared key, for the option `shared_key`. It stores nothing.
---@return string? key
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.shared_keygen() end

---Permutes the alphabet by a key of any length.
---@param key string
---@param alphabet? spirale.Alphabet
---@return string? order
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.permute(key, alphabet) end

---Makes a cipher for one bare text, which also shows the paper's steps.
---@param keys string
---@param alphabet? spirale.Alphabet
---@param options? spirale.CipherOptions
---@return spirale.Cipher? cipher
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function spirale.cipher(keys, alphabet, options) end

---@class spirale.Context
local Context = {}

---As `spirale.encrypt`, but a passphrase writes format 2 unless the context has `format = 1`.
---@param text string
---@param options? spirale.CallOptions
---@return string? ciphertext
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Context:encrypt(text, options) end

---As `spirale.decrypt`.
---@param text string
---@param options? spirale.CallOptions
---@return string? plaintext
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Context:decrypt(text, options) end

---As `spirale.display`.
---@param text string
---@param options? spirale.CallOptions
---@return string? shown
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Context:display(text, options) end

---As `spirale.unlock`.
---@param text string
---@param options? spirale.CallOptions
---@return string? unlocked
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Context:unlock(text, options) end

---As `spirale.lock`.
---@param text string
---@param options? spirale.CallOptions
---@return string? locked
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Context:lock(text, options) end

---Gets ready to add messages to a text, under the secret and with the salt that its own have.
---It fails with "wrong-secret" if the text has passphrase messages and none opens.
---@param text string
---@return true? ready
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Context:prepare(text) end

---Wipes the secrets and every key derived from them. It may be called again.
function Context:close() end

---@class spirale.Cipher
local Cipher = {}

---Encrypts the next piece. Its last symbol may wait for the next piece, or for `finish`.
---@param piece string
---@return string? symbols
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Cipher:encrypt(piece) end

---Decrypts the next piece. Its last symbol may wait for the next piece, or for `finish`.
---@param piece string
---@return string? symbols
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Cipher:decrypt(piece) end

---Ends the text and gives what was still waiting.
---@return string? symbols
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
---@nodiscard
function Cipher:finish() end

---The alphabet permuted by the first key.
---@return string? order
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
function Cipher:rows() end

---The alphabet permuted by the second key.
---@return string? order
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
function Cipher:columns() end

---The 49 symbols that the third and fourth keys give.
---@return string? symbols
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
function Cipher:long_key() end

---The first symbols of the keystream, wherever the text has got to.
---@param count integer
---@return string? symbols
---@return string? message
---@return spirale.Code? code
---@return spirale.Cause? cause
function Cipher:keystream(count) end

---Wipes the keys. It may be called again.
function Cipher:close() end

return spirale
