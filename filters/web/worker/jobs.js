// The worker's start. The core runs here so that the page stays alive during a derivation.

/** @type {Jobs} */
const JOBS = {
    read: readAll,

    write: request => Context.lend(context => {
        context.setSecret(request.kind, request.value);
        if (request.kind === "pass")
            context.set(SETTING.format, String(request.format));
        if (request.answered && request.format === 2)
            context.prepare(request.answered);
        context.setAlphabet(request.alphabet);
        const flags = FLAG[request.form] | (request.drop ? FLAG.drop : 0);
        const ciphertext = decoder.decode(context.call("web_encrypt", request.text, flags));
        return { ciphertext, warnings: context.warnings() };
    }),

    randomKeys: alphabet => Context.lend(context => {
        context.setAlphabet(alphabet);
        return decoder.decode(context.call("web_random_keys", NOTHING));
    }),

    isSharedKey(saved) {
        try {
            Context.lend(context => context.setSecret("shared", saved));
            return !findMessages(saved, 1).length;
        } catch (_) {
            return false;
        }
    },

    alphabets: alphabetNames,
};

/** @type {Promise<void> | undefined} */
let loaded;

/** The first request brings the core's code.
 * @param {MessageEvent<{code: Uint8Array, job: keyof Jobs, request: never}>} event */
self.onmessage = async ({ data }) => {
    try {
        loaded = loaded || loadCore(data.code, () => postMessage({ deriving: currentMessage }));
        await loaded;
        postMessage({ result: JOBS[data.job](data.request) });
    } catch (error) {
        const message = error instanceof Error ? error.message : String(error);
        postMessage({ error: message, fatal: !(error instanceof CoreError) });
    }
};
