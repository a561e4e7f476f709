// A whole mail or file, taken apart into its plain text and its messages.

const DEPTH_MAX = 8;
const QUOTE_MAX = 40;
const MESSAGES_MAX = 5000;
// A browser takes seconds to lay out megabytes, so a long text is shown only in part.
const PIECE_MAX = 100000, SHOWN_MAX = 1000000, PIECE_MIN = 200;

const NO_BOOKS = "it was made with a key book, which a browser cannot keep; open it with " +
    "spirale-decrypt on the computer that has the book";

/** The number of the message that is being opened. */
let currentMessage = 0;

/** A message's lines, less the prefix that they repeat, so that its text comes back without it.
 * @param {Uint8Array} frame
 * @param {Uint8Array} prefix */
function withoutPrefix(frame, prefix) {
    const lines = [];
    let at = 0;
    for (let end; prefix.length && (end = frame.indexOf(LINE_FEED, at) + 1);) {
        lines.push(frame.subarray(at, end));
        for (at = end; at - end < prefix.length && frame[at] === prefix[at - end];)
            at++;
    }
    return joinBytes([...lines, frame.subarray(at)]);
}

/** How far the blanks at `at` and the line break after them go; -1 if the line has more.
 * @param {Uint8Array} text
 * @param {number} at */
function pastLineEnd(text, at) {
    while (at < text.length && " \t\r".includes(String.fromCharCode(text[at])))
        at++;
    return at === text.length ? at : text[at] === LINE_FEED ? at + 1 : -1;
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
        let at = 0, counted = 0, line = 1, lineStart = 0;
        for (const { head, start, end, prefix } of findMessages(text, MESSAGES_MAX + 1)) {
            if (this.count === MESSAGES_MAX) {
                this.problem = `only the first ${MESSAGES_MAX} messages are opened; paste the rest`;
                break;
            }
            for (; counted < start; counted++) {
                if (text[counted] === LINE_FEED) {
                    line++;
                    lineStart = counted + 1;
                }
            }
            const repeated = text.subarray(lineStart, lineStart + prefix);
            const bytes = withoutPrefix(text.subarray(start, end), repeated);
            const next = pastLineEnd(text, end);
            const block = lineStart >= at && next >= 0 && start - lineStart <= QUOTE_MAX &&
                /^[ \t>]*$/.test(bytewise.decode(text.subarray(lineStart + prefix, start)));

            pieces.push(...this.plain(text.subarray(at, block ? lineStart : start)));
            const { message, unchecked } = this.message(new Frame(head, bytes, line), depth);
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
        message.note = noBook ? NO_BOOKS : this.opener.explain(frame, message.secret);
        message.salvageable = error.status === STATUS.badInput && frame.need !== null &&
            frame.format <= 2 && !this.opener.request.salvage.includes(frame.id);
    }

    /** @param {Message} message
     * @param {Frame} frame
     * @param {Attempt} result
     * @param {number} depth */
    opened(message, frame, { text, error, unevenLine }, depth) {
        const bytes = text || NOTHING;
        message.state = error ? "salvaged" : frame.form === "exact" ? "verified" : "unverified";
        if (error) {
            message.note = this.opener.explain(frame, message.secret);
        } else if (unevenLine) {
            message.note = `a group on line ${frame.line + unevenLine - 1} has an odd size, so ` +
                "a letter may have been lost or added there";
            message.salvageable = !this.opener.request.salvage.includes(frame.id);
        }
        message.ciphertext = frame.words[0] === "pass" ? frame.bytes : NOTHING;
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
    for (const mark of [Uint8Array.of(0xFF, 0xFE), Uint8Array.of(0xFE, 0xFF)]) {
        const marked = decode(joinBytes([mark, saved]), "");
        if (!marked.problem && findMessages(marked.text, 1).length)
            return { ...marked, legacy: false };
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
            pieces = [reader.message(new Frame("bare", text, 1), 0).message];
        } else {
            const { error } = context.decrypt(text, 0);
            reader.problem = problem || (error ? error.message : "");
        }
        return { pieces, legacy, problem: reader.problem, refusal: reader.opener.refusal };
    });
}
