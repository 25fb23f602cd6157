"""The separate spaces that a region, such as a cavity, falls into, once later regions are painted over it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fdheat.solver.model.medium import Medium
from fdheat.solver.model.section import Section, Shape
from fdheat.support.arrays import Array

from .plane import to_the_right

# With this many chords to a quarter of a circle, its area is right to 3e-5.
_CHORDS = 128
# As a part of the size of the largest polygon with arcs: how far chords lie from them. All polygons have the same,
# so that two with an arc in common leave no slivers between their chords.
_SAG = 3e-6
# A space with less than this part of its region's area is a sliver of rounding, and counts with its nearest.
_SLIVER = 1e-4
# A wall whose two extents differ by less than this part of its length is at 45 degrees, but for rounded coordinates.
_DIAGONAL = 1e-4


def _polygon(region: Shape, reach: float, sag: float) -> Any:
    import shapely

    if region.circle:
        return shapely.Point(region.circle.center).buffer(region.circle.radius, quad_segs=_CHORDS)
    if region.has_arcs:  # the chords of a very thin one may cross
        return shapely.Polygon(region.contour.flattened(sag)).buffer(0)
    if region.polygon:
        return shapely.Polygon(region.polygon)
    return shapely.box(*np.clip(region.bounds, -reach, reach).T.ravel())


def visible_parts(section: Section, indices: list[int]) -> dict[int, list[Any]]:
    """Of each of these regions: Shapely polygons, the largest first."""
    import shapely

    reach = 1e3 * max(float(np.abs(axis).max(initial=0.0)) for axis in section.landmarks) or 1.0  # of endless ones
    sizes = [np.ptp(region.bounds, axis=1).max() for region in section.regions if region.has_arcs]
    sag = _SAG * min(max(sizes, default=0.0), float(np.ptp(section.solid_bounds, axis=1).max()))
    polygons = [_polygon(region, reach, sag) for region in section.regions]
    tree = shapely.STRtree(polygons)

    def spaces(index: int) -> list[Any]:
        whole = polygons[index]
        if section.radial:
            whole = shapely.clip_by_rect(whole, 0, -reach, reach, reach)
        later = [polygons[other] for other in tree.query(whole) if other > index]
        parts = shapely.get_parts(whole.difference(shapely.union_all(later)))
        return sorted((part for part in parts if part.area > _SLIVER * whole.area), key=lambda part: -part.area)

    return {index: spaces(index) for index in indices}


def _nearest_outline(outlines: list[Any], points: Array) -> Array:
    import shapely

    nearest = np.zeros(len(points), int)
    if len(outlines) == 1:
        return nearest
    outside = np.ones(len(points), bool)
    for index, outline in enumerate(outlines):
        inside = shapely.contains_xy(outline, *points.T)
        nearest[inside], outside[inside] = index, False
    nearest[outside] = shapely.STRtree(outlines).nearest(shapely.points(points[outside]))
    return nearest


def space_at(medium: Medium, points: Array) -> Array:
    """For each point, the index of the nearest of a cavity's spaces."""
    return _nearest_outline([air.outline for air in medium.air], points)


def cells_by_space(outlines: Mapping[int, list[Any]], region: Array, corners: Array) -> dict[tuple[int, int], Array]:
    """The cells in each space, by its region and its number. `region` and `corners` are those of all cells."""
    by_space: dict[tuple[int, int], Array] = {}
    for index, spaces in outlines.items():
        cells = np.flatnonzero(region == index)
        if spaces and cells.size:
            numbers = _nearest_outline(spaces, corners[cells].mean(axis=1))
            by_space |= {(index, number): cells[numbers == number] for number in np.unique(numbers).tolist()}
    return by_space


def rim_of(cells: Array, facing: Array, corners: int) -> Array:
    """The sides of some cells that face none of those cells. They are numbered as in `Sides`."""
    sides = (corners * cells[:, None] + np.arange(corners)).ravel()
    return sides[~np.isin(facing[sides], sides)]


def side_lengths(steps: Array) -> Array:
    """(2, 2, ...): what each step counter-clockwise round a cavity adds to its [[left, right], [bottom, top]].

    A wall belongs to the side that it faces within 45 degrees. One at just that angle is shared by two.
    """
    outward, lengths = np.moveaxis(to_the_right(steps), -1, 0), np.linalg.norm(steps, axis=-1)
    lead = np.abs(outward) - np.abs(outward[::-1])
    shares = np.where(np.abs(lead) <= _DIAGONAL * lengths, 0.5, lead > 0)
    return np.stack([outward < 0, outward > 0], axis=1) * (shares * lengths)[:, None]
