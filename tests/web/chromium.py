"""Headless Chromium, for the tests of both sites."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from benchmarks.rig.deployment import PASSWORD
from tests.conftest import tool

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
]


@contextmanager
def new_page(**options):
    """No page may load anything from another host."""
    with sync_playwright() as playwright:
        program = shutil.which("chromium-headless-shell") or tool("chromium")  # the first starts much sooner
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        page, requests = browser.new_context(**options).new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        expect.set_options(timeout=30_000)
        yield page
        browser.close()
    assert all(url.partition("//")[2].startswith("127.0.0.1:") for url in requests)


def log_in(page, name):
    """The login page is open."""
    page.locator("[name=name]").fill(name)
    page.locator("[name=password]").fill(PASSWORD)
    page.locator("main button").click()
    page.locator("header nav").wait_for()
