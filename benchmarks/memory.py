"""Memory over a long run."""

import psutil
from common import Page, example

import fdheat

# Each kind of mesh, with triangles and boxes large enough to be solved on two threads.
MIX = [("two-pipes", 1e-5), ("brick-wall", 1e-6), ("heated-plate-1", None), ("ice-tank", None), ("balcony", None)]


def measure(page: Page) -> None:
    process, resident = psutil.Process(), []
    for count in range(5 if page.quick else 1000):
        name, tol = MIX[count % len(MIX)]
        fdheat.solve(example(name), tol)
        resident.append(process.memory_info().rss / 1e6)
    first, last = max(resident[:50]), max(resident[-50:])
    page.text(
        f"## Memory over a long run\n\nOne process solves five examples in turn, {len(resident):,} times in all. Its"
        f" resident memory peaks at {first:.0f} MB in the first fifty solves and at {last:.0f} MB in the last fifty."
    )
