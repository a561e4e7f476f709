"""docs/keys.md runs as printed."""

from support.walkthrough import WalkthroughCase


class KeysPage(WalkthroughCase):
    def test_the_page_runs_as_printed(self):
        self.install("pass", 'printf "the words for %s\\nlogin: ada\\n" "$2"')
        elsewhere = {"XDG_DATA_HOME": str(self.home / "bob"), "XDG_CONFIG_HOME": str(self.home / "bob")}
        self.walk("keys.md", {"on another computer": lambda session: self.follow(session, elsewhere)})
        self.assertEqual((self.home / ".local/share/spirale/bob.key").stat().st_mode & 0o777, 0o600)
        report = self.call("spirale-decrypt", "--report", "pins.txt")
        self.assertEqual((report.stdout, report.stderr.count(b"report: deriving")), (b"4711\n0815\n", 1))

    def test_which_configured_source_encrypts(self):
        self.ok("keygen", "--shared", "bob")
        self.ok("keygen", "--book", "zoe")
        passphrases = "passphrase-command echo first\npassphrase-command echo second\n"
        self.write(".config/spirale/spirale.conf", passphrases + "book zoe\nshared bob\n")
        self.assertIn(b"[shared,", self.ok("encrypt", stdin="x"))
        self.assertIn(b"[pass:", self.ok("encrypt", stdin="x", env={"SPIRALE_PASSPHRASE": "words"}))
        self.assertIn(b"[book,", self.ok("encrypt", "--hand", stdin="x"))
        self.write(".config/spirale/spirale.conf", passphrases + "book zoe\n")
        self.assertIn(b"[book,", self.ok("encrypt", stdin="x"))
        first = self.ok("encrypt", "-p", stdin="1\n")
        last = self.ok("encrypt", "--passphrase-command=echo other", "--passphrase-command=echo first", stdin="2\n")
        self.assertEqual(self.ok("decrypt", stdin=first + last, env={"SPIRALE_PASSPHRASE": "first"}), b"1\n2\n")
