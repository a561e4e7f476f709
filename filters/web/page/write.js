// The Write half: a text, the secret to encrypt it under, and the result.

/** @typedef {{name: string, label: string, secret: Secret, message: Message, old: boolean}} Offer */

/** The secrets that an answer can go under. A book's page is used once, so it is not among them.
 * @param {Message[]} messages */
function offersFor(messages) {
    /** @type {Map<number, Offer>} */
    const offers = new Map();
    for (const message of messages) {
        const { secret, need, number, state } = message;
        if (!secret || !need || secret.kind === "page" || state === "failed")
            continue;
        /** @type {Record<string, string>} */
        const names = { pass: "passphrase", shared: `shared key (${need.detail})`, keys: "four keys" };
        const what = names[secret.kind];
        const label = messages.length > 1 ? `The ${what} of message ${number}` : `The same ${what}`;
        const offer = offers.get(secret.id) ||
            { name: `given-${secret.id}`, label, secret, message, old: false };
        offer.old = offer.old || (secret.kind === "pass" && message.format === 1);
        offers.set(secret.id, offer);
    }
    return [...offers.values()];
}

class WritePane {
    constructor() {
        this.text = one("#draft", HTMLTextAreaElement);
        this.source = one("#source", HTMLSelectElement);
        this.alphabet = one("#alphabet", HTMLSelectElement);
        this.output = one("#ciphertext", HTMLTextAreaElement);
        this.status = part("#write-status");
        this.error = part("#write-error");
        this.engine = new Engine(() => showStatus(this.status, "Working out the key…", true));
        /** @type {Offer[]} */
        this.offers = [];
        /** @type {Uint8Array | null} */
        this.ownAlphabet = null;
        /** Whether the user picked the secret, rather than the mail. */
        this.picked = false;
        this.copied = false;

        this.fields = {
            pass: new SecretField("pass", "Passphrase"),
            again: new SecretField("pass", "The passphrase again"),
            shared: new SecretField("shared", "Shared key", file => this.takeKeyFile(file)),
            keys: new SecretField("keys", "Four keys"),
        };
        part("#new-pass").prepend(this.fields.pass.node, this.fields.again.node);
        part("#new-shared").prepend(this.fields.shared.node);
        part("#new-keys").prepend(this.fields.keys.node);
        listAlphabets(this.alphabet);
        this.listen();
        this.update();
    }

    listen() {
        part("#write").addEventListener("input", ({ target }) => {
            this.picked = this.picked || (target instanceof Element && target.matches(".secret"));
            this.update();
        });
        this.source.addEventListener("change", () => {
            this.picked = true;
            this.followOffer();
        });
        part("#write").addEventListener("keydown", event => {
            const inSecret = event.target instanceof HTMLInputElement && event.target.matches(".secret");
            if (event.key === "Enter" && !event.isComposing && (inSecret || event.ctrlKey || event.metaKey))
                this.encrypt();
        });
        part("#encrypt").addEventListener("click", () => this.encrypt());
        part("#random-keys").addEventListener("click", () => this.makeKeys());
        const copier = one("#copy", HTMLButtonElement);
        copier.addEventListener("click", async () => {
            this.copied = await copy(this.output.value, copier);
        });
        this.output.addEventListener("copy", () => { this.copied = true; });
        // Nothing is stored, so leaving the page would lose the draft.
        window.addEventListener("beforeunload", event => {
            if (this.text.value && !this.copied)
                event.preventDefault();
        });
    }

    get offer() {
        return this.offers.find(offer => offer.name === this.source.value);
    }

    get kind() {
        return this.offer ? this.offer.secret.kind : /** @type {SecretKind} */ (this.source.value);
    }

    get form() {
        const chosen = one("[name=form]:checked", HTMLInputElement).value;
        return /** @type {Message["form"]} */ (this.kind === "keys" ? chosen : "exact");
    }

    get chosenAlphabet() {
        const name = this.form === "exact" ? "latin" : this.alphabet.value;
        return (name === "custom" && this.ownAlphabet) || name;
    }

    /** Offers the secrets of what was read, and takes the first unless the user has picked one.
     * @param {Message[]} messages
     * @param {Uint8Array | null} ownAlphabet */
    answerTo(messages, ownAlphabet) {
        if (ownAlphabet && !this.ownAlphabet)
            this.alphabet.append(new Option("the sender's own", "custom"));
        this.ownAlphabet = ownAlphabet;

        const before = this.source.value, group = part("#offers");
        this.offers = offersFor(messages);
        group.replaceChildren(...this.offers.map(offer => new Option(offer.label, offer.name)));
        group.hidden = !this.offers.length;
        const names = [...this.source.options].map(option => option.value);
        this.picked = this.picked && names.includes(before);
        this.source.value = this.picked ? before : names[0];
        if (this.source.value !== before)
            this.followOffer();
        else
            this.showFields();
    }

