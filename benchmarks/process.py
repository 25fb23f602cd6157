"""The whole command: warm, and on its first run."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from common import Page, best_of, seconds


def _run(*arguments: str, **environment: str) -> None:
    subprocess.run([sys.executable, *arguments], env=os.environ | environment, capture_output=True, check=True)


def measure(page: Page) -> None:
    solve, runs = partial(_run, "-m", "fdheat", "solve"), 2 if page.quick else 15
    pairs = [
        (best_of(partial(solve, "brick-wall"), 1)[0], best_of(partial(_run, "-c", "import numba, scipy.sparse"), 1)[0])
        for _ in range(runs)
    ]
    ours, floor = map(min, zip(*pairs, strict=True))
    page.text(
        f"## The whole process\n\n`fdheat solve brick-wall` takes {seconds(ours)} warm: {ours / floor:.2f} times"
        f" the {seconds(floor)} of"
        ' `python -c "import numba, scipy.sparse"`.\n\nA first run, with an empty cache,'
        " compiles only what its case"
        " needs."
    )
    rows = []
    for name in ("double-pane", "brick-wall", "buried-pipe", "oven-box")[: 1 if page.quick else None]:
        with tempfile.TemporaryDirectory() as cache:
            rows.append([name, seconds(best_of(partial(solve, name, NUMBA_CACHE_DIR=cache), 1)[0])])
    page.table(["example", "first run"], rows)
