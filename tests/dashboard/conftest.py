import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.tools import need

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium(need("chromium", "chromium-browser", "google-chrome")) as launched:
        yield launched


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
