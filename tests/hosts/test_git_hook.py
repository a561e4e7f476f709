"""spirale-check --staged, as git's own hook and under pre-commit."""

import os
import re
import shutil

from support import BUILD, reference
from support.repository import InRepository
from support.sealed import KEY, OTHER_KEY, Sealed
from support.walkthrough import blocks

MARKED = "user: ada\npin: <spirale>hunter2</spirale>\n"
SETTINGS = "".join(f"setting{number}: {number}\n" for number in range(40))


def places(output):
    return re.findall(r"(?m)^(.+:\d+): ", output.decode())


class StagedCase(InRepository, Sealed):
    def setUp(self):
        super().setUp()
        self.enter_repository()

    def locked(self, key=KEY):
        return f"pin: {self.shared('hunter2', key)}\n{SETTINGS}"

    def stage(self, name, text):
        self.write(name, text)
        self.git("add", "--", name)

    def commit_unchecked(self, name, text):
        self.stage(name, text)
        self.git("commit", "-q", "--no-verify", "-m", "Change")


class HookCases:
    """What must hold however the hook is installed."""

    def stopped(self, expected, *arguments, **options):
        result = self.call("git", *(arguments or ("commit", "-m", "Change")), **options)
        output = result.stdout + result.stderr
        self.assertEqual((bool(result.returncode), places(output)), (True, expected), output)
        self.assertNotIn(b"hunter2", output)

    def commit(self):
        self.git("commit", "-q", "-m", "Change")

    def test_a_first_commit_with_odd_names_from_a_subfolder(self):
        names = ["-dash", "a [1].env", "sub/grüße 'x'.yaml"]
        for name in names:
            self.stage(name, MARKED)
        self.stopped([f"{name}:2" for name in names], cwd=self.home / "sub")
        for name in names:
            self.stage(name, self.locked())
        self.commit()

    def test_renamed_and_deleted_files(self):
        self.commit_unchecked("gone.yaml", f"key: {self.shared('x')}\n")
        self.commit_unchecked("old name.yaml", self.locked())
        self.git("rm", "-q", "gone.yaml")
        self.git("mv", "old name.yaml", "new name.yaml")
        self.stage("new name.yaml", f"pin: hunter2\n{SETTINGS}")
        self.stopped(["new name.yaml:1"])
        self.stage("new name.yaml", self.locked())
        self.commit()

    def test_only_the_staged_part_of_a_file_counts(self):
        self.commit_unchecked("app.yaml", self.locked())
        self.stage("app.yaml", f"pin: hunter2\n{SETTINGS}")
        self.write("app.yaml", self.locked())
        self.stopped(["app.yaml:1"])
        self.git("add", "app.yaml")
        self.write("app.yaml", MARKED)
        self.commit()
        self.stopped(["app.yaml:2"], "commit", "-a", "-m", "Change")

    def test_a_merge(self):
        self.commit_unchecked("app.yaml", self.locked())
        self.git("switch", "-q", "-c", "side")
        self.commit_unchecked("app.yaml", f"pin: hunter2\n{SETTINGS}")
        self.git("switch", "-q", "main")
        self.commit_unchecked("other", "text\n")
        self.stopped(["app.yaml:1"], "merge", "--no-edit", "side")
        self.stage("app.yaml", self.locked())
        self.commit()
        self.assertEqual(len(self.git("log", "-1", "--format=%p").split()), 2)

    def test_a_submodule_a_link_and_a_binary_file_are_passed_over(self):
        self.commit_unchecked("README", "Old findings do not stop other work: <spirale>\n")
        self.git("clone", "-q", ".", "../library")
        self.git("-c", "protocol.file.allow=always", "submodule", "-q", "add", str(self.home.parent / "library"))
        os.symlink("<spirale>", self.home / "link")
        self.git("add", "link")
        self.stage("image", "\0" + MARKED)
        self.commit()
        self.stage("library.yaml", MARKED)
        self.stopped(["library.yaml:2"])


