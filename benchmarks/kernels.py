"""How near the main kernels come to the memory's bandwidth, and whether they vectorise."""

import re
from functools import partial

import numpy as np
from common import Page, best_of
from numba import njit

from fdheat.solver.linear import cg, stencils
from fdheat.solver.linear.jit import FLAGS, kernel
from fdheat.solver.linear.threads import share, using_threads


@kernel
def _stream(start: int, stop: int, first: np.ndarray, second: np.ndarray, out: np.ndarray) -> None:
    first, second, out = first[start:stop], second[start:stop], out[start:stop]
    for i in range(out.size):
        out[i] += first[i] * second[i]


def _lanes(function: object, arguments: tuple) -> int:
    """The widest arithmetic in the kernel, in doubles. Cached code cannot be inspected, so it is compiled anew."""
    fresh = njit(**FLAGS)(function.py_func)
    fresh(0, 0, *arguments)
    widths = re.findall(r"= f(?:mul|add|sub) [a-z ]*<(\d+) x double>", fresh.inspect_llvm(fresh.signatures[0]))
    return max(map(int, widths), default=1)


def measure(page: Page) -> None:
    n = 500 if page.quick else 4000
    across, factors = np.full((3, n, n), 0.1), np.full((2, n, n), 0.2)
    along, anchor, x, y = (np.full((n, n), 0.5) for _ in range(4))
    coarse = along[: n // 2], anchor[: n // 2]
    flat = x.ravel(), y.ravel(), anchor.ravel()
    # Each with its items, the doubles that it must move for a node of the grid, and its arguments.
    kernels = {
        "streaming three arrays": (_stream, n * n, 4, flat),
        "matrix product": (stencils.multiply, n, 5, (across[:1], along, anchor, x, y)),
        "sweep down, 5 points": (stencils.sweep, n // 2, 5.5, (False, True, across[:1], factors, y, x, *coarse)),
        "sweep up, 9 points": (stencils.sweep, n // 2, 8, (False, False, across, factors, y, x, *coarse)),
        "CG update": (cg.turn, n * n, 5, (1e-9, 0.5, *flat)),
    }
    rows, streaming = [], {}
    for name, (function, count, doubles, arguments) in kernels.items():
        rows.append([name])
        for threads in (1, 2):
            with using_threads(threads):
                rate = 8e-9 * doubles * n * n / best_of(partial(share, function, count, n * n, *arguments), 7)[0]
            rows[-1].append(f"{rate:.0f} GB/s, {100 * rate / streaming.setdefault(threads, rate):.0f} %")
        rows[-1].append(str(_lanes(function, arguments)))
    page.text(
        f"## Kernels\n\nThese are the rates at which the multigrid's loops move memory on {n * n:,} nodes, beside that"
        " of a plain streaming loop. Each array that must be read or written counts once. A loop that writes back"
        " what it has just read, as the update of conjugate gradients (CG) does, can pass 100 %, since those lines"
        " are already in the cache. The last column is the widest vector arithmetic in the compiled code. A line"
        " solve is a recurrence and cannot be vectorised along its line, so four lines are interleaved instead."
    )
    page.table(["kernel", "one thread", "two threads", "doubles a vector"], rows)
