// The Read half: the input, the secrets given so far, and the questions that are still open.

const TYPING_PAUSE = 250;

/** One question serves all the messages that could take the same answer.
 * @param {Need} need */
function topicOf(need) {
    return need.kind === "keys" ? `keys ${need.alphabet}` : need.name;
}

class ReadPane {
    /** @param {WritePane} writer */
    constructor(writer) {
        this.writer = writer;
        this.input = one("#mail", HTMLTextAreaElement);
        this.encoding = one("#encoding", HTMLSelectElement);
        this.status = part("#read-status");
        this.engine = new Engine(number => showStatus(this.status,
            `Working out the key of message ${number}…`, true));
        /** A file stays as bytes, which a text field would change.
         * @type {Uint8Array | null} */
        this.file = null;
        this.bare = false;
        /** @type {Secret[]} */
        this.secrets = [];
        this.secretCount = 0;
        /** @type {{secret: Secret, question: Question} | null} */
        this.trial = null;
        /** @type {string[]} */
        this.salvage = [];
        /** @type {Map<string, Question>} */
        this.questions = new Map();
        /** The message whose keys the user wants to give, though others were tried or come first.
         * @type {string} */
        this.wanted = "";
        /** @type {Message[]} */
        this.messages = [];
        this.timer = 0;
        this.listen();
    }

    listen() {
        this.input.addEventListener("input", event => {
            this.engine.cancel();
            this.questions.forEach(question => question.refuse(""));
            showStatus(this.status, "Reading…", true);
            clearTimeout(this.timer);
            if (isPaste(event))
                this.takePaste();
            else
                this.timer = setTimeout(() => this.refresh(false), TYPING_PAUSE);
        });
        this.encoding.addEventListener("change", () => this.refresh(false));
        onFileChosen(one("#mail-file", HTMLInputElement), file => this.takeFile(file));
        part("#clear").addEventListener("click", () => {
            this.replaceInput(null, "");
            this.input.focus();
        });
        part("#as-bare").addEventListener("click", () => {
            this.bare = true;
            this.refresh(true);
        });
    }

    /** @param {Uint8Array | null} file
     * @param {string} label */
    replaceInput(file, label) {
        // What was typed waits behind a file, in case that was dropped by mistake.
        if (!file && !this.file)
            this.input.value = "";
        this.file = file;
        this.bare = false;
        this.salvage = [];
        this.questions.forEach(question => question.refuse(""));
        this.encoding.selectedIndex = 0;
        part("#file-name").textContent = label;
        part("#file-name").hidden = !file;
        part("#typed").hidden = Boolean(file);
        this.refresh(true);
    }

    /** A new text is not bare just because the last one was. A shared key is taken as a key. */
    async takePaste() {
        this.bare = false;
        const bytes = encoder.encode(this.input.value);
        // If the core fails here, it does so again in the reading, which says why.
        const isKey = await this.engine.run("isSharedKey", bytes).catch(() => false);
        if (isKey) {
            this.input.value = "";
            await this.keepSharedKey(bytes);
        } else if (isKey !== null) {
            await this.refresh(true);
        }
    }

    /** A shared key's file is taken as a key, wherever it is dropped.
     * @param {File} file
     * @param {Question | null} question the one that it was given to */
    async takeFile(file, question = null) {
        showStatus(this.status, "Reading…", true);
        try {
            const bytes = await fileBytes(file);
            if (question)
                this.give(question, bytes);
            else if (await this.engine.run("isSharedKey", bytes))
                await this.takeSharedKey(bytes);
            else
                this.replaceInput(bytes, `${file.name} (${counted(bytes.length, "byte")})`);
        } catch (error) {
            await this.refresh(false);
            this.showProblem(error);
        }
    }

    /** @param {Uint8Array} value */
    async takeSharedKey(value) {
        const question = [...this.questions.values()].find(({ need }) => need.kind === "shared");
        if (question)
            this.give(question, value);
        else
            await this.keepSharedKey(value);
    }

    /** @param {Uint8Array} value */
    async keepSharedKey(value) {
        this.secrets.push({ id: ++this.secretCount, kind: "shared", value, need: "", alphabet: "" });
        await this.refresh(false);
        this.status.append(" That is a shared key, and will open the messages made with it.");
    }

    /** @param {unknown} problem */
    showProblem(problem) {
        part("#read-error").textContent = sentence(problem);
    }

    /** @param {Question} question
     * @param {Uint8Array} value */
    give(question, value) {
        const { kind, name, alphabet } = question.need;
        const secret = {
            id: ++this.secretCount, kind, value, need: name,
            alphabet: alphabet || question.alphabet.value,
        };
        question.refuse("");
        this.setTrial({ secret, question });
        this.refresh(true);
    }

