"""Drives headless Chromium through ChromeDriver, in the W3C WebDriver protocol."""

import base64
import json
import os
import re
import urllib.error
import urllib.request
from typing import Any

from harness import Case, wait_for

ENTER, ESCAPE, TAB, RIGHT, DOWN = "\ue007", "\ue00c", "\ue004", "\ue014", "\ue015"
SELECT_ALL = "\ue009a\ue000"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic",
           "--no-first-run", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class BrowserError(AssertionError):
    pass


class Browser:
    """Elements are named by CSS selectors. An open alert makes every command fail."""

    def __init__(self, case: Case) -> None:
        chromium, log = case.tool("chromium"), case.folder / "chromedriver.log"
        case.start(case.tool("chromedriver"), "--port=0", log=log)
        port = wait_for("ChromeDriver", lambda: re.search(r"successfully on port (\d+)\.", log.read_text()))[1]
        self.url = f"http://127.0.0.1:{port}/session"
        options = ["--headless", "--disable-gpu", "--disable-dev-shm-usage", "--window-size=1400,1000", *OFFLINE,
                   f"--user-data-dir={case.folder}/profile"] + ["--no-sandbox"] * (os.geteuid() == 0)
        wishes = {"goog:chromeOptions": {"binary": chromium, "args": options}, "goog:loggingPrefs": {"browser": "ALL"}}
        self.url += "/" + self.call("", {"capabilities": {"alwaysMatch": wishes}})["sessionId"]
        case.addCleanup(self.call, "", method="DELETE")

    def call(self, path: str, body: object = None, method: str | None = None) -> Any:
        request = urllib.request.Request(self.url + path, None if body is None else json.dumps(body).encode(),
                                         {"Content-Type": "application/json"}, method=method)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
                return json.load(response)["value"]
        except urllib.error.HTTPError as refusal:
            raise BrowserError(json.load(refusal)["value"]["message"]) from None

    def open(self, url: str) -> None:
        self.call("/url", {"url": url})

    def evaluate(self, expression: str, *arguments: object) -> Any:
        return self.call("/execute/sync", {"script": f"return {expression}", "args": arguments})

    def texts(self, selector: str) -> list[str]:
        """Of the elements that are shown. A shape of a drawing has its title as its text."""
        return list(self.evaluate("""[...document.querySelectorAll(arguments[0])].filter((e) => e.checkVisibility())
            .map((e) => (e.innerText ?? e.querySelector("title").textContent).replace(/\\s+/g, " "))""", selector))

    def await_text(self, selector: str, pattern: str) -> None:
        try:
            wait_for(pattern, lambda: any(re.search(pattern, text) for text in self.texts(selector)))
        except AssertionError as failure:
            raise BrowserError(f"{failure}; {selector} has {self.texts(selector)}; {self.console()}") from None

    def act(self, selector: str, text: str, action: str, body: object) -> None:
        """On the first element that is shown and starts with `text`; it looks again if the page replaces it."""
        def attempt() -> bool:
            found = self.evaluate("""[...document.querySelectorAll(arguments[0])]
                .find((e) => e.checkVisibility() && e.textContent.trim().startsWith(arguments[1]))""", selector, text)
            try:
                return bool(found) and self.call(f"/element/{[*found.values()][0]}/{action}", body) is None
            except BrowserError as error:
                if "stale element" not in str(error):
                    raise
                return False

        wait_for(f"{selector} {text}", attempt)

    def click(self, selector: str, text: str = "") -> None:
        self.act(selector, text, "click", {})

    def type(self, selector: str, keys: str) -> None:
        self.act(selector, "", "value", {"text": keys})

    def press(self, *keys: str) -> None:
        """Wherever the focus is."""
        strokes = [{"type": kind, "value": key} for key in "".join(keys) for kind in ("keyDown", "keyUp")]
        self.call("/actions", {"actions": [{"type": "key", "id": "keyboard", "actions": strokes}]})

    def prefer(self, scheme: str) -> None:
        """Light or dark."""
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.call("/goog/cdp/execute", {"cmd": "Emulation.setEmulatedMedia", "params": {"features": features}})

    def console(self) -> list[str]:
        """What was logged since the last call, failed requests and uncaught errors included."""
        return [entry["message"] for entry in self.call("/se/log", {"type": "browser"})]

    def screenshot(self) -> bytes:
        return base64.b64decode(self.call("/screenshot"))
