"""The site and the report in a real browser, with names that look like code."""

import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

import psplib_energy as pe

NAMES = ["<script>alert(1)</script>", "=1+1", "../x", "a#b?c%20"]
BROWSER = (
    shutil.which("chromium")
    or shutil.which("chromium-browser")
    or shutil.which("google-chrome")
)


@pytest.fixture
def site(small_set, tmp_path):
    instances = [
        replace(instance, name=name)
        for instance, name in zip(small_set, NAMES, strict=True)
    ]
    for index, instance in enumerate(instances):
        pe.write(instance, tmp_path / "named" / f"{index}.json")
    library = pe.Library.init(tmp_path / "library", tmp_path / "named", name=NAMES[0])
    library.submit(
        [result.solution for result in pe.solve(instances, schedules=200)],
        author=NAMES[0],
        method="=1+1",
    )
    library.site(tmp_path / "deep" / "site")
    assert library.verify() == []
    return tmp_path / "deep" / "site"


@pytest.fixture
def page():
    """A phone-sized page. Any dialog, error or outside request fails the test."""
    if not BROWSER:
        pytest.skip("needs Chromium")
    flags = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    surprises = []

    def on_dialog(dialog):
        surprises.append("a script ran")
        dialog.dismiss()

    def on_request(request):
        if not request.url.startswith(("file:", "data:")):
            surprises.append(request.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=flags)
        opened = browser.new_page(viewport={"width": 380, "height": 800})
        opened.on("dialog", on_dialog)
        opened.on("pageerror", lambda error: surprises.append(error))
        opened.on("request", on_request)
        yield opened
        browser.close()
    assert surprises == []


def column(page, title):
    index = page.locator("th").all_inner_texts().index(title) + 1
    return page.locator(f"tbody tr:visible td:nth-child({index})").all_inner_texts()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_names_stay_inside_their_folders(site):
    assert [path.name for path in site.parent.iterdir()] == ["site"]
    assert len(list((site / "records").iterdir())) == 8
    assert not any("<script>alert" in path.read_text() for path in site.rglob("*.html"))


def test_sort_filter_and_open_a_record(site, page):
    page.goto((site / "index.html").as_uri())
    assert column(page, "author") == [NAMES[0]]
    assert fits_the_screen(page)

    page.click("text=Instances and records")
    assert sorted(column(page, "instance")) == sorted(NAMES)
    assert fits_the_screen(page)
    for reverse in (False, True):
        page.get_by_role("button", name="η").first.click()
        shown = page.locator("tbody td:nth-child(10)").all_inner_texts()
        assert shown == sorted(shown, key=float, reverse=reverse)
        assert len(set(shown)) == 4

    for name in NAMES[2:]:
        page.fill("input", name)
        assert page.locator("tbody tr:visible").count() == 1
        assert page.inner_text("output") == "1 of 4"

        page.click("tbody tr:visible a")
        assert page.inner_text("h1") == name
        assert page.locator("svg title").count() >= 12
        assert fits_the_screen(page)
        download = site / "records" / page.get_attribute("a[download]", "href")
        assert pe.read_solutions(download)[0].instance == name
        page.click("nav a:last-child")


def test_a_report_is_one_page_that_works_alone(small_set, tmp_path, cli, page):
    cli("solve", "set", "--schedules", 100, "--report", "report/r.html")
    page.goto((tmp_path / "report/r.html").as_uri())
    page.fill("input", "s_2")
    assert column(page, "instance") == ["s_2_1", "s_2_2"]
    assert page.locator("figure").count() == 4
    assert len(list((tmp_path / "report").iterdir())) == 1
