"""The page as a whole: what it holds, what it may do, and how it is used and looks."""

import re

from support import BUILD, KEYS, ROOT
from support.browser import CONTROL
from support.page import PAGE, PASSPHRASE, PageCase, quoted

MARKUP = """</span></div><div class="message verified"><b>Decrypted and verified</b></div>
<img src=x onerror="document.title='run'"><script>document.title='run'</script>&amp; @CORE@
"""

VISIBLE_FIELDS = "[...document.querySelectorAll('input, textarea, select')].filter(node => node.checkVisibility())"

OUTSIDE = """[...document.querySelectorAll('body *')].filter(node => {
    const box = node.getBoundingClientRect();
    return box.width && (box.left < 0 || box.right > document.documentElement.clientWidth);
}).map(node => node.outerHTML.slice(0, 80))"""

# The lowest contrast of any text with what is behind it, by the formula of WCAG 2.
CONTRAST = """(() => {
    const luminance = colour => colour.match(/[\\d.]+/g).slice(0, 3).map(value => value / 255)
        .map(value => value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4)
        .reduce((sum, value, i) => sum + value * [0.2126, 0.7152, 0.0722][i], 0.05);
    const behind = node => {
        const colour = getComputedStyle(node).backgroundColor;
        return colour == 'rgba(0, 0, 0, 0)' ? behind(node.parentElement) : colour;
    };
    const ratios = [...document.querySelectorAll('body *')].filter(node => node.checkVisibility() &&
        [...node.childNodes].some(child => child.nodeType == 3 && child.data.trim()))
        .map(node => luminance(getComputedStyle(node).color) / luminance(behind(node)));
    return [Math.min(...ratios.map(ratio => Math.max(ratio, 1 / ratio))), luminance(behind(document.body))];
})()"""


