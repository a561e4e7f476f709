"""Runs the tests. Usage: run.py BUILD [NAME...]

NAME is test_NAME.py in any folder below this one, or a folder's name for all that is in it.
With no name, all but web/ run: the page needs tools of its own.
"""

import os
import pathlib
import re
import subprocess
import sys
import time
import unittest

HERE = pathlib.Path(__file__).resolve().parent


def run_cmocka(program):
    result = subprocess.run([program], env={**os.environ, "CMOCKA_MESSAGE_OUTPUT": "TAP"},
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    passed = len(re.findall(r"^ok \d", result.stdout, re.M))
    failed = len(re.findall(r"^not ok \d", result.stdout, re.M))
    if result.returncode or not passed:
        print(result.stdout)
        failed = max(failed, 1)
    return passed, failed


def run_module(path):
    name = ".".join(path.relative_to(HERE).with_suffix("").parts)
    result = unittest.TestResult()
    unittest.defaultTestLoader.loadTestsFromName(name).run(result)
    # A skipped test is a failed one: a missing host must not pass for a working one.
    problems = result.failures + result.errors + result.skipped
    for test, reason in problems:
        print(f"FAILED {test}\n{reason[-4000:]}")
    failed = len({getattr(test, "test_case", test).id() for test, _ in problems})
    return max(result.testsRun - failed, 0), failed if result.testsRun else 1


def main(build, *chosen):
    os.environ["SPIRALE_BUILD"] = build
    # A test that runs make must not inherit the jobs and variables of the make that runs it.
    for name in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL"):
        os.environ.pop(name, None)
    modules = sorted(HERE.rglob("test_*.py"))
    suites = []
    for name in chosen or ["core", "docs/", "filters/", "hosts/"]:
        if name == "core":
            suites += [(run_cmocka, pathlib.Path(build, "tests", path.stem))
                       for path in sorted(HERE.glob("core/test_*.c"))]
            found = [path for path in modules if path.parent.name == "core"]
        elif not (found := [path for path in modules if path.stem == f"test_{name}"]
                  or [path for path in modules if path.parent.name == name.rstrip("/")]):
            sys.exit(f"run.py: there is no test_{name}.py")
        suites += [(run_module, path) for path in found]
    passed = failed = 0
    for run, path in dict.fromkeys(suites):
        start = time.monotonic()
        good, bad = run(path)
        print(f"{'FAIL' if bad else 'ok':4} {path.stem} ({good} of {good + bad}, "
              f"{time.monotonic() - start:.0f} s)", flush=True)
        passed, failed = passed + good, failed + bad
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
