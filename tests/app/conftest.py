import os
import re
import shutil
import subprocess

import pytest

from swkit.app.address import address_of
from tests.support import ROOT, command, install

PATIENCE = 120_000  # milliseconds, for a busy machine
# Drawing through an emulated GPU only costs time.
_LEAN = ["--disable-gpu", "--disable-software-rasterizer"]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("SWKIT_REQUIRE_BROWSER") else pytest.skip
        give_up("there is no Chromium on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_LEAN)


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    """Of a running app, with the example plugin installed as a stranger's would be."""
    site = tmp_path_factory.mktemp("site")
    shutil.copy(ROOT / "plugins" / "example" / "swkit_loglogistic.py", site)
    install(site, "swkit_loglogistic")
    path = filter(None, [str(site), os.environ.get("PYTHONPATH")])
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(path)}
    with subprocess.Popen(
        command("app", "--port", 0), stderr=subprocess.PIPE, text=True, env=environment, cwd=site
    ) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()


@pytest.fixture(scope="module")
def context(browser, address):
    """Its pages share a cache, and may ask nothing of any other server."""
    context, faults = browser.new_context(permissions=["clipboard-read"]), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda fault: faults.append(fault.error))
    context.on(
        "request",
        lambda sent: sent.url.removeprefix("blob:").startswith(address) or faults.append(sent.url),
    )
    yield context
    context.close()
    assert not faults


@pytest.fixture
def visit(context, address):
    """Goes to a form, or to the start. Tests share one tab, as a new one is slow to open."""
    page = (context.pages or [context.new_page()])[0]

    def go(form=None):
        page.goto(f"{address}#{address_of(form)}" if form else address)
        page.wait_for_selector("main[data-screen]")
        return page

    yield go
    page.goto("about:blank")
    for other in context.pages[1:]:
        other.close()