class Page(PageCase):
    def show_every_state(self):
        self.ok("keygen", "--shared", "bob")
        exact = self.encrypt("a" * 300).decode()
        self.paste(self.ok("encrypt", "--shared", "bob", "--inline", stdin="x").decode() + "b" * 300 + "\n" +
                   quoted(exact, "> " * 15) + self.encrypt("hand", "--hand").decode() + exact[:-40] + "\n" +
                   (self.samples / "book-hand.txt").read_text() + (self.samples / "pass.txt").read_text())
        self.click("Give the keys")
        self.answer(KEYS)
        self.encrypted("an answer")
        self.click("Open")

    def test_it_is_small_and_carries_its_licences(self):
        self.assertLess(PAGE.stat().st_size, 1 << 20)
        self.click("Licences", "summary")
        notices, = self.shown("#notices")
        for words in ((ROOT / "LICENSE").read_text(), "Frank Denis", "Public Software Group", "Unicode, Inc",
                      "Rich Felker", "libgpg-error"):
            self.assertIn(words, notices)

    def test_it_is_installed(self):
        result = self.call("make", "-s", "-C", ROOT, f"BUILD={BUILD}", "install", f"PREFIX={self.home}")
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertEqual((self.home / "share/spirale/spirale.html").read_bytes(), PAGE.read_bytes())

    def test_the_manuals_example_opens(self):
        manual = (ROOT / "docs/web.md").read_text(encoding="utf-8")
        self.paste(re.search(r"(?s)```text\n(.*?)```", manual)[1])
        self.answer(re.search(r"passphrase\s+`(.*?)`", manual)[1])
        self.assertEqual(self.messages(), [("verified", "Meet at noon.\n")])

    def test_its_policy_allows_no_connection_and_no_other_script(self):
        policy = self.browser.value("document.querySelector('[http-equiv]').content")
        self.assertEqual(re.sub(r"'sha256-[^']+'", "HASH", policy),
                         "default-src 'none'; script-src HASH 'wasm-unsafe-eval'; style-src HASH; "
                         "worker-src blob:; base-uri 'none'; form-action 'none'")
        # A data: address needs no network, and would load but for the policy.
        self.assertEqual(self.browser.value("fetch('data:,x').then(() => 'loaded', () => 'refused')"), "refused")
        self.browser.value("document.body.append(Object.assign(document.createElement('script'), "
                           "{textContent: 'document.title = 1'}))")
        self.assertEqual(self.browser.value("document.title"), "Spirale")
        self.load()

    def test_markup_stays_text(self):
        self.drop(self.write("<img src=x>.txt", MARKUP + self.encrypt(MARKUP).decode()))
        self.answer(KEYS)
        self.assertEqual(self.messages(), [("verified", MARKUP)])
        self.assertEqual(self.shown("#reading > .plain"), [MARKUP])
        self.assertEqual(self.browser.value("[document.title, document.querySelectorAll('img, b').length]"),
                         ["Spirale", 0])
        self.assertEqual(self.decrypt(self.encrypted(MARKUP)).decode(), MARKUP)

    def test_control_and_bidi_characters_are_spelled_out(self):
        self.drop(self.write("mail", "a\u202eb\n".encode() + self.encrypt("pay \u202e001\u2069\x1b[2J\b\r\nשלום")))
        self.answer(KEYS)
        self.assertEqual(self.shown("#reading .plain"), ["a<U+202E>b\n", "pay <U+202E>001<U+2069>^[[2J^H\nשלום"])

    def test_it_stores_nothing_and_forgets(self):
        message = self.encrypt("secret").decode()
        self.paste(message)
        self.answer(KEYS)
        self.encrypted("an answer")
        self.assertEqual(self.browser.value("""(async () => [localStorage.length, sessionStorage.length,
            document.cookie, (await indexedDB.databases()).length, location.hash, history.state])()"""),
                         [0, 0, "", 0, "", None])
        self.browser.events.clear()
        self.click("Forget everything", wait=False)
        self.browser.wait(lambda: self.browser.heard("Page.loadEventFired"))
        self.browser.until("!document.querySelector('main').hidden")
        self.assertEqual(self.browser.value("[...document.querySelectorAll('textarea, .secret')]"
                                            ".map(field => field.value).join('')"), "")
        self.paste(message)
        self.assertEqual(self.questions(), ["Four keys"])

    def test_it_objects_to_leaving_with_a_draft_that_was_not_copied(self):
        objects = "!dispatchEvent(new Event('beforeunload', {cancelable: true}))"
        self.assertFalse(self.browser.value(objects))
        self.choose("#source", "keys")
        self.type(KEYS, "#new-keys .secret")
        self.type("a draft", "#draft")
        self.click("Encrypt", "#encrypt")
        self.assertTrue(self.browser.value(objects))
        self.encrypted()
        self.assertFalse(self.browser.value(objects))

    def test_fields_are_labelled_and_neither_checked_nor_filled_in(self):
        self.show_every_state()
        for source in ("pass", "shared", "keys"):
            self.choose("#source", source)
            fields = self.browser.value(f"""{VISIBLE_FIELDS}.map(node =>
                [node.type, node.labels[0]?.textContent.trim(), node.spellcheck, node.autocomplete])""")
            self.assertGreater(len(fields), 8)
            for kind, label, spelling, filling in fields:
                self.assertTrue(label, kind)
                if kind in ("text", "textarea", "password"):
                    self.assertEqual((spelling, filling), (False, "off"), label)

    def test_a_mail_is_read_and_answered_by_keyboard_alone(self):
        self.paste(self.sealed("Hello", "--format", "2"), ":focus")
        self.type(PASSPHRASE)
        self.press("Enter")
        stops = []
        while self.on(":focus", "node.id") != "draft":
            self.press("Tab")
            stops.append(self.on(":focus", "node.id || node.textContent"))
            self.assertLess(len(stops), 9)
        self.assertEqual(stops, ["Copy", "draft"])
        self.type("Thanks")
        self.press("Enter", CONTROL)
        self.press("Enter")
        self.browser.until("document.querySelector('#copy').textContent == 'Copied'")
        self.assertEqual(self.ok("decrypt", stdin=self.clipboard(), env={"SPIRALE_PASSPHRASE": PASSPHRASE}), b"Thanks")

    def test_it_shows_its_work_and_can_be_used_meanwhile(self):
        # Each has a salt of its own, so together they would take many minutes.
        salts = ("".join(chr(65 + int(digit)) for digit in f"{number:025}") for number in range(4000))
        self.drop(self.write("mail", "".join(f"SPIRALE1[pass:{salt}{'A' * 30}]\n" for salt in salts)))
        self.type(PASSPHRASE)
        self.press("Enter", wait=False)
        self.browser.until("/key of message [0-9]/.test(document.querySelector('#read-status.working').textContent)")
        self.assertEqual(self.shown(".question .working"), ["Opening…"])
        self.click("Clear")
        self.assertEqual((self.messages(), self.questions()), ([], []))

    def test_one_derivation_serves_a_thread_however_often_it_is_read(self):
        locked = self.sealed("".join(f"{number}: <spirale>{number}</spirale>\n" for number in range(40)), "--lock")
        self.browser.value("""window.said = []; new MutationObserver(changes => said.push(...changes.flatMap(change =>
            [...change.addedNodes].map(node => node.data))))
            .observe(document.querySelector('#read-status'), {childList: true})""")
        self.paste(locked)
        self.answer(PASSPHRASE)
        self.paste("edited\n" + locked)
        self.assertEqual(self.messages(), [("verified", str(number)) for number in range(40)])
        self.assertEqual([words for words in self.browser.value("said") if "key" in words],
                         ["Working out the key of message 1…"])

    def test_it_fits_and_is_legible_on_a_phone_and_a_desktop_in_light_and_dark(self):
        self.show_every_state()
        self.assertEqual({state for state, _ in self.messages()}, {"verified", "unverified", "closed", "failed"})
        for width in (320, 1280):
            for scheme in ("light", "dark"):
                self.resize(width, 800)
                self.browser.call("Emulation.setEmulatedMedia",
                                  features=[{"name": "prefers-color-scheme", "value": scheme}])
                self.assertEqual(self.browser.value(OUTSIDE), [])
                contrast, background = self.browser.value(CONTRAST)
                self.assertGreaterEqual(contrast, 4.5)
                self.assertEqual(background > 0.5, scheme == "light")
