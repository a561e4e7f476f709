"""Fails on a call or include that goes up a layer or in a circle, or that leaves POSIX.

Usage: layers.py OBJECTS, from the top of the source. OBJECTS holds core/ and filters/, compiled.
"""

import graphlib
import os
import pathlib
import re
import subprocess
import sys

API = "core/spirale.h"
# A layer may use itself, the layers named here, and whatever those may use.
LAYERS = {
    API: [],
    "core/base": [API],
    "core/cipher": ["core/base"],
    "core/text": ["core/base"],
    "core/format": ["core/cipher", "core/text"],
    "core/context.h": ["core/format"],
    "core/keys": ["core/context.h"],
    "core/message": ["core/keys"],
    "core/display": ["core/message"],
    "core/document": ["core/message"],
    "core/mail": ["core/document"],
    "core/team": ["core/document"],
    "core/sheet": ["core/message"],
    "core/settings.c": ["core/mail"],
    "filters/common": [API],
    "filters": ["filters/common"],
    "filters/web": [API],
    "lua": [API],
}
# The paper's cipher cannot fail, so it has no use for errors or for buffers that grow.
BARRED = {"core/cipher": {"core/base/error.c", "core/base/buffer.c"}}

# These two keep all that goes beyond POSIX. Elsewhere the compiler refuses an extension in a POSIX header, so only
# other headers, and macros that ask for extensions, are left to refuse here.
BEYOND_POSIX = {"core/base/system.c", "filters/common/system.c"}
POSIX_HEADERS = """
    assert ctype dirent dlfcn errno fcntl float fnmatch ftw glob grp iconv inttypes langinfo libgen limits locale math
    poll pthread pwd regex sched search setjmp signal spawn stdalign stdarg stdbool stddef stdint stdio stdlib
    stdnoreturn string strings sys/mman sys/resource sys/select sys/socket sys/stat sys/statvfs sys/time sys/types
    sys/uio sys/un sys/utsname sys/wait termios time unistd wchar wctype""".split()
LIBRARY_HEADERS = "spirale gpg-error gpgrt sodium utf8proc lua lauxlib lualib immintrin".split()


def layer_of(file):
    return file if file in LAYERS else os.path.dirname(file)


def within_reach(layer):
    return {layer}.union(*map(within_reach, LAYERS[layer]))


def includes(files):
    """Yields (file, name as written, header) for each include of one of the project's files."""
    for file in files:
        for name in re.findall(r'(?m)^\s*#\s*include\s*["<](.+?)[">]', pathlib.Path(file).read_text("utf-8")):
            for folder in (os.path.dirname(file), "core"):
                if (header := os.path.normpath(os.path.join(folder, name))) in files:
                    yield file, name, header
                    break


def calls(files, objects):
    """Lists (file, symbol, the file that defines it) for each function or variable used."""
    defined, wanted = {}, []
    # The Lua module and the page have no objects here.
    for file in (file for file in files if file.endswith(".c") and layer_of(file) not in ("lua", "filters/web")):
        listing = subprocess.check_output(["nm", "-gP", pathlib.Path(objects, file).with_suffix(".o")], text=True)
        for symbol, kind, *_ in map(str.split, listing.splitlines()):
            if kind in "Uvw":
                wanted.append((file, symbol))
            else:
                defined[symbol] = file
    return [(file, symbol, defined[symbol]) for file, symbol in wanted if symbol in defined]


def extensions(files):
    """Yields (file, the header or macro) for each way in which a file asks for more than POSIX."""
    for file in sorted(set(files) - BEYOND_POSIX):
        source = pathlib.Path(file).read_text("utf-8")
        for name in re.findall(r"(?m)^\s*#\s*include\s*<(.+?)\.h>", source):
            if name not in POSIX_HEADERS + LIBRARY_HEADERS and f"core/{name}.h" not in files:
                yield file, f"<{name}.h>"
        yield from ((file, name) for name in re.findall(r"(?m)^\s*#\s*(?:define|undef)\s+(_\w+_SOURCE)\b", source))


def problems(objects):
    files = sorted(str(path) for top in ("core", "filters", "lua") for path in pathlib.Path(top).rglob("*.[ch]"))
    if strays := [file for file in files if layer_of(file) not in LAYERS]:
        yield from (f"{file}: is in no layer; see LAYERS in tests/tools/layers.py" for file in strays)
        return

    yield from (f"{file}: {what} goes beyond POSIX, so it belongs in system.c" for file, what in extensions(files))
    uses = []
    for file, name, header in includes(files):
        uses.append((file, f"includes {header}", header))
        if file.startswith("core/") and header != f"core/{name}":
            yield f'{file}: write the include of {name} as "{header.removeprefix("core/")}"'
    public = set(re.findall(r"\b(spirale_\w+)\(", pathlib.Path(API).read_text("utf-8")))
    for file, symbol, owner in calls(files, objects):
        if file.startswith("core/") or symbol not in public:
            uses.append((file, f"calls {symbol} in {owner}", owner))

    order = graphlib.TopologicalSorter()
    for file, use, other in uses:
        layer = layer_of(file)
        if layer_of(other) in within_reach(layer) and other not in BARRED.get(layer, ()):
            order.add(file, other)
        else:
            yield f"{file}: {use}, which {layer} may not use"
    try:
        order.prepare()
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        steps = {(file, other): f"{file} {use}" for file, use, other in uses}
        yield "a circle: " + "; ".join(steps[pair] for pair in zip(circle, circle[1:]))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit("\n".join(problems(sys.argv[1])) or 0)
