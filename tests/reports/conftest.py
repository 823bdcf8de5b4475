import shutil
from contextlib import contextmanager

import pytest


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's report, and fail on any console error or request for anything else."""

    @contextmanager
    def open_report(result):
        result.save(tmp_path / "out")
        report = tmp_path / "out" / "report.html"
        assert report.stat().st_size < 4_000_000
        errors, requests = [], []
        with browser.new_context(offline=True) as context:
            page = context.new_page()
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(report.as_uri())
            page.wait_for_selector("body[data-drawn]")
            yield page
        assert errors == []
        assert requests == [report.as_uri()]

    return open_report
