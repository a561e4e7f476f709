"""Times Spirale beside its peers, and measures its memory. Usage: bench.py BUILD [SECTION...]

The sections are long, peers, short, files, vim, growth and memory; with none named, all run. Each prints
a table as docs/performance.md has it. Exits with 1 if a figure is over its limit.
"""

import json
import os
import pathlib
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile

HERE = pathlib.Path(__file__).resolve().parent
MIB = 1 << 20
LONG = 64 * MIB
FORTUNES = ("literature", "wisdom", "people", "work", "humorists", "science", "politics")
WITH_PASSPHRASE = "SPIRALE_PASSPHRASE=x"

# How often hyperfine runs each command: rounds, and in each round the runs to warm up and to time.
USUAL, FOR_SLOW_PEERS, FOR_SHORT_RUNS = (3, 1, 3), (3, 0, 1), (4, 20, 150)
FOR_ONE_TURN = (1, 5, 40)
WRITE_ROUNDS = 9

missed = []


# ---- Running and measuring ----

def shell(command):
    return subprocess.run(command, shell=True, check=True, capture_output=True).stdout


def english():
    texts = (pathlib.Path("/usr/share/games/fortunes", name).read_bytes() for name in FORTUNES)
    return b"".join(texts).replace(b"\n%\n", b"\n\n")


