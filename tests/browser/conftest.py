"""`.ci/browser` runs these tests. They use Chromium, or Firefox if TAEF_BROWSER names it."""

import itertools
import os

import pytest

from runs.browser import chromium, firefox

IN_FIREFOX = os.environ.get("TAEF_BROWSER") == "firefox"
with_a_finger = pytest.mark.skipif(IN_FIREFOX, reason="Playwright cannot touch this Firefox")
with_a_printer = pytest.mark.skipif(IN_FIREFOX, reason="Playwright prints only in Chromium")


@pytest.fixture(scope="session")
def browser():
    with (firefox if IN_FIREFOX else chromium)() as running:
        yield running


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page's bytes as a file. Any error, dialog or request in it fails the test."""
    pages, troubles, numbers = [], [], itertools.count()

    def open_page(content, width=1200, **options):
        path = tmp_path / f"{next(numbers)}.html"
        path.write_bytes(content)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        page.set_default_timeout(20_000)
        for event in "pageerror", "console", "dialog":
            page.on(event, lambda trouble: troubles.append(str(trouble)))
        page.on("request", lambda asked: asked.url == path.as_uri() or troubles.append(asked.url))
        page.goto(path.as_uri())
        pages.append(page)
        return page

    open_page.troubles = troubles
    yield open_page
    for page in pages:
        page.close()
    assert not troubles
