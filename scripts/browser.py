"""Headless Chromium or Firefox, worked with real input through WebDriver BiDi.

Neither can look up a host. CHROMIUM, CHROMEDRIVER and FIREFOX may name the programs.
"""

import base64
import contextlib
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from websockets.sync.client import ClientConnection, connect

Point = Sequence[float]

SECONDS = 180
LEFT, RIGHT, DOWN = "\ue012", "\ue014", "\ue015"
CHROMIUM_FLAGS = [
    *"--headless --disable-gpu --disable-quic --no-first-run --disable-sync".split(),
    *"--disable-background-networking --disable-component-update --no-proxy-server".split(),
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--hide-scrollbars",
    # Back then loads the page anew, which is when a browser restores its controls.
    "--disable-back-forward-cache",
]
FIREFOX_SETTINGS = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "browser.sessionhistory.max_total_viewers": 0,
    "dom.w3c_touch_events.enabled": 1,
}


def program(variable: str, *names: str) -> str:
    found = os.environ.get(variable) or next(filter(None, map(shutil.which, names)), None)
    if found is None:
        raise SystemExit(f"{names[0]} is not on PATH; install it, or name it in {variable}")
    return found


class Browser:
    """One tab."""

    def __init__(self, name: str, socket: ClientConnection, capabilities: dict[str, Any]) -> None:
        self.name = name
        self.socket = socket
        self.sent = 0
        self.call("session.new", capabilities={"alwaysMatch": capabilities})
        self.tab = self.call("browsingContext.create", type="tab")["context"]

    def call(self, method: str, **parameters: Any) -> Any:
        self.sent += 1
        self.socket.send(json.dumps({"id": self.sent, "method": method, "params": parameters}))
        while (answer := json.loads(self.socket.recv(SECONDS))).get("id") != self.sent:
            pass
        if "error" in answer:
            raise RuntimeError(f"{method}: {answer['error']}: {answer['message']}")
        return answer["result"]

    def value(self, expression: str) -> Any:
        """Of JavaScript, which may use `await`."""
        script = f"(async () => JSON.stringify(({expression}) ?? null))()"
        target = {"context": self.tab}
        answer = self.call("script.evaluate", expression=script, target=target, awaitPromise=True)
        if answer["type"] != "success":
            raise RuntimeError(f"{expression}: {answer['exceptionDetails']['text']}")
        return json.loads(answer["result"]["value"])

    def open(self, page: Path) -> None:
        self.call("browsingContext.navigate", context=self.tab, url=page.as_uri(), wait="complete")

    def back(self) -> None:
        left = self.value("location.href")
        self.call("browsingContext.traverseHistory", context=self.tab, delta=-1)
        has_arrived = f"location.href !== {json.dumps(left)} && document.readyState === 'complete'"
        for _ in range(10 * SECONDS):
            with contextlib.suppress(RuntimeError):
                if self.value(has_arrived):
                    return
            time.sleep(0.1)
        raise RuntimeError("Back went nowhere")

    def resize(self, width: int, height: int) -> None:
        viewport = {"width": width, "height": height}
        self.call("browsingContext.setViewport", context=self.tab, viewport=viewport)

    def screenshot(self, path: Path) -> None:
        shot = self.call("browsingContext.captureScreenshot", context=self.tab, origin="document")
        path.write_bytes(base64.b64decode(shot["data"]))

    def act(self, *sources: dict[str, Any]) -> None:
        self.call("input.performActions", context=self.tab, actions=sources)

    def press(self, keys: str) -> None:
        strokes = [{"type": way, "value": key} for key in keys for way in ("keyDown", "keyUp")]
        self.act({"type": "key", "id": "keys", "actions": strokes})

    def point(self, at: Point) -> None:
        self.act({"type": "pointer", "id": "mouse0", "actions": [_move(at)]})

    def drag(self, kind: str, *ways: tuple[Point, Point]) -> None:
        """With the "mouse", or by "touch" with a finger for each way. One of no length clicks."""
        sources = []
        for number, (start, end) in enumerate(ways):
            steps = range(1, 6) if start != end else []
            path = [[a + (b - a) * i / 5 for a, b in zip(start, end, strict=True)] for i in steps]
            down, up = ({"type": way, "button": 0} for way in ("pointerDown", "pointerUp"))
            source = {"type": "pointer", "id": f"{kind}{number}"}
            actions = [_move(start), down, *map(_move, path), up]
            sources.append({**source, "parameters": {"pointerType": kind}, "actions": actions})
        self.act(*sources)

    def wheel(self, at: Point, *deltas: int) -> None:
        turns = [{**_move(at), "type": "scroll", "deltaX": 0, "deltaY": delta} for delta in deltas]
        self.act({"type": "wheel", "id": "wheel", "actions": turns})


def _move(to: Point) -> dict[str, Any]:
    return {"type": "pointerMove", "x": round(to[0]), "y": round(to[1])}


@contextlib.contextmanager
def launch(name: str) -> Iterator[Browser]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        capabilities = {}
        if name == "firefox":
            words = [program("FIREFOX", "firefox-esr", "firefox"), "--headless", "--no-remote"]
            words += ["--profile", profile, "--remote-debugging-port", "0"]
            settings = (json.dumps(setting)[1:-1] for setting in FIREFOX_SETTINGS.items())
            Path(profile, "user.js").write_text("".join(f"user_pref({s});\n" for s in settings))
        else:
            words = [program("CHROMEDRIVER", "chromedriver"), "--port=0"]
            flags = [*CHROMIUM_FLAGS, f"--user-data-dir={profile}"]
            if hasattr(os, "geteuid") and os.geteuid() == 0:
                flags.append("--no-sandbox")
            binary = program("CHROMIUM", "chromium")
            capabilities["goog:chromeOptions"] = {"binary": binary, "args": flags}
        log = Path(profile, "log.txt")
        with log.open("w") as output:
            process = subprocess.Popen(words, stdout=output, stderr=output)
        try:
            ready = r"(?:listening on ws://127.0.0.1:|successfully on port )(\d+)\D"
            deadline = time.monotonic() + SECONDS
            while not (port := re.search(ready, log.read_text())):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise SystemExit(f"{name} did not start:\n{log.read_text()}")
                time.sleep(0.1)
            address = f"ws://127.0.0.1:{port[1]}/session"
            with connect(address, proxy=None, max_size=None, ping_interval=None) as socket:
                browser = Browser(name, socket, capabilities)
                try:
                    yield browser
                finally:
                    browser.call("browser.close")
        finally:
            process.terminate()
            process.wait()
