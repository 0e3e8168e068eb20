"""Real Chromium, kept off the internet."""

import contextlib

from playwright.sync_api import expect, sync_playwright

from tests.support.lines import event, gearbox

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


@contextlib.contextmanager
def chromium(path):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


def open_line(page, service, name, definition=None, tab="plan"):
    service.decide(event("line.defined", definition or gearbox(id=name), name))
    page.goto(f"{service.url}/#/line/{name}/{tab}")
    expect(page.locator("#connection")).to_have_text("● Live")
    expect(page.locator("#version")).to_have_text("Plan 1")
