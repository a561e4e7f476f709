"""spirale-edit, with scripts and with real editors."""

import os
import pathlib
import re
import signal
import subprocess

from support import KEYS
from support.files import FileCase, messages, passphrase

TEXT = b"user: ann\npassword: <spirale>hunter2</spirale>\npin: <spirale>marigold</spirale>\n"
SECRETS = rb"hunter|marigold|tangerine"


class Edit(FileCase):
    def setUp(self):
        super().setUp()
        for name in ("XDG_RUNTIME_DIR", "TMPDIR"):
            self.env[name] = str(self.home / name)
            (self.home / name).mkdir()
        self.file = self.lock("app.yaml", TEXT)
        self.before = self.file.read_bytes()

    def editor(self, *rounds):
        """Sets an editor that runs the next of these shell commands, on "$1", each time that it opens."""
        cases = "".join(f"{number}) {command} ;;\n" for number, command in enumerate(rounds, 1))
        self.write("rounds", "")
        self.env["EDITOR"] = "sh " + self.write("editor", f"echo >> rounds\ncase $(wc -l < rounds) in\n{cases}esac\n")

    def edit(self, *arguments, **options):
        result = self.call("spirale-edit", *arguments or [self.file], **options)
        self.assertEqual(result.stdout, b"")
        return result.returncode, result.stderr.decode()

    def rounds(self):
        return len((self.home / "rounds").read_text())

    def unlocked(self, path=None, **options):
        return self.ok("decrypt", "--unlock", path or self.file, **options)

    def assert_nothing_left(self, *names):
        self.assertEqual(self.listing(), sorted(["app.yaml", *names]))
        self.assertEqual(os.listdir(self.home / "XDG_RUNTIME_DIR"), [])
        for path in self.home.rglob("*"):
            if path.is_file() and path.name != "editor":
                self.assertNotRegex(path.read_bytes(), SECRETS, path)

    def assert_kept(self, text, name="app.yaml.edited"):
        self.assertEqual(self.file.read_bytes(), self.before)
        self.assertEqual(self.ok("decrypt", self.work / name), text)


