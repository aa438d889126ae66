"""Real Chromium for tests of pages, with no request ever leaving the machine.

Import the `chromium` fixture into a conftest.py, then `with visit(chromium, url) as tab`.
"""

import base64
import os
import re
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pytest

#: The first is Chromium without its windows, which takes half the time.
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome"]
NPM_PACKAGES = Path(__file__).parent / "node_modules"
CDN_URL = re.compile(r"https://cdn\.jsdelivr\.net/npm/([\w.-]+)@([\d.]+)/([\w./-]+)")
TILE_URL = re.compile(r"/\d+/\d+/\d+\.png")
GREY_PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGN4BgAA6ADnJtgBYQAAAABJRU5ErkJggg=="
)


def _missing(reason):
    if os.environ.get("BIKESIM_REQUIRE_BROWSER") == "1":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def chromium_path():
    """BIKESIM_CHROMIUM if it is set, or else the first Chromium or Chrome on PATH."""
    setting = os.environ.get("BIKESIM_CHROMIUM")
    return next(filter(None, map(shutil.which, [setting] if setting else BROWSERS)), None)


@contextmanager
def launched():
    """A headless Chromium that can resolve no name but localhost."""
    from playwright.sync_api import sync_playwright

    if not (path := chromium_path()):
        _missing("no Chromium: put it on PATH or name it in BIKESIM_CHROMIUM")
    if not (NPM_PACKAGES / "leaflet").is_dir():
        _missing("no Leaflet: run `npm install --prefix tests --no-package-lock`")
    no_names = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[no_names])
        yield browser
        browser.close()


# Playwright holds an event loop while it is open, which would break later tests that run their own.
@pytest.fixture(scope="module")
def chromium():
    with launched() as browser:
        yield browser


@dataclass
class Tab:
    """An open page, what it asked of the outside world, and the errors that it logged."""

    page: Any
    online: bool
    outside: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    @property
    def tiles(self):
        return [request for request in self.outside if TILE_URL.search(request.url)]

    def wait_for_maps(self):
        """Until Leaflet has drawn the maps or has failed to load."""
        self.page.wait_for_selector("html[data-maps]", state="attached")

    def answer(self, route):
        self.outside.append(route.request)
        url = route.request.url
        if self.online and (file := _npm_file(url)):
            route.fulfill(path=file, headers={"Access-Control-Allow-Origin": "*"})
        elif self.online and TILE_URL.search(url):
            route.fulfill(body=GREY_PIXEL, content_type="image/png")
        else:
            route.abort()

    def log(self, message):
        # Chromium itself logs each request that fails, which is what being offline means.
        expected = not self.online and _is_outside(message.location["url"])
        if message.type == "error" and not expected:
            self.errors.append(f"{message.text} ({message.location['url']})")


def _is_outside(url):
    parts = urlsplit(url)
    return parts.scheme in ("http", "https") and parts.hostname not in ("127.0.0.1", "localhost")


def _npm_file(url):
    """The installed file that a CDN's URL names, if it is installed in that very version."""
    if not (match := CDN_URL.fullmatch(url)):
        return None
    package, version, path = match.groups()
    manifest = NPM_PACKAGES / package / "package.json"
    if manifest.is_file() and f'"version": "{version}"' in manifest.read_text(encoding="utf-8"):
        return NPM_PACKAGES / package / path
    return None


@contextmanager
def visit(browser, url, *, online=True, width=1200, height=900, **options):
    """Open a URL or a file. Online, the CDN and tiles are answered from here; offline, nothing is.

    `options` go to Playwright's `new_context`, as in `java_script_enabled=False`.
    """
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    try:
        tab = Tab(context.new_page(), online)
        context.route(_is_outside, tab.answer)
        tab.page.on("console", tab.log)
        tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
        tab.page.goto(url.resolve().as_uri() if isinstance(url, Path) else url)
        yield tab
    finally:
        context.close()