    /** @param {ReadPane["trial"]} trial */
    setTrial(trial) {
        this.trial = trial;
        for (const question of this.questions.values())
            question.showWork(trial !== null && trial.question === question);
    }

    /** Reads the input again. A secret on trial is kept only if it is of use.
     * @param {boolean} moveFocus to whatever the user should do or see next */
    async refresh(moveFocus) {
        const saved = this.file || encoder.encode(this.input.value), { trial } = this;
        part("#clear").hidden = !this.file && !saved.length;
        showStatus(this.status, "Reading…", true);
        try {
            const reading = await this.engine.run("read", {
                saved, encoding: this.encoding.value, bare: this.bare, salvage: this.salvage,
                secrets: trial ? [...this.secrets, trial.secret] : this.secrets,
                trial: trial && trial.secret,
            });
            if (!reading)
                return;
            this.setTrial(null);
            if (trial && reading.refusal) {
                await this.refresh(false);
                trial.question.refuse(reading.refusal);
                return;
            }
            if (trial)
                this.accept(trial.secret, trial.question);
            this.show(this.file || saved.length ? reading : { ...reading, problem: "" });
            if (moveFocus)
                this.focusNext();
        } catch (error) {
            this.setTrial(null);
            this.show({ pieces: [], legacy: false, problem: "", refusal: "" });
            this.showProblem(error);
        }
    }

    /** @param {Secret} secret
     * @param {Question} question */
    accept(secret, question) {
        this.secrets.push(secret);
        this.wanted = "";
        question.field.input.value = "";
    }

    /** @param {Reading} reading */
    show(reading) {
        this.messages = messagesOf(reading.pieces);
        const view = part("#reading"), none = !this.messages.length;
        view.replaceChildren(piecesView(reading.pieces, {
            ask: message => this.askFor(message),
            salvage: message => {
                this.salvage.push(message.id);
                this.refresh(true);
            },
        }));
        view.hidden = none;
        part("#legend").hidden = none || reading.pieces.every(piece => "state" in piece);
        part("#encoding-choice").hidden = !reading.legacy;
        part("#as-bare").hidden = !none || !reading.problem || this.bare;
        this.showProblem(reading.problem);
        showStatus(this.status, summary(this.messages));
        this.ask();
        const own = this.secrets.filter(secret => secret.kind === "alphabet").pop();
        this.writer.answerTo(this.messages, own ? own.value : null);
    }

    /** Shows a question for each missing secret. One that is already there keeps what was typed. */
    ask() {
        /** @type {Map<string, {need: Need, numbers: number[]}>} */
        const topics = new Map();
        const wanted = this.messages.filter(({ id, form }) => id === this.wanted && form !== "exact");
        const closed = this.messages.filter(message => message.state === "closed");
        for (const { need, number } of new Set([...wanted, ...closed])) {
            if (!need)
                continue;
            const topic = topics.get(topicOf(need)) || { need, numbers: [] };
            topic.numbers.push(number);
            topics.set(topicOf(need), topic);
        }
        for (const [topic, question] of this.questions) {
            if (!topics.has(topic)) {
                question.node.remove();
                this.questions.delete(topic);
            }
        }
        for (const [topic, { need, numbers }] of topics) {
            let question = this.questions.get(topic);
            if (!question) {
                question = new Question(need, (asked, value) =>
                    value instanceof File ? this.takeFile(value, asked) : this.give(asked, value));
                this.questions.set(topic, question);
                part("#questions").append(question.node);
            }
            question.need = need;
            question.describe(numbers.sort((a, b) => a - b), this.messages.length === 1);
        }
    }

    /** Turns to one message's question. Keys that it had come back, so that a slip can be mended.
     * @param {Message} message */
    askFor({ id, need, secret }) {
        this.wanted = id;
        this.ask();
        const question = need && this.questions.get(topicOf(need));
        if (!question)
            return;
        if (secret) {
            question.field.input.value = new TextDecoder().decode(secret.value);
            question.alphabet.value = secret.alphabet;
        }
        question.field.input.focus();
    }

    /** The focus never leaves the Write half: the rest of a draft would land in a secret's field. */
    focusNext() {
        const closed = this.messages.find(message => message.state === "closed");
        if (part("#write").contains(document.activeElement))
            return;
        if (closed)
            this.askFor(closed);
        else if (this.messages.length && document.activeElement !== this.input)
            part("#reading").focus();
    }
}
