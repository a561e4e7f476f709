"""A language server that only appends all it is sent to the file that its argument names."""

import json
import sys


def read_message():
    length = None
    while line := sys.stdin.buffer.readline().strip():
        name, value = line.split(b":", 1)
        if name.lower() == b"content-length":
            length = int(value)
    return sys.stdin.buffer.read(length) if length else None


def answer(request, result):
    body = json.dumps({"jsonrpc": "2.0", "id": request["id"], "result": result}).encode()
    sys.stdout.buffer.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    sys.stdout.buffer.flush()


with open(sys.argv[1], "ab", buffering=0) as log:
    while message := read_message():
        log.write(message + b"\n")
        request = json.loads(message)
        if request.get("method") == "initialize":
            whole_texts = {"openClose": True, "change": 1, "save": {"includeText": True}}
            answer(request, {"capabilities": {"textDocumentSync": whole_texts}})
        elif request.get("method") == "exit":
            break
        elif "id" in request:
            answer(request, None)
