// Opening one message: which secret its head calls for, and trying those that were given.

const LINE_FEED = 10, COLON = 58;
/** It gives each byte a character of its own, so equal strings mean equal bytes. */
const bytewise = new TextDecoder("windows-1252");

/** @param {Uint8Array[]} parts */
function joinBytes(parts) {
    const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
    let at = 0;
    for (const part of parts) {
        whole.set(part, at);
        at += part.length;
    }
    return whole;
}

/** One message, cut out of its text so that its failure cannot hide the others. */
class Frame {
    /** @param {string} head as spirale_find gives it, or "bare"
     * @param {Uint8Array} bytes
     * @param {number} line */
    constructor(head, bytes, line) {
        const words = head.split(","), hand = words.indexOf("hand");
        const start = bytewise.decode(bytes.subarray(0, 200));
        this.words = words;
        this.bytes = bytes;
        this.line = line;
        this.id = `${bytes.length} ${start}`;
        this.format = Number((/\d+/.exec(start) || [1])[0]);
        /** @type {Message["form"]} */
        this.form = head === "bare" ? "bare" : hand < 0 ? "exact" : "hand";
        this.alphabet = hand < 0 ? "" : words[hand + 1] || "";
    }

    /** Any keys "open" a message with no check, so its keys are asked for by its own name.
     * @returns {Need | null} */
    get need() {
        const [source, id, page] = this.words, { form, alphabet } = this;
        if (source === "pass")
            return { kind: "pass", name: "pass", detail: "", alphabet: "latin" };
        if (source === "shared")
            return { kind: "shared", name: `shared ${id}`, detail: id, alphabet: "latin" };
        if (source === "bare")
            return { kind: "keys", name: "bare", detail: "", alphabet: "" };
        if (source === "keys") {
            const name = form === "hand" ? `hand ${this.id}` : "keys";
            return { kind: "keys", name, detail: "", alphabet: alphabet || "latin" };
        }
        if (source !== "book" || form !== "hand")
            return null;
        const detail = `page ${page} of the key book ${id}`;
        return { kind: "page", name: detail, detail, alphabet };
    }

    /** A book's hand message is that of its page's four keys, but for the head.
     * @param {string} alphabet */
    input(alphabet) {
        if (this.words[0] !== "book" || this.form !== "hand")
            return this.bytes;
        const opening = encoder.encode(`SPIRALE1[keys,hand,${alphabet}:`);
        return joinBytes([opening, this.bytes.subarray(this.bytes.indexOf(COLON) + 1)]);
    }
}

/** A passphrase keeps its context and its results, so that no key is derived twice.
 * @type {Map<number, {context: Context, results: Map<string, Attempt>}>} */
const passphrases = new Map();

/** @param {Secret[]} secrets */
function keepOnlyPassphrases(secrets) {
    for (const [id, { context }] of passphrases) {
        if (!secrets.some(secret => secret.id === id)) {
            context.free();
            passphrases.delete(id);
        }
    }
}

/** @param {Secret} secret
 * @param {Uint8Array} input
 * @param {number} flags */
function tryPassphrase(secret, input, flags) {
    let kept = passphrases.get(secret.id);
    if (!kept) {
        passphrases.set(secret.id, kept = { context: new Context(), results: new Map() });
        kept.context.setSecret("pass", secret.value);
    }
    const name = `${flags} ${bytewise.decode(input)}`;
    const result = kept.results.get(name) || kept.context.decrypt(input, flags);
    kept.results.set(name, result);
    return result;
}

/** The secrets of one reading, and what became of the one on trial. */
class Opener {
    /** @param {ReadRequest} request */
    constructor(request) {
        this.request = request;
        this.ownAlphabet = request.secrets.filter(secret => secret.kind === "alphabet").pop();
        this.trialFits = false;
        this.trialError = "";
        keepOnlyPassphrases(request.secrets);
    }

    get refusal() {
        return this.trialFits ? "" : this.trialError;
    }

    /** @param {Frame} frame
     * @param {Secret | null} secret
     * @param {boolean} inPlace blank lines come first, so that an error names the true line
     * @returns {Attempt} */
    attempt(frame, secret, inPlace = false) {
        const alphabet = frame.alphabet || (secret && secret.alphabet) || "latin";
        const above = new Uint8Array(inPlace ? frame.line - 1 : 0).fill(LINE_FEED);
        const input = joinBytes([above, frame.input(alphabet)]);
        const flags = (frame.form === "bare" ? FLAG.bare : 0) |
            (this.request.salvage.includes(frame.id) ? FLAG.salvage : 0);
        try {
            if (secret && secret.kind === "pass")
                return tryPassphrase(secret, input, flags);
            return Context.lend(context => {
                if (alphabet === "custom" && this.ownAlphabet)
                    context.setAlphabet(this.ownAlphabet.value);
                else if (frame.form === "bare")
                    context.setAlphabet(alphabet);
                if (secret)
                    context.setSecret(secret.kind, secret.value);
                return context.decrypt(input, flags);
            });
        } catch (error) {
            if (!(error instanceof CoreError))
                throw error;
            // Whatever is wrong with a setting, the answer is to ask for it again.
            error.status = STATUS.wrongSecret;
            return failure(error);
        }
    }

    /** @param {Frame} frame
     * @param {Secret | null} secret */
    explain(frame, secret) {
        const { error } = this.attempt(frame, secret, true);
        return error ? error.message : "";
    }

    /** The secrets to try, in order. A message with no check takes the last keys that were given
     * for it, or else the last that were given for another.
     * @param {Frame} frame
     * @param {Need} need */
    candidates(frame, need) {
        const ofKind = this.request.secrets.filter(secret => secret.kind === need.kind);
        if (frame.form === "exact")
            return ofKind;
        const own = ofKind.filter(secret => secret.need === need.name).slice(-1);
        return own.length || need.kind === "page" || frame.form === "bare" ? own : ofKind.reverse();
    }

    /** @param {Need} need
     * @param {Secret} secret
     * @param {boolean} fits
     * @param {() => string} why */
    judge(need, secret, fits, why) {
        const { trial } = this.request;
        if (!trial || trial.id !== secret.id)
            return;
        if (fits && (need.name === trial.need || need.kind === "shared"))
            this.trialFits = true;
        else if (!fits && need.name === trial.need && !this.trialError)
            this.trialError = why();
    }

    /** @param {Frame} frame
     * @returns {{result: Attempt | null, need: Need | null, secret: Secret | null}}
     * There is no result while a secret is missing. */
    open(frame) {
        const { need } = frame, probe = this.attempt(frame, null), error = probe.error;
        if (!need || !error || error.status !== STATUS.wrongSecret)
            return { result: probe, need: null, secret: null };
        if (frame.alphabet === "custom") {
            /** @type {Need} */
            const file = { kind: "alphabet", name: "alphabet", detail: "", alphabet: "custom" };
            const fits = error.reason === "no-keys";
            if (this.ownAlphabet)
                this.judge(file, this.ownAlphabet, fits, () => this.explain(frame, null));
            if (!fits)
                return { result: null, need: file, secret: null };
        }
        for (const secret of this.candidates(frame, need)) {
            const result = this.attempt(frame, secret);
            const fits = !result.error || result.error.status !== STATUS.wrongSecret;
            const otherKey = result.error && result.error.reason === "no-shared-key";
            this.judge(need, secret, fits, () => otherKey
                ? `that is another shared key; the one needed has the id ${need.detail}`
                : this.explain(frame, secret));
            if (fits)
                return { result, need, secret };
        }
        return { result: null, need, secret: null };
    }
}
