"""One server and one browser for each file of tests."""

import shutil

import pytest
from serving import Server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """`optisim serve` with the demo, started in the empty `server.folder`."""
    with Server(tmp_path_factory.mktemp("served")) as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def page(browser, server):
    """The live bench, 1400 px wide, with nothing remembered. An uncaught error fails the test."""
    context = browser.new_context(viewport={"width": 1400, "height": 900})
    opened, errors = context.new_page(), []
    opened.on("pageerror", lambda error: errors.append(str(error)))
    opened.goto(server.url)
    yield opened
    context.close()
    assert not errors
