// A whole mail or file, taken apart into its plain text and its messages.

const LINE_FEED = 10;
const DEPTH_MAX = 8;
const QUOTE_MAX = 40;
const MESSAGES_MAX = 5000;
// A browser takes seconds to lay out megabytes, so a long text is shown only in part.
const PIECE_MAX = 100000, SHOWN_MAX = 1000000, PIECE_MIN = 200;

const NO_BOOKS = "it was made with a key book, which a browser cannot keep; open it with " +
    "spirale-decrypt on the computer that has the book";

/** The number of the message that is being opened. */
let currentMessage = 0;

/** How far the blanks at `at` and the line break after them go; -1 if the line has more.
 * @param {Uint8Array} text
 * @param {number} at */
function pastLineEnd(text, at) {
    while (at < text.length && " \t\r".includes(String.fromCharCode(text[at])))
        at++;
    if (at === text.length)
        return at;
    return text[at] === LINE_FEED ? at + 1 : -1;
}

/** Where the line of a message starts, if only its prefix and quote marks come before it; or -1.
 * @param {Uint8Array} text
 * @param {Found} found */
function quotedLineStart(text, { start, prefixSize }) {
    const from = Math.max(start - QUOTE_MAX - 1, 0);
    const lineStart = from + text.subarray(from, start).lastIndexOf(LINE_FEED) + 1;
    const afterPrefix = bytewise.decode(text.subarray(lineStart + prefixSize, start));
    return start - lineStart <= QUOTE_MAX && /^[ \t>]*$/.test(afterPrefix) ? lineStart : -1;
}

class Reader {
    /** @param {ReadRequest} request
     * @param {Context} context */
    constructor(request, context) {
        this.context = context;
        this.opener = new Opener(request);
        this.count = 0;
        this.shown = 0;
        this.problem = "";
    }

    /** @param {Uint8Array} bytes */
    visible(bytes) {
        return decoder.decode(this.context.call("web_visible", bytes));
    }

    /** @param {Uint8Array} bytes
     * @returns {Piece[]} */
    plain(bytes) {
        let size = Math.min(bytes.length, this.shown < SHOWN_MAX ? PIECE_MAX : PIECE_MIN);
        for (let back = 0; back < 3 && size < bytes.length && (bytes[size] & 0xC0) === 0x80; back++)
            size--;
        this.shown += size;
        const text = this.visible(bytes.subarray(0, size));
        return size ? [{ text, leftOut: bytes.length - size }] : [];
    }

    /** @param {Uint8Array} text
     * @param {number} depth
     * @returns {Piece[]} */
    pieces(text, depth) {
        /** @type {Piece[]} */
        const pieces = [];
        let at = 0;
        for (const found of findMessages(text, MESSAGES_MAX + 1)) {
            if (this.count === MESSAGES_MAX) {
                this.problem = `only the first ${MESSAGES_MAX} messages are opened; paste the rest`;
                break;
            }
            const { start, end } = found;
            const lineStart = quotedLineStart(text, found), next = pastLineEnd(text, end);
            const block = lineStart >= at && next >= 0;

            pieces.push(...this.plain(text.subarray(at, block ? lineStart : start)));
            const { message, unchecked } = this.message(new Frame(text, found), depth);
            const quote = block ? this.visible(text.subarray(lineStart, start)) : "";
            pieces.push({ ...message, block, quote }, ...this.plain(unchecked));
            at = block ? next : end;
        }
        return [...pieces, ...this.plain(text.subarray(at))];
    }

