// The C library, as compiled to WebAssembly with glue.c.

// The numbers of spirale.h.
const SETTING = {
    keys: 0, passphrase: 1, book: 2, alphabet: 3, charset: 5, shared: 8, sharedText: 9, format: 10,
    firstLine: 13,
};
const FLAG = {
    exact: 0, hand: 1 << 0, bare: 1 << 1, drop: 1 << 3, salvage: 1 << 4, byKeys: 1 << 16, noPrefix: 1 << 22,
};
const STATUS = { badInput: 1, wrongSecret: 3 };

const NOTHING = new Uint8Array();
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** @type {Record<string, (...values: number[]) => number>} */
let glue;
/** @type {WebAssembly.Memory} */
let memory;
/** What is left to read of the one file that system.c opens. */
let unread = NOTHING;

/** A view is made for each use, as growing the memory ends the old ones.
 * @param {number} address
 * @param {number} [size] */
function bytesAt(address, size) {
    return new Uint8Array(memory.buffer, address >>> 0, size);
}

/** @param {number} address */
function stringAt(address) {
    const bytes = bytesAt(address);
    return decoder.decode(bytes.subarray(0, bytes.indexOf(0)));
}

/** The two system calls that do anything here.
 * @type {Record<string, (...values: number[]) => number>} */
const SYSTEM_CALLS = {
    random_get(address, size) {
        const most = 65536;
        for (let done = 0; done < size; done += most)
            crypto.getRandomValues(bytesAt(address + done, Math.min(most, size - done)));
        return 0;
    },
    fd_read(_file, vector, _count, sizeRead) {
        const words = new DataView(memory.buffer);
        const part = unread.subarray(0, words.getUint32(vector + 4, true));
        bytesAt(words.getUint32(vector, true)).set(part);
        words.setUint32(sizeRead, part.length, true);
        unread = unread.subarray(part.length);
        return 0;
    },
};

/** @param {Uint8Array} code
 * @param {() => void} deriving called before each run of Argon2id */
async function loadCore(code, deriving) {
    // Any other call is told that there is no such descriptor, which also means "no folders".
    const badDescriptor = 8;
    const system = new Proxy(SYSTEM_CALLS, {
        get: (calls, name) => calls[String(name)] || (() => badDescriptor),
    });
    const { instance } = await WebAssembly.instantiate(code, {
        wasi_snapshot_preview1: system,
        page: { deriving },
    });
    glue = /** @type {typeof glue} */ (instance.exports);
    memory = /** @type {WebAssembly.Memory} */ (instance.exports.memory);
    glue._initialize();
}

/** @param {Uint8Array | string} input */
function setInput(input) {
    const bytes = typeof input === "string" ? encoder.encode(input) : input;
    const address = glue.web_input(bytes.length);
    if (!address)
        throw new Error("the text does not fit in this browser's memory");
    bytesAt(address).set(bytes);
}

/** Takes the last call's result, and wipes it and its input from the core's memory. */
function takeOutput() {
    const output = bytesAt(glue.web_output(), glue.web_output_size()).slice();
    setInput(NOTHING);
    return output;
}

/** A failure of the core, with its sentence. */
class CoreError extends Error {
    /** @param {number} context
     * @param {number} code */
    constructor(context, code) {
        super(stringAt(glue.web_error(context)));
        this.status = glue.web_status(code);
        this.reason = stringAt(glue.web_cause(context));
    }
}

/** Its methods throw CoreError, but for decrypt, which may have both a text and an error. */
class Context {
    constructor() {
        this.address = glue.web_new();
        if (!this.address)
            throw new Error("this browser is out of memory");
    }

    /** @template T
     * @param {(context: Context) => T} work */
    static lend(work) {
        const context = new Context();
        try {
            return work(context);
        } finally {
            context.free();
        }
    }

    free() {
        glue.web_free(this.address);
    }

    /** @param {string} name of a function of glue.c
     * @param {Uint8Array | string} input */
    call(name, input, number = 0) {
        setInput(input);
        const code = glue[name](this.address, number), output = takeOutput();
        if (code)
            throw new CoreError(this.address, code);
        return output;
    }