class Saving(Edit):
    def test_one_edit_changes_one_message(self):
        self.editor('sed -i s/marigold/tangerine/ "$1"')
        self.assertEqual(self.edit(), (0, ""))
        self.assertEqual(self.unlocked(), TEXT.replace(b"marigold", b"tangerine"))
        self.assertEqual([a == b for a, b in zip(messages(self.before), messages(self.file.read_bytes()))],
                         [True, False])
        self.assert_nothing_left()

    def test_an_unchanged_file_is_not_touched(self):
        before = self.file.stat()
        for command in ("true", ":", "touch"):
            self.assertEqual(self.edit(env={"EDITOR": command}), (0, ""))
        self.assertEqual((self.file.stat().st_ino, self.file.stat().st_mtime_ns), (before.st_ino, before.st_mtime_ns))

    def test_marks_that_were_never_locked_are_pointed_out(self):
        for text, cause in ((TEXT, "stay in the clear"), (self.before + TEXT, "stay in the clear"),
                            (self.before + b"<spirale>tangerine\n", "line 4 has no </spirale>")):
            self.file.write_bytes(text)
            self.refused(1, cause, "edit", "--shared", "team", self.file, env={"EDITOR": "true"})
            self.assertEqual(self.file.read_bytes(), text)

    def test_the_copy_is_private_and_the_editor_gets_no_secret(self):
        self.editor('stat -c "%a %n" "$1" "${1%/*}" > seen; env >> seen; mkdir "$1.d"; cp "$1" "$1.d/backup"; '
                    'ln -s "$HOME/work" "$1.d/link"; chmod 500 "$1.d"')
        options = self.without_root("edit")
        self.assertEqual(self.edit(env={"SPIRALE_PASSPHRASE": "hunter", "SPIRALE_KEYS": KEYS,
                                        "SPIRALE_SHARED_KEY": "hunter" * 8 + "ab"}, **options), (0, ""))
        seen = (self.home / "seen").read_text()
        self.assertRegex(seen, rf"\A600 ({self.home}/XDG_RUNTIME_DIR/[^/]+)/app.yaml\n700 \1\n")
        self.assertEqual(re.findall(r"SPIRALE_\w+", seen), ["SPIRALE_EDIT"])
        self.assert_nothing_left()

    def test_without_a_runtime_folder_the_copy_is_in_shared_memory(self):
        self.editor('echo "$1" > seen')
        for folder in ("", "relative", "/no/such"):
            self.write("rounds", "")
            self.assertEqual(self.edit(env={"XDG_RUNTIME_DIR": folder}), (0, ""))
            copy = pathlib.Path((self.home / "seen").read_text().strip())
            self.assertEqual((str(copy.parents[1]), copy.parent.exists()), ("/dev/shm", False))

    def test_with_no_folder_in_memory_it_says_so(self):
        self.editor('echo "$1" > seen')
        result = self.call("strace", "-o", "trace", "-e", "inject=mkdir,mkdirat:error=EROFS:when=1..2", "spirale-edit",
                           self.file, env={"ASAN_OPTIONS": "detect_leaks=0"})
        self.assertRegex(result.stderr.decode(), rf"\Aspirale-edit: .*{self.home}/TMPDIR.*disk\n\Z")
        self.assertIn("/TMPDIR/spirale-edit-", (self.home / "seen").read_text())
        self.assertEqual((result.returncode, os.listdir(self.home / "TMPDIR")), (0, []))

    def test_the_editor_is_a_shell_command_and_the_name_is_not(self):
        name = "-a 'b' $(touch ran) \"c\".txt"
        self.file.rename(self.home / name)
        self.write("my editor", '#!/bin/sh\necho "$WORD$1" >> "$2"\n')
        (self.home / "my editor").chmod(0o755)
        for visual in ("'./my editor' 1", 'WORD=x "./my editor" 2', "true; ./my\\ editor 3"):
            self.assertEqual(self.edit("--", name, env={"VISUAL": visual, "EDITOR": "false"}), (0, ""))
        self.assertEqual(self.unlocked(self.home / name), TEXT + b"1\nx2\n3\n")
        self.assertFalse((self.home / "ran").exists())

    def test_links_and_permissions(self):
        self.file.chmod(0o640)
        (self.work / "link").symlink_to("app.yaml")
        os.link(self.file, self.work / "hard")
        self.editor('echo more >> "$1"')
        self.assertEqual(self.edit("work/link"), (0, "spirale-edit: other hard links to work/link keep the old text\n"))
        self.assertEqual((self.file.read_bytes(), self.file.stat().st_mode & 0o777), (self.before + b"more\n", 0o640))
        self.assertTrue((self.work / "link").is_symlink())

    def test_a_new_file(self):
        self.editor('echo "key: tangerine" > "$1"', 'sed -i "s,tangerine,<spirale>&</spirale>," "$1"')
        status, said = self.edit("work/new.txt", **passphrase("sesame"))
        self.assertEqual((status, self.rounds()), (0, 2))
        self.assertRegex(said, r"\A[^\n]*nothing would be encrypted.*<spirale>.*\n\Z")
        self.assertEqual(self.ok("decrypt", "work/new.txt", **passphrase("sesame")), b"key: tangerine\n")
        self.assertEqual(self.edit("--shared", "team", "work/never.txt"), (0, ""))
        self.assert_nothing_left("new.txt")

    def test_a_pasted_message_does_not_choose_the_secret_of_a_new_file(self):
        self.editor('cat work/app.yaml > "$1"; echo "<spirale>tangerine</spirale>" >> "$1"')
        self.assertEqual(self.edit("work/new.txt", **passphrase("sesame")), (0, ""))
        self.assertTrue((self.work / "new.txt").read_bytes().startswith(self.before + b"SPIRALE2[pass:"))

    def test_what_cannot_be_saved_is_refused_before_the_editor_starts(self):
        self.editor()
        sealed = self.lock("sealed", TEXT, **passphrase("right"))
        mixed = self.write("work/mixed", self.before + sealed.read_bytes())
        for status, cause, arguments, env in (
                (3, "wrong passphrase", [sealed], {"SPIRALE_PASSPHRASE": "wrong"}),
                (3, "no terminal", [sealed], {}), (3, "no terminal", ["new"], {}),
                (3, "space at its end", ["new"], {"SPIRALE_PASSPHRASE": "stray "}),
                (3, "nobody", ["--shared", "nobody", "new"], {}),
                (2, "not a book or four keys", ["new"], {"SPIRALE_KEYS": KEYS}),
                (3, "wrong passphrase", [mixed], {"SPIRALE_PASSPHRASE": "wrong"}),
                (2, "only format 2", ["--format", "1", self.file], {}),
                (2, "cannot write no/new", ["no/new"], {}), (2, "not a regular file", ["work"], {}),
                (2, "name the file", [], {}), (2, "only one", ["a", "b"], {})):
            with self.subTest(cause):
                self.refused(status, cause, "edit", *arguments, env=env)
        options = self.without_root("edit")
        for path, mode in ((self.file, 0o444), (self.work, 0o555)):
            path.chmod(mode)
            self.refused(2, "cannot write .*app.yaml: Permission denied", "edit", self.file, **options)
            path.chmod(0o755)
        self.assertEqual(self.rounds(), 0)


