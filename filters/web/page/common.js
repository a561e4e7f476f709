// What both halves of the page use. Users' text only ever goes into text nodes and field values.

const encoder = new TextEncoder();
const FILE_MAX = 64 << 20;

/** @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within */
function one(selector, type, within = document) {
    const node = within.querySelector(selector);
    if (!(node instanceof type))
        throw new Error(`the page has no ${selector}`);
    return node;
}

/** @param {string} selector
 * @param {ParentNode} within */
function part(selector, within = document) {
    return one(selector, HTMLElement, within);
}

/** @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children */
function element(tag, className, ...children) {
    const node = document.createElement(tag);
    node.className = className;
    node.append(...children);
    return node;
}

/** @param {string} label
 * @param {(button: HTMLButtonElement) => void} action */
function button(label, action) {
    const node = element("button", "small", label);
    node.type = "button";
    node.addEventListener("click", () => action(node));
    return node;
}

/** The core's errors start in lower case and have no full stop.
 * @param {unknown} words a string or an Error */
function sentence(words) {
    const text = words instanceof Error ? words.message : String(words);
    return text && `${text[0].toUpperCase()}${text.slice(1)}.`;
}

/** @param {number} count
 * @param {string} thing */
function counted(count, thing) {
    return `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
}

/** @param {HTMLElement} status
 * @param {string} text
 * @param {boolean} working */
function showStatus(status, text, working = false) {
    status.textContent = text;
    status.classList.toggle("working", working);
}

/** @param {string} text
 * @param {HTMLButtonElement} pressed says how it went, until it loses the focus */
async function copy(text, pressed) {
    let copied = true;
    try {
        await navigator.clipboard.writeText(text);
    } catch (_) {
        copied = false;
    }
    pressed.textContent = copied ? "Copied" : "Not allowed: select the text and copy it";
    pressed.addEventListener("blur", () => { pressed.textContent = "Copy"; }, { once: true });
    return copied;
}

/** @param {File} file */
async function fileBytes(file) {
    if (file.size > FILE_MAX)
        throw new Error(`that file is over this page's limit of ${FILE_MAX >> 20} MiB`);
    try {
        return new Uint8Array(await file.arrayBuffer());
    } catch (_) {
        throw new Error("that cannot be read; it may be a folder, or have been moved");
    }
}

/** Runs the core in a worker of its own, one job at a time. */
class Engine {
    /** @param {(message: number) => void} deriving */
    constructor(deriving = () => {}) {
        this.deriving = deriving;
        /** @type {Worker | null} */
        this.worker = null;
        /** @type {(() => void) | null} */
        this.abandon = null;
    }

    /** Ends the worker, and with it all that it has in memory. */
    stop() {
        if (this.worker)
            this.worker.terminate();
        if (this.abandon)
            this.abandon();
        this.worker = this.abandon = null;
    }

    /** Gives null if the job is cancelled, as it is by a later one.
     * @template {keyof Jobs} Job
     * @param {Job} job
     * @param {Parameters<Jobs[Job]>[0]} request
     * @returns {Promise<ReturnType<Jobs[Job]> | null>} */
    run(job, request) {
        this.cancel();
        return new Promise((resolve, reject) => {
            const code = this.worker ? null : coreCode;
            const worker = this.worker = this.worker || new Worker(workerAddress);
            /** @param {{deriving?: number, result?: any, error?: string, fatal?: boolean}} reply */
            const hear = reply => {
                if (worker !== this.worker)
                    return;
                if (reply.deriving !== undefined) {
                    this.deriving(reply.deriving);
                    return;
                }
                this.abandon = null;
                if (reply.fatal)
                    this.stop();
                if (reply.error === undefined)
                    resolve(reply.result);
                else
                    reject(new Error(reply.error));
            };
            this.abandon = () => resolve(null);
            worker.onmessage = event => hear(event.data);
            worker.onerror = () => hear({ error: "this browser cannot run the page", fatal: true });
            worker.postMessage({ code, job, request });
        });
    }

    /** The core cannot be interrupted, so a job ends only with its worker. */
    cancel() {
        if (this.abandon)
            this.stop();
    }
}

const coreCode = Uint8Array.from(atob(part("#core").textContent || ""), byte => byte.charCodeAt(0));
const workerAddress = URL.createObjectURL(
    new Blob([part("#worker").textContent || ""], { type: "text/javascript" }));
