import subprocess
import sys
from pathlib import Path

import fdheat
from fdheat.support.shipped import examples

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "fdheat"]
HOT_COLD = {"hot": {"on": "left", "temperature": 1}, "cold": {"on": "right", "temperature": 0}}


def example(name, **parameters):
    return fdheat.load(examples()[name], **parameters)


def run(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=600, **options
    )


def assert_holds(estimate, truth, *, limit):
    """The truth is inside the bar, and the bar is no wider than `limit`."""
    assert abs(estimate.value - truth) <= estimate.error + 1e-13 * abs(truth), (estimate, truth)
    assert estimate.error <= limit, estimate


def overlap(*estimates):
    return max(estimate.lower for estimate in estimates) <= min(estimate.upper for estimate in estimates)
