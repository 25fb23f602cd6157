"""The browser that the tests and the benchmarks drive."""

import shutil

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")  # None if it is not installed


def launch(playwright):
    return playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])
