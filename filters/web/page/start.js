// The page's start, and what belongs to the whole window.

/** A file that is dropped beside its field must not make the browser leave the page.
 * @param {ReadPane} reader
 * @param {WritePane} writer */
function catchFiles(reader, writer) {
    /** @param {DragEvent} event */
    const hasFiles = event => Boolean(event.dataTransfer && event.dataTransfer.types.includes("Files"));
    window.addEventListener("dragover", event => {
        if (hasFiles(event))
            event.preventDefault();
        document.body.classList.toggle("dropping", hasFiles(event));
    });
    window.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
    window.addEventListener("drop", event => {
        document.body.classList.remove("dropping");
        if (!event.dataTransfer || !hasFiles(event))
            return;
        event.preventDefault();
        const { files } = event.dataTransfer, target = /** @type {Node} */ (event.target);
        const question = [...reader.questions.values()].find(({ node }) =>
            node.contains(target) && node.querySelector("[type=file]"));
        if (files.length !== 1)
            reader.showProblem("drop one file at a time");
        else if (part("#new-shared").contains(target))
            writer.takeKeyFile(files[0]);
        else
            reader.takeFile(files[0], question);
    });
}

async function start() {
    const engine = new Engine();
    alphabets.push(...await engine.run("alphabets", null) || []);
    engine.stop();
    const writer = new WritePane();
    catchFiles(new ReadPane(writer), writer);
    part("#forget").addEventListener("click", () => location.reload());
    part("#unready").hidden = true;
    part("main").hidden = part("#forget").hidden = false;
    part("#mail").focus();
}

start().catch(error => part("#unready").append(element("span", "", ` (${sentence(error)})`)));