    /** An answer takes the form and alphabet of the message that it answers. */
    followOffer() {
        const { offer } = this;
        if (offer && offer.secret.kind === "keys" && offer.message.need) {
            one(`[name=form][value=${offer.message.form}]`, HTMLInputElement).checked = true;
            this.alphabet.value = offer.message.need.alphabet || offer.secret.alphabet;
        }
        one("#old-format", HTMLInputElement).checked = false;
        this.update();
    }

    showFields() {
        const { offer, kind, form } = this;
        for (const name of ["pass", "shared", "keys"])
            part(`#new-${name}`).hidden = this.source.value !== name;
        part("#old-format-choice").hidden = !offer || !offer.old;
        part("#pencil").hidden = kind !== "keys";
        part("#reuse-warning").hidden = !offer;
        part("#folding").hidden = form === "exact";
    }

    /** After any change, the old ciphertext must not pass for that of the new text. */
    update() {
        this.engine.cancel();
        this.showFields();
        this.output.value = this.error.textContent = "";
        this.copied = false;
        part("#copy").textContent = "Copy";
        part("#result").hidden = true;
        showStatus(this.status, "");
    }

    /** @param {unknown} error */
    fail(error) {
        showStatus(this.status, "");
        this.error.textContent = sentence(error);
    }

    /** @param {File} file */
    async takeKeyFile(file) {
        showStatus(this.status, "Reading…", true);
        try {
            const bytes = await fileBytes(file);
            const utf16 = { 0xFF: "utf-16le", 0xFE: "utf-16be" }[bytes[0]];
            const text = new TextDecoder(utf16).decode(bytes.subarray(0, 1 << 16));
            this.fields.shared.input.value = text;
            this.picked = true;
            this.update();
        } catch (error) {
            this.fail(error);
        }
    }

    async makeKeys() {
        showStatus(this.status, "Making keys…", true);
        try {
            const keys = await this.engine.run("randomKeys", this.chosenAlphabet);
            if (keys === null)
                return;
            this.source.value = "keys";
            this.picked = true;
            this.fields.keys.input.value = keys;
            this.update();
            this.fields.keys.input.focus();
            showStatus(this.status, "Write these keys down: the page does not keep them.");
        } catch (error) {
            this.fail(error);
        }
    }

    /** The secret's bytes. It throws if the user has left something out. */
    secretValue() {
        if (this.offer)
            return this.offer.secret.value;
        const { pass, again, shared, keys } = this.fields;
        const field = new Map([["pass", pass], ["shared", shared]]).get(this.kind) || keys;
        if (!field.input.value) {
            field.input.focus();
            throw new Error(`give the ${String(field.label.textContent).toLowerCase()} first`);
        }
        if (field === pass && pass.input.value !== again.input.value) {
            again.input.focus();
            throw new Error(again.input.value ? "the two passphrases differ" : "type the passphrase again");
        }
        return field.bytes;
    }

    async encrypt() {
        this.update();
        try {
            if (!this.text.value) {
                this.text.focus();
                throw new Error("there is no text to encrypt yet");
            }
            const { offer, kind, form } = this, value = this.secretValue();
            const old = offer && offer.old && one("#old-format", HTMLInputElement).checked;
            showStatus(this.status, "Encrypting…", true);
            const written = await this.engine.run("write", {
                text: this.text.value, kind, value, form,
                answered: offer && kind === "pass" ? offer.message.ciphertext : null,
                format: old ? 1 : 2,
                alphabet: this.chosenAlphabet,
                drop: form !== "exact" && one("#drop", HTMLInputElement).checked,
            });
            if (written === null)
                return;
            this.output.value = written.ciphertext;
            part("#write-warnings").replaceChildren(
                ...written.warnings.map(warning => element("p", "warning", sentence(warning))));
            part("#result").hidden = false;
            this.output.style.height = "0";
            this.output.style.height = `${this.output.scrollHeight + 4}px`;
            part("#copy").focus();
            showStatus(this.status, "Encrypted.");
        } catch (error) {
            this.fail(error);
        }
    }
}
