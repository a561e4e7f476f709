// Opening one message: which secret its head calls for, and trying those that were given.

/** It gives each byte a character of its own, so equal strings mean equal bytes. */
const bytewise = new TextDecoder("windows-1252");

/** One message, cut out of its text so that its failure cannot hide the others. */
class Frame {
    /** @param {Uint8Array} text
     * @param {Found | null} found null if all the text is bare ciphertext */
    constructor(text, found) {
        const { start, end, line, prefixStart, prefixSize } = found ||
            { start: 0, end: text.length, line: 1, prefixStart: 0, prefixSize: 0 };
        // The core knows a prefix by seeing it on the message's first line.
        const from = prefixSize ? prefixStart : start;
        this.found = found;
        this.bytes = text.subarray(from, end);
        this.markerOffset = start - from;
        this.line = line;
        this.id = `${end - start} ${bytewise.decode(text.subarray(start, Math.min(start + 200, end)))}`;
        this.format = found ? found.format : 1;
        this.alphabet = found ? found.alphabet : "";
        /** @type {Message["form"]} */
        this.form = "bare";
        if (found)
            this.form = found.hand ? "hand" : "exact";
    }

    /** Any keys "open" a message with no check, so its keys are asked for by its own name.
     * @returns {Need | null} */
    get need() {
        if (!this.found)
            return { kind: "keys", name: "bare", detail: "", alphabet: "" };
        const { source, id, page, hand } = this.found, alphabet = this.alphabet || "latin";
        if (source === SETTING.passphrase)
            return { kind: "pass", name: "pass", detail: "", alphabet };
        if (source === SETTING.shared)
            return { kind: "shared", name: `shared ${id}`, detail: id, alphabet };
        if (source === SETTING.keys)
            return { kind: "keys", name: hand ? `hand ${this.id}` : "keys", detail: "", alphabet };
        if (source !== SETTING.book || !hand)
            return null;
        const detail = `page ${page} of the key book ${id}`;
        return { kind: "page", name: detail, detail, alphabet: this.alphabet };
    }

    /** @param {Context} context
     * @param {number} flags */
    decrypt(context, flags) {
        context.set(SETTING.firstLine, String(this.line));
        return context.decrypt(this.bytes, flags, this.markerOffset);
    }
}

/** A passphrase keeps its context and its results, so that no key is derived twice.
 * @type {Map<number, {context: Context, results: Map<string, {result: Attempt, line: number}>}>} */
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
 * @param {Frame} frame
 * @param {number} flags */
function tryPassphrase(secret, frame, flags) {
    let kept = passphrases.get(secret.id);
    if (!kept) {
        kept = { context: new Context(), results: new Map() };
        passphrases.set(secret.id, kept);
        kept.context.setSecret("pass", secret.value);
    }
    const name = `${flags} ${bytewise.decode(frame.bytes)}`;
    const known = kept.results.get(name);
    // An error names a line, so it is of no use once the message has moved.
    if (known && (!known.result.error || known.line === frame.line))
        return known.result;
    const result = frame.decrypt(kept.context, flags);
    kept.results.set(name, { result, line: frame.line });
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
     * @returns {Attempt} */
    attempt(frame, secret) {
        const alphabet = frame.alphabet || (secret && secret.alphabet) || "latin";
        const { need } = frame, fromPage = need !== null && need.kind === "page";
        let flags = frame.form === "bare" ? FLAG.bare : FLAG.noPrefix;
        if (fromPage)
            flags |= FLAG.byKeys;
        if (this.request.salvage.includes(frame.id))
            flags |= FLAG.salvage;
        try {
            if (secret && secret.kind === "pass")
                return tryPassphrase(secret, frame, flags);
            return Context.lend(context => {
                if (alphabet === "custom" && this.ownAlphabet)
                    context.setAlphabet(this.ownAlphabet.value);
                else if (frame.form === "bare" || (fromPage && !frame.alphabet))
                    context.setAlphabet(alphabet);
                if (secret)
                    context.setSecret(secret.kind, secret.value);
                return frame.decrypt(context, flags);
            });
        } catch (error) {
            if (!(error instanceof CoreError))
                throw error;
            // Whatever is wrong with a setting, the answer is to ask for it again.
            error.status = STATUS.wrongSecret;
            return failure(error);
        }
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

    /** Notes whether the secret was of use, if it is the one on trial.
     * @param {Need} need
     * @param {Secret} secret
     * @param {boolean} fits
     * @param {string} why it does not fit */
    noteTrial(need, secret, fits, why) {
        const { trial } = this.request;
        if (!trial || trial.id !== secret.id)
            return;
        if (fits && (need.name === trial.need || need.kind === "shared"))
            this.trialFits = true;
        else if (!fits && need.name === trial.need && !this.trialError)
            this.trialError = why;
    }

    /** @param {Frame} frame
     * @returns {{result: Attempt | null, need: Need | null, secret: Secret | null}}
     * There is no result while a secret is missing. */
    open(frame) {
        // With no secret, the core tells a message that needs one from one that no secret would open.
        const { need } = frame, probe = this.attempt(frame, null), error = probe.error;
        if (!need || !error || error.status !== STATUS.wrongSecret)
            return { result: probe, need: null, secret: null };
        if (frame.alphabet === "custom") {
            /** @type {Need} */
            const file = { kind: "alphabet", name: "alphabet", detail: "", alphabet: "custom" };
            const fits = error.reason === "no-keys";
            if (this.ownAlphabet)
                this.noteTrial(file, this.ownAlphabet, fits, error.message);
            if (!fits)
                return { result: null, need: file, secret: null };
        }
        for (const secret of this.candidates(frame, need)) {
            const result = this.attempt(frame, secret);
            const fits = !result.error || result.error.status !== STATUS.wrongSecret;
            let why = result.error ? result.error.message : "";
            if (result.error && result.error.reason === "no-shared-key")
                why = `that is another shared key; the one needed has the id ${need.detail}`;
            this.noteTrial(need, secret, fits, why);
            if (fits)
                return { result, need, secret };
        }
        return { result: null, need, secret: null };
    }
}
