"""Finding the gaps in a 2D section of any shape.

A sliver between two edges is often open to the outside. So each corner that lies just off another region's edge is
first joined to it by a bridge. The slivers are then faces of their own: unpainted, and narrow.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from fdheat.solver.model.section import Gap, Section, Shape
from fdheat.support.arrays import Array

from .arrangement import near_pairs
from .frame import Frame
from .gaps import SLENDERNESS, Sliver, as_point, may_have_gap, patch_of
from .painting import UNPAINTED, Painted, circles_of, edges_of
from .plane import directions, distance_to, lengths_of, nearest_on, to_the_right

# Two edges face each other if the cosine between their normals is below this. At 0, every inner corner would count.
_FACING = -0.5
# Edges whose distance varies by less than this part were drawn parallel, so the film between them is meant.
_PARALLEL = 1e-3
_MOST_EXAMINED = 200


@dataclass(frozen=True)
class NearMisses:
    """Each row is an end of one region's edge, and another edge that passes close by."""

    edges: Array  # of all regions, counter-clockwise
    region: Array  # of each edge
    normals: Array  # of each edge, out of its region
    own: Array
    corner: Array
    other: Array
    foot: Array  # the other edge's nearest point

    @classmethod
    def of(cls, section: Section, frame: Frame) -> "NearMisses":
        by_region = [edges_of(region, frame) for region in section.regions]
        edges = np.concatenate(by_region)
        region = np.repeat(np.arange(len(by_region)), list(map(len, by_region)))
        real = np.ptp(edges, axis=1).max(axis=1) > frame.resolution
        edges, region = edges[real], region[real]
        ends = edges.reshape(-1, 2)
        end, other = near_pairs(shapely.points(ends), shapely.linestrings(edges), frame.hairline, most=None)
        foot = nearest_on(edges[other], ends[end])
        off = np.linalg.norm(ends[end] - foot, axis=1) > 4 * frame.resolution
        return cls(
            edges,
            region,
            normals=to_the_right(directions(edges)),
            own=end[off] // 2,
            corner=ends[end[off]],
            other=other[off],
            foot=foot[off],
        )


def _bridges_to_edges(near: NearMisses) -> Array:
    """From each corner to the nearest edge of each region that faces it."""
    normals, step = near.normals, near.corner - near.foot
    outside = (step * normals[near.other]).sum(axis=1) > 0
    facing = np.flatnonzero(outside & ((normals[near.own] * normals[near.other]).sum(axis=1) < _FACING))
    facing = facing[np.argsort(np.linalg.norm(step[facing], axis=1))]
    keys = np.column_stack([near.corner, near.region[near.other]])[facing]
    nearest = facing[np.unique(keys, axis=0, return_index=True)[1]]
    return np.stack([near.corner[nearest], near.foot[nearest]], axis=1)


def bridges(section: Section, frame: Frame, near: NearMisses) -> Array:
    """Short edges that shut each gap off from the outside: from a corner to an edge, or to a circle."""
    ends, normals = near.edges.reshape(-1, 2), np.repeat(near.normals, 2, axis=0)
    edges = [_bridges_to_edges(near)]
    for *centre, radius in circles_of(section).values():
        radial = ends - centre
        distance = np.linalg.norm(radial, axis=1)
        just_outside = (distance > radius + 4 * frame.resolution) & (distance <= radius + frame.hairline)
        close = just_outside & ((radial * normals).sum(axis=1) < _FACING * distance)
        edges.append(np.stack([ends[close], centre + radial[close] * radius / distance[close, None]], axis=1))
    return np.concatenate(edges)


def _neighbours(painted: Painted, edges: Array, face: int) -> tuple[int, int] | None:
    """The two regions with which a face shares most of its outline."""
    beyond = painted.owner[painted.faces_beside[edges].sum(axis=1) - face]
    shared = np.bincount(beyond + 1, lengths_of(painted.curves.ends(edges)))[1:]
    ranked = [int(index) for index in np.argsort(-shared, kind="stable") if shared[index] > 0]
    return (ranked[0], ranked[min(1, len(ranked) - 1)]) if ranked else None


