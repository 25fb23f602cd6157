"""A real Chromium on a running explorer. A visit fails on an error in the page, or on a request to another host."""

import json
import re

import pytest
from chromium import launch
from explorer import exploring
from pages import PATIENCE, settled
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="module")
def explorer(tmp_path_factory):
    with exploring(tmp_path_factory.mktemp("folder"), "single-pane") as started:
        yield started


@pytest.fixture
def visit(browser):
    """Each visit is that of another browser, with nothing in its storage."""
    faults, contexts = [], []

    def note_error(message):
        if message.type == "error" and "Failed to load resource" not in message.text:  # a refusal is no fault
            faults.append(message.text)

    def open_page(explorer, file=None, width=1366, height=768):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}))
        page, own = contexts[-1].new_page(), f"http://127.0.0.1:{explorer.port}/"
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", faults.append)
        page.on("console", note_error)
        page.on("request", lambda request: request.url.startswith((own, "data:")) or faults.append(request.url))
        if file:  # as if this tab had shown it before
            source = json.dumps({"kind": "file", "name": file})
            page.add_init_script(f"sessionStorage[{json.dumps(own + explorer.token + '/')}] ??= {json.dumps(source)}")
        page.goto(explorer.address)
        return settled(page)

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def opened(explorer, visit, request):
    """A page that shows a file of the test's own, with this text."""

    def open_file(text, **size):
        path = explorer.folder / (re.sub(r"\W", "-", request.node.name) + ".toml")
        path.write_text(text, encoding="utf-8")
        return visit(explorer, path.name, **size), path

    return open_file
