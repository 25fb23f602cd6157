"""Sections with many faces that radiate to each other, each beside the same section without that."""

from functools import partial
from typing import Any

import numpy as np
from common import Page, best_of, rounded, seconds
from drawings import imported

import fdheat

_FILMS = {
    "inside": {"on": "top", "resistance": 0.13, "ambient": 20},
    "outside": {"on": "bottom", "resistance": 0.04, "ambient": 0},
}


def _ribbed_chamber(ribs: int, content: dict[str, Any]) -> dict[str, Any]:
    """A plastic frame with one chamber, whose wall has that many ribs of four sides each."""
    angles = 2 * np.pi * np.arange(4 * ribs) / (4 * ribs)
    radii = 28 - 60 / ribs * (np.arange(4 * ribs) % 4 > 1)
    chamber = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]).tolist()
    regions = [{"k": 0.17, "x": [-32, 32], "y": [-32, 32]}, {"polygon": chamber, **content}]
    return {"model": "planar", "units": {"length": "mm"}, "regions": regions, "boundaries": _FILMS}


def measure(page: Page) -> None:
    profile, ribs = imported(released=False), 10 if page.quick else 500
    jobs = {
        "the window profile, by radiosity": (profile | {"cavities": {"method": "radiosity"}}, profile),
        f"one chamber with {ribs} ribs, and air in it": (
            _ribbed_chamber(ribs, {"k": 0.025, "transparent": True}),
            _ribbed_chamber(ribs, {"k": 0.025}),
        ),
    }
    rows = []
    for name, documents in jobs.items():
        (time, result), (plain_time, _) = (
            best_of(partial(fdheat.solve, fdheat.from_dict(own)), 3) for own in documents
        )
        faces = [len(walls.faces) for walls in result._solution.problem.enclosures]
        bar = f"{result.conductance.error / result.conductance.value:.0e}"
        rows.append([name, f"{sum(faces):,}", f"{max(faces):,}", bar, seconds(time), rounded(time / plain_time)])
    page.text(
        "## Radiation between surfaces\n\nEach is solved with no options. The faces are those of the last mesh. The"
        " ratio is to the same section without view factors."
    )
    page.table(["section", "radiating faces", "in one enclosure", "relative bar", "time", "ratio"], rows)
