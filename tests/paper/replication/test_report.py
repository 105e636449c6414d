"""The report in headless Chromium."""

import json
import os
import shutil

import pytest
from selenium import webdriver

pytestmark = pytest.mark.slow

QUIET = "headless disable-gpu disable-quic no-first-run disable-sync disable-component-update"


@pytest.fixture(scope="module")
def browser():
    driver = shutil.which("chromedriver")
    assert driver, "this test needs Chromium and its chromedriver"
    options = webdriver.ChromeOptions()
    # On Ubuntu, only Chrome's own package may use the sandbox.
    options.binary_location = shutil.which("google-chrome") or shutil.which("chromium") or ""
    options.set_capability("goog:loggingPrefs", {"performance": "ALL"})
    as_root = ["no-sandbox"] if os.geteuid() == 0 else []
    for flag in [*QUIET.split(), "disable-background-networking", *as_root]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_is_whole_and_asks_for_nothing(browser, finished, tmp_path, width):
    page = tmp_path / "report.html"
    shutil.copy(finished.results / "report.html", page)
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get_log("performance")  # drop what the browser's own first page did
    browser.get(page.as_uri())

    def ask(expression):
        return browser.execute_script(f"return {expression}")

    assert ask("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 20
    assert ask("document.documentElement.scrollWidth") <= width
    assert ask("document.querySelector('h2').parentElement.id") == "verdict"
    assert ask("document.querySelector('#verdict p').getBoundingClientRect().bottom < innerHeight")
    assert ask("[...document.links].every(link => document.querySelector(link.hash))")
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [
        event["params"] for event in events if event["method"] == "Network.requestWillBeSent"
    ]
    urls = [r["request"]["url"] for r in requests if r["documentURL"] == page.as_uri()]
    assert [url for url in urls if not url.startswith("data:")] == [page.as_uri()]