    /** @param {number} setting
     * @param {Uint8Array | string} value */
    set(setting, value) {
        this.call("web_set", value, setting);
    }

    /** @param {SecretKind} kind
     * @param {Uint8Array} value */
    setSecret(kind, value) {
        const settings = { pass: SETTING.passphrase, shared: SETTING.sharedText };
        this.set(kind === "pass" || kind === "shared" ? settings[kind] : SETTING.keys, value);
    }

    /** @param {string | Uint8Array} alphabet a built-in name, or a file */
    setAlphabet(alphabet) {
        unread = typeof alphabet === "string" ? NOTHING : alphabet;
        this.set(SETTING.alphabet, typeof alphabet === "string" ? alphabet : "file");
    }

    /** From now on the passphrase writes with the salt of a message that it opens.
     * @param {Uint8Array} message */
    prepare(message) {
        this.call("web_prepare", message);
    }

    /** Those of the last encryption. */
    warnings() {
        return listOfStrings(index => glue.web_warning(this.address, index));
    }

    /** Opens an input that ends with its one message.
     * @param {Uint8Array} input
     * @param {number} flags
     * @param {number} start where the message starts; what is before it is left out of the text
     * @returns {Attempt} */
    decrypt(input, flags, start = 0) {
        setInput(input);
        const code = glue.web_decrypt(this.address, flags), output = takeOutput();
        const error = code ? new CoreError(this.address, code) : null;
        if (flags & FLAG.bare)
            return { ...failure(error), text: error && !output.length ? null : output };
        if ((error && !output.length) || !glue.web_opened(this.address))
            return failure(error);
        const end = output.length - glue.web_foreign(this.address);
        return {
            error,
            text: output.slice(start, end),
            unchecked: output.slice(end),
            unevenLine: glue.web_uneven_line(this.address),
        };
    }
}

/**
 * @typedef {object} Attempt
 * @property {CoreError | null} error
 * @property {Uint8Array | null} text
 * @property {Uint8Array} unchecked foreign lines from inside the frame, which no check covers
 * @property {number} unevenLine where a hand message seems to have lost or gained a letter, or 0
 */

/** @param {CoreError | null} error
 * @returns {Attempt} */
function failure(error) {
    return { error, text: null, unchecked: NOTHING, unevenLine: 0 };
}

/**
 * @typedef {object} Found a message's place and head, as in spirale_frame
 * @property {number} start
 * @property {number} end
 * @property {number} line
 * @property {number} prefixStart
 * @property {number} prefixSize
 * @property {number | null} source a SETTING, or null if the head cannot be read
 * @property {number} format
 * @property {boolean} hand
 * @property {number} page
 * @property {string} id
 * @property {string} alphabet
 */

/** @param {Uint8Array} text
 * @param {number} most */
function findMessages(text, most) {
    /** @type {Found[]} */
    const all = [];
    setInput(text);
    while (all.length < most && glue.web_next()) {
        all.push({
            start: glue.web_frame_start(),
            end: glue.web_frame_end(),
            line: glue.web_frame_line(),
            prefixStart: glue.web_frame_prefix_start(),
            prefixSize: glue.web_frame_prefix_size(),
            source: glue.web_frame_readable() ? glue.web_frame_source() : null,
            format: glue.web_frame_format(),
            hand: Boolean(glue.web_frame_hand()),
            page: glue.web_frame_page(),
            id: stringAt(glue.web_frame_id()),
            alphabet: stringAt(glue.web_frame_alphabet()),
        });
    }
    setInput(NOTHING);
    return all;
}

/** @param {(index: number) => number} addressAt gives 0 past the last string */
function listOfStrings(addressAt) {
    const strings = [];
    while (addressAt(strings.length))
        strings.push(stringAt(addressAt(strings.length)));
    return strings;
}

function alphabetNames() {
    return listOfStrings(glue.web_alphabet_name);
}
