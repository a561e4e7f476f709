"""Runs the tests, several modules at once. Usage: run.py BUILD [NAME...]

NAME is test_NAME.py in any folder below this one, or FOLDER/ for all that is in a folder; the slash
may be left out if no module has that name. With no name, all but web/ run: the page needs tools of
its own. JOBS in the environment sets how many modules run at once; it is twice the cores unless set,
since many tests spend their time waiting for a host.
"""

import concurrent.futures
import os
import pathlib
import re
import signal
import subprocess
import sys
import tempfile
import time
import unittest

HERE = pathlib.Path(__file__).resolve().parent
# These take long for the size of their file.
SLOW = ("test_attack", "test_display", "test_limits", "test_options", "test_print", "test_rekey")


def report_module(path):
    """Runs one Python module in this process, and reports as cmocka does."""
    name = ".".join(pathlib.Path(path).relative_to(HERE).with_suffix("").parts)
    result = unittest.TestResult()
    unittest.defaultTestLoader.loadTestsFromName(name).run(result)
    # A skipped test is a failed one: a missing host must not pass for a working one.
    problems = result.failures + result.errors + result.skipped
    for test, reason in problems:
        print(f"FAILED {test}\n{reason[-4000:]}")
    failed = len({getattr(test, "test_case", test).id() for test, _ in problems})
    print(f"\ncounted {max(result.testsRun - failed, 0)} {failed}")


def run(build, path):
    """Runs a suite in a process of its own. Returns the tests passed and failed, and what to print."""
    in_c = path.suffix == ".c"
    command = [pathlib.Path(build, "tests", path.stem)] if in_c else [sys.executable, "-B", __file__, "--one", path]
    start = time.monotonic()
    # A pipe would stay open for as long as anything that a test has left running.
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status  # Popen must not wait for it again.
        log.seek(0)
        output = log.read()
    if in_c:
        passed, failed = (len(re.findall(rf"(?m)^{verdict} \d", output)) for verdict in ("ok", "not ok"))
    elif counts := re.search(r"\ncounted (\d+) (\d+)\n", output):
        passed, failed, output = int(counts[1]), int(counts[2]), output.replace(counts[0], "")
    else:
        passed = failed = 0
    if status or not passed:
        failed = max(failed, 1)
    verdict = (f"{'FAIL' if failed else 'ok':4} {path.stem} ({passed} of {passed + failed}, "
               f"{time.monotonic() - start:.0f} s, CPU {usage.ru_utime + usage.ru_stime:.0f} s)")
    return passed, failed, verdict if in_c and not failed else output + verdict


def choose(names):
    suites = [*HERE.rglob("test_*.py"), *HERE.glob("core/test_*.c")]
    chosen = set() if names else {path for path in suites if path.parent.name != "web"}
    for name in names:
        found = ([path for path in suites if path.stem == f"test_{name}"]
                 or [path for path in suites if path.parent.name == name.rstrip("/")])
        if not found:
            sys.exit(f"run.py: there is no test_{name}.py, and no folder of that name")
        chosen.update(found)
    # The slowest start first, and leave short modules to fill the cores at the end.
    return sorted(chosen, key=lambda path: (path.stem not in SLOW, path.parent.name != "hosts", -path.stat().st_size))


def main(build, *names):
    os.environ.update(SPIRALE_BUILD=build, CMOCKA_MESSAGE_OUTPUT="TAP")
    # A test that runs make must not inherit the jobs and variables of the make that runs it.
    for name in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL"):
        os.environ.pop(name, None)
    # A shell starts a background job with these ignored, and the tests of Ctrl-C would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGQUIT, signal.SIG_DFL)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = concurrent.futures.ThreadPoolExecutor(int(os.environ.get("JOBS") or 2 * cores))
    passed = failed = 0
    try:
        for job in concurrent.futures.as_completed([pool.submit(run, build, path) for path in choose(names)]):
            good, bad, text = job.result()
            print(text, flush=True)
            passed, failed = passed + good, failed + bad
    finally:
        # After Ctrl-C, no further module starts.
        pool.shutdown(cancel_futures=True)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(report_module(sys.argv[2]) if sys.argv[1] == "--one" else main(*sys.argv[1:]))
