// The C library, as compiled to WebAssembly with glue.c.

// The numbers of spirale.h.
const SETTING = { keys: 0, passphrase: 1, alphabet: 3, charset: 5, sharedText: 9, format: 10 };
const FLAG = { exact: 0, hand: 1 << 0, bare: 1 << 1, drop: 1 << 3, salvage: 1 << 4 };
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
    adoptSalt(message) {
        // Unlocking refuses some texts, such as binary ones, but has taken the salt by then.
        setInput(message);
        glue.web_unlock(this.address);
        setInput(NOTHING);
    }

    /** Opens an input that is one message and nothing else.
     * @param {Uint8Array} input
     * @param {number} flags
     * @returns {Attempt} */
    decrypt(input, flags) {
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
            text: output.slice(0, end),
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

/** @typedef {{head: string, start: number, end: number, prefix: number}} Found */

/** @param {Uint8Array} text
 * @param {number} most */
function findMessages(text, most) {
    /** @type {Found[]} */
    const all = [];
    setInput(text);
    for (let from = 0, head; all.length < most && (head = glue.web_find(from));) {
        from = glue.web_found_end();
        all.push({
            head: stringAt(head),
            start: glue.web_found_start(),
            end: from,
            prefix: glue.web_found_prefix(),
        });
    }
    setInput(NOTHING);
    return all;
}

function alphabetNames() {
    const names = [];
    for (let name; (name = glue.web_alphabet_name(names.length));)
        names.push(stringAt(name));
    return names;
}
