"""How the cost grows with the number of regions."""

from functools import partial

import numpy as np
from common import Page, best_of, seconds

import fdheat


def _document(count: int, layout: str) -> dict:
    rng, side = np.random.default_rng(0), round(count**0.5)
    size = 0.5 / side
    corners = [(i / side, j / side) for i in range(side + 1) for j in range(side)][:count]
    corners = (
        rng.uniform(0, 1 - size, (count, 2))
        if layout == "scattered boxes"
        else np.array(corners) * side / (side + 1) + size / 2
    )
    shapes = [
        {"circle": {"center": [x + size / 2, y + size / 2], "radius": size / 2}}
        if layout == "circles"
        else {"x": [x, x + size], "y": [y, y + size]}
        for x, y in corners
    ]
    regions = [{"k": 1, "x": [0, 1], "y": [0, 1]}, *({"k": 3, **shape} for shape in shapes)]
    return {
        "model": "planar",
        "regions": regions,
        "boundaries": {"a": fdheat.Fixed(1, on="left"), "b": fdheat.Fixed(0, on="right")},
    }


def measure(page: Page) -> None:
    page.text(
        "## Many regions\n\nInserts of three times the conductivity in a square, read, and solved for heat to 1e-3."
    )
    rows = []
    for layout in ("aligned boxes", "scattered boxes", "circles"):
        for count in (4, 9) if page.quick else (100, 1000):
            reading, case = best_of(partial(fdheat.from_dict, _document(count, layout)), 2)
            solving, result = best_of(partial(fdheat.solve, case, 1e-3, only="heat"), 2)
            mesh = f"{result.cells:,} {'triangles' if result.field.cells.shape[1] == 3 else 'rectangles'}"
            rows.append(
                [
                    layout,
                    f"{count:,}",
                    seconds(reading),
                    seconds(solving) + " (not converged)" * (not result.converged),
                    mesh,
                ]
            )
    page.table(["layout", "regions", "reading", "solving", "cells"], rows)
