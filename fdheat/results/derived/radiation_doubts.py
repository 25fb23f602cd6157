"""Where radiation between surfaces may not be solved as the user meant it."""

from itertools import product

import numpy as np

from fdheat.solver.geometry.surfaces import NONE
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.exposed import exposed_surface
from fdheat.solver.model.model import Model
from fdheat.solver.radiation.walls import enclosures_of, in_hollows
from fdheat.support.arrays import ratio
from fdheat.support.errors import place_name

# A piece of surface whose normal has less than this part along an axis is parallel to it.
_PARALLEL = 1e-6
# Of the height of what faces the plane, over its distance. Under this it would see less than a fifth of its mirror
# image. That spares window frames, whose glass is cut off far from the sill.
_NEAR_ITS_IMAGE = 0.8
_SIDES = (("left side", "right side"), ("bottom", "top"))


def _mirrors(model: Model, mesh: Mesh) -> list[str]:
    """A plane of symmetry is an adiabatic side of the body, which cuts a radiating surface at a right angle."""
    opened = [index for index in model.exchanging if index not in model.walls]
    if not opened:
        return []
    surface, margin = exposed_surface(mesh), 4 * mesh.frame.resolution
    radiating = surface.only(np.isin(surface.boundary, opened))
    for axis, (end, outward) in product(range(mesh.radial, 2), enumerate((-1, 1))):
        plane = mesh.frame.bounds[axis, end]
        cut = surface.only(
            (surface.boundary == NONE)
            & (np.abs(np.array([surface.low, surface.high]) - plane)[..., axis] <= margin).all(axis=0)
        )
        square = radiating.only(np.abs(radiating.outward[:, axis]) < _PARALLEL)
        ends, cut_ends = (np.vstack([own.first, own.second]) @ [1, 1j] for own in (square, cut))
        facing = radiating.only(outward * radiating.outward[:, axis] > _PARALLEL)
        heights, distances = (facing.high - facing.low)[:, 1 - axis], np.abs(facing.low[:, axis] - plane)
        is_near = ratio(heights, distances).sum() > _NEAR_ITS_IMAGE
        # The surface of a groove begins and ends on its side of the body, or on the axis. A mirror would close it.
        all_ends = np.vstack([radiating.first, radiating.second])
        on_axis = mesh.radial & (all_ends[:, 0] <= margin)
        is_groove = np.count_nonzero((np.abs(all_ends[:, axis] - plane) <= margin) | on_axis) % 2 == 0
        if is_near and np.isin(ends, cut_ends).any() and not is_groove:
            return [
                f"{model.boundaries[facing.boundary[0]].name!r} radiates to its surroundings past the adiabatic"
                f" {_SIDES[axis][end]} of the body. If that is a plane of symmetry, as in one cell of a row of fins,"
                " draw the neighbours too: it does not mirror radiation."
            ]
    return []


def _hollows(model: Model, mesh: Mesh) -> list[str]:
    if model.exchanging[0] in model.walls:
        return []
    walls = enclosures_of(model, mesh)[-1]
    return [
        f"{model.boundaries[index].name!r} has view_factors within a closed hollow. Its surroundings act there only in"
        " place of the walls that lack that key, and not at all if none does. For walls that only see each other, paint"
        ' the hollow with cavity = "vacuum". For a hot gas that they all see, leave out view_factors.'
        for index in mesh.faces.boundary[walls.faces[in_hollows(walls)]][:1]
    ]


def _opaque_air(model: Model, mesh: Mesh) -> list[str]:
    """A cavity whose rule includes its radiation is solved as a solid."""
    behind = mesh.region[mesh.faces.cell[np.isin(mesh.faces.boundary, model.walls) & ~mesh.faces.inside]]
    media = [model.media[region] for region in np.unique(behind).tolist()]
    return [
        f"A vacuum touches the air of {place_name(medium.place)}, which counts as an opaque wall there."
        for medium in media
        if medium and medium.cavity
    ][:1]


def radiation_warnings(model: Model, mesh: Mesh) -> list[str]:
    return [*_mirrors(model, mesh), *_hollows(model, mesh), *_opaque_air(model, mesh)] if model.exchanging else []