class Slips(Edit):
    def test_a_stray_mark_is_explained_and_the_editor_reopens(self):
        self.editor('sed -i "s,marigold</spirale>,tangerine," "$1"', 'sed -i "s,tangerine,&</spirale>," "$1"')
        status, said = self.edit()
        self.assertRegex(said, r"\Aspirale-edit: .*line 3.*\n\Z")
        self.assertEqual((status, self.unlocked()), (0, TEXT.replace(b"marigold", b"tangerine")))

    def test_giving_up_keeps_the_edit_byte_for_byte(self):
        for number, text in enumerate((TEXT + b"<spirale>tangerine\n", b"\n</SPIRALE>tangerine\r\n\0\xff<Spirale>",
                                       b"\npin: marigold\n", b"# <spirale>\n" + self.before), 1):
            self.write("typed", text.hex())
            self.editor("""python3 -c 'import sys; open(sys.argv[1], "wb").write(bytes.fromhex(input()))' """
                        '"$1" < typed')
            name = "app.yaml.edited" + (f"-{number}" if number > 1 else "")
            status, said = self.edit()
            self.assertEqual((status, self.rounds()), (1, 2))
            self.assertRegex(said, rf"line \d.*kept, locked, in .*{name}, ")
            self.assert_kept(text, name)
        self.assert_nothing_left("app.yaml.edited", *(f"app.yaml.edited-{number}" for number in "234"))

    def test_an_editor_that_never_gets_it_right_is_not_run_for_ever(self):
        self.assertEqual(self.edit(env={"EDITOR": "echo '<spirale>' >>"})[0], 1)
        self.assert_kept(TEXT + b"<spirale>\n" * 10)

    def test_lost_marks_need_force(self):
        self.editor('sed -i "s,<spirale>marigold</spirale>,marigold," "$1"')
        self.assertRegex(self.edit()[1], "line 3 .* in the clear")
        self.assert_nothing_left("app.yaml.edited")
        self.write("rounds", "")
        self.assertEqual(self.edit("--force", self.file), (0, ""))
        self.assertTrue(self.file.read_bytes().endswith(b"]\npin: marigold\n"))

    def test_a_value_that_is_typed_over_or_a_wrong_name_can_be_mended(self):
        for slip in ("tangerine", "<spirale shared=taem>tangerine</spirale>"):
            self.file.write_bytes(self.before)
            self.editor(f'sed -i "3s,: .*,: {slip}," "$1"', 'sed -i "3s,: .*,: <spirale>tangerine</spirale>," "$1"')
            status, said = self.edit()
            self.assertRegex(said, r"\Aspirale-edit: .*line 3.*\n\Z")
            self.assertEqual((status, self.unlocked()), (0, TEXT.replace(b"marigold", b"tangerine")))

    def test_an_emptied_copy_is_refused(self):
        self.assertEqual(self.edit(env={"EDITOR": "truncate -s0"})[0], 1)
        self.assertEqual(self.file.read_bytes(), self.before)
        self.assert_nothing_left()

    def test_an_edit_that_is_saved_as_utf16_is_kept(self):
        self.editor('iconv -t UTF-16 "$1" > "$1.new"; mv "$1.new" "$1"')
        status, said = self.edit()
        self.assertEqual((status, self.rounds()), (1, 2))
        self.assertIn("UTF-16", said)
        self.assertEqual(self.ok("decrypt", "work/app.yaml.edited").decode("utf-16").encode(), TEXT)

    def test_an_editor_that_forks_gets_a_hint_even_without_a_terminal(self):
        self.editor('(while [ -e "$1" ]; do sleep 0.01; done) > /dev/null 2>&1 &\n:')
        status, said = self.edit()
        self.assertEqual(status, 0)
        self.assertRegex(said, "nothing has changed.*must wait")

    def test_an_editor_that_fails(self):
        for command, cause in (("false", "status 1"), ("no-such-editor", "status 127"), ("kill -9 $$;", "signal 9"),
                               ("rm", "cannot open")):
            status, said = self.edit(env={"EDITOR": command})
            self.assertEqual((status, self.file.read_bytes()), (2, self.before))
            self.assertIn(cause, said)
        self.assert_nothing_left()
        self.editor('echo tangerine >> "$1"; exit 1')
        self.assertEqual(self.edit()[0], 2)
        self.assert_kept(TEXT + b"tangerine\n")
        self.assert_nothing_left("app.yaml.edited")

    def test_a_file_that_changed_meanwhile(self):
        self.editor('sed -i s/marigold/tangerine/ "$1"; echo theirs >> work/app.yaml')
        status, said = self.edit()
        self.assertEqual((status, self.file.read_bytes()), (1, self.before + b"theirs\n"))
        self.assertRegex(said, "changed meanwhile.*app.yaml.edited")
        self.assertEqual(self.ok("decrypt", "work/app.yaml.edited"), TEXT.replace(b"marigold", b"tangerine"))
        self.assert_nothing_left("app.yaml.edited")

    def test_of_two_edits_that_end_together_one_is_saved_and_the_other_kept(self):
        for name in ("app.yaml", "new"):
            # Both wait just before they give the file its new content.
            slow = ["strace", "-o", "/dev/null", "-e", "inject=linkat,link,rename:delay_enter=100000:when=1"]
            meet = f": > {name}.$N; until [ -e {name}.1 -a -e {name}.2 ]; do sleep 0.01; done"
            editor = f'{meet}; echo "n: <spirale>$N</spirale>" >>'
            env = {**self.env, "EDITOR": editor, "ASAN_OPTIONS": "detect_leaks=0"}
            runs = [subprocess.Popen([*slow, "spirale-edit", "--shared", "team", self.work / name], cwd=self.home,
                                     env={**env, "N": number}, stderr=subprocess.DEVNULL) for number in "12"]
            self.assertEqual(sorted(run.wait(60) for run in runs), [0, 1])
            texts = self.ok("decrypt", self.work / name) + self.ok("decrypt", self.work / f"{name}.edited")
            self.assertEqual(sorted(re.findall(rb"n: (?:<spirale>)?(\d)", texts)), [b"1", b"2"])

    def test_a_folder_that_is_gone(self):
        self.editor('echo more >> "$1"; rm -r work')
        self.assertEqual(self.edit()[0], 2)
        self.assertEqual(self.ok("decrypt", "app.yaml.edited"), TEXT + b"more\n")

    def test_with_no_room_for_a_file_the_edit_is_printed(self):
        self.editor('echo more >> "$1"')
        result = self.call("strace", "-o", "trace", "-e", "inject=fsync:error=ENOSPC", "spirale-edit", self.file,
                           env={"ASAN_OPTIONS": "detect_leaks=0"})
        self.assertEqual((result.returncode, self.ok("decrypt", stdin=result.stdout)), (2, TEXT + b"more\n"))
        self.assertEqual(self.file.read_bytes(), self.before)
        self.assert_nothing_left()


