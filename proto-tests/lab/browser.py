"""Headless Chromium, driven by the DevTools protocol over a pipe."""

import base64
import itertools
import json
import os
import select
import signal
import subprocess
from typing import Any

from rig import Site
from rig.programs import system_program

_PATIENCE = 120
#: Beyond the tests' network namespace: no name resolves, and all but loopback goes to a proxy that has no address.
_OPTIONS = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run",
            "--disable-background-networking", "--disable-component-update", "--disable-extensions", "--disable-sync",
            "--disable-breakpad", "--hide-scrollbars", "--password-store=basic", "--remote-debugging-pipe",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*", "--proxy-server=proxy.invalid:1"]


class Browser:
    """One tab."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.events: list[dict[str, Any]] = []
        self._ids = itertools.count(1)
        self._unread = b""
        self._session: dict[str, str] = {}
        home = site.folder / "chromium"
        home.mkdir(exist_ok=True)
        with (home / "log").open("w") as log:
            self._process = subprocess.Popen(
                ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", system_program("chromium"), *_OPTIONS,
                 f"--user-data-dir={home}", "about:blank"], env={"PATH": os.environ["PATH"], "HOME": str(home)},
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, bufsize=0, start_new_session=True)
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def close(self) -> None:
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()

    def call(self, method: str, **parameters: object) -> Any:
        assert self._process.stdin
        number = next(self._ids)
        request = {"id": number, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self._read()).get("id") != number:
            self.events.append(message)
        assert "error" not in message, message
        return message["result"]

    def _read(self) -> Any:
        assert self._process.stdout
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], _PATIENCE)[0], "Chromium does not answer"
            more = self._process.stdout.read(1 << 16)
            assert more, "Chromium has ended"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def open(self, url: str) -> None:
        self.call("Page.navigate", url=url)

    def evaluate(self, expression: str) -> Any:
        outcome = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in outcome, outcome["result"]
        return outcome["result"].get("value")

    def texts(self, selector: str) -> list[str]:
        return list(self.evaluate(f"[...document.querySelectorAll({json.dumps(selector)})].map(e => e.textContent)"))

    def wait_text(self, selector: str, text: str) -> None:
        def shown() -> bool:
            texts = self.texts(selector)
            assert any(text in each for each in texts), f"it shows {texts}"
            return True
        self.site.wait_for(shown, f"{selector} to show {text!r}")

    def click(self, selector: str) -> None:
        self.evaluate(f"document.querySelector({json.dumps(selector)}).click()")

    def type(self, selector: str, text: str) -> None:
        """Replaces what the field holds."""
        for method in ("focus", "select"):
            self.evaluate(f"document.querySelector({json.dumps(selector)}).{method}()")
        self.call("Input.insertText", text=text)

    def emulate(self, width: int, height: int, scheme: str = "light") -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
        self.call("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}])

    def screenshot(self) -> bytes:
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    def requested(self) -> set[str]:
        return {event["params"]["request"]["url"] for event in self.events
                if event.get("method") == "Network.requestWillBeSent"}

    def complaints(self) -> list[Any]:
        """Exceptions, and what the Content-Security-Policy has blocked."""
        return [event["params"] for event in self.events if event.get("method") == "Runtime.exceptionThrown"
                or (event.get("method") == "Log.entryAdded" and event["params"]["entry"]["source"] == "security")]
