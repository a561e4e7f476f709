"""Drives one headless Chromium through its DevTools pipe, so no port is opened. firefox.py has its peer."""

import json
import os
import pathlib
import select
import shutil
import subprocess
import tempfile
import time

# In seconds. Only a failing test waits this long, so it can allow for a heavily loaded machine.
PATIENCE = 300

CONTROL = 2
KEY_CODES = {"Tab": 9, "Enter": 13}
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage", "--remote-debugging-pipe"]


class Browser:
    """One tab, which opens only local files. Call close() even if start() fails."""

    def until(self, expression):
        """Polls until the expression has a true value, and returns that."""
        deadline = time.monotonic() + PATIENCE
        while not (result := self.value(expression)):
            assert time.monotonic() < deadline, f"waited in vain for {expression}"
            time.sleep(0.02)
        return result


class Chromium(Browser):
    def __init__(self):
        self.profile = tempfile.mkdtemp(prefix="spirale-chromium-")
        # The pipe is on descriptors 3 and 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh",
                   os.environ.get("CHROMIUM", "chromium"), *FLAGS, f"--user-data-dir={self.profile}"]
        if os.geteuid() == 0:  # Chromium does not start as root otherwise.
            command.append("--no-sandbox")
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.received, self.events, self.calls, self.tab = b"", [], 0, {}

    def start(self):
        target = self.call("Target.createTarget", url="about:blank")
        self.tab = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Runtime", "Log"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)
        self.call("Browser.grantPermissions", permissions=["clipboardReadWrite", "clipboardSanitizedWrite"])

    def close(self):
        self.process.stdin.close()
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.process.stdout.close()
        shutil.rmtree(self.profile, ignore_errors=True)

    def receive(self):
        pipe = self.process.stdout
        while b"\0" not in self.received:
            ready = select.select([pipe], [], [], PATIENCE)[0]
            more = ready and os.read(pipe.fileno(), 1 << 20)
            assert more, "Chromium is missing, has ended or does not answer"
            self.received += more
        message, self.received = self.received.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        """Any method of the DevTools protocol."""
        self.calls += 1
        message = {"id": self.calls, "method": method, "params": params, **self.tab}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (answer := self.receive()).get("id") != self.calls:
            pass
        assert "result" in answer, answer
        return answer["result"]

    def heard(self, method):
        """The events of one kind since the page was opened."""
        return [event["params"] for event in self.events if event.get("method") == method]

    def value(self, expression):
        """The value of a JavaScript expression, or of the promise that it gives."""
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait(self, condition):
        """Takes in events until the condition holds."""
        while not condition():
            self.receive()

    def requested(self):
        """The addresses that were asked for since the page was opened."""
        return [event["request"]["url"] for event in self.heard("Network.requestWillBeSent")]

    def open(self, path):
        """Loads a file afresh, and returns the addresses that were asked for."""
        url = pathlib.Path(path).as_uri()
        self.events.clear()
        self.call("Page.navigate", url=url)
        self.until(f"document.URL == {json.dumps(url)} && document.readyState == 'complete'")
        return self.requested()

    def complaints(self):
        """The page's uncaught errors, and what the browser has refused it."""
        return self.heard("Runtime.exceptionThrown") + self.heard("Log.entryAdded")

    def resize(self, width, height):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def press(self, key, modifiers=0, **more):
        text = "\r" if key == "Enter" and not modifiers else ""
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, modifiers=modifiers, text=text,
                      windowsVirtualKeyCode=KEY_CODES.get(key, 0), **more)

    def insert(self, text):
        self.call("Input.insertText", text=text)

    def clipboard(self):
        return self.value("navigator.clipboard.readText()")

    def paste(self, text):
        self.value(f"navigator.clipboard.writeText({json.dumps(text)})")
        self.press("v", CONTROL, commands=["paste"])

    def click(self, x, y):
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, x=x, y=y)

    def drop(self, paths, x, y):
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            self.call("Input.dispatchDragEvent", type=kind, data=data, x=x, y=y)

    def pick(self, selector, path):
        node = self.call("Runtime.evaluate", expression=f"document.querySelector({json.dumps(selector)})")
        self.call("DOM.setFileInputFiles", files=[str(path)], objectId=node["result"]["objectId"])
