"""What the tests of the explorer's page share."""

import re

import pytest
from chromium import CHROMIUM

IN_A_BROWSER = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="needs Chromium"),
]
# The first solve after an install compiles the kernels.
PATIENCE = 120_000
# T = 100 - x in degC and mm, and the flux is 2000 W/m² along x.
PLATE = """model = "planar"
units = { length = "mm" }
regions = [{ name = "plate", k = 2, x = [0, 100], y = [0, 40] }]
boundaries = { hot = { on = "left", temperature = 100 }, cold = { on = "right", temperature = 0 } }
"""


def settled(page, state="solved"):
    page.wait_for_selector(f"body[data-state={state}]")
    return page


def headline(page):
    """The main figure with all its digits. What is on show must be that, rounded."""
    main = page.locator("#headline dd").first
    value = float(main.get_attribute("data-value"))
    assert numbers(main.inner_text())[0] == pytest.approx(value, rel=3e-3)
    return value


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", text.replace("−", "-"))]
