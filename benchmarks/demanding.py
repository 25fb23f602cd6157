"""Sections with strong singularities or thin layers."""

from functools import partial

from common import Page, best_of, seconds

import fdheat
from fdheat import Fixed

_SQUARE = {"k": 1, "x": [0, 1], "y": [0, 1]}
_ACROSS = {"a": Fixed(1, on="left"), "b": Fixed(0, on="right")}


def _checkerboard() -> fdheat.Case:
    dark = [{"k": 100, "x": [0, 0.5], "y": [0.5, 1]}, {"k": 100, "x": [0.5, 1], "y": [0, 0.5]}]
    return fdheat.Planar([_SQUARE, *dark], _ACROSS)


def _coating() -> fdheat.Case:
    disks = [{"k": k, "circle": {"center": [0.5, 0.5], "radius": radius}} for k, radius in ((1e-3, 0.30001), (10, 0.3))]
    return fdheat.Planar([_SQUARE, *disks], _ACROSS)


def measure(page: Page) -> None:
    page.text('## Demanding sections\n\nEach is solved with `only="heat"`.')
    cases = [
        ("coating 1e-5 thick on a circle", _coating(), 1e-4, "heat"),
        ("100:1 checkerboard", _checkerboard(), 1e-3, "heat"),
    ]
    rows = []
    for title, case, tol, only in cases[: 1 if page.quick else None]:
        time, result = best_of(partial(fdheat.solve, case, tol, only=only), 2)
        rate = next(iter(result.boundaries.values())).heat_rate
        kind = ("proven" if rate.guaranteed else "estimated") + ", not converged" * (not result.converged)
        rows.append([title, f"{result.tol:.0e}", kind, f"{result.cells:,}", seconds(time)])
    page.table(["case", "tolerance", "bar", "cells", "time"], rows)
