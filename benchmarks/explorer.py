"""How soon the explorer's picture follows a slider, in a real browser."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from common import Page, best_of, seconds

import fdheat

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from chromium import CHROMIUM, launch

_CASE = "steel-stud-wall"
# Moves the slider, waits for the frame that shows the new picture, and then waits as long as it is told to.
_MOVE = """async ([value, pause]) => {
  const until = (isSo) => new Promise((done) => {
    new MutationObserver((_, watch) => isSo() && done(watch.disconnect())).observe(document.body, { attributes: true });
  });
  const slider = document.getElementById("slider-sheet");
  const started = performance.now();
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
  await until(() => !("stale" in document.body.dataset));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const taken = performance.now() - started;
  if (pause === null) await until(() => document.body.dataset.state === "solved");
  else await new Promise((done) => setTimeout(done, pause));
  return taken / 1000;
}"""
# The pause between moves in milliseconds, or None to wait for the full solve.
_WAYS = {"in a steady drag": 0, "after a rest": None, "while the last full solve still runs": 220}


def measure(page: Page) -> None:
    page.text("## The explorer")
    if not page.has("playwright"):
        return
    if not CHROMIUM:
        page.text("Skipped: Chromium is not installed.")
        return
    from playwright.sync_api import sync_playwright

    full = best_of(partial(fdheat.solve, fdheat.load(_CASE)))[0]
    values, rows = np.linspace(0.4, 1.96, 5 if page.quick else 40).round(2).tolist(), []
    command = [sys.executable, "-m", "fdheat", "explore", _CASE, "--no-browser", "--port", "0"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright)
        tab, started = browser.new_page(viewport={"width": 1366, "height": 768}), time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
            try:
                tab.goto(server.stdout.readline().decode())
                tab.wait_for_selector("body[data-state=solved]", timeout=120_000)
                start = time.perf_counter() - started
                for way, pause in _WAYS.items():
                    times = [tab.evaluate(_MOVE, [value, pause]) for value in values]
                    median = float(np.median(times))
                    rows.append([way, seconds(median), seconds(max(times)), f"{median / full:.2f}"])
            finally:
                server.terminate()
    page.text(
        f"The slider for the steel's thickness in `{_CASE}` is moved {len(values)} times, in Chromium with no graphics"
        " card, on the same cores as the solver. The time runs from the move to the frame that shows the new picture,"
        " with its isotherms, heat-flow lines and first results. The full solve follows, and by itself takes"
        f" {seconds(full)}. From the command to the first full result takes {seconds(start)}."
    )
    page.table(["the slider moves", "median", "slowest", "median over the full solve"], rows)
