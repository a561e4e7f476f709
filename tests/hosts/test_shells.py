"""The completions, in real bash, zsh and fish, laid out as they are installed."""

import re
import shutil

from support import ROOT
from support.files import FileCase

PROGRAMS = sorted(path.stem for path in ROOT.glob("filters/spirale-*.c"))
# What is typed before Tab, and what Tab adds.
CASES = (("spirale-edit --shared te", "am"), ("spirale-rekey --new-shared=te", "am"), ("spirale-encrypt -b z", "oe"),
         ("spirale-encrypt --shared ./no", "tes.txt"), ("spirale-keygen -a gr", "eek"),
         ("spirale-rekey --new-passphrase-f", "ile"), ("spirale-decrypt -o no", "tes.txt"),
         ("spirale-decrypt --unlock no", "tes.txt"), ("spirale-encrypt --group no", ""),
         ("spirale-run --env-file no", "tes.txt"), ("spirale-run --env-file notes.txt spirale-she", "et"),
         ("spirale-run cat no", "tes.txt"), ("spirale-mail --reencrypt te", "am"), ("spirale-check --sta", "ged"))


class Shells(FileCase):
    def setUp(self):
        super().setUp()
        self.ok("keygen", "--book", "zoe", "--pages", "2")
        self.write("notes.txt", "")

    def options(self, program):
        listed = re.findall(r"(?m)^ (?:-.,| {3}) (--[a-z-]+)", self.call(program, "--help").stdout.decode())
        return sorted([*listed, "--help", "--version"])

    def press_tab_in_each_case(self):
        self.see("ready>")
        for number, (typed, added) in enumerate(CASES):
            self.type(f"{typed}\t#{number}#")
            line = self.see_match(rf"ready> ?(.*?)[ =]?#{number}#")[1]
            self.assertEqual(line, typed + added)
            self.press("C-u")

    def test_bash(self):
        script = ROOT / "filters/spirale.bash"
        for program in PROGRAMS:
            result = self.call("bash", "-c", '. "$0"; complete -p "$1" >&2 && COMP_WORDS=("$1" --) COMP_CWORD=1 && '
                               '_spirale "$1" -- "$1"; echo "${COMPREPLY[@]}"', script, program)
            self.assertEqual(sorted(result.stdout.decode().split()), self.options(program))
        self.launch("bash", "--noprofile", "--rcfile", self.write("rc", f"PS1='ready> '; . '{script}'"))
        self.press_tab_in_each_case()

    def test_zsh(self):
        self.write("functions/_spirale", (ROOT / "filters/spirale.zsh").read_text())
        self.write(".zshrc", "PS1='ready> '; fpath=(~/functions $fpath); autoload compinit; compinit -D -u\n")
        self.launch("zsh", "-d", rows=60)
        self.press_tab_in_each_case()
        for program in PROGRAMS:
            self.type(f"{program} --\t")
            self.see(f"ready> {program}", "show the version", *self.options(program))
            self.press("C-u", "C-l")
            self.until(lambda: self.screen().strip() == "ready>")
        self.type("spirale-rekey --new-pass\t\t")
        self.see_match("--new-passphrase-file +-- read the new passphrase from FILE")

    def test_fish(self):
        folder = self.home / ".config/fish/completions"
        folder.mkdir(parents=True)
        for program in PROGRAMS:
            shutil.copy(ROOT / "filters/spirale.fish", folder / f"{program}.fish")

        def offered(line):
            result = self.call("fish", "-c", "complete -C $argv[1]", line)
            self.assertEqual(result.stderr, b"")
            return dict((line + "\t").split("\t")[:2] for line in result.stdout.decode().splitlines())

        for program in PROGRAMS:
            self.assertEqual(sorted(offered(f"{program} --")), self.options(program))
        for typed, added in CASES:
            self.assertEqual(list(offered(typed)), [typed.split()[-1] + added] if added else [], typed)
        self.assertEqual(offered("spirale-rekey --new-passphrase-f"),
                         {"--new-passphrase-file": "read the new passphrase from FILE"})
