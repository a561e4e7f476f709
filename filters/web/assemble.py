"""Prints spirale.html: page.html with its style, scripts, core and licence notices put in.

Usage: assemble.py VERSION BUILD SOURCES. BUILD holds spirale.wasm, and SOURCES the two libraries.
"""

import base64
import hashlib
import html
import os
import pathlib
import re
import sys

HERE = pathlib.Path(__file__).resolve().parent
# Each script uses only those before it.
WORKER = ["core", "opening", "reading", "jobs"]
PAGE = ["common", "fields", "view", "write", "read", "start"]


def read(path):
    return pathlib.Path(path).read_text(encoding="utf-8")


def script(folder, names):
    text = '"use strict";\n' + "\n".join(read(HERE / folder / f"{name}.js") for name in names)
    if re.search(r"(?i)</script|<!--", text):
        sys.exit(f"assemble.py: a script in {folder}/ has text that would end its element")
    return text


def digest(text):
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def notices(build, sources):
    """The notices are read from the very packages that were compiled in."""
    texts = {
        "Spirale": read(HERE.parents[1] / "LICENSE"),
        "libsodium": read(sources / "libsodium/LICENSE"),
        "utf8proc and the Unicode data": read(sources / "utf8proc/LICENSE.md"),
        "wasi-libc and musl": read(os.environ.get("WASI_LIBC_LICENCE", "/usr/share/doc/wasi-libc/copyright")),
        "libgpg-error, of which only the header is used": read(build / "include/gpg-error.h").split("*/")[0],
        "LLVM's compiler-rt": "Apache License 2.0 with LLVM Exceptions.",
    }
    return "".join(f"<h3>{html.escape(name)}</h3><pre>{html.escape(text)}</pre>\n" for name, text in texts.items())


def assemble(version, build, sources):
    style, page = read(HERE / "page.css"), script("page", PAGE)
    parts = {
        "POLICY": f"default-src 'none'; script-src {digest(page)} 'wasm-unsafe-eval'; style-src {digest(style)}; "
                  "worker-src blob:; base-uri 'none'; form-action 'none'",
        "STYLE": style,
        "SCRIPT": page,
        "WORKER": script("worker", WORKER),
        "CORE": base64.b64encode((build / "spirale.wasm").read_bytes()).decode(),
        "NOTICES": notices(build, sources),
        "VERSION": version,
    }
    return re.sub(r"@([A-Z]+)@", lambda match: parts[match[1]], read(HERE / "page.html"))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    sys.stdout.buffer.write(assemble(sys.argv[1], *map(pathlib.Path, sys.argv[2:])).encode())
