// Showing a reading. A box is an element of ours, so no text that a sender writes can forge one.

const STATE_LABELS = {
    verified: "Decrypted and verified",
    unverified: "Decrypted, not verified",
    salvaged: "Salvaged, not verified",
    closed: "Still closed",
    failed: "Cannot be opened",
};

/**
 * @typedef {object} Actions
 * @property {(message: Message) => void} ask for its secret, or for other keys
 * @property {(message: Message) => void} salvage
 */

/** @param {Piece[]} pieces
 * @returns {Message[]} nested ones too, in reading order */
function messagesOf(pieces) {
    return pieces.flatMap(piece => "state" in piece ? [piece, ...messagesOf(piece.pieces)] : []);
}

/** @param {Message} message */
function save(message) {
    const link = element("a", "");
    link.href = URL.createObjectURL(new Blob([message.bytes], { type: "application/octet-stream" }));
    link.download = `message-${message.number}.bin`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** @param {Message} message
 * @param {Actions} actions */
function messageButtons(message, actions) {
    const buttons = [], { need, state } = message;
    if (state === "closed" && need) {
        const what = { pass: "passphrase", shared: "key", keys: "keys", page: "keys", alphabet: "alphabet" };
        buttons.push(button(`Give the ${what[need.kind]}`, () => actions.ask(message)));
    }
    if (message.salvageable)
        buttons.push(button("Salvage", () => actions.salvage(message)));
    if (message.form !== "exact" && message.secret)
        buttons.push(button("Other keys", () => actions.ask(message)));
    // Control characters could do harm where they are pasted, so such a text goes to a file.
    if (message.bytes.length && message.printable) {
        const text = () => new TextDecoder("utf-8", { ignoreBOM: true }).decode(message.bytes);
        buttons.push(button("Copy", pressed => copy(text(), pressed)));
    } else if (message.bytes.length) {
        buttons.push(button("Save", () => save(message)));
    }
    return buttons;
}

/** @param {Message} message
 * @param {Actions} actions */
function messageView(message, actions) {
    const { state, number } = message;
    const header = element("div", "head",
        element("span", "number", String(number)),
        element("span", "state", STATE_LABELS[state]),
        element("span", "actions", ...messageButtons(message, actions)));
    const card = element("div", `message ${state}`, header);
    card.setAttribute("role", "group");
    card.setAttribute("aria-label", `Message ${number}: ${STATE_LABELS[state]}`);

    if (state !== "closed" && state !== "failed")
        card.append(element("div", "text", piecesView(message.pieces, actions)));
    if (state === "unverified") {
        const form = message.form === "hand" ? "A hand message" : "Bare ciphertext";
        card.append(element("p", "note",
            `${form} has no check: wrong keys give nonsense, and a changed letter goes unnoticed.`));
    }
    if (message.note)
        card.append(element("p", "note", sentence(message.note)));
    if (!message.block)
        return card;
    return element("div", "block", element("span", "quote", message.quote), card);
}

/** @param {Piece[]} pieces
 * @param {Actions} actions
 * @returns {DocumentFragment} */
function piecesView(pieces, actions) {
    const all = document.createDocumentFragment();
    for (const piece of pieces) {
        if ("state" in piece) {
            all.append(messageView(piece, actions));
            continue;
        }
        all.append(element("span", "plain", piece.text));
        if (piece.leftOut)
            all.append(element("p", "note", `${counted(piece.leftOut, "more byte")} not shown.`));
    }
    return all;
}

/** @param {Message[]} messages */
function summary(messages) {
    const words = {
        verified: "verified",
        unverified: "not verified",
        salvaged: "salvaged",
        closed: "still closed",
        failed: "cannot be opened",
    };
    const parts = Object.entries(words).flatMap(([state, word]) => {
        const count = messages.filter(message => message.state === state).length;
        return count ? [messages.length === 1 ? word : `${count} ${word}`] : [];
    });
    return messages.length ? `${counted(messages.length, "message")}: ${parts.join(", ")}.` : "";
}
