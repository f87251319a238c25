import os
import re
import shutil
import subprocess

import pytest

from tests.support import ROOT, command, install


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("SWKIT_REQUIRE_BROWSER") else pytest.skip
        give_up("there is no Chromium on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    """Of a running app, with the example plugin installed as a stranger's would be."""
    site = tmp_path_factory.mktemp("site")
    shutil.copy(ROOT / "plugins" / "example" / "swkit_loglogistic.py", site)
    install(site, "swkit_loglogistic")
    environment = {**os.environ, "PYTHONPATH": str(site)}
    with subprocess.Popen(
        command("app", "--port", 0), stderr=subprocess.PIPE, text=True, env=environment, cwd=site
    ) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()


@pytest.fixture
def page(browser, address):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
    page.goto(address)
    page.wait_for_selector("#formula span")
    yield page
    page.close()
    assert not faults
