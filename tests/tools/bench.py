"""Times Spirale beside its peers, and measures its memory. Usage: bench.py BUILD [speed | memory]
Exits with 1 if a target that must be reached is missed."""

import json
import os
import pathlib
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


def times(commands, small=False):
    """The median wall time of each command, in turns so that a busy moment hits them all."""
    options = ["-N", "--warmup=20", "--runs=150"] if small else ["--warmup=1", "--runs=3"]
    runs = [[] for _ in commands]
    for _ in range(4):
        subprocess.run(["hyperfine", *options, "--output=pipe", "--export-json=times", *commands],
                       check=True, capture_output=True)
        for own, result in zip(runs, json.loads(pathlib.Path("times").read_text())["results"]):
            own += result["times"]
    return [sorted(own)[len(own) // 2] for own in runs]


def verdict(name, value, most):
    if value > most:
        missed.append(name)
    return f"(must reach {most}: {'yes' if value <= most else 'NO'})"


def compare(work, ours, peers, small=False):
    """`peers` lists a name, a command, and the ratio that we must reach or None."""
    own, *others = times([ours] + [command for _, command, _ in peers], small)
    print(f"{work}: {own * 1000:.2f} ms")
    for (name, _, most), other in zip(peers, others):
        print(f"    {own / other:6.2f} x {name:8} {other * 1000:9.2f} ms",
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
            ("encrypt random bytes", "spirale-encrypt", os.urandom(MIB)),
            ("encrypt by --hand", "spirale-encrypt --hand --drop", english[:MIB]),
            ("--bare, one endless line", "spirale-encrypt --bare", b"a"),
            ("decrypt one message", "spirale-decrypt", "spirale-encrypt"),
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
                      LC_ALL="C.UTF-8", SPIRALE_KEYS="NVIKKIH CTSQEOU DNGDKSZ EAIWDSH", SPIRALE_PASSPHRASE="")
    try:
        for part in (speed, memory):
            if sys.argv[2:] in ([], [part.__name__]):
                part(prose)
    finally:
        shell("gpgconf --kill all")
        shutil.rmtree(home)
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)
