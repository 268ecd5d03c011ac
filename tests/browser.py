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
    "--disable-software-rasterizer",
    "--disable-quic",
    "--kiosk",  # No tab strip to animate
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
    """One window, since each costs seconds. Keep it for a module at most: Playwright holds the thread's event loop."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("needs chromium on the PATH")
    with (
        pytest.importorskip("playwright.sync_api").sync_playwright() as playwright,
        # An empty name asks for a temporary profile.
        playwright.chromium.launch_persistent_context("", executable_path=path, args=_SWITCHES) as window,
    ):
        window.set_default_timeout(300_000)  # Only a hang should reach it, however busy the machine.
        window.route(_ELSEWHERE, lambda route: route.abort())
        yield window


@contextmanager
def visit(browser, address, width=1150, height=900):
    """A new tab in which `address` has loaded."""
    with browser.new_page() as page:
        tab = Tab(page)
        page.set_viewport_size({"width": width, "height": height})
        page.on("pageerror", lambda error: tab.errors.append(str(error)))
        page.on("console", lambda message: tab.errors.append(message.text) if message.type == "error" else None)
        page.on("request", lambda request: tab.requests.append(request.url))
        page.on("websocket", lambda socket: tab.requests.append(socket.url))
        page.goto(address)
        yield tab
