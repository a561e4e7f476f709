"""The examples of the man pages and of --help, run as they are printed."""

import re

from support import ROOT
from support.files import FileCase, passphrase


def examples(page):
    section = re.search(r"(?s)\n\.Sh EXAMPLES\n(.*?)\n\.Sh ", (ROOT / "docs/man" / page).read_text())[1]
    return [block.replace("\\e", "\\") for block in re.findall(r"(?s)\.Bd -literal[^\n]*\n(.*?)\n\.Ed", section)]


class Examples(FileCase):
    def setUp(self):
        super().setUp()
        self.env.update(SPIRALE_PASSPHRASE="usual", EDITOR="echo '<spirale>added</spirale>' >>")
        self.ok("keygen", "--book", "zoe")
        self.write("config.yaml",
                   self.ok("encrypt", "--lock", "--shared", "team", stdin="pw: <spirale>hunter2</spirale>\n"))

    def run_example(self, script, status=0):
        result = self.call("bash", "-e", "-o", "pipefail", "-c", script)
        self.assertEqual(result.returncode, status, result.stderr)
        return result.stdout

    def run_page(self, tool):
        return [self.run_example(script) for script in examples(f"spirale-{tool}.1")]

    def write_thread(self):
        for name in ("ann", "bob"):
            self.write(f"{name}.pass", name + "\n")
        self.write("thread.txt",
                   b"".join(self.ok("encrypt", stdin=word + "\n", **passphrase(word)) for word in ("ann", "bob")))

    def test_encrypt(self):
        self.write("logins", "first\nsecond\n")
        self.write("diary.txt", "Dear diary")
        *_, hand = self.run_page("encrypt")
        self.assertEqual([self.ok("decrypt", "diary.txt", **passphrase("first")), self.ok("decrypt", "config.yaml"),
                          self.ok("decrypt", stdin=hand)], [b"Dear diary", b"pw: hunter2\npin: 4711\n", b"MEETATNOON"])

    def test_adding_a_secret_under_a_passphrase_keeps_one_salt_and_refuses_a_typing_error(self):
        before = self.ok("encrypt", "--lock", stdin="pw: <spirale>hunter2</spirale>\n")
        self.write("config.yaml", before)
        add = examples("spirale-encrypt.1")[1]
        self.run_example(f"SPIRALE_PASSPHRASE=usaul\n{add}", 3)
        self.assertEqual((self.home / "config.yaml").read_bytes(), before)
        self.run_example(add)
        result = self.call("spirale-decrypt", "--report", "config.yaml")
        self.assertEqual((result.stdout, result.stderr.count(b"deriving")), (b"pw: hunter2\npin: 4711\n", 1))

    def test_the_recipe_for_a_kept_edit_leaves_no_secret_in_the_clear(self):
        finish = examples("spirale-edit.1")[-1]
        self.call("spirale-edit", "config.yaml", env={"EDITOR": "echo theirs >> config.yaml; sed -i s/2/3/"})
        self.run_example(finish)
        self.assertEqual(self.ok("decrypt", "--unlock", "config.yaml"), b"pw: <spirale>hunter3</spirale>\n")
        (self.home / "config.yaml.edited").unlink()
        self.call("spirale-edit", "config.yaml", env={"EDITOR": "sed -i 's/ .*/ marlin/'"})
        self.run_example(finish, 1)
        self.assertEqual(self.ok("decrypt", "config.yaml"), b"pw: hunter3\n")

    def test_decrypt(self):
        self.write_thread()
        self.write("letter.txt", re.sub(rb" [A-Z]", b" ", self.ok("encrypt", "--hand", "-b", "zoe", stdin="a" * 30), 1))
        two, change, salvage = examples("spirale-decrypt.1")
        self.assertEqual(self.run_example(two) + self.run_example(change), b"ann\nbob\n")
        self.assertEqual(self.ok("decrypt", "config.yaml"), b"pw: hunter3\n")
        self.assertIn(b"A" * 20, self.run_example(salvage, 1))

    def test_edit(self):
        self.call("spirale-edit", "config.yaml", env={"EDITOR": "f() { echo unfinished >> $1; false; }; f"})
        old, new, finish = examples("spirale-edit.1")
        self.run_example(finish)
        self.assertEqual(self.ok("decrypt", "--unlock", "config.yaml"), b"pw: <spirale>hunter2</spirale>\nunfinished\n")
        self.run_example(f"{old}\n{new}")
        self.assertEqual(self.ok("decrypt", "config.yaml") + self.ok("decrypt", "servers.yaml"),
                         b"pw: hunter2\nunfinished\nadded\nadded")

    def test_rekey(self):
        self.write("new.pass", "new\n")
        self.write("notes.txt", self.ok("encrypt", "--shared", "team", stdin="note"))
        change, copy = examples("spirale-rekey.1")
        self.run_example(f"{change}\nSPIRALE_PASSPHRASE=new\n{copy}")
        self.assertEqual(self.ok("decrypt", "notes.txt", **passphrase("new")), b"note")
        self.assertEqual(self.ok("decrypt", "--unlock", "--shared", "team", "for-team.yaml"),
                         b"pw: <spirale>hunter2</spirale>\n")

    def test_keygen(self):
        here, there = examples("spirale-keygen.1")
        self.run_example(here)
        message = self.ok("encrypt", "--shared", "ann", stdin="text")
        self.env["XDG_DATA_HOME"] = str(self.home / "ann")
        self.run_example(there)
        self.assertEqual(self.ok("decrypt", stdin=message), b"text")

    def test_sheet_and_display(self):
        for name in ("answer.txt", "mail.txt"):
            self.write(name, self.ok("encrypt", "--hand", "-b", "zoe", stdin="Well met"))
        self.assertIn(b"WELLM", self.run_page("sheet")[-1])
        for name in ("book", "forms", "pupil"):
            self.assertIn("</html>", (self.home / f"{name}.html").read_text())
        self.assertEqual(self.run_page("display"), [b"WELLMET"])

    def test_the_config_file(self):
        self.write_thread()
        del self.env["SPIRALE_PASSPHRASE"]
        self.write(".config/spirale/spirale.conf", *examples("spirale.conf.5"))
        self.assertEqual(self.ok("encrypt", "--plan") + self.ok("decrypt", "thread.txt"), b"shared 2 team\nann\nbob\n")

    def test_help(self):
        self.write("mail.txt", "mail\n")
        self.write("notes.txt", "")
        scripts = {tool: self.ok(tool, "--help").decode().splitlines()[-1]
                   for tool in ("encrypt", "decrypt", "display", "keygen", "sheet", "edit", "rekey")}
        self.assertEqual(self.run_example("\n".join(list(scripts.values())[:5])), b"Meet at noon.\nmail\n")
        self.launch("sh", "-c", f"{scripts['edit']} && {scripts['rekey']}")
        self.see("hunter2")
        self.press("C-x")
        for prompt in ("Passphrase:", "again:"):
            self.see(prompt)
            self.press("new", "Enter")
        self.wait_for_exit()
        self.assertEqual(self.ok("decrypt", "config.yaml", **passphrase("new")), b"pw: hunter2\n")
