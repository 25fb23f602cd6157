"""Many variants of a tapered fin."""

from functools import partial

import numpy as np
from common import Page, best_of, example, require_agreement, seconds
from scipy.integrate import solve_bvp

import fdheat
from fdheat.solver.linear.threads import using_threads

K, THICKNESS = 200.0, 0.004


def _by_bvp(h: float, length: float, tol: float) -> float:
    """From the tip, where the equation's singular term goes to solve_bvp's own `S`."""
    load = 2 * h * np.hypot(1, THICKNESS / (2 * length)) * length**2 / (K * THICKNESS)
    # With s² the distance from the tip, it is Bessel's equation.
    found = solve_bvp(
        lambda s, y: np.array([y[1], 4 * load * y[0]]), lambda tip, base: np.array([tip[1], base[0] - 1]),
        np.linspace(0, 1, 12), np.ones((2, 12)), S=np.array([[0.0, 0.0], [0.0, -1.0]]), tol=tol,
    )  # fmt: skip
    return K * THICKNESS / length * found.y[1, -1] / 2


def measure(page: Page) -> None:
    count = 10 if page.quick else 100
    hs, lengths = np.geomspace(5, 500, count), np.linspace(0.01, 0.1, count)
    h, length = (grid.ravel() for grid in np.meshgrid(hs, lengths, indexing="ij"))
    page.text(
        f"## {h.size:,} variants of a triangular fin, to 1e-4\n\nh runs from 5 to 500 W/(m² K) and the length"
        " from 10 to 100 mm."
        " `solve_bvp` gets the loosest tolerance at which all of its answers are within 1e-4."
        " `sweep` gives every result of each variant with its bar, the tip's temperature and the hand formula included."
    )
    batch = partial(fdheat.solve_fins, "straight-triangular", k=K, h=h, length=length, thickness=THICKNESS)
    truth = batch(tol=1e-8).conductance
    for tol in (1e-1, 1e-2, 1e-3, 1e-4):
        if all(abs(_by_bvp(h[i], length[i], tol) / truth[i] - 1) <= 1e-4 for i in range(h.size - 1, 0, -7)):
            break
    peer, answers = best_of(
        lambda tol=tol: np.array([_by_bvp(*variant, tol) for variant in zip(h, length, strict=True)]), 2
    )
    times = {f"a loop over `solve_bvp`, tol {tol:g}": (peer, answers)}
    for threads in (2, 1):
        with using_threads(threads):
            times[f"`solve_fins`, {threads} thread{'s' * (threads > 1)}"] = best_of(lambda: batch().conductance)
    times["`sweep`"] = best_of(
        lambda: fdheat.sweep(example("tapered-fin"), {"h": hs, "L": lengths})["conductance"].ravel(), 3
    )
    for name, (_, found) in times.items():
        worst = np.abs(found / truth - 1).argmax()
        require_agreement(name, found[worst], truth[worst], 1e-4)
    page.advise(
        f"**For many fins,** `sweep` is {peer / times['`sweep`'][0]:.0f} times as fast as a loop over SciPy's"
        f" `solve_bvp`, and `solve_fins` is {peer / times['`solve_fins`, 2 threads'][0]:.0f} times as fast."
    )
    page.table(
        ["way", "time", "times faster than `solve_bvp`"],
        [[name, seconds(time), f"{peer / time:.3g}"] for name, (time, _) in times.items()],
    )
