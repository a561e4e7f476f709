"""The check behind `make layers` refuses what docs/architecture.md forbids, in a tiny tree."""

import os
import sys

from support import ROOT, Case


def function(name, *callees):
    declared = "".join(f"void {callee}(void);\n" for callee in callees)
    return f"{declared}void {name}(void) {{ {''.join(f'{callee}();' for callee in callees)} }}\n"


TREE = {
    "core/spirale.h": "void spirale_open(void);\n",
    "core/context.h": '#include "text/text.h"\n',
    "core/base/base.h": '#include "spirale.h"\n',
    "core/base/error.c": function("error_set"),
    "core/text/text.h": '#include "base/base.h"\n',
    "core/text/fold.c": function("fold", "error_set"),
    "core/message/open.c": '#include "context.h"\n' + function("spirale_open", "fold", "error_set"),
    "core/sheet/render.c": function("render", "spirale_open"),
    "filters/common/tool.h": '#include "spirale.h"\n',
    "filters/common/input.c": '#include "tool.h"\n' + function("input", "spirale_open"),
    "filters/spirale-open.c": '#include "common/tool.h"\n' + function("run", "input"),
}


class Layers(Case):
    def check(self, changes):
        for name, text in {**TREE, **changes}.items():
            self.write(name, text)
            if name.endswith(".c"):
                compiled = self.call("cc", "-Icore", "-c", name, "-o", self.write(f"obj/{name[:-1]}o", ""))
                self.assertEqual(compiled.returncode, 0, compiled.stderr)
        result = self.call(sys.executable, "-B", ROOT / "tests/tools/layers.py", "obj")
        for name in changes:
            os.remove(self.home / name)
        return result.returncode, result.stderr.decode()

    def fails(self, cause, changes):
        status, report = self.check(changes)
        self.assertEqual(status, 1)
        self.assertRegex(report, rf"\A.*{cause}.*\n\Z")

    def test_a_tree_in_order_passes_with_a_new_file(self):
        self.assertEqual(self.check({"core/text/new.c": function("new", "fold")}), (0, ""))

    def test_an_upward_call(self):
        self.fails("new.c: calls fold in core/text/fold.c", {"core/base/new.c": function("new", "fold")})
        self.fails("new.c: calls spirale_open", {"core/text/new.c": function("new", "spirale_open")})
        self.fails("new.c: calls run", {"filters/common/new.c": function("new", "run")})

    def test_an_upward_include(self):
        for line in ('#include "context.h"\n', "# include <context.h>\n"):
            self.fails("new.h: includes core/context.h", {"core/text/new.h": line})

    def test_a_circle_of_calls_within_a_folder(self):
        for folder in ("core/text", "filters/common"):
            self.fails(f"a circle: .*{folder}/a.c calls b",
                       {f"{folder}/{name}.c": function(name, callee) for name, callee in ("ab", "bc", "ca")})

    def test_a_circle_of_includes(self):
        self.fails("a circle: ", {"core/text/a.h": '#include "text/b.h"\n', "core/text/b.h": '#include "text/a.h"\n'})

    def test_nothing_uses_a_leaf(self):
        self.fails("calls render", {"core/document/new.c": function("new", "render")})

    def test_the_cipher_stands_alone(self):
        for callee in ("fold", "error_set"):
            self.fails(f"calls {callee}", {"core/cipher/new.c": function("new", callee)})

    def test_hosts_use_only_the_public_header(self):
        self.fails("includes core/base/base.h", {"lua/new.c": '#include "../core/base/base.h"\n'})
        self.fails("calls fold", {"filters/common/new.c": function("new", "fold")})

    def test_an_include_is_written_from_core(self):
        self.fails('as "text/text.h"', {"core/text/new.c": '#include "text.h"\n'})

    def test_only_system_c_goes_beyond_posix(self):
        self.fails("<sys/file.h> goes beyond POSIX", {"core/text/new.c": "#include <sys/file.h>\n"})
        self.fails("_GNU_SOURCE goes beyond POSIX", {"filters/common/new.c": "#define _GNU_SOURCE\n"})
        self.assertEqual(self.check({"core/base/system.c": "#define _GNU_SOURCE\n#include <sys/file.h>\n",
                                     "core/text/new.c": "#include <sys/stat.h>\n"}), (0, ""))

    def test_an_unknown_place(self):
        for name in ("core/new/new.c", "core/text/new/new.h", "core/new.c"):
            self.fails("is in no layer", {name: ""})

    def test_lint_runs_the_check(self):
        self.assertIn(b"tests/tools/layers.py", self.call("make", "-n", "lint", cwd=ROOT).stdout)