class SeveralKeys(Edit):
    MORE = b"db: <spirale shared=prod>tangerine</spirale>\n"
    NAMED = TEXT.replace(b"<spirale>", b"<spirale shared=team>") + MORE

    def setUp(self):
        super().setUp()
        self.keys = self.home / ".local/share/spirale"
        self.ok("keygen", "--shared", "prod")
        self.before += self.ok("encrypt", "--lock", stdin=self.MORE)
        self.file.write_bytes(self.before)

    def test_the_rescue_file_needs_every_key_and_the_recipe_brings_it_back(self):
        self.editor('sed -i s/marigold/hunter3/ "$1"; echo theirs >> work/app.yaml')
        self.assertRegex(self.edit()[1], "app.yaml.edited, in 2 layers")
        self.assert_nothing_left("app.yaml.edited")
        opening = "spirale-decrypt work/app.yaml.edited | spirale-decrypt"
        for key in (self.keys / "team.key", self.keys / "prod.key"):
            key.rename(self.home / "away")
            self.assertNotRegex(self.call("sh", "-c", opening).stdout, SECRETS)
            (self.home / "away").rename(key)
        locking = "spirale-encrypt --lock --previous work/app.yaml -o work/app.yaml"
        self.assertNotEqual(self.call("sh", "-c", f"spirale-decrypt work/app.yaml.edited | {locking}").returncode, 0)
        self.call("sh", "-c", f"{opening} | {locking}", check=True)
        self.assertEqual(self.ok("decrypt", "--unlock", "--every-key", self.file),
                         self.NAMED.replace(b"marigold", b"hunter3"))

    def test_the_rest_can_be_edited_when_keys_are_missing(self):
        for name in ("prod", "team"):
            (self.keys / f"{name}.key").unlink()
            self.before += b"more\n"
            status, said = self.edit(env={"EDITOR": "echo more >>"})
            self.assertEqual((status, self.file.read_bytes()), (0, self.before))
            self.assertRegex(said, r"\Aspirale-edit: warning: (?=.*edited).*shared key.* [A-Z]{5}\b.*\n\Z")

    def test_with_no_key_at_all_a_failed_edit_stays_in_the_private_copy(self):
        for key in self.keys.glob("*.key"):
            key.unlink()
        self.editor('echo "new: <spirale>typed</spirale>" >> "$1"')
        status, said = self.edit()
        self.assertEqual((status, self.rounds(), self.file.read_bytes()), (2, 2, self.before))
        copy = pathlib.Path(re.search(r"stays in (\S+), ", said)[1])
        self.assertEqual(copy.read_bytes(), self.before + b"new: <spirale>typed</spirale>\n")

    def test_a_new_mark_for_a_passphrase_brings_up_the_prompt(self):
        added = b"mine: <spirale pass>marigold</spirale>\n"
        self.launch("spirale-edit", self.file, env={"EDITOR": f"printf '{added.decode()}' >>"})
        for prompt in ("Passphrase:", "again:"):
            self.see(prompt)
            self.press("sesame", "Enter")
        self.wait_for_exit()
        self.assertEqual(self.ok("decrypt", "--unlock", "--every-key", self.file, **passphrase("sesame")),
                         self.NAMED + added)

    def test_ctrl_c_at_that_prompt_keeps_the_edit(self):
        self.launch("spirale-edit", self.file, env={"EDITOR": "echo '<spirale pass>x</spirale>' >>"})
        self.see("Passphrase:")
        self.press("C-c")
        self.wait_for_exit()
        self.assert_nothing_left("app.yaml.edited")
        self.assertEqual(self.ok("decrypt", stdin=self.ok("decrypt", "work/app.yaml.edited")),
                         self.NAMED + b"<spirale pass>x</spirale>\n")


