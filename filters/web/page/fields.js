// The fields that take a secret, made from the templates in page.html.

/** The built-in alphabets, once the core has started.
 * @type {string[]} */
const alphabets = [];
let fieldCount = 0;

/** @param {HTMLSelectElement} select */
function listAlphabets(select) {
    select.append(...alphabets.map(name => new Option(name, name)));
    select.value = "latin";
}

/** Calls `take` with each file that is chosen, even the same one twice.
 * @param {HTMLInputElement} picker
 * @param {(file: File) => void} take */
function onFileChosen(picker, take) {
    picker.addEventListener("change", () => {
        const [file] = picker.files || [];
        picker.value = "";
        if (file)
            take(file);
    });
}

/** @param {Event} event of the kind "input" */
function isPaste(event) {
    return event instanceof InputEvent && /^insertFrom(Paste|Drop)/.test(event.inputType);
}

class SecretField {
    /** @param {SecretKind} kind
     * @param {string} label
     * @param {(file: File) => void} takeFile */
    constructor(kind, label, takeFile = () => {}) {
        const template = one(`#${kind === "page" ? "keys" : kind}-field`, HTMLTemplateElement);
        this.node = /** @type {HTMLElement} */ (part("div", template.content).cloneNode(true));
        this.input = /** @type {HTMLInputElement} */ (part(".secret", this.node));
        this.label = one("label", HTMLLabelElement, this.node);
        this.label.textContent = label;
        this.label.htmlFor = this.input.id = `field-${++fieldCount}`;

        // A spelling service, a keyboard's dictionary or the browser's history must not get it.
        for (const name of ["autocomplete", "autocapitalize", "autocorrect"])
            this.input.setAttribute(name, "off");
        this.input.spellcheck = false;

        const picker = this.node.querySelector("[type=file]");
        if (picker instanceof HTMLInputElement)
            onFileChosen(picker, takeFile);
        const reveal = this.node.querySelector(".reveal");
        if (reveal) {
            reveal.addEventListener("click", () => {
                const hidden = this.input.type === "password";
                this.input.type = hidden ? "text" : "password";
                reveal.textContent = hidden ? "Hide" : "Show";
            });
        }
    }

    get bytes() {
        return encoder.encode(this.input.value);
    }
}

/** A form that asks for what some messages need. */
class Question {
    /** @param {Need} need
     * @param {(question: Question, value: Uint8Array | File) => void} answer */
    constructor(need, answer) {
        this.need = need;
        this.answer = answer;
        this.field = new SecretField(need.kind, "", file => answer(this, file));
        const template = one("#question", HTMLTemplateElement);
        this.node = /** @type {HTMLElement} */ (part("div", template.content).cloneNode(true));
        this.node.prepend(this.field.node);
        this.node.dataset.kind = need.kind;

        this.error = part(".error", this.node);
        this.error.id = `${this.field.input.id}-error`;
        this.field.input.setAttribute("aria-describedby", this.error.id);
        this.alphabet = one("select", HTMLSelectElement, this.node);
        listAlphabets(this.alphabet);
        part(".alphabet", this.node).hidden = need.alphabet !== "";
        part(".book", this.node).hidden = need.kind !== "page";

        // Not a <form>, whose submission would prompt the browser to store the secret.
        this.open = part(".primary", this.node);
        this.open.hidden = need.kind === "alphabet";
        this.open.addEventListener("click", () => this.submit());
        if (need.kind === "shared") {
            this.field.input.addEventListener("input", event => {
                if (isPaste(event))
                    this.submit();
            });
        } else if (need.kind !== "alphabet") {
            this.field.input.addEventListener("keydown", event => {
                if (event.key === "Enter" && !event.isComposing)
                    this.submit();
            });
        }
    }

    /** @param {number[]} numbers of the messages that wait for it
     * @param {boolean} alone whether the text has no other message */
    describe(numbers, alone) {
        const { kind, detail, alphabet } = this.need;
        const what = {
            pass: "Passphrase",
            shared: `Shared key ${detail}`,
            keys: alphabet && alphabet !== "latin" ? `Four keys (${alphabet} alphabet)` : "Four keys",
            page: `Four keys on ${detail}`,
            alphabet: "File of the sender's own alphabet",
        }[kind];
        const which = numbers.length > 4 ? counted(numbers.length, "message")
            : `message${numbers.length > 1 ? "s" : ""} ${numbers.join(", ")}`;
        this.field.label.textContent = alone ? what : `${what}, for ${which}`;
    }

    /** @param {boolean} working */
    showWork(working) {
        showStatus(this.open, working ? "Opening…" : "Open", working);
    }

    submit() {
        if (this.field.input.value)
            this.answer(this, this.field.bytes);
        else
            this.refuse("fill this in first");
    }

    /** What was typed stays, to be corrected or typed over.
     * @param {unknown} why */
    refuse(why) {
        this.error.textContent = sentence(why);
        this.field.input.setAttribute("aria-invalid", String(why !== ""));
        if (why) {
            this.field.input.focus();
            if (this.need.kind === "pass" || this.need.kind === "shared")
                this.field.input.select();
        }
    }
}
