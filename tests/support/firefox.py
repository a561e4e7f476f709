"""Drives one headless Firefox through Marionette, its own remote control, on a loopback port."""

import base64
import json
import os
import pathlib
import shutil
import socket
import subprocess
import tempfile
import time

from support.browser import CONTROL, PATIENCE, Browser

# WebDriver's characters for keys that have none.
KEYS = {"Tab": "\ue004", "Enter": "\ue007", "Control": "\ue009"}

PREFERENCES = {
    "marionette.port": 0,  # any free one
    # No updates and no background networking.
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "app.update.disabledForTesting": True,
    "app.normandy.enabled": False,
    "extensions.update.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "dom.push.connection.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "browser.newtabpage.enabled": False,
    "browser.region.network.url": "",
    # The tests may use the clipboard without being asked.
    "dom.events.testing.asyncClipboard": True,
}

NOTE_COMPLAINTS = """{
    window.complaints = [];
    for (const kind of ['error', 'unhandledrejection', 'securitypolicyviolation'])
        addEventListener(kind, event => complaints.push(`${kind} ${event.message || event.reason}`));
}"""


class Firefox(Browser):
    def __init__(self):
        self.profile = pathlib.Path(tempfile.mkdtemp(prefix="spirale-firefox-"))
        (self.profile / "user.js").write_text("".join(
            f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items()))
        command = [os.environ.get("FIREFOX", "firefox-esr"), "--headless", "--marionette", "--no-remote",
                   "--profile", self.profile, "about:blank"]
        # Without the last variable, Firefox ignores the preference for the settings server.
        env = {"PATH": os.environ["PATH"], "HOME": str(self.profile), "MOZ_CRASHREPORTER_DISABLE": "1",
               "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
        self.process = subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                                        stderr=subprocess.DEVNULL)
        self.stream, self.calls = None, 0

    def start(self):
        port, deadline = self.profile / "MarionetteActivePort", time.monotonic() + PATIENCE
        while not (port.exists() and port.read_text()):
            assert self.process.poll() is None and time.monotonic() < deadline, "Firefox does not start"
            time.sleep(0.05)
        with socket.create_connection(("127.0.0.1", int(port.read_text())), PATIENCE) as connection:
            self.stream = connection.makefile("rwb")
        self.receive()
        self.call("WebDriver:NewSession", timeouts={"script": PATIENCE * 1000})

    def close(self):
        if self.stream:
            self.stream.close()
        self.process.terminate()
        self.process.wait()
        shutil.rmtree(self.profile, ignore_errors=True)

    def receive(self):
        """Each message is its length, a colon, and JSON."""
        length = b""
        while (byte := self.stream.read(1)) != b":":
            assert byte, "Firefox has ended"
            length += byte
        return json.loads(self.stream.read(int(length)))

    def call(self, command, **parameters):
        self.calls += 1
        message = json.dumps([0, self.calls, command, parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self.receive()
        assert not error, error
        return result

    def value(self, expression):
        """The value of a JavaScript expression, or of the promise that it gives."""
        script = expression if expression.startswith("{") else f"return ({expression});"
        return self.call("WebDriver:ExecuteScript", script=script, args=[])["value"]

    def open(self, path):
        self.call("WebDriver:Navigate", url=pathlib.Path(path).as_uri())
        self.value(NOTE_COMPLAINTS)

    def requested(self):
        return self.value("[document.URL, ...performance.getEntriesByType('resource').map(entry => entry.name)]")

    def complaints(self):
        return self.value("window.complaints")

    def resize(self, width, height):
        self.call("WebDriver:SetWindowRect", width=width, height=height)

    def act(self, device, actions):
        self.call("WebDriver:PerformActions", actions=[{"type": device, "id": device, "actions": actions}])

    def press(self, key, modifiers=0):
        keys = [KEYS["Control"]] * (modifiers == CONTROL) + [KEYS.get(key, key)]
        self.act("key", [{"type": "keyDown", "value": key} for key in keys] +
                 [{"type": "keyUp", "value": key} for key in reversed(keys)])

    def insert(self, text):
        self.value(f"document.execCommand('{'insertText' if text else 'delete'}', false, {json.dumps(text)})")

    def clipboard(self):
        return self.value("navigator.clipboard.readText()")

    def paste(self, text):
        self.value(f"navigator.clipboard.writeText({json.dumps(text)})")
        self.press("v", CONTROL)

    def click(self, x, y):
        self.act("pointer", [{"type": "pointerMove", "x": int(x), "y": int(y)},
                             {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}])

    def drop(self, paths, x, y):
        """Marionette cannot drag a file from outside, so the event is made in the page."""
        files = [(path.name, base64.b64encode(path.read_bytes()).decode()) for path in map(pathlib.Path, paths)]
        self.value(f"""{{
            const dataTransfer = new DataTransfer();
            for (const [name, data] of {json.dumps(files)})
                dataTransfer.items.add(new File([Uint8Array.from(atob(data), byte => byte.charCodeAt(0))], name));
            document.elementFromPoint({x}, {y}).dispatchEvent(
                new DragEvent('drop', {{dataTransfer, bubbles: true, cancelable: true}}));
        }}""")

    def pick(self, selector, path):
        node, = self.call("WebDriver:FindElement", using="css selector", value=selector)["value"].values()
        self.call("WebDriver:ElementSendKeys", id=node, text=str(path))
