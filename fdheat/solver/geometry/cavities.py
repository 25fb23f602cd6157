"""The separate spaces that a region, such as a cavity, falls into, once later regions are painted over it."""

from typing import Any

import numpy as np

from fdheat.solver.model.medium import Medium
from fdheat.solver.model.section import Section, Shape
from fdheat.support.arrays import Array

# With this many chords to a quarter of a circle, its area is right to 3e-5.
_CHORDS = 128
# As a part of the size of the largest polygon with arcs: how far chords lie from them. All polygons have the same,
# so that two with an arc in common leave no slivers between their chords.
_SAG = 3e-6
# A space with less than this part of its region's area is a sliver of rounding, and counts with its nearest.
_SLIVER = 1e-4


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


def space_at(medium: Medium, points: Array) -> Array:
    """For each point, the index of the nearest of a cavity's spaces."""
    import shapely

    spaces = np.zeros(len(points), int)
    if len(medium.air) == 1:
        return spaces
    outside = np.ones(len(points), bool)
    for index, air in enumerate(medium.air):
        inside = shapely.contains_xy(air.outline, *points.T)
        spaces[inside], outside[inside] = index, False
    spaces[outside] = shapely.STRtree([air.outline for air in medium.air]).nearest(shapely.points(points[outside]))
    return spaces
