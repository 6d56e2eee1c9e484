"""Pages in a real browser, which may reach nothing but files."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

PHONE = {"width": 360, "height": 740}

_BROWSER = (
    shutil.which("chromium")
    or shutil.which("chromium-browser")
    or shutil.which("google-chrome")
)
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
]


@contextmanager
def chromium():
    """The browser. Without one, the test is skipped."""
    if not _BROWSER:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=_BROWSER, args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def phone(browser):
    """A phone-sized page. A dialog, an error, or a lost or outside request fails."""
    surprises = []

    def on_dialog(dialog):
        surprises.append("a script ran")
        dialog.dismiss()

    def on_request(request):
        if not request.url.startswith(("file:", "data:", "blob:")):
            surprises.append(request.url)

    page = browser.new_page(viewport=PHONE)
    page.set_default_timeout(60_000)  # a loaded machine is slow
    page.on("dialog", on_dialog)
    page.on("pageerror", lambda error: surprises.append(error))
    page.on("request", on_request)
    page.on("requestfailed", lambda request: surprises.append(request.url))
    yield page
    page.close()
    assert surprises == []


def column(table, title):
    """The texts of a column in the rows that show."""
    index = table.locator("th").all_text_contents().index(title) + 1
    return table.locator(f"tbody tr:visible td:nth-child({index})").all_text_contents()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def defined_terms(page):
    return set(page.locator("#terms dt").all_inner_texts())
