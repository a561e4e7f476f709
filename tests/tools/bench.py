"""Times Spirale beside its peers, and measures its memory. Usage: bench.py BUILD [speed | files | vim | memory]
Exits with 1 if a target that must be met is missed."""

import json
import os
import pathlib
import random
import re
import shutil
import subprocess
import sys
import tempfile

HERE = pathlib.Path(__file__).resolve().parent
MIB = 1 << 20
missed = []


def shell(command):
    return subprocess.run(command, shell=True, check=True, capture_output=True).stdout


def fill(name, piece, size):
    pathlib.Path(name).write_bytes((piece * (size // len(piece) + 1))[:size])


def times(commands, small=False, sink="pipe"):
    """The median wall time of each command, in turns so that a busy moment hits them all."""
    options = ["-N", "--warmup=20", "--runs=150"] if small else ["--warmup=1", "--runs=3"]
    runs = [[] for _ in commands]
    for _ in range(4):
        subprocess.run(["hyperfine", *options, f"--output={sink}", "--export-json=times", *commands],
                       check=True, capture_output=True)
        for own, result in zip(runs, json.loads(pathlib.Path("times").read_text())["results"]):
            own += result["times"]
    return [sorted(own)[len(own) // 2] for own in runs]


def verdict(name, value, most):
    if value > most:
        missed.append(name)
    return f"(at most {most}: {'yes' if value <= most else 'NO'})"


def compare(work, ours, peers, small=False, sink="pipe"):
    """`peers` lists a name, a command, and the largest ratio allowed or None."""
    own, *others = times([ours] + [command for _, command, _ in peers], small, sink)
    print(f"{work}: {own * 1000:.2f} ms")
    for (name, _, most), other in zip(peers, others):
        print(f"    {own / other:6.2f} x {name:12} {other * 1000:9.2f} ms",
              verdict(work, own / other, most) if most else "")


def speed(english):
    fill("english", english, 64 * MIB)
    fill("letters", re.sub(b"[^A-Z]", b"", english.upper()), 64 * MIB)
    fill("small", english, 2048)
    fill("mail", english, 100 * 1024)
    shell("age-keygen -o identity; gpg --batch --passphrase '' --quick-gen-key bench future-default")
    age = "age -a -r " + shell("age-keygen -y identity").decode().strip()
    gpg, ccrypt = "gpg -a -z 0 -e -r bench -o -", "ccrypt -K bench"
    shell(f"spirale-encrypt english > ours; {age} english > age; {gpg} english > gpg; {ccrypt} -e < english > ccrypt")
    shell("spirale-decrypt ours | cmp - english")

    compare("--bare, 64 MiB of A-Z", "spirale-encrypt --bare < letters",
            [("tr", "tr A-Z N-ZA-M < letters", 1.5), ("cat", "cat < letters", None)])
    compare("exact encryption, 64 MiB of English", "spirale-encrypt < english",
            [("age -a", f"{age} < english", 1.0), ("gpg -a", f"{gpg} < english", None),
             ("ccrypt", f"{ccrypt} -e < english", None)])
    compare("its decryption", "spirale-decrypt < ours",
            [("age -d", "age -d -i identity < age", 1.0), ("gpg -d", "gpg -qd < gpg", None),
             ("ccrypt", f"{ccrypt} -d < ccrypt", None)])
    shell("spirale-encrypt --shared bench english > sealed; spirale-decrypt sealed | cmp - english")
    for sink, output in (("pipe", "to a pipe"), ("null", "discarded")):
        compare(f"shared key, 64 MiB encrypted, {output}", "spirale-encrypt --shared bench < english",
                [("age -a", f"{age} < english", 1.0)], sink=sink)
        compare(f"shared key, 64 MiB decrypted, {output}", "spirale-decrypt < sealed",
                [("age -d", "age -d -i identity < age", 1.0)], sink=sink)
    compare("four keys, 64 MiB encrypted, discarded", "spirale-encrypt < english",
            [("age -a", f"{age} < english", None)], sink="null")
    compare("four keys, 64 MiB decrypted, discarded", "spirale-decrypt < ours",
            [("age -d", "age -d -i identity < age", None)], sink="null")
    compare("shared key, 2 KiB, whole process", "spirale-encrypt --shared bench small",
            [("cat", "cat small", 1.5)], small=True)
    compare("2 KiB, whole process", "spirale-encrypt small",
            [("age -a", f"{age} small", 0.6), ("cat", "cat small", None)], small=True)
    compare("spirale-display, 100 KiB with no message", "spirale-display mail", [("cat", "cat mail", 2.0)], small=True)
    for name in ("small", "english"):
        compare(f"passphrase, {name}", f"SPIRALE_PASSPHRASE=x spirale-encrypt {name}",
                [("gpg -c", f"gpg --batch --passphrase x -a -z 0 -c -o - {name}", None)])
    call = shell(f"LUA_CPATH='{BUILD}/lua/5.4/?.so' lua5.4 {HERE}/bench.lua").decode().strip()
    print(f"Lua, one call on a short text: {call} microseconds")
    coded = len(re.sub(b"[^A-Z]", b"", pathlib.Path("ours").read_bytes()))
    print(f"exact coding of this English: {coded / 64 / MIB:.2f} letters a byte")
    coded = int(shell(f"head -c {MIB} /dev/urandom | spirale-encrypt --inline | wc -c"))
    print(f"exact coding of random bytes: {coded / MIB:.2f} letters a byte")


def write_marked(name, numbers):
    pathlib.Path(name).write_text("".join(f"key{n}: <spirale>secret number {n}</spirale>\n" for n in numbers))


def files(_):
    sealed = "SPIRALE_PASSPHRASE=x spirale"
    for count in (1, 40, 1000):
        write_marked("marked", range(count))
        shell(f"{sealed}-encrypt --lock marked > locked{count}")
    compare("1,000 secrets under one passphrase, decrypted", f"{sealed}-decrypt locked1000",
            [("one message", f"{sealed}-decrypt locked1", 1.5)])
    lua = f"SPIRALE_PASSPHRASE=x LUA_CPATH='{BUILD}/lua/5.4/?.so' lua5.4 {HERE}/bench.lua context"
    compare("200 secrets through a Lua context", f"{lua} 200", [("one message", f"{lua} 1", 1.5)])

    shell("eyaml createkeys")
    pathlib.Path("marked").write_text("".join(f"key{n}: DEC::PKCS7[secret number {n}]!\n" for n in range(40)))
    shell("eyaml encrypt -e marked > theirs; eyaml decrypt -e theirs | grep -c 'secret number' | grep -x 40")
    compare("40 secrets under a passphrase, decrypted", f"{sealed}-decrypt locked40",
            [("eyaml", "eyaml decrypt -e theirs", 1.0)])

    # A shared key, since a run of Argon2id on each side would hide the rest.
    numbers = list(range(20000))
    write_marked("marked", numbers)
    shell("spirale-encrypt --lock --shared bench marked > locked")
    random.Random(1).shuffle(numbers)
    write_marked("shuffled", numbers)
    shell("sed 's/secret/another/' shuffled > edited")
    for name in ("shuffled", "edited"):
        compare(f"20,000 passages locked, all {name}", f"spirale-encrypt --lock --previous locked {name}",
                [("decryption", "spirale-decrypt locked", 4.0)])


def vim(_):
    write_marked("marked", range(40))
    shell("SPIRALE_PASSPHRASE=x spirale-encrypt --lock marked > locked40; seq -f 'secret %g' 30 > rows30")
    for editor, mode in (("vim", "-es"), ("nvim", "--headless")):
        shell(f"SPIRALE_PASSPHRASE=x {editor} -N -u NORC -i NONE -n {mode} --cmd 'set runtimepath^={HERE}/../../vim' "
              f"-S {HERE}/bench.vim < /dev/null")
        seconds, messages = zip(*map(str.split, pathlib.Path("times").read_text().splitlines()))
        assert messages == ("0", "0", "0", "30"), "a command did not do its work"
        view, *others = map(float, seconds)
        for work, own in zip(("40 secrets unlocked", "40 secrets decrypted", "30 rows encrypted"), others):
            print(f"{editor}, {work}: {own * 1000:.2f} ms")
            print(f"    {own / view:6.2f} x :SpiraleView {view * 1000:9.2f} ms", verdict(work, own / view, 2.0))


def measure(command, piece, size):
    """The least CPU time of three runs from a pipe, the peak memory, and the larger of input and output."""
    fill("input", piece, size // len(piece) * len(piece))
    cpu = []
    for _ in range(3):
        written = int(shell(f"cat input | /usr/bin/time -qf '%U %S %M' -o usage {command} 2> /dev/null | wc -c"))
        user, system, kilobytes = map(float, pathlib.Path("usage").read_text().split())
        cpu.append(user + system)
    return min(cpu), kilobytes * 1024, max(size, written)


def memory(english):
    tiny = shell("printf hi | spirale-encrypt --inline") + b"\n"
    print(f"{'':44}{'CPU seconds':>16}  peak at 64 MiB\n{'':44}{'6 MiB':>8}{'64 MiB':>8}")
    for work, command, piece in (
            ("encrypt English", "spirale-encrypt", english[:MIB]),
            ("encrypt English, shared key", "spirale-encrypt --shared bench", english[:MIB]),
            ("encrypt random bytes", "spirale-encrypt", os.urandom(MIB)),
            ("encrypt by --hand", "spirale-encrypt --hand --drop", english[:MIB]),
            ("--bare, one endless line", "spirale-encrypt --bare", b"a"),
            ("decrypt one message", "spirale-decrypt", "spirale-encrypt"),
            ("decrypt one message, shared key", "spirale-decrypt", "spirale-encrypt --shared bench"),
            ("decrypt one endless line", "spirale-decrypt", "spirale-encrypt --inline"),
            ("decrypt a hand message", "spirale-decrypt", "spirale-encrypt --hand --drop"),
            ("decrypt a damaged message", "spirale-decrypt", "sh -c 'spirale-encrypt $0 | sed 9s/.//'"),
            ("decrypt 1.6 million tiny messages", "spirale-decrypt", tiny),
            ("decrypt a flood of markers", "spirale-decrypt", b"SPIRALE1["),
            ("display one message", "spirale-display", "spirale-encrypt"),
            ("display a hand message", "spirale-display", "spirale-encrypt --hand --drop"),
            ("display one endless line", "spirale-display", "spirale-encrypt --inline"),
            ("display tiny messages on one line", "spirale-display", tiny.strip()),
            ("display a flood of unclosed frames", "spirale-display", b"SPIRALE1[keys:ABCDE ")):
        results = []
        for size in (6 * MIB, 64 * MIB):
            given = piece
            if isinstance(piece, str):
                fill("text", english, size * 3 // 4)
                given = shell(f"{piece} text")
            results.append(measure(command, given, len(given) if isinstance(piece, str) else size))
        (small, _, _), (large, peak, larger) = results
        value, most, unit = (peak / MIB, 16, "MiB") if "--bare" in command else (peak / larger, 3, "x")
        print(f"{work:44}{small:8.2f}{large:8.2f}  {value:5.2f} {unit:3} {verdict(work, value, most)}")


if __name__ == "__main__":
    BUILD = pathlib.Path(sys.argv[1]).resolve()
    prose = b"".join(pathlib.Path("/usr/share/games/fortunes", name).read_bytes().replace(b"\n%\n", b"\n\n")
                     for name in ("literature", "wisdom", "people", "work", "humorists", "science", "politics"))
    home = tempfile.mkdtemp()
    os.chdir(home)
    os.environ.update(PATH=f"{BUILD}:{os.environ['PATH']}", HOME=home, GNUPGHOME=home, XDG_CONFIG_HOME=home,
                      XDG_DATA_HOME=home, LC_ALL="C.UTF-8", SPIRALE_KEYS="NVIKKIH CTSQEOU DNGDKSZ EAIWDSH",
                      SPIRALE_PASSPHRASE="")
    try:
        shell("spirale-keygen --shared bench")
        for part in (speed, files, vim, memory):
            if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
                part(prose)
    finally:
        shell("gpgconf --kill all")
        shutil.rmtree(home)
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)
