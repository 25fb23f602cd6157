"""Slices through a solid: where they are taken, and their fields."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list, read_constant
from fdheat.case.meaning.scope import Scope
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import LENGTH, Units
from fdheat.case.selectors import COORDINATES
from fdheat.solver.adapt.sampling import sampler_to_draw
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.fields.volumes.vertex import NodalTemperature
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, shown

from .sheets import Sheet, grid_sheet, window_of

_AXES = COORDINATES["solid"]
_MOST_SLICES = 6
# A slice that spans this part more of the temperatures is worth as much as one that shows one more material.
_SPAN_OF_A_MATERIAL = 0.5


class Cut(NamedTuple):
    axis: int
    at: float  # in metres


def read_slices(case: Case, slices: Mapping[str, Any] | None) -> list[Cut]:
    """From positions by axis, as a case file would give them. They stay in the user's coordinates."""
    if slices is not None and not isinstance(slices, Mapping):
        raise CaseError(f"slices needs positions by axis, such as {{'z': 0.5}}, not {shown(slices)}")
    scope, cuts = Scope(case.units, case._parameters), []
    for name, given in (slices or {}).items():
        if name not in _AXES:
            raise CaseError(f"a slice is across x, y or z, not {shown(name)}")
        try:
            cuts += [Cut(_AXES.index(name), read_constant(at, Rule(LENGTH), scope)) for at in as_list(given) or [given]]
        except ValueError as error:
            raise CaseError(f"the slice across {name}: {error}") from None
    if len(cuts) > _MOST_SLICES:
        raise CaseError(f"a picture holds at most {_MOST_SLICES} slices")
    return cuts


def refuse_slices(slices: Sequence[Cut]) -> None:
    if slices:
        raise CaseError("only a solid can be sliced")


def solid_window(mesh: TensorMesh) -> Array:
    """(3, 2): the part of a solid that is worth showing."""
    solid = mesh.region.reshape(mesh.shape) >= 0
    layers = [np.flatnonzero(np.moveaxis(solid, axis, 0).any(axis=(1, 2))) for axis in range(3)]
    ends = [axis.lines[[own[0], own[-1] + 1]] for axis, own in zip(mesh.grid, layers, strict=True)]
    return window_of(mesh, (0, 1, 2), np.transpose(ends))


def solid_field(solution: Solution) -> tuple[TensorMesh, Array]:
    """A mesh that is fine enough to draw, and the temperatures at its nodes."""
    field = sampler_to_draw(solution).temperature
    assert isinstance(field, NodalTemperature) and isinstance(field.mesh, TensorMesh)
    return field.mesh, field.nodal


def temperatures_at(mesh: TensorMesh, nodal: Array, points: Array) -> Array:
    """At (n, 3) points of the solid or its surface."""
    # Counted from the far end, so that a point on a contact's double line takes the first of the two.
    from_end = [
        np.interp(-x, -axis.lines[::-1], np.arange(len(axis.lines)))
        for axis, x in zip(mesh.grid, points.T, strict=True)
    ]
    values = np.nan_to_num(nodal).reshape(mesh.node_shape)
    return map_coordinates(np.flip(values), from_end, order=1, mode="nearest")


def layer_at(mesh: TensorMesh, cut: Cut) -> int | None:
    """The layer of cells that holds the cut. On a grid line, it is the one beyond unless that has no solid."""
    lines, slack = mesh.grid[cut.axis].lines, 1e-9 * mesh.size
    regions = np.moveaxis(mesh.region.reshape(mesh.shape), cut.axis, 0)
    touched = np.flatnonzero((lines[:-1] <= cut.at + slack) & (lines[1:] >= cut.at - slack))
    return next((layer for layer in touched[::-1].tolist() if regions[layer].max() >= 0), None)


def slice_at(mesh: TensorMesh, nodal: Array, cut: Cut) -> Sheet:
    layer, lines = layer_at(mesh, cut), mesh.grid[cut.axis].lines
    assert layer is not None
    first, second = (axis for axis in range(3) if axis != cut.axis)
    near, far = np.moveaxis(nodal.reshape(mesh.node_shape), cut.axis, 0)[layer : layer + 2]
    part = np.clip((cut.at - lines[layer]) / (lines[layer + 1] - lines[layer] or 1.0), 0, 1)
    cells = np.moveaxis(np.arange(mesh.region.size).reshape(mesh.shape), cut.axis, 0)[layer]
    temperature, nodes = (near + part * (far - near)).ravel(), np.arange(near.size).reshape(near.shape)
    sheet = grid_sheet(mesh, (first, second), temperature, nodes, cells)
    across, middle = mesh.faces.corners[..., cut.axis], (lines[layer] + lines[layer + 1]) / 2
    crossed = (across.min(axis=1) < middle) & (across.max(axis=1) > middle)
    return replace(sheet, cut=cut, faces=sheet.faces[crossed], boundary=sheet.boundary[crossed])


def _roundest_middle(low: float, high: float, unit: float) -> float:
    """Near the middle of a span, with few digits in the case's unit."""
    step = unit * 10.0 ** math.floor(math.log10((high - low) / 4 / unit))
    return round((low + high) / 2 / step) * step


def _most_telling(units: Units, mesh: TensorMesh, material: Array, nodal: Array | None, axis: int) -> Cut:
    """Through the block of layers with the most materials and the widest span of temperatures."""
    regions, lines = np.moveaxis(mesh.region.reshape(mesh.shape), axis, 0), mesh.grid[axis].lines
    starts = np.flatnonzero(np.append(True, (regions[1:] != regions[:-1]).any(axis=(1, 2))))
    window = solid_window(mesh)[axis]
    span = 0.0 if nodal is None else np.ptp(nodal[np.isfinite(nodal)])
    scores = {}
    for start, stop in zip(starts, [*starts[1:], len(regions)], strict=True):
        low, high = np.clip([lines[start], lines[stop]], *window)
        if high - low <= 1e-9 * mesh.size or regions[start].max() < 0:
            continue
        cut, present = Cut(axis, _roundest_middle(low, high, units.length.scale)), np.unique(regions[start])
        # Of slices that are otherwise alike, that through the last region wins: details are painted last.
        scores[cut] = len(set(material[present[present >= 0]])) + 0.1 * present.max() / len(material)
        if nodal is not None and span:
            sheet = slice_at(mesh, nodal, cut)
            scores[cut] += np.ptp(sheet.temperature[sheet.triangles]) / span / _SPAN_OF_A_MATERIAL
    return max(scores, key=scores.__getitem__)


def chosen_cuts(
    units: Units, mesh: TensorMesh, material: Array, nodal: Array | None, wanted: Sequence[Cut]
) -> list[Cut]:
    """Those that are `wanted`, in the mesh's coordinates, or else one across each axis. `material` is by region."""
    cuts = [Cut(axis, at - units.shift(axis)) for axis, at in wanted]
    for cut, given in zip(cuts, wanted, strict=True):
        if layer_at(mesh, cut) is None:
            ends = (units.distance(end + given.at - cut.at) for end in solid_window(mesh)[cut.axis])
            where = f"{_AXES[cut.axis]} = {units.distance(given.at)}"
            raise CaseError("the slice at {} meets no solid, which runs from {} to {}".format(where, *ends))
    return cuts or [_most_telling(units, mesh, material, nodal, axis) for axis in (2, 1, 0)]
