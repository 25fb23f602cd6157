"""The two networks for a rectilinear wall between two opposite faces, and their mean."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from fdheat import formulas
from fdheat.results.data import ResultData
from fdheat.results.derived.walls import opposite_faces
from fdheat.results.parts import Comparison
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.model.model import Model
from fdheat.support.arrays import TINY, Array

from .ladder import ladder_of
from .studs import bridged_by_metal, compare_studs, iso_mean, within_iso_6946
from .verdicts import compared_inverse
from .working import added, number, step

# Beyond this, the working would run to pages.
_MOST_BLOCKS_WORKED = 400


def _merged(keys: Iterable[Any], areas: Array) -> dict[Any, float]:
    """The areas of those that are alike, added up."""
    totals: dict[Any, float] = defaultdict(float)
    for key, area in zip(keys, areas.tolist(), strict=True):
        totals[key] += area
    return totals


def _working(ladder: Array, areas: Array) -> tuple[list[str], list[str]]:
    """Of the isothermal planes, and of the adiabatic ones. A wall of very many blocks gets only the equations."""
    in_layers = ["Each layer's strips are in parallel, R = 1/Σ(A/R″) with R″ = L/k or 1/h. The layers are in series."]
    in_strips = ["Each path has its layers in series, R = ΣR″/A with R″ = L/k or 1/h. The paths are in parallel."]
    if ladder.size > _MOST_BLOCKS_WORKED:
        return in_layers, in_strips
    with np.errstate(divide="ignore"):
        rows = [row for row in (1 / ladder).tolist() if any(row)]
    layers = []
    for index, row in enumerate(rows, start=1):
        strips = _merged(row, areas)
        layers.append(0.0 if 0 in strips else 1 / (sum(area / r for r, area in strips.items()) or TINY))
        terms = added(f"{number(area)}/{number(r)}" for r, area in strips.items())
        in_layers.append(step(f"R{index}", f"1/({terms})", layers[-1], "K/W"))
    paths = []
    for column, area in _merged(zip(*rows, strict=True), areas).items():
        paths.append(sum(column) / area)
        in_strips.append(step(f"R{len(paths)}", f"({added(map(number, column))})/{number(area)}", paths[-1], "K/W"))
    terms = added(f"1/{number(path)}" for path in paths)
    return (
        [*in_layers, step("R", added(map(number, layers)), sum(layers), "K/W")],
        [*in_strips, step("R", f"1/({terms})", 1 / (sum(1 / path for path in paths) or TINY), "K/W")],
    )


def compare_composite(result: ResultData, model: Model, mesh: TensorMesh) -> dict[str, Comparison]:
    # An isothermal boundary conducts, but no network has it.
    if (
        not result.conductance
        or model.floating
        or not all(boundary.uniform for boundary in model.boundaries)
        or any(len(medium.air) > 1 for medium in model.solids)
    ):
        return {}
    faces = opposite_faces(model, mesh)
    ladder = ladder_of(model, mesh, faces[0]) if faces else None
    if not ladder:
        return {}
    wall = {"thickness": np.ones(len(ladder.conductance)), "k": ladder.conductance, "areas": ladder.areas}
    least, most = formulas.isothermal_planes(**wall), formulas.adiabatic_planes(**wall)
    in_layers, in_strips = _working(ladder.conductance, ladder.areas)
    isothermal = compared_inverse(
        result.conductance, least, in_layers, "Lets heat spread sideways freely, so it can only overstate."
    )
    adiabatic = compared_inverse(
        result.conductance, most, in_strips, "Lets no heat flow sideways, so it can only understate."
    )
    spread = f"whose ratio is {most / least:.3g}" if np.isfinite(most) else "of which one is infinite"
    mean = compared_inverse(
        result.conductance, *iso_mean(least, most, "K/W"), f"The mean of the two resistances (ISO 6946), {spread}."
    )
    return {
        "isothermal_planes": replace(isothermal, possible=(0.0, np.inf)),
        "adiabatic_planes": replace(adiabatic, possible=(-np.inf, 0.0)),
        "mean_of_both": within_iso_6946(mean, most / least, bridged_by_metal(ladder)),
        **(compare_studs(result, ladder, mesh.depth) if mesh.axes == 2 else {}),
    }