    /** @param {Frame} frame
     * @param {number} depth */
    message(frame, depth) {
        currentMessage = ++this.count;
        const { id, form, format } = frame;
        /** @type {Message} */
        const message = {
            number: this.count, id, form, format, block: true, quote: "", state: "failed",
            note: "", salvageable: false, need: null, secret: null, ciphertext: NOTHING,
            bytes: NOTHING, printable: true, pieces: [],
        };
        if (depth === DEPTH_MAX) {
            message.note = `it is nested more than ${DEPTH_MAX} deep; copy the text around it, ` +
                "and paste that";
            return { message, unchecked: NOTHING };
        }
        const { result, need, secret } = this.opener.open(frame);
        Object.assign(message, { need, secret });
        if (!result)
            message.state = "closed";
        else if (result.text)
            this.opened(message, frame, result, depth);
        else if (result.error)
            this.failed(message, frame, result.error);
        return { message, unchecked: result ? result.unchecked : NOTHING };
    }

    /** @param {Message} message
     * @param {Frame} frame
     * @param {CoreError} error */
    failed(message, frame, error) {
        const noBook = error.reason === "no-book";
        message.note = noBook ? NO_BOOKS : error.message;
        message.salvageable = error.status === STATUS.badInput && frame.need !== null &&
            !this.opener.request.salvage.includes(frame.id);
    }

    /** @param {Message} message
     * @param {Frame} frame
     * @param {Attempt} result
     * @param {number} depth */
    opened(message, frame, { text, error, unevenLine }, depth) {
        const bytes = text || NOTHING;
        message.state = frame.form === "exact" ? "verified" : "unverified";
        if (error) {
            message.state = "salvaged";
            message.note = error.message;
        } else if (unevenLine) {
            message.note = `a group on line ${unevenLine} has an odd size, so ` +
                "a letter may have been lost or added there";
            message.salvageable = !this.opener.request.salvage.includes(frame.id);
        }
        if (message.state === "verified" && message.secret && message.secret.kind === "pass")
            message.ciphertext = frame.bytes.slice();
        message.bytes = bytes;
        message.printable = this.visible(bytes) === decoder.decode(bytes).replace(/\r\n/g, "\n");
        message.pieces = this.pieces(bytes, depth + 1);
    }
}

/** @param {Uint8Array} saved
 * @param {string} charset of what is not Unicode, if that is allowed */
function decode(saved, charset) {
    try {
        return Context.lend(context => {
            if (charset)
                context.set(SETTING.charset, charset);
            return { text: context.call("web_decode", saved), problem: "" };
        });
    } catch (error) {
        if (!(error instanceof CoreError))
            throw error;
        return { text: saved, problem: error.message };
    }
}

/** A file as UTF-8. One that is not text stays as it is, since it may still hold messages.
 * @param {ReadRequest} request */
function decodeInput({ saved, encoding }) {
    const asUnicode = decode(saved, "");
    if (!asUnicode.problem)
        return { ...asUnicode, legacy: false };
    // UTF-16 with no byte-order mark shows itself by the messages that then appear.
    for (const bom of [Uint8Array.of(0xFF, 0xFE), Uint8Array.of(0xFE, 0xFF)]) {
        const withBom = new Uint8Array(bom.length + saved.length);
        withBom.set(bom);
        withBom.set(saved, bom.length);
        const decoded = decode(withBom, "");
        if (!decoded.problem && findMessages(decoded.text, 1).length)
            return { ...decoded, legacy: false };
    }
    return { ...decode(saved, encoding), legacy: !saved.includes(0) };
}

/** @param {ReadRequest} request
 * @returns {Reading} */
function readAll(request) {
    const { text, legacy, problem } = decodeInput(request);
    return Context.lend(context => {
        const reader = new Reader(request, context);
        /** @type {Piece[]} */
        let pieces = [];
        if (findMessages(text, 1).length) {
            pieces = reader.pieces(text, 0);
        } else if (request.bare && !problem) {
            pieces = [reader.message(new Frame(text, null), 0).message];
        } else {
            const { error } = context.decrypt(text, 0);
            reader.problem = problem || (error ? error.message : "");
        }
        return { pieces, legacy, problem: reader.problem, refusal: reader.opener.refusal };
    });
}