def _outline(ends: Array) -> Shape:
    """The outer ring of the face that has these edges."""
    polygons = shapely.polygonize(shapely.linestrings(ends)).geoms
    outer = max((shapely.Polygon(polygon.exterior) for polygon in polygons), key=lambda polygon: polygon.area)
    return Shape.of_polygon(tuple(outer.exterior.coords)[:-1])


def _narrow_faces(frame: Frame, painted: Painted) -> dict[int, Array]:
    """The edges of each unpainted face that is narrow enough to be a gap."""
    narrow = np.flatnonzero((painted.owner == UNPAINTED) & (painted.width <= frame.hairline))
    order = np.argsort(painted.faces_beside.ravel(), kind="stable")
    starts = np.searchsorted(painted.faces_beside.ravel()[order], [narrow, narrow + 1])
    return {face: order[start:stop] // 2 for face, start, stop in zip(narrow.tolist(), *starts, strict=True)}


def sliver_gaps(section: Section, frame: Frame, painted: Painted) -> list[Gap]:
    """`painted` has been cut by the bridges. The gaps that are closed are painted into it."""
    gaps: dict[int, Gap] = {}
    crossings = {}  # where gaps cross, a face lies between bridges alone
    for face, edges in _narrow_faces(frame, painted).items():
        between = _neighbours(painted, edges, face)
        if between is None:
            crossings[face] = edges
            continue
        if (section.radial and painted.centre[face, 0] < 0) or not may_have_gap(section, between):
            continue
        ends = painted.curves.ends(edges)
        gap = Gap(between, float(painted.width[face]), as_point(painted.centre[face]))
        beside_paint = painted.owner[painted.faces_beside[edges]].max(axis=1) != UNPAINTED
        oblique = frame.is_slanted(ends[:, 1] - ends[:, 0]) | painted.curves.curved[edges]
        slender = lengths_of(ends).sum() / 2 > SLENDERNESS * gap.width
        if gap.width <= frame.snap and (frame.snaps_along_axes or (oblique & beside_paint).any()):
            gaps[face] = replace(gap, patch=patch_of(section, between, _outline(ends)))
        elif slender or any(section.regions[index].circle for index in between):
            gaps[face] = gap
    for face, gap in gaps.items():
        if gap.patch:
            painted.owner[face] = gap.patch[1]
    for face, edges in crossings.items():
        between = _neighbours(painted, edges, face)
        if between and painted.width[face] <= frame.snap:
            patch = patch_of(section, between, _outline(painted.curves.ends(edges)))
            painted.owner[face] = patch[1]
            gaps[face] = Gap(between, float(painted.width[face]), as_point(painted.centre[face]), patch)
    return list(gaps.values())


def painted_slivers(section: Section, frame: Frame, near: NearMisses) -> Iterator[Sliver]:
    """Where a later region stops just short of an earlier one's slanted edge, a sliver of the earlier one is left."""
    normals, under, over = near.normals, near.region[near.other], near.region[near.own]
    depth = ((near.foot - near.corner) * normals[near.other]).sum(axis=1)
    same_way = (normals[near.own] * normals[near.other]).sum(axis=1) > -_FACING
    slanted = frame.is_slanted(np.diff(near.edges[near.other], axis=1)[:, 0])
    candidates = (over > under) & same_way & slanted & (depth > 4 * frame.resolution) & (depth <= frame.snap)
    for row in np.flatnonzero(candidates)[:_MOST_EXAMINED]:
        edge = near.edges[near.own[row]]
        widths = distance_to(near.edges[near.other[row]], edge)
        if np.ptp(widths) <= _PARALLEL * widths.max() or widths.max() > frame.snap:
            continue
        inside = (near.corner[row] + near.foot[row]) / 2 + 1e-3 * (edge.mean(axis=0) - near.corner[row])
        if section.region_at(inside[None])[0] == under[row]:
            yield Sliver(int(under[row]), int(over[row]), float(depth[row]), as_point(near.corner[row]))
