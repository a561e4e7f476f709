"""docs/teams.md runs as printed."""

import io
import subprocess

import dotenv

from support import reference
from support.repository import InRepository
from support.walkthrough import WalkthroughCase, blocks, steps

FAILING = ("git merge ", "git commit -a -m Oops", "spirale-check --shared ")
# The first conflict keeps the branch's token. The second keeps the new key's lines and the added one.
EDITOR = r'''sed -i -e '/^[<=>]\{7\}/d' -e '/t-main/d' -e '/^SMTP/!{/shared=team>/d}' "$1"'''


class TeamsPage(InRepository, WalkthroughCase):
    def setUp(self):
        super().setUp()
        self.user = self.home
        self.install("editor", EDITOR)
        self.env["EDITOR"] = "editor"
        self.enter_repository()

    def shell(self, command, env=None):
        """Gives both outputs, as a terminal shows them."""
        result = self.call("bash", "-e", "-o", "pipefail", "-c", command, env=env, stderr=subprocess.STDOUT)
        self.assertEqual(result.returncode, int(command.startswith(FAILING)), (command, result.stdout))
        return result.stdout.decode()

    def after_a_change_on_main(self, session):
        self.shell("spirale-decrypt --unlock .env | sed s/t-4711/t-main/ | spirale-encrypt --lock -o .env")
        self.git("commit", "-q", "-a", "-m", "Change the token")
        self.follow(session)

    def after_a_branch_was_opened(self, session):
        self.git("switch", "-q", "-c", "mailer")
        self.shell("echo 'SMTP=<spirale>s-1</spirale>' | cat .env - | spirale-encrypt --lock -o .env")
        self.git("commit", "-q", "-a", "-m", "Add the mailer")
        self.git("switch", "-q", "main")
        self.follow(session)

    def in_ci(self, session):
        text = (self.user / "team-key.txt").read_text()
        for key in (text, reference.read_shared(text)):
            self.follow(session, {"HOME": str(self.user / "ci"), "SPIRALE_SHARED_KEY": key})

    def on_another_computer(self, session):
        self.write("../member/team-key.txt", (self.user / "team-key.txt").read_bytes())
        self.follow(session, {"HOME": str(self.user / "member")})

    def test_the_page_runs_as_printed(self):
        self.walk("teams.md", {"the token changes on main": self.after_a_change_on_main, "in CI": self.in_ci,
                               "on another computer": self.on_another_computer,
                               "a branch adds a secret": self.after_a_branch_was_opened})
        self.assertEqual(self.git("status", "--short", "-uno"), "")
        self.ok("check", "--staged", "--shared", "team2", "--shared", "prod", ".")
        self.ok("check", "--shared", "prod", "prod.env")
        self.assertEqual(self.ok("decrypt", ".env", "--shared", self.user / "team2-key.txt",
                                 env={"HOME": str(self.user / "ci")}).decode(),
                         "# The database\nDB_USER=ada\nDB_PASSWORD='pa$$ #word'  # from the provider\n"
                         "TOKEN=t-0815\nSMTP=s-1\n")
        self.refused(125, "no shared key", "run", "--env-file", ".env", "true", env={"HOME": str(self.user / "member")})
        self.assertNotRegex(self.git("log", "--all", "-p", "--no-textconv"), "#word|t-4711|t-0815|p-4711|s-1")

    def test_the_line_that_locks_leaves_no_value_clear_and_changes_none(self):
        line, = (command for _, _, text in blocks("teams.md") for command, _ in steps(text) if "perl" in command)
        self.ok("keygen", "--shared", "team")
        clear = ('# A=note\nexport B = value one # note\nC=#value\nD=\nE=""\nF="value \\" value"\n'
                 "G='value\n\nvalue=\n# value'\nH=value='value'\nI=\"value\nvalue\" # note\n"
                 "K='value\\'s value'\nJ=value")
        expected = dotenv.dotenv_values(stream=io.StringIO(clear), interpolate=False)
        for saved in (clear, clear.replace("\n", "\r\n")):
            self.write(".env", saved)
            self.shell(line)
            locked = (self.home / ".env").read_bytes()
            self.assertEqual((locked.count(b"value"), locked.count(b"note")), (0, 3))
            self.assertEqual(self.ok("decrypt", ".env").decode(), saved)
            listed = self.ok("run", "--env-file", ".env", "printenv", "-0", *expected).decode()
            self.assertEqual(listed.split("\0")[:-1], list(expected.values()))
            self.shell(line)
            self.assertEqual((self.home / ".env").read_bytes(), locked)
