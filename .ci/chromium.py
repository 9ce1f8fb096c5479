"""Drives headless Chromium through the DevTools protocol."""

import json
import os
import select
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1100,900",
    "--remote-debugging-pipe",
]
PATIENCE_S = 60
CTRL, SHIFT = 2, 8


class Tab:
    """A browser tab, driven through the DevTools protocol."""

    def __init__(self, pipe: socket.socket) -> None:
        self.pipe = pipe
        self.unread = b""
        self.calls = 0
        self.events: list[dict[str, Any]] = []
        self.session: dict[str, str] = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)

    def receive(self) -> dict[str, Any]:
        while b"\0" not in self.unread:
            is_ready = select.select([self.pipe], [], [], PATIENCE_S)[0]
            more = self.pipe.recv(1 << 20) if is_ready else b""
            expect(bool(more), "Chromium does not answer")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message: dict[str, Any] = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **params: object) -> Any:
        self.calls += 1
        request = {"id": self.calls, "method": method, "params": params, **self.session}
        self.pipe.sendall(json.dumps(request).encode() + b"\0")
        while (reply := self.receive()).get("id") != self.calls:
            pass
        expect("result" in reply, f"{method} failed: {reply}")
        return reply["result"]

    def seen(self, event: str) -> list[Any]:
        return [it["params"] for it in self.events if it["method"] == event]

    def open(self, url: str) -> None:
        for domain in ("Page", "Network", "Runtime"):
            self.call(f"{domain}.enable")
        self.call("Page.navigate", url=url)
        while self.value("[location.href, document.readyState]") != [url, "complete"]:
            self.receive()

    def value(self, script: str) -> Any:
        reply = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        expect("exceptionDetails" not in reply, f"{script} failed: {reply}")
        return reply["result"].get("value")

    def find(self, selector: str, text: str = "") -> list[float]:
        """Scrolls to the first match that holds `text`. Gives its left, top, width and height."""
        box: list[float] = self.value(f"""{{
            const all = [...document.querySelectorAll({json.dumps(selector)})];
            const found = all.find((it) => it.textContent.includes({json.dumps(text)}));
            found.scrollIntoView({{ block: "center" }});
            const box = found.getBoundingClientRect();
            [box.x, box.y, box.width, box.height]
        }}""")
        return box

    def mouse(self, kind: str, x: float, y: float, **more: object) -> None:
        """Returns when the page has drawn what follows from it."""
        self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)
        self.settle()

    def press(self, key: str, modifiers: int = 0) -> None:
        code = {"Tab": 9, "Enter": 13}.get(key, 0)
        text = "\r" if key == "Enter" else ""
        for kind in ("keyDown", "keyUp"):
            self.call(
                "Input.dispatchKeyEvent",
                type=kind,
                key=key,
                text=text,
                windowsVirtualKeyCode=code,
                modifiers=modifiers,
            )
        self.settle()

    def tap(self, x: float, y: float) -> None:
        self.call("Input.dispatchTouchEvent", type="touchStart", touchPoints=[{"x": x, "y": y}])
        self.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
        self.settle()

    def settle(self) -> None:
        self.value(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def click(self, selector: str, text: str) -> None:
        left, top, width, height = self.find(selector, text)
        for kind in ("mousePressed", "mouseReleased"):
            self.mouse(kind, left + width / 2, top + height / 2, button="left", clickCount=1)


def expect(holds: bool, complaint: str) -> None:
    if not holds:
        sys.exit(f"browser: {complaint}")


@contextmanager
def new_tab(profile: Path) -> Iterator[Tab]:
    # Chromium refuses to start as root with its sandbox on.
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = ["chromium", *FLAGS, *as_root, f"--user-data-dir={profile}"]
    ours, theirs = socket.socketpair()
    # It takes commands on descriptor 3, and answers on 4.
    with ours, theirs:
        browser = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4<&0 </dev/null', "sh", *command],
            stdin=theirs.fileno(),
            stderr=subprocess.DEVNULL,
        )
        theirs.close()
        try:
            yield Tab(ours)
        finally:
            browser.terminate()
            browser.wait()
