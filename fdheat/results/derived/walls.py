"""Recognising a wall: the area that a U-value refers to, and whether its warm side is a room."""

from math import prod

import numpy as np

from fdheat.solver.goals.heat import warm_side
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.solver.model.stack import Stack
from fdheat.support.arrays import Array

# From an unheated store to a swimming hall, 0 to 40 degC; and the film of outdoor air, in W/(m² K).
_ROOM_KELVIN, _STRONGEST_ROOM_FILM = (273.15, 313.15), 25.0


def driven_sides(model: Model, mesh: Mesh) -> tuple[Array, Array]:
    """The faces at the warmer and at the colder of two driving temperatures."""
    warm = warm_side(model).faces(mesh)
    return warm, ~warm & np.isin(mesh.faces.boundary, model.anchors)


def opposite_faces(model: Model, mesh: Mesh) -> tuple[int, float] | None:
    """The axis and area of a wall that is driven between two whole, flat, opposite faces."""
    if isinstance(model.body, Stack) and model.kind == "wall":
        return 0, model.body.factor
    if model.kind not in ("planar", "solid") or mesh.outer is not None:
        return None
    faces, (warm, cold) = mesh.faces, driven_sides(model, mesh)
    low, high = faces.corners[warm | cold].min(axis=(0, 1)), faces.corners[warm | cold].max(axis=(0, 1))
    for axis in range(len(low)):
        area = float(prod(width for other, width in enumerate(high - low) if other != axis)) * mesh.depth
        planes = [faces.corners[side][..., axis] for side in (warm, cold)]
        flat = all(np.ptp(plane) <= 1e-9 * mesh.size for plane in planes) and high[axis] - low[axis] > 1e-9 * mesh.size
        if flat and all(abs(faces.area[side].sum() - area) <= 1e-9 * area for side in (warm, cold)):
            return axis, area
    return None


def is_building_part(model: Model) -> bool:
    """Whether the warm side of a wall or a section is a room, so that f_Rsi tells of mould."""
    if model.kind in ("cylinder", "sphere", "fin") or not model.driving_temperatures:
        return False
    films = [model.boundaries[index].film for index in warm_side(model).boundaries]
    return _ROOM_KELVIN[0] <= model.driving_temperatures[1] <= _ROOM_KELVIN[1] and max(films) <= _STRONGEST_ROOM_FILM
