"""Key books, and the promise that no page is given twice."""

import random
import re
import resource
import stat
import subprocess

from support import KEYS, STRICT_POSIX, Case


def page_of(message):
    return int(re.match(rb"SPIRALE1\[book,[A-Z]{5},(\d+)", message)[1])


class Books(Case):
    def setUp(self):
        super().setUp()
        self.folder = self.home / ".local/share/spirale"
        self.far = {"XDG_DATA_HOME": str(self.home / "far")}

    def send(self, name, *arguments, **options):
        return self.ok("encrypt", "-b", name, *arguments, **{"stdin": "hi", **options})

    def test_two_people_exchange_messages(self):
        copy = self.ok("keygen", "--book", "zoé", "--pages", "5", umask=0)
        self.assertEqual(self.ok("keygen", "--import", "home", stdin=copy, env=self.far), b"")
        sent = [self.send("zoé"), self.send("home", env=self.far), self.send("zoé", "--hand"),
                self.send("home", "--hand", env=self.far)]
        self.assertEqual([page_of(message) for message in sent], [1, 2, 3, 4])
        for env in ({}, self.far):
            self.assertEqual(self.ok("decrypt", stdin=b"".join(sent), env=env), b"hi\nhi\nHI\nHI\n")
        self.assertRegex(self.ok("keygen", "--list").decode(), r"\Azoé +[A-Z]{5} +latin +1 page left")
        self.refused(3, "used up.*spirale-keygen --book", "encrypt", "-b", "home", env=self.far)
        modes = [stat.S_IMODE(path.stat().st_mode) for path in (self.folder, *self.folder.iterdir())]
        self.assertEqual(modes, [0o700, 0o600, 0o600])

        keys = re.search(rb"^ +3  (.{31})", copy, re.M)[1]
        self.assertEqual(self.ok("decrypt", "--bare", "-k", keys, stdin=sent[2].split(b":")[1]), b"HI\n")
        self.refused(1, "page 9.*only 5", "decrypt", stdin=sent[0].replace(b",1:", b",9:"))
        self.refused(1, "alphabet greek", "decrypt", stdin=sent[2].replace(b"hand", b"hand,greek"))
        self.assertEqual(page_of(self.send(re.search(rb"id: (\w+)", copy)[1])), 5)

    def test_a_book_brings_its_alphabet(self):
        for name, alphabet, text in (("g", "greek", "ΝΑΙ"), ("o", self.write("own", "ÄÖ"), "ÖÄÖ")):
            self.ok("keygen", "--import", name, env=self.far,
                    stdin=self.ok("keygen", "--book", name, "-a", alphabet))
            self.refused(2, "add --hand", "encrypt", "-b", name, stdin=text)
            self.refused(2, "own alphabet", "encrypt", "-b", name, "--hand", "-a", "latin", stdin=text)
            message = self.send(name, "--hand", stdin=text)
            self.assertEqual(self.ok("decrypt", stdin=message, env=self.far).decode(), text)

    def test_a_copy_typed_in_again(self):
        copy = self.ok("keygen", "--book", "b", "--pages", "12").decode()
        message = self.send("b")
        for i, typed in enumerate((
                copy.lower().encode(), copy.replace("\n", "\r\n\r\n").encode("utf-16"),
                re.sub(" +", "\t", copy).encode("utf-8-sig"), re.sub(r"(?m)^ +(\d+) ", r"Page \1: ", copy),
                "Hello,\n" + re.sub("(?m)^", "> ", copy) + "\nYours, Z.\n", copy.replace(" ", "\u00a0"))):
            env = {"XDG_DATA_HOME": str(self.home / str(i))}
            self.ok("keygen", "--import", "b", stdin=typed, env=env)
            self.assertEqual(self.ok("decrypt", stdin=message, env=env), b"hi")

    def test_a_typing_error_is_named_by_its_page(self):
        copy = (self.samples / "latin.book").read_text()
        line = re.search(r"(?m)^ +3 .*\n", copy)
        for at in range(line.start() + 7, line.end()):
            if copy[at].isalpha():
                for slip in ("B" if copy[at] == "A" else "A", ""):
                    self.refused(1, "page 3", "keygen", "--import", "b", stdin=copy[:at] + slip + copy[at + 1:])
        for cause, typed in (
                ("page 3 is missing", copy.replace(line[0], "")), ("came before", copy + line[0]),
                ("does not have", copy.replace("    3 ", "   33 ")), ("should be page 3", copy.replace("    3 ", "")),
                ("every page", copy.replace("even", "odd")), ("every page", re.sub("id: .....", "id: AAAAA", copy)),
                ("'sends:' is missing", copy.replace("sends: even", "")), ("line 4", copy.replace("even", "all")),
                ("line 3", copy.replace("latin", "/etc/passwd")), ("version 2", copy.replace("E1", "E2")),
                ("2 to 10000", re.sub(r"pages: \d+", "pages: 99999999999", copy)),
                ("page 3", copy.replace(line[0], line[0][:-3] + "жE\n")),
                ("no title", KEYS), ("no title", "")):
            self.refused(1, cause, "keygen", "--import", "b", stdin=typed)
        self.assertEqual(self.ok("keygen", "--list"), b"")

    def test_names_stay_in_the_folder_and_nothing_is_overwritten(self):
        copy = self.ok("keygen", "--book", "b")
        stored = (self.folder / "b.book").read_bytes()
        for name in ("../x", "/tmp/x", "a/b", "..", ".x", "", "a\nb", "x" * 65):
            for call in (["keygen", "--book"], ["keygen", "--import"], ["encrypt", "-b"]):
                self.refused(2, "cannot name a book", *call, name, stdin=copy)
        self.refused(2, "never overwritten", "keygen", "--book", "b")
        self.refused(2, "never overwritten", "keygen", "--import", "b", stdin=copy)
        self.assertEqual((self.folder / "b.book").read_bytes(), stored)
        self.refused(3, "no key book named NOONE", "encrypt", "-b", "NOONE")
        for pages in ("0", "1", "10001", "5x", "-1", "4294967298"):
            self.refused(2, "2 to 10000", "keygen", "--book", "c", "--pages", pages)
        self.refused(2, "letters and digits", "keygen", "--book", "c", "-a", "latin59")

    def test_refused_input_costs_no_page(self):
        self.ok("keygen", "--book", "b")
        for status, cause, arguments in ((1, "'9'", ["--hand"]), (2, "use --hand", ["--bare"]),
                                         (2, "cannot open", ["none"]), (2, "cannot write", ["-o", "no/where"]),
                                         (1, "256 MiB", ["/dev/zero"])):
            self.refused(status, cause, "encrypt", "-b", "b", *arguments, stdin="at 9")
        self.assertEqual(page_of(self.send("b")), 1)

    def test_importing_either_copy_again_frees_no_page(self):
        even = self.ok("keygen", "--book", "b")
        odd = (self.folder / "b.book").read_bytes()
        pages = [page_of(self.send("b"))]
        for i, copy in enumerate((even, odd, even, odd)):
            self.ok("keygen", "--import", f"again{i}", stdin=copy)
            pages.append(page_of(self.send(f"again{i}")))
            (self.folder / f"again{i}.book").unlink()
        self.assertEqual(pages, [1, 2, 3, 4, 5])

    def test_a_lost_record_or_damaged_book_stops_only_what_it_must(self):
        self.ok("keygen", "--book", "b")
        message = self.send("b")
        self.write(self.folder / "a.book", "rubbish")
        self.refused(3, "a.book is damaged", "encrypt", "-b", "a")
        for spoil in (lambda record: record.write_text(""), lambda record: record.unlink()):
            spoil(next(self.folder.glob("*.used")))
            self.refused(3, "no page is safe", "encrypt", "-b", "b")
        self.assertRegex(self.ok("keygen", "--list"), rb"\Aa .*damaged.*\nb .*no page is safe")
        self.assertEqual(self.ok("decrypt", stdin=message), b"hi")

    def test_a_full_disk_gives_no_ciphertext_and_no_half_book(self):
        def no_room():
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

        self.ok("keygen", "--book", "b")
        for cause, call in (("cannot record", ["encrypt", "-b", "b"]), ("cannot write", ["keygen", "--book", "c"])):
            result = self.call(f"spirale-{call[0]}", *call[1:], preexec_fn=no_room)
            self.assertEqual((result.returncode, result.stdout), (2, b""))
            self.assertIn(cause, result.stderr.decode())
        with open("/dev/full", "wb") as full:
            self.refused(2, "No space", "encrypt", "-b", "b", stdout=full)
            self.refused(2, "stored.*spirale-sheet", "keygen", "--book", "c", stdout=full)
        self.assertEqual(page_of(self.send("b")), 3)

    def test_16_processes_on_both_copies(self):
        self.ok("keygen", "--import", "even", stdin=self.ok("keygen", "--book", "odd", "--pages", "160"))
        loop = "for i in 1 2 3 4 5 6 7 8 9 10 11; do echo | spirale-encrypt -b $0; done"
        runs = [subprocess.Popen(["sh", "-c", loop, name], env=self.env, stdout=subprocess.PIPE,
                                 stderr=subprocess.DEVNULL) for name in ("odd", "even") * 8]
        pages = re.findall(rb",(\d+):", b"".join(run.communicate()[0] for run in runs))
        self.assertEqual(sorted(map(int, pages)), list(range(1, 161)))

    def traced(self, *arguments):
        return self.call("strace", "-o", "trace", *arguments, "spirale-encrypt", "-b", "b",
                         env={"ASAN_OPTIONS": "detect_leaks=0"})

    def test_a_kill_at_any_system_call_repeats_no_page(self):
        self.ok("keygen", "--book", "b", "--pages", "1000")
        pages = [page_of(self.traced().stdout)]
        calls = re.findall(r"(?m)^(\w+)\(", trace := (self.home / "trace").read_text())
        lock = re.search(r"(?m)^fcntl\(\d+, F_SETLKW" if STRICT_POSIX else r"(?m)^flock\(", trace)
        start = len(re.findall(r"(?m)^\w+\(", trace[:lock.start()]))
        self.assertRegex(" ".join(calls[start:]), r"pwrite64 fsync .*\bwrite\b")
        points = random.Random(1).sample(range(1, start), 15) + list(range(start, start + 16))
        for at in (at for at in points if at < len(calls)):
            killed = self.traced("-e", f"inject={calls[at]}:signal=KILL:when={calls[:at + 1].count(calls[at])}")
            pages += [page_of(killed.stdout)] if killed.stdout else []
            pages.append(page_of(self.send("b")))
        self.assertEqual(pages, sorted(set(pages)))
        self.assertGreater(pages[-1], 2 * len(pages), "no kill came between the record and the output")
