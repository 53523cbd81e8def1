import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.html.pages import mixed_faults, save, write_report

# Left to itself, Chromium calls home.
QUIET = (
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, "these tests need Chromium, on PATH or named by the variable CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a report. Whatever a test does there, the page must stay silent and ask for nothing."""
    contexts, noise = [], []

    def open_page(path, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page, address = contexts[-1].new_page(), path.as_uri()
        page.on("request", lambda request: request.url == address or noise.append(request.url))
        page.on("console", lambda message: noise.append(message.text))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: noise.append(what.message))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert noise == []


@pytest.fixture(scope="session")
def faulty_capture(tmp_path_factory):
    return save(tmp_path_factory.mktemp("faulty"), *mixed_faults())


@pytest.fixture(scope="session")
def faulty(faulty_capture):
    return write_report(faulty_capture.parent, faulty_capture)
