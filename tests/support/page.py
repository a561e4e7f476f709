"""Uses spirale.html in a browser as a person does: by keys, clicks, the clipboard and dropped files."""

import json

from support import BUILD, Case
from support.browser import Chromium

PAGE = BUILD / "spirale.html"
PASSPHRASE = "seven tall herons wade upstream"

MESSAGES = """[...document.querySelectorAll('.message')].map(message => ({
    state: message.classList[1],
    text: [...message.querySelectorAll(':scope > .text > .plain')].map(part => part.textContent).join(''),
    note: [...message.querySelectorAll(':scope > .note')].map(note => note.textContent).join(' '),
}))"""


def quoted(text, prefix="> "):
    return "".join(prefix + line for line in text.splitlines(True))


class PageCase(Case):
    """Each test starts on a fresh page, and fails if that asked for any address or threw an error."""

    driver = Chromium

    @classmethod
    def setUpClass(cls):
        cls.browser = cls.driver()
        cls.addClassCleanup(cls.browser.close)
        cls.browser.start()

    def setUp(self):
        super().setUp()
        self.resize(1280, 900)
        self.load()

    def tearDown(self):
        self.assertEqual([url for url in self.browser.requested() if not url.startswith("blob:")], [PAGE.as_uri()])
        self.assertEqual(self.browser.complaints(), [])

    def load(self):
        # With a draft in it, the page would ask before it is left.
        self.browser.value("document.querySelectorAll('#draft').forEach(draft => draft.value = '')")
        self.browser.open(PAGE)
        self.browser.until("!document.querySelector('main').hidden || !!document.querySelector('#unready span')")
        self.assertEqual(self.shown("#unready"), [])

    def resize(self, width, height):
        self.browser.resize(width, height)

    def sealed(self, text, *arguments, passphrase=PASSPHRASE):
        return self.ok("encrypt", *arguments, stdin=text, env={"SPIRALE_PASSPHRASE": passphrase}).decode()

    # ---- Looking ----

    def on(self, selector, code):
        """Runs JavaScript in which `node` is the first visible element that matches."""
        return self.browser.value(f"""(node => {code})([...document.querySelectorAll({json.dumps(selector)})]
            .find(node => node.checkVisibility()))""")

    def shown(self, selector):
        """The text of each visible element that matches."""
        return self.browser.value(f"""[...document.querySelectorAll({json.dumps(selector)})]
            .filter(node => node.checkVisibility()).map(node => node.textContent).filter(Boolean)""")

    def messages(self, *fields):
        found = self.browser.value(MESSAGES)
        return [tuple(message[field] for field in fields or ("state", "text")) for message in found]

    def questions(self):
        return self.shown(".question > .field:first-child > label")

    def errors(self):
        return " ".join(self.shown(".error"))

    def clipboard(self):
        return self.browser.clipboard()

    # ---- Acting. Each waits until the page has finished. ----

    def settle(self):
        self.browser.until("!document.querySelector('.working')")

    def press(self, key, modifiers=0, wait=True):
        self.browser.press(key, modifiers)
        if wait:
            self.settle()

    def type(self, text, into=None):
        """Replaces the text of a field, or of the one that has the focus."""
        self.on(into or ":focus", "{ node.focus(); node.select(); }")
        self.browser.insert(text)
        self.settle()

    def paste(self, text, into="#mail"):
        text = text.decode() if isinstance(text, bytes) else text
        self.on(into, "{ node.focus(); node.select(); }")
        self.browser.paste(text)
        self.settle()

    def answer(self, secret):
        """Types into the first question, or into the one that has the focus."""
        self.type(secret, None if self.on(".question .secret:focus", "!!node") else ".question .secret")
        self.press("Enter")

    def middle(self, selector, label=""):
        return self.browser.value(f"""(async () => {{
            const node = [...document.querySelectorAll({json.dumps(selector)})]
                .find(node => node.checkVisibility() && node.textContent.trim().startsWith({json.dumps(label)}));
            node.scrollIntoView({{block: 'center'}});
            // After a change of height, Firefox shifts the page once more when it next draws it.
            await new Promise(drawn => requestAnimationFrame(() => requestAnimationFrame(drawn)));
            const box = node.getBoundingClientRect();
            return {{x: box.x + box.width / 2, y: box.y + box.height / 2}};
        }})()""")

    def click(self, label, among="button, label", wait=True):
        self.browser.click(**self.middle(among, label))
        if wait:
            self.settle()

    def choose(self, selector, value):
        self.on(selector, f"""{{ node.value = {json.dumps(value)};
            for (const kind of ['input', 'change']) node.dispatchEvent(new Event(kind, {{bubbles: true}})); }}""")
        self.settle()

    def drop(self, *paths, onto="h1"):
        self.browser.drop(paths, **self.middle(onto))
        self.settle()

    def pick(self, selector, path):
        """Answers the browser's file dialogue."""
        self.browser.pick(selector, path)
        self.settle()

    def encrypted(self, text=None):
        """Encrypts the draft, and returns what the Copy button gives."""
        if text is not None:
            self.type(text, "#draft")
        self.click("Encrypt", "#encrypt")
        self.assertEqual(self.shown("#write-error"), [])
        self.click("Cop", "#copy")
        self.browser.until("document.querySelector('#copy').textContent == 'Copied'")
        return self.clipboard()