def fill(name, piece, size):
    pathlib.Path(name).write_bytes((piece * (size // len(piece) + 1))[:size])


def write_marked(name, numbers):
    pathlib.Path(name).write_text("".join(f"key{n}: <spirale>secret number {n}</spirale>\n" for n in numbers))


def wall_times(commands, runs=USUAL, sink="pipe"):
    """The median wall time of each command. They take turns, so that a busy moment hits them all."""
    rounds, warm, timed = runs
    options = [f"--warmup={warm}", f"--runs={timed}", f"--output={sink}", "--export-json=times"]
    if runs in (FOR_SHORT_RUNS, FOR_ONE_TURN):
        options.append("--shell=none")
    times = [[] for _ in commands]
    for _ in range(rounds):
        subprocess.run(["hyperfine", *options, *commands], check=True, capture_output=True)
        for own, result in zip(times, json.loads(pathlib.Path("times").read_text())["results"]):
            own += result["times"]
    return [statistics.median(own) for own in times]


def usage(command, status=0):
    """A command's CPU seconds, its peak memory, and the size of its output. It reads "input" from a pipe."""
    written = int(shell(f"cat input | /usr/bin/time -qf '%x %U %S %M' -o usage {command} 2> /dev/null | wc -c"))
    ended_with, user, system, kilobytes = map(float, pathlib.Path("usage").read_text().split())
    if ended_with != status:
        sys.exit(f"bench.py: {command} ended with {ended_with:.0f}, not {status}")
    return user + system, kilobytes * 1024, written


# ---- Tables ----

def row(*cells):
    print("|" + "|".join(f" {cell} " if cell else " " for cell in cells) + "|", flush=True)


def table(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def ratio_table(title):
    table(title, "Work", "Time", "Compared with", "Its time", "Ratio", "At most")


def judged(work, value, most):
    """The value as a cell, in bold if it is over its limit."""
    if most is None or value <= most:
        return f"{value:.2f}"
    missed.append(f"{work} ({value:.3f}, at most {most})")
    return f"**{value:.2f}**"


def milliseconds(seconds):
    return f"{seconds * 1000:,.{1 if seconds < 0.1 else 0}f} ms"


def ratio_row(work, own, peer, other, most):
    row(work, milliseconds(own), peer, milliseconds(other), judged(work, own / other, most), most)


def compare(work, ours, peer, theirs, most=None, **options):
    own, other = wall_times([ours, theirs], **options)
    ratio_row(work, own, peer, other, most)


# ---- Sections ----

def age_command():
    return "age -a -r " + shell("age-keygen -y identity").decode().strip()


def long():
    fill("english", english(), LONG)
    shell(f"{age_command()} english > age")
    ratio_table("Long texts")
    for key, option, most_discarded in (("a shared key", "--shared bench", 1.0), ("four keys", "", None)):
        shell(f"spirale-encrypt {option} english > ours; spirale-decrypt ours | cmp - english")
        for sink, output, most in (("pipe", "to a pipe", 0.9), ("null", "discarded", most_discarded)):
            compare(f"encrypt under {key}, {output}", f"spirale-encrypt {option} < english",
                    "`age -a`", f"{age_command()} < english", most, sink=sink)
            compare(f"decrypt under {key}, {output}", "spirale-decrypt < ours",
                    "`age -d`", "age -d -i identity < age", most, sink=sink)
        shell("sed 9s/.// ours > damaged")
        compare(f"refuse it with a letter lost, under {key}", "spirale-decrypt < damaged; [ $? = 1 ]",
                "opening it", "spirale-decrypt < ours", 4.0, sink="null")
    fill("letters", re.sub(b"[^A-Z]", b"", english().upper()), LONG)
    compare("the cipher alone: `--bare` on A–Z", "spirale-encrypt --bare < letters",
            "`tr`", "tr A-Z N-ZA-M < letters", 1.5)


def peers():
    fill("english", english(), LONG)
    shell("gpg --batch --passphrase '' --quick-gen-key bench future-default")
    gpg, ccrypt = "gpg -a -z 0 -e -r bench -o -", "ccrypt -K bench"
    shell(f"spirale-encrypt english > ours; {gpg} english > gpg; {ccrypt} -e < english > ccrypt")
    ratio_table("Beside gpg and ccrypt")
    for work, ours, peer, theirs in (
            ("encrypt under four keys", "spirale-encrypt < english", "`gpg -e`", f"{gpg} < english"),
            ("the same", "spirale-encrypt < english", "`ccrypt -e`", f"{ccrypt} -e < english"),
            ("decrypt under four keys", "spirale-decrypt < ours", "`gpg -d`", "gpg -qd < gpg"),
            ("the same", "spirale-decrypt < ours", "`ccrypt -d`", f"{ccrypt} -d < ccrypt"),
            ("encrypt under a passphrase", f"{WITH_PASSPHRASE} spirale-encrypt english",
             "`gpg -c`", "gpg --batch --passphrase x -a -z 0 -c -o - english")):
        compare(work, ours, peer, theirs, runs=FOR_SLOW_PEERS)
    table("Size", "Text", "Letters for each byte")
    for name, command in (("that English", "head -c 1M english"), ("random bytes", "head -c 1M /dev/urandom")):
        row(name, f"{int(shell(f'{command} | spirale-encrypt --inline | wc -c')) / MIB:.2f}")


def short():
    fill("small", english(), 2048)
    fill("mail", english(), 100 * 1024)
    ratio_table("Short texts")
    compare("encrypt 2 KiB under a shared key", "spirale-encrypt --shared bench small",
            "`cat`", "cat small", 1.5, runs=FOR_SHORT_RUNS)
    compare("under four keys", "spirale-encrypt small", "`age -a`", f"{age_command()} small", 0.6, runs=FOR_SHORT_RUNS)
    compare("under a passphrase", f"{WITH_PASSPHRASE} spirale-encrypt small",
            "`gpg -c`", "gpg --batch --passphrase x -a -z 0 -c -o - small", runs=FOR_SLOW_PEERS)
    compare("`spirale-display` on 100 KiB with no message", "spirale-display mail",
            "`cat`", "cat mail", 2.0, runs=FOR_SHORT_RUNS)
    call = shell(f"lua5.4 {HERE}/bench.lua").decode().strip()
    row("one call in Lua: a line under four keys", f"{call} µs", None, None, None, None)


def passphrase_files():
    decrypt, lua = f"{WITH_PASSPHRASE} spirale-decrypt", f"{WITH_PASSPHRASE} lua5.4 {HERE}/bench.lua context"
    for count in (1, 40, 1000):
        write_marked("marked", range(count))
        shell(f"{WITH_PASSPHRASE} spirale-encrypt --lock marked > locked{count}")
    compare("decrypt 1,000 secrets under a passphrase", f"{decrypt} locked1000",
            "one secret", f"{decrypt} locked1", 1.5)
    compare("200 secrets through a Lua context", f"{lua} 200", "one secret", f"{lua} 1", 1.5)
    shell("eyaml createkeys")
    pathlib.Path("marked").write_text("".join(f"key{n}: DEC::PKCS7[secret number {n}]!\n" for n in range(40)))
    shell("eyaml encrypt -e marked > theirs; eyaml decrypt -e theirs | grep -c 'secret number' | grep -x 40")
    compare("decrypt 40 secrets under a passphrase", f"{decrypt} locked40",
            "`eyaml decrypt`", "eyaml decrypt -e theirs", 1.0)


def many_passages():
    """Under a shared key, since a run of Argon2id on each side would hide the rest."""
    numbers = list(range(20000))
    write_marked("marked", numbers)
    shell("spirale-encrypt --lock --shared bench marked > locked")
    random.Random(1).shuffle(numbers)
    write_marked("moved", numbers)
    shell("sed 's/secret/another/' moved > edited")
    for name in ("moved", "edited"):
        compare(f"lock 20,000 passages under a shared key, all {name}",
                f"spirale-encrypt --lock --previous locked {name}", "decrypting them", "spirale-decrypt locked", 4.0)


def team_programs():
    settings = "".join(f"setting{n}: an ordinary value {n}\n" for n in range(40)).encode()
    write_marked("marked", range(4))
    secrets = shell("spirale-encrypt --lock --shared bench marked")
    os.makedirs("tree", exist_ok=True)
    for number in range(2000):
        pathlib.Path(f"tree/{number}.yaml").write_bytes(settings + (secrets if number % 10 == 0 else b""))
    compare("`spirale-check` on 2,000 files, 200 with secrets", "spirale-check tree/*",
            "`grep -c`", "grep -c SPIRALE tree/*", 3.0)
    pathlib.Path("marked").write_text("".join(f"KEY{n}=<spirale>secret-{n}</spirale>\n" for n in range(40)))
    shell("spirale-encrypt --lock --shared bench marked > locked.env")
    shell("spirale-run --env-file locked.env env | grep -c =secret- | grep -x 40")
    compare("`spirale-run` with 40 secrets under a shared key", "spirale-run --env-file locked.env true",
            "`env`", "env true", 2.0, runs=FOR_SHORT_RUNS)


def files():
    ratio_table("Files full of secrets")
    passphrase_files()
    many_passages()
    team_programs()


def editor_times(editor, part, messages):
    """The seconds that a part of bench.vim takes. Beside each is a count of messages, which shows the work was done."""
    shell(f"{WITH_PASSPHRASE} {editor} -N -u NORC -i NONE -n --cmd 'set runtimepath^={HERE}/../../vim' "
          f"""--cmd 'let g:part = "{part}"' -S {HERE}/bench.vim < /dev/null""")
    seconds, counts = zip(*map(str.split, pathlib.Path("times").read_text().splitlines()))
    if tuple(map(int, counts)) != messages:
        sys.exit(f"bench.py: a command in bench.vim left {counts} messages, not {messages}")
    return map(float, seconds)


def write_times(editor, lock):
    """The median times of a view's :w, and of a plain :w with one run of `lock`. They take turns."""
    own, peers = [], []
    for _ in range(WRITE_ROUNDS):
        [locking] = wall_times([lock], runs=FOR_ONE_TURN)
        plain, unlocked = editor_times(editor, "writes", (200, 200))
        own.append(unlocked)
        peers.append(plain + locking)
    return statistics.median(own), statistics.median(peers)


def vim():
    write_marked("marked", range(40))
    shell(f"{WITH_PASSPHRASE} spirale-encrypt --lock marked > locked40; seq -f 'secret %g' 30 > rows30")
    pathlib.Path("marked").write_text("".join(
        f"key{n}: value {n}\n" if n % 10 else f"key{n}: <spirale>secret number {n}</spirale>\n" for n in range(2000)))
    lock = "spirale-encrypt --lock --shared bench marked"
    shell(f"{lock} > locked200")
    ratio_table("In Vim")
    for name, editor in (("Vim", "vim -es"), ("Neovim", "nvim --headless")):
        view, *others = editor_times(editor, "commands", (0, 0, 0, 30))
        works = ("`:SpiraleUnlock` on 40 secrets", "`:%SpiraleDecrypt` on them", "encrypt a block of 30 rows")
        for work, own in zip(works, others):
            ratio_row(f"{name}: {work}", own, "one `:SpiraleView`", view, 2.0)
        own, peers = write_times(editor, lock)
        ratio_row(f"{name}: `:w` of 200 secrets in 2,000 lines", own, "a plain `:w` and one `--lock`", peers, 3.0)


def growth():
    """Each line of the passage also stands in the clear, which tempts the search for exposed secrets."""
    figures = []
    for count in (200_000, 2_000_000):
        lines = "0,0,0,0\n" * count
        pathlib.Path("marked").write_text(f"<spirale>\n{lines}pw1\n</spirale>\n{lines}")
        shell("spirale-encrypt --lock --shared bench marked > locked; sed s/pw1/pw2/ marked > input")
        lock = "spirale-encrypt --lock --previous locked"
        [seconds] = wall_times([f"{lock} < input"], runs=FOR_SLOW_PEERS)
        figures.append((seconds, usage(lock)[1]))
    (small_time, small_peak), (large_time, large_peak) = figures
    table("Repeated lines", "Measure", "200,000 lines", "2,000,000 lines", "Ratio", "At most")
    row("time", milliseconds(small_time), milliseconds(large_time),
        judged("time for repeated lines", large_time / small_time, 15), 15)
    row("peak memory", f"{small_peak / MIB:.0f} MiB", f"{large_peak / MIB:.0f} MiB",
        judged("memory for repeated lines", large_peak / small_peak, 15), 15)


def memory_row(work, command, piece, made_by=None, status=0):
    """The input repeats `piece`, or is what the command `made_by` makes of that."""
    seconds = []
    for size in (6 * MIB, LONG):
        if made_by:
            fill("text", piece, size * 3 // 4)
            shell(f"< text {made_by} > input")
        else:
            fill("input", piece, size - size % len(piece))
        cpu, peak, written = usage(command, status)
        if cpu < 0.5:  # The first run may have paid for memory that the system had not used before.
            cpu = min(cpu, usage(command, status)[0])
        seconds.append(f"{cpu:.2f}")
    if "--bare" in command:
        row(work, *seconds, judged(work, peak / MIB, 16) + " MiB")
    else:
        row(work, *seconds, judged(work, peak / max(os.path.getsize("input"), written), 3) + " ×")


def memory():
    prose = english()
    tiny = shell("printf hi | spirale-encrypt --inline")
    encrypt, decrypt, display = "spirale-encrypt", "spirale-decrypt", "spirale-display"
    shared, hand, inline = (f"{encrypt} {options}" for options in ("--shared bench", "--hand --drop", "--inline"))
    table("Memory", "Work", "CPU seconds, 6 MiB", "64 MiB", "Peak at 64 MiB")
    memory_row("encrypt English", encrypt, prose)
    memory_row("encrypt English, shared key", shared, prose)
    memory_row("encrypt random bytes", encrypt, os.urandom(MIB))
    memory_row("encrypt by `--hand`", hand, prose)
    memory_row("`--bare`, one endless line", f"{encrypt} --bare", b"a")
    memory_row("decrypt one message", decrypt, prose, encrypt)
    memory_row("decrypt one message, shared key", decrypt, prose, shared)
    memory_row("decrypt one endless line", decrypt, prose, inline)
    memory_row("decrypt a hand message", decrypt, prose, hand)
    memory_row("decrypt a damaged message", decrypt, prose, f"{encrypt} | sed 9s/.//", status=1)
    memory_row("decrypt tiny messages, one a line", decrypt, tiny + b"\n")
    memory_row("decrypt a flood of markers", decrypt, b"SPIRALE1[", status=1)
    memory_row("display one message", display, prose, encrypt)
    memory_row("display a hand message", display, prose, hand)
    memory_row("display one endless line", display, prose, inline)
    memory_row("the same, with only the letter `a` in its text", display, b"a", inline)
    memory_row("display an endless line with no message", display, b"a")
    memory_row("display tiny messages on one line", display, tiny)
    memory_row("display a flood of unclosed frames", display, b"SPIRALE1[keys:ABCDE ")


SECTIONS = {section.__name__: section for section in (long, peers, short, files, vim, growth, memory)}


def main(build, *names):
    if set(names) - set(SECTIONS):
        sys.exit(__doc__)
    build = pathlib.Path(build).resolve()
    home = tempfile.mkdtemp()
    os.chdir(home)
    for name in [name for name in os.environ if name.startswith("SPIRALE_")]:
        del os.environ[name]
    os.environ.update(PATH=f"{build}:{os.environ['PATH']}", LUA_CPATH=f"{build}/lua/5.4/?.so", LC_ALL="C.UTF-8",
                      HOME=home, GNUPGHOME=home, XDG_CONFIG_HOME=home, XDG_DATA_HOME=home,
                      SPIRALE_KEYS="NVIKKIH CTSQEOU DNGDKSZ EAIWDSH")
    try:
        shell("spirale-keygen --shared bench; age-keygen -o identity")
        for name in names or SECTIONS:
            SECTIONS[name]()
    except subprocess.CalledProcessError as error:
        sys.exit(f"bench.py: {error}\n{error.stderr.decode(errors='replace')}")
    finally:
        shell("gpgconf --kill all")
        shutil.rmtree(home)
    return "\n  ".join(["\nOver the limit:", *missed]) if missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
