"""Fixtures that several folders of tests share."""

import os
import shutil

import pytest

CHROMIUM = ("chromium", "chromium-browser", "google-chrome", "chrome")


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium from PATH, through Playwright. CI may not skip the tests that need it."""
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, CHROMIUM)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"the browser tests need one of {', '.join(CHROMIUM)} on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
