"""docs/files.md runs as printed, its git set-up does what it says, and so does `make demo`."""

import yaml

from support import BUILD, ROOT
from support.walkthrough import WalkthroughCase, blocks, steps

AUTHOR = {f"GIT_{role}_{field}": value for role in ("AUTHOR", "COMMITTER")
          for field, value in (("NAME", "Test"), ("EMAIL", "test@example.org"))}


class FilesPage(WalkthroughCase):
    def rekey_at_the_prompts(self, session):
        (command, _), = steps(session)
        self.launch("env", "-u", "SPIRALE_PASSPHRASE", "sh", "-c", command)
        for prompt, answer in ((r"(?i)^(old )?passphrase.*:", "herons"), ("(?i)new passphrase", "geese"),
                               ("again", "geese")):
            self.see_match(prompt)
            self.type(answer + "\r")
        self.wait_for_exit()
        self.refused(3, "passphrase", "decrypt", "app.yaml")
        self.env["SPIRALE_PASSPHRASE"] = "geese"

    def test_the_page_runs_as_printed(self):
        self.install("editor", 'sed -i s/hunter2/swordfish/ "$1"')
        self.env.update(AUTHOR, SPIRALE_PASSPHRASE="herons", EDITOR="editor")
        self.walk("files.md", {"typed": self.rekey_at_the_prompts})
        self.assertEqual(yaml.safe_load((self.home / "app.yaml").read_text()).keys(),
                         {"user", "password", "token", "tls_key"})
        self.assertEqual(yaml.safe_load(self.ok("decrypt", "app.yaml")),
                         {"user": "ada", "password": "marlin", "token": "t-0815",
                          "tls_key": "first line\nsecond line\n"})
        self.assertEqual(self.ok("decrypt", "deploy.env", env={"SPIRALE_PASSPHRASE": "herons"}),
                         b"DEV=d-0815\nPROD=p-4711\nMINE=hunter2\n")
        flow = self.ok("encrypt", "--lock", "--shared", "team", "flow.yaml")
        self.assertEqual(self.ok("decrypt", stdin=yaml.safe_load(flow)["database"]["password"]), b"hunter2")
        self.assertRaises(yaml.YAMLError, yaml.safe_load, flow.replace(b'"', b""))

    def test_the_demo(self):
        result = self.call("sh", ROOT / "tests/tools/demo.sh", BUILD)
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        self.assertRegex(result.stdout, rb"\n +3c3\n +< password: SPIRALE2\S+\n +---\n +> password: SPIRALE2\S+\n\n")


class Git(WalkthroughCase):
    NAME = "my app's.yaml"

    def setUp(self):
        super().setUp()
        self.env.update(AUTHOR)
        setup, = (text for _, _, text in blocks("files.md") if "textconv" in text)
        self.follow(setup)
        self.ok("keygen", "--shared", "team")

    def git(self, *arguments, **options):
        result = self.call("git", *arguments, **options)
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        return result.stdout.decode()

    def locked(self, password, key="team"):
        return self.ok("encrypt", "--lock", "--shared", key,
                       stdin=f"password: <spirale>{password}</spirale>\npin: <spirale>4711</spirale>\n")

    def commit(self, text, *arguments):
        self.write(self.NAME, text)
        self.git("add", self.NAME)
        self.git("commit", "-q", "-m", "Change", *arguments)

    def changes(self, *arguments):
        return [line for line in self.git(*arguments).splitlines() if line[1:].startswith(("password", "pin"))
                and line[0] in "+-"]

    def test_the_log_shows_every_kind_of_version(self):
        self.ok("keygen", "--shared", "lost")
        closed = [self.locked("theirs", "lost"), self.locked("cut off")[:60] + b"\n",
                  b"password: " + self.ok("encrypt", "--inline", env={"SPIRALE_PASSPHRASE": "unknown"}) + b"\n"]
        (self.home / ".local/share/spirale/lost.key").unlink()
        for text in (b"", b"password: none yet\n", *closed, self.locked("hunter2"), self.locked("swordfish")):
            self.commit(text)
        log = self.changes("log", "-p")
        self.assertEqual(log[:2], ["-password: <spirale shared=team>hunter2</spirale>",
                                   "+password: <spirale shared=team>swordfish</spirale>"])
        for text in (b"password: none yet\n", *closed):
            self.assertIn("+" + text.decode().splitlines()[0], log)
        self.assertNotIn("hunter2", self.git("log", "-p", "--no-textconv"))

    def test_the_diff_shows_a_secret_that_lost_its_marks(self):
        self.commit(self.locked("hunter2"))
        self.write(self.NAME, b"password: hunter2\n" + self.locked("").splitlines(True)[1])
        self.assertEqual(self.changes("diff"),
                         ["-password: <spirale shared=team>hunter2</spirale>", "+password: hunter2"])

    def test_the_diff_of_a_file_under_several_keys_shows_a_secret_that_changed_its_key(self):
        self.ok("keygen", "--shared", "prod")
        for key in ("prod", "team"):
            self.commit(self.ok("encrypt", "--lock", stdin=f"password: <spirale shared={key}>hunter2</spirale>\n"
                                                           "pin: <spirale shared=team>4711</spirale>\n"))
        self.assertEqual(self.changes("diff", "HEAD~"), ["-password: <spirale shared=prod>hunter2</spirale>",
                                                         "+password: <spirale shared=team>hunter2</spirale>"])

    def test_without_a_pager_each_version_asks_for_its_passphrase(self):
        for password in ("hunter2", "swordfish"):
            self.commit(self.ok("encrypt", "--lock", stdin=f"<spirale>{password}</spirale>\n",
                                env={"SPIRALE_PASSPHRASE": "herons"}))
        self.launch("sh", "-c", "git --no-pager diff HEAD~; cat")
        for count in (1, 2):
            self.until(lambda: self.screen().count("Passphrase:") == count)
            self.type("herons\r")
        self.see("-<spirale pass>hunter2</spirale>", "+<spirale pass>swordfish</spirale>")

    def kept_by_git(self):
        files = b"".join(path.read_bytes() for path in (self.home / ".git").rglob("*") if path.is_file())
        return files + self.call("git", "cat-file", "--batch-all-objects", "--batch").stdout

    def test_git_keeps_no_plaintext_but_in_the_two_ways_that_the_page_warns_of(self):
        self.commit(self.locked("hunter2"))
        self.assertIn("hunter2", self.git("log", "-p"))
        self.assertNotIn("hunter2", self.git("format-patch", "--stdout", "--root"))
        self.assertNotIn(b"hunter2", self.kept_by_git())
        self.git("-c", "diff.spirale.cachetextconv=true", "log", "-p")
        self.assertIn(b"hunter2", self.kept_by_git())
        self.env["GIT_EDITOR"] = "true"
        self.commit(self.locked("swordfish"), "-v", "-e")
        self.assertIn("swordfish", (self.home / ".git/COMMIT_EDITMSG").read_text())
