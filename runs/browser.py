"""Headless browsers, for measuring and testing the report."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]


@contextmanager
def chromium() -> Iterator[Browser]:
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        raise FileNotFoundError("Found no Chromium. Install it, or set CHROMIUM to its path.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_OFFLINE)


@contextmanager
def firefox() -> Iterator[Browser]:
    """The system's own, driven through WebDriver BiDi."""
    path = shutil.which(os.environ.get("FIREFOX", "firefox")) or shutil.which("firefox-esr")
    if path is None:
        raise FileNotFoundError("Found no Firefox. Install it, or set FIREFOX to its path.")
    with sync_playwright() as playwright:
        yield playwright.firefox.launch(executable_path=path, channel="moz-firefox")
