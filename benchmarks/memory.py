"""Memory over a long run."""

import psutil
from common import Page, example

import fdheat

# Each kind of mesh, with its degree. The triangles of degree 1 are enough to be solved on two threads.
MIX = [("two-pipes", 1), ("brick-wall", None), ("heated-plate-1", None), ("ice-tank", None), ("sleeved-pipe", None)]


def measure(page: Page) -> None:
    process, resident = psutil.Process(), []
    for count in range(5 if page.quick else 1000):
        name, degree = MIX[count % len(MIX)]
        fdheat.solve(example(name), 1e-3 if degree else None, degree=degree, only="heat" if degree else None)
        resident.append(process.memory_info().rss / 1e6)
    first, last = max(resident[:50]), max(resident[-50:])
    page.text(
        f"## Memory over a long run\n\nOne process solves five examples in turn, {len(resident):,} times in all. Its"
        f" resident memory peaks at {first:.0f} MB in the first fifty solves and at {last:.0f} MB in the last fifty."
    )