class PlainHook(HookCases, StagedCase):
    def setUp(self):
        super().setUp()
        for name in ("pre-commit", "pre-merge-commit"):
            os.chmod(self.write(f".git/hooks/{name}", "#!/bin/sh\nexec spirale-check --staged\n"), 0o755)

    def test_git_may_be_set_up_in_any_way(self):
        self.commit_unchecked("sub/a", "text\n")
        self.stage("b", MARKED)
        self.stopped(["b:2"], "--literal-pathspecs", "-c", "diff.relative=true", "-c", "color.ui=always",
                     "commit", "-m", "Change", cwd=self.home / "sub")


class PreCommit(HookCases, StagedCase):
    def setUp(self):
        super().setUp()
        config, = (text for comment, _, text in blocks("teams.md") if "pre-commit-config" in comment)
        self.stage(".pre-commit-config.yaml", config)
        self.assertEqual(self.call("pre-commit", "install").returncode, 0)


class Direct(StagedCase):
    def found(self, *arguments, **options):
        result = self.call("spirale-check", "--staged", *arguments, **options)
        self.assertEqual((result.returncode, result.stderr), (int(bool(result.stdout)), b""))
        return places(result.stdout)

    def test_paths(self):
        self.assertEqual(self.found(), [])
        self.commit_unchecked("sub/old", MARKED)
        self.stage("sub/new", MARKED)
        self.stage("top", MARKED)
        for arguments, expected in (([], ["sub/new", "top"]), (["."], ["sub/new", "sub/old"]), (["old"], ["sub/old"]),
                                    (["../t*"], ["top"]), ([":!new"], ["top"])):
            self.assertEqual(self.found(*arguments, cwd=self.home / "sub"), [f"{name}:2" for name in expected])
        self.refused(2, "no file mistyped", "check", "--staged", "mistyped")
        self.git("rm", "-q", "sub/old")
        self.assertEqual(self.found("sub/old"), [])

    def test_a_file_that_was_renamed_and_decrypted(self):
        self.commit_unchecked("old", f"pin: {self.shared('hunter2')}\n")
        self.git("rm", "-q", "old")
        self.stage("new", "pin: hunter2\n")
        self.assertEqual(self.found(), ["new:1"])

    def test_a_retired_key(self):
        self.stage("app.yaml", self.locked() + self.locked(OTHER_KEY))
        self.assertEqual(self.found("--shared", reference.shared_id(OTHER_KEY)), ["app.yaml:1"])

    def test_a_conflict_that_is_not_resolved(self):
        self.commit_unchecked("app.yaml", self.locked())
        self.git("switch", "-q", "-c", "side")
        self.commit_unchecked("app.yaml", self.locked())
        self.git("switch", "-q", "main")
        self.commit_unchecked("app.yaml", self.locked())
        self.call("git", "merge", "side")
        self.refused(2, "app.yaml has a conflict", "check", "--staged")

    def test_a_repository_with_longer_ids(self):
        self.enter_repository("--object-format=sha256")
        self.commit_unchecked("app.yaml", self.locked())
        self.stage("app.yaml", "pin: hunter2\n" + SETTINGS * 500)
        self.assertEqual(self.found(), ["app.yaml:1"])

    def test_the_number_of_processes_does_not_grow_with_the_files(self):
        self.commit_unchecked("first", "")
        for number in range(200):
            self.write(f"file{number}", MARKED)
        self.git("add", ".")
        log = self.home.parent / "trace"
        self.assertEqual(len(self.found(env={"GIT_TRACE": str(log)})), 200)
        self.assertEqual(log.read_text().count("built-in: git"), 4)

    def test_what_cannot_be_read_does_not_pass(self):
        self.stage("app.yaml", MARKED)
        self.refused(2, "needs git", "check", "--staged", env={"PATH": str(BUILD)})
        self.refused(2, "not a git repository", "check", "--staged", cwd=self.home.parent)
        shutil.rmtree(self.home / ".git/objects" / self.git("rev-parse", ":app.yaml")[:2])
        self.refused(2, "cat-file", "check", "--staged")
