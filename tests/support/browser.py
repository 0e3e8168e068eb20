"""Real Chromium, kept off the internet."""

import asyncio
import contextlib
import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.lines import event, gearbox
from tests.support.tools import need

expect.set_options(timeout=30_000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
#: Drawing the address bar's two hidden pages would double the cost of each window.
_POPUPS = ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup"]
#: Chromium heeds only its last list of disabled features, so ours repeats Playwright's.
_OFF_IN_PLAYWRIGHT = [
    "AimEnabled",
    "AvoidCorsURLLoaderRestartOnRedirect",
    "AvoidUnnecessaryBeforeUnloadCheckSync",
    "DestroyProfileOnBrowserClose",
    "HttpsFirstBalancedModeAutoEnable",
    "HttpsUpgrades",
    "LensOverlay",
    "MediaRouter",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "PaintHolding",
    "PreconnectToSearch",
    "SuppressFullscreenFromUnfocusedView",
    "ThirdPartyStoragePartitioning",
]
_LEAN = f"--disable-features={','.join(_POPUPS + _OFF_IN_PLAYWRIGHT)}"


@contextlib.contextmanager
def chromium(path):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, _LEAN])


def open_line(page, service, name, definition=None, tab="plan"):
    service.decide(event("line.defined", definition or gearbox(id=name), name))
    page.goto(f"{service.url}/#/line/{name}/{tab}")
    expect(page.locator("#connection")).to_have_text("● Live")
    expect(page.locator("#version")).to_have_text("Plan 1")


@pytest.fixture(scope="session")
def _launched():
    with chromium(need("chromium", "chromium-browser", "google-chrome")) as launched:
        loop = asyncio.get_running_loop()
        asyncio._set_running_loop(None)
        yield launched, loop
        asyncio._set_running_loop(loop)


@pytest.fixture
def browser(_launched):
    """Playwright leaves its event loop marked as running. Between its tests that would bar `asyncio.run`."""
    launched, loop = _launched
    asyncio._set_running_loop(loop)
    yield launched
    asyncio._set_running_loop(None)


@pytest.fixture
def page(browser):
    """A tablet. Any script error, alert, or request to another host fails the test."""
    context, trouble = browser.new_context(viewport={"width": 820, "height": 1100}, has_touch=True), []
    opened = context.new_page()
    opened.on("pageerror", trouble.append)
    opened.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    opened.on("console", lambda line: "Content Security Policy" in line.text and trouble.append(line.text))
    opened.on("request", lambda sent: re.match("(blob:)?http://127.0.0.1:", sent.url) or trouble.append(sent.url))
    yield opened
    context.close()
    assert trouble == []