class Signals(Edit):
    def start(self, command, **options):
        self.editor(f'echo tangerine >> "$1"; : > ready; {command}')
        process = subprocess.Popen(["spirale-edit", self.file], env=self.env, cwd=self.home, start_new_session=True,
                                   stderr=subprocess.DEVNULL, **options)
        self.addCleanup(process.kill)
        self.until((self.home / "ready").exists)
        (self.home / "ready").unlink()
        return process

    def test_each_signal_ends_the_editor_and_keeps_the_edit(self):
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGUSR1, signal.SIGALRM,
                       signal.SIGABRT, signal.SIGRTMIN):
            with self.subTest(number):
                process = self.start("exec sleep 600", preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
                process.send_signal(number)
                self.assertEqual(process.wait(60), -number)
                self.assertRaises(ProcessLookupError, os.killpg, process.pid, 0)
                self.assert_kept(TEXT + b"tangerine\n")
                self.assert_nothing_left("app.yaml.edited")
                (self.work / "app.yaml.edited").unlink()

    def test_an_editor_that_will_not_end(self):
        process = self.start("exec sleep 600", preexec_fn=lambda: signal.signal(signal.SIGTERM, signal.SIG_IGN))
        process.send_signal(signal.SIGUSR1)
        self.assertEqual(process.wait(60), -signal.SIGUSR1)
        self.assert_nothing_left("app.yaml.edited")

    def test_nohup_is_heeded(self):
        process = self.start("until [ -e go ]; do sleep 0.05; done",
                             preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
        process.send_signal(signal.SIGHUP)
        self.write("go", "")
        self.assertEqual((process.wait(60), self.unlocked()), (0, TEXT + b"tangerine\n"))


class RealEditors(Edit):
    def test_nano_from_a_mistyped_passphrase_to_a_stray_mark(self):
        self.lock("app.yaml", TEXT, **passphrase("open sesame"))
        self.launch("spirale-edit", self.file, env={"EDITOR": "nano --backup"})
        for lead, typed in (("needed for the message on line 2", "open sesamy"), ("does not open", "open sesame")):
            self.see_match(lead + r".*\nPassphrase:")
            self.press(typed, "Enter")
        self.see("<spirale>hunter2</spirale>", "app.yaml")
        self.press("C-c", "key: <spirale>tangerine", "Enter", "C-x", "y", "Enter")
        self.see("starts on line 1", "reopens")
        self.press("Enter")
        self.see("key: <spirale>tangerine", "Exit")
        self.press("C-e", "</spirale>", "C-x", "y", "Enter")
        self.wait_for_exit()
        self.assertEqual(self.unlocked(**passphrase("open sesame")), b"key: <spirale>tangerine</spirale>\n" + TEXT)
        self.assert_nothing_left()

    def test_a_terminal_that_closes_over_unsaved_work(self):
        self.launch("spirale-edit", self.file, env={"EDITOR": "nano"})
        self.see("hunter2")
        self.press("tangerine", "Enter")
        self.see("tangerine")
        self.tmux("kill-server")
        self.until(lambda: not os.listdir(self.home / "XDG_RUNTIME_DIR"))
        self.assert_kept(b"tangerine\n" + TEXT)
        self.assert_nothing_left("app.yaml.edited")

    def test_vim_and_neovim_leave_nothing_whatever_their_settings(self):
        settings = "set undofile backup undodir=~/kept backupdir=~/kept directory=~/kept// backupskip=\n"
        self.write(".vimrc", settings)
        self.write(".config/nvim/init.vim", settings)
        (self.home / "kept").mkdir()
        (self.home / "TMPDIR/editor").symlink_to(self.call("sh", "-c", "command -v vim").stdout.decode().strip())
        for editor in ("vim", "nvim", "TMPDIR/editor", "true && vim", "TERM=xterm vim", "env vim -N"):
            with self.subTest(editor):
                self.file.write_bytes(self.before)
                self.launch("spirale-edit", self.file, env={"EDITOR": editor})
                self.see("hunter2")
                self.press("/marigold", "Enter", "cit", "tangerine", "Escape")
                self.see("tangerine")
                self.assertEqual(os.listdir(self.home / "kept"), [])
                self.press(":wq", "Enter")
                self.wait_for_exit()
                self.assertEqual(self.unlocked(), TEXT.replace(b"marigold", b"tangerine"))
                self.assert_nothing_left()

    def test_ctrl_c_belongs_to_the_editor(self):
        self.editor('trap "echo interrupted" INT; echo waiting; read -r line; read -r line; echo more >> "$1"')
        self.launch("spirale-edit", self.file, env={"EDITOR": f"true; {self.env['EDITOR']}"})
        self.see("waiting")
        self.press("C-c")
        self.see("interrupted")
        self.press("Enter", "Enter")
        self.wait_for_exit()
        self.assertEqual(self.file.read_bytes(), self.before + b"more\n")

    def test_a_prompt_for_a_new_passphrase_says_why_it_comes(self):
        self.write("pencil", self.encrypt("a\n") + self.encrypt("b\n"))
        for name, reason in (("app.yml", "app.yml is a new file"), ("pencil", "2 of the messages in pencil cannot")):
            self.launch("spirale-edit", name)
            self.see_match(reason + r".*\nPassphrase:")

    def test_an_editor_that_returns_at_once_gets_a_hint(self):
        self.launch("sh", "-c", f"spirale-edit {self.file}; read -r line", env={"EDITOR": "true"})
        self.see("nothing has changed", "--wait")
