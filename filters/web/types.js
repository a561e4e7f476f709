// What the page and its workers say to each other. Only the type checker reads this file.

/**
 * @typedef {"pass" | "shared" | "keys" | "page" | "alphabet"} SecretKind
 * A "page" is the four keys on one page of a key book. An "alphabet" is the file of a custom one.
 */

/**
 * @typedef {object} Secret
 * @property {number} id
 * @property {SecretKind} kind
 * @property {Uint8Array} value as typed or saved
 * @property {string} need the name of the need that it was given for
 * @property {string} alphabet the one chosen with it, where no head names one
 */

/**
 * @typedef {object} Need what a message takes to open
 * @property {string} name the same for all messages that one answer is meant for
 * @property {SecretKind} kind
 * @property {string} detail a shared key's id, or which page of which book
 * @property {string} alphabet empty if the user must choose it
 */

/**
 * @typedef {object} Plain text outside any message, with its control characters spelled out
 * @property {string} text
 * @property {number} leftOut how many bytes follow that are not shown
 */

/**
 * @typedef {object} Message
 * @property {number} number from 1, in reading order
 * @property {string} id stays the same while the text around the message is edited
 * @property {"exact" | "hand" | "bare"} form
 * @property {number} format
 * @property {boolean} block whether it has its lines to itself
 * @property {string} quote what stands before it on those lines
 * @property {"verified" | "unverified" | "salvaged" | "closed" | "failed"} state
 * @property {string} note
 * @property {boolean} salvageable
 * @property {Need | null} need
 * @property {Secret | null} secret the one that opened it
 * @property {Uint8Array} ciphertext of a passphrase message, for its salt
 * @property {Uint8Array} bytes its exact text
 * @property {boolean} printable whether that text had nothing to spell out
 * @property {Piece[]} pieces that text as it is shown
 */

/** @typedef {Plain | Message} Piece */

/**
 * @typedef {object} ReadRequest
 * @property {Uint8Array} saved
 * @property {string} encoding of `saved`, if it is not Unicode
 * @property {boolean} bare whether a text with no message is bare ciphertext
 * @property {Secret[]} secrets oldest first
 * @property {Secret | null} trial one of them that was just given
 * @property {string[]} salvage the ids of the messages to salvage
 */

/**
 * @typedef {object} Reading
 * @property {Piece[]} pieces
 * @property {boolean} legacy whether the input is a text that is not in Unicode
 * @property {string} problem what is wrong with the input as a whole
 * @property {string} refusal why the secret on trial is of no use
 */

/**
 * @typedef {object} WriteRequest
 * @property {string} text
 * @property {SecretKind} kind
 * @property {Uint8Array} value
 * @property {Uint8Array | null} answered a passphrase message whose salt is to be used again
 * @property {number} format of a passphrase message
 * @property {Message["form"]} form
 * @property {string | Uint8Array} alphabet a built-in name, or a file
 * @property {boolean} drop
 */

/**
 * @typedef {object} Jobs
 * @property {(request: ReadRequest) => Reading} read
 * @property {(request: WriteRequest) => {ciphertext: string, warnings: string[]}} write
 * @property {(alphabet: string | Uint8Array) => string} randomKeys
 * @property {(saved: Uint8Array) => boolean} isSharedKey
 * @property {(nothing: null) => string[]} alphabets
 */
