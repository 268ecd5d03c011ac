"""Headless Chromium, for the tests that open a page."""

import re
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pytest

_ELSEWHERE = re.compile(r"^(http|ws)s?://(?!(127\.0\.0\.1|localhost)[:/])")
_SWITCHES = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@dataclass
class Tab:
    page: Any
    """Playwright's page."""
    errors: list[str] = field(default_factory=list)
    """Uncaught exceptions, and errors in the console. A request that the page's own policy blocks is one."""
    requests: list[str] = field(default_factory=list)
    """Every address asked for, the page's own included."""

    @property
    def outside_requests(self):
        """Those meant for another machine. None of them is sent."""
        return [address for address in self.requests if _ELSEWHERE.match(address)]


@contextmanager
def chromium():
    """Keep it for a module at most: while it lives, Playwright holds the thread's event loop."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("needs chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_SWITCHES)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, address, width=1150, height=900):
    """A new tab in which `address` has loaded."""
    with browser.new_context(viewport={"width": width, "height": height}) as context:
        context.set_default_timeout(120_000)  # Only a hang should reach it, however busy the machine.
        context.route(_ELSEWHERE, lambda route: route.abort())
        tab = Tab(context.new_page())
        tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
        tab.page.on("console", lambda message: tab.errors.append(message.text) if message.type == "error" else None)
        tab.page.on("request", lambda request: tab.requests.append(request.url))
        tab.page.on("websocket", lambda socket: tab.requests.append(socket.url))
        tab.page.goto(address)
        yield tab
