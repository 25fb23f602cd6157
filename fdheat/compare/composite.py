"""The two networks for a rectilinear wall between two opposite faces, and their mean."""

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
from .studs import bridged_by_metal, compare_studs, within_iso_6946
from .verdicts import compared
from .working import added, number, step

_MOST_BLOCKS_WORKED = 400


def _merged(items: list[tuple[Any, float]]) -> dict[Any, float]:
    """The areas of those that are alike, added up."""
    found: dict[Any, float] = {}
    for key, area in items:
        found[key] = found.get(key, 0.0) + area
    return found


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
        strips = _merged(list(zip(row, areas.tolist(), strict=True)))
        layers.append(0.0 if 0 in strips else 1 / (sum(area / r for r, area in strips.items()) or TINY))
        terms = added(f"{number(area)}/{number(r)}" for r, area in strips.items())
        in_layers.append(step(f"R{index}", f"1/({terms})", layers[-1], "K/W"))
    in_layers.append(step("R", added(map(number, layers)), sum(layers), "K/W"))
    paths = []
    for column, area in _merged(list(zip(zip(*rows, strict=True), areas.tolist(), strict=True))).items():
        paths.append(sum(column) / area)
        in_strips.append(step(f"R{len(paths)}", f"({added(map(number, column))})/{number(area)}", paths[-1], "K/W"))
    terms = added(f"1/{number(path)}" for path in paths)
    return in_layers, [*in_strips, step("R", f"1/({terms})", 1 / (sum(1 / path for path in paths) or TINY), "K/W")]


def compare_composite(result: ResultData, model: Model, mesh: TensorMesh) -> dict[str, Comparison]:
    if not result.conductance or not all(boundary.uniform for boundary in model.boundaries):
        return {}
    if model.floating:  # it conducts, but no network has it
        return {}
    wall = opposite_faces(model, mesh)
    if (
        not wall
        or any(len(medium.air) > 1 for medium in model.solids)
        or not (ladder := ladder_of(model, mesh, wall[0]))
    ):
        return {}
    wall_of = {"thickness": np.ones(len(ladder.conductance)), "k": ladder.conductance, "areas": ladder.areas}
    least, most = formulas.isothermal_planes(**wall_of), formulas.adiabatic_planes(**wall_of)
    mean, (in_layers, in_strips) = (least + most) / 2, _working(ladder.conductance, ladder.areas)
    spread = f"whose ratio is {most / least:.3g}" if np.isfinite(most) else "of which one is infinite"
    networks = {
        "isothermal_planes": (least, "Lets heat spread sideways freely, so it can only overstate.", in_layers),
        "adiabatic_planes": (most, "Lets no heat flow sideways, so it can only understate.", in_strips),
        "mean_of_both": (
            mean,
            f"The mean of the two resistances (ISO 6946), {spread}.",
            [step("R", "({Rmin} + {Rmax})/2", mean, "K/W", {"Rmin": least, "Rmax": most})],
        ),
    }
    found = {}
    for name, (r, note, lines) in networks.items():
        working = [*lines, step("G", "1/{R}", 1 / r, "W/K", {"R": r})]
        found[name] = compared("conductance", 1 / r, result.conductance, note, "W/K", working=working)
    found["isothermal_planes"] = replace(found["isothermal_planes"], possible=(0.0, np.inf))
    found["adiabatic_planes"] = replace(found["adiabatic_planes"], possible=(-np.inf, 0.0))
    found["mean_of_both"] = within_iso_6946(found["mean_of_both"], most / least, bridged_by_metal(ladder))
    return found | (compare_studs(result, ladder, mesh.depth) if mesh.axes == 2 else {})
