"""Finding the gaps in a 2D section of any shape.

A sliver between two edges is often open to the outside. So each corner that lies just off another region's edge is
first joined to it by a bridge. The slivers are then faces of their own: unpainted, and narrow.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from fdheat.solver.model.section import Gap, Section, Shape
from fdheat.support.arrays import Array

from .arrangement import STRAIGHT, near_pairs
from .frame import Frame
from .gaps import SLENDERNESS, Sliver, as_point, filler, patch_of
from .painting import NO_EDGES, UNPAINTED, Painted, circles_of, edges_of
from .plane import directions, distance_to, nearest_on, to_the_right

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
    own: Array
    corner: Array
    other: Array
    foot: Array  # the other edge's nearest point

    @classmethod
    def of(cls, section: Section, frame: Frame) -> "NearMisses":
        by_region = [edges_of(region, frame) for region in section.regions]
        edges, region = np.concatenate(by_region), np.repeat(np.arange(len(by_region)), list(map(len, by_region)))
        real = np.ptp(edges, axis=1).max(axis=1) > frame.resolution
        edges, region = edges[real], region[real]
        ends = edges.reshape(-1, 2)
        end, other = np.zeros((2, 0), int)
        if len(edges):
            end, other = near_pairs(shapely.points(ends), shapely.linestrings(edges), frame.hairline, most=None)
        foot = nearest_on(edges[other], ends[end])
        off = np.linalg.norm(ends[end] - foot, axis=1) > 4 * frame.resolution
        return cls(edges, region, end[off] // 2, ends[end[off]], other[off], foot[off])

    @property
    def normals(self) -> Array:
        """Of each edge, out of its region."""
        return to_the_right(directions(self.edges))


def _bridges_to_edges(near: NearMisses) -> Array:
    """From each corner to the nearest edge of each region that faces it."""
    normals, step = near.normals, near.corner - near.foot
    outside = (step * normals[near.other]).sum(axis=1) > 0
    facing = np.flatnonzero(outside & ((normals[near.own] * normals[near.other]).sum(axis=1) < _FACING))
    facing = facing[np.argsort(np.linalg.norm(step[facing], axis=1))]
    keys = np.column_stack([near.corner, near.region[near.other]])[facing]
    nearest = facing[np.unique(keys, axis=0, return_index=True)[1]]
    return np.stack([near.corner[nearest], near.foot[nearest]], axis=1)


def _bridges_to_circles(section: Section, frame: Frame, near: NearMisses) -> Array:
    ends, normals, found = near.edges.reshape(-1, 2), np.repeat(near.normals, 2, axis=0), [NO_EDGES]
    for *centre, radius in circles_of(section).values():
        radial = ends - centre
        distance = np.linalg.norm(radial, axis=1)
        just_outside = (distance > radius + 4 * frame.resolution) & (distance <= radius + frame.hairline)
        close = just_outside & ((radial * normals).sum(axis=1) < _FACING * distance)
        found.append(np.stack([ends[close], centre + radial[close] * radius / distance[close, None]], axis=1))
    return np.concatenate(found)


def bridges(section: Section, frame: Frame, near: NearMisses) -> Array:
    """Short edges that shut each gap off from the outside."""
    return np.concatenate([_bridges_to_edges(near), _bridges_to_circles(section, frame, near)])


def _neighbours(painted: Painted, edges: Array, face: int) -> tuple[int, int] | None:
    """The two regions with which a face shares most of its outline."""
    beyond = painted.owner[painted.faces_beside[edges].sum(axis=1) - face]
    ends = painted.curves.points[painted.curves.edges[edges]]
    shared = np.bincount(beyond + 1, np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))[1:]
    ranked = [int(index) for index in np.argsort(-shared, kind="stable") if shared[index] > 0]
    return (ranked[0], ranked[min(1, len(ranked) - 1)]) if ranked else None


def _outline(painted: Painted, edges: Array) -> tuple[tuple[float, ...], ...]:
    """The outer ring of a face."""
    polygons = shapely.polygonize(shapely.linestrings(painted.curves.points[painted.curves.edges[edges]])).geoms
    outer = max((shapely.Polygon(polygon.exterior) for polygon in polygons), key=lambda polygon: polygon.area)
    return tuple(outer.exterior.coords)[:-1]


def sliver_gaps(section: Section, frame: Frame, painted: Painted) -> list[Gap]:
    """`painted` has been cut by the bridges. The gaps that are closed are painted into it."""
    curves, found = painted.curves, []
    narrow = np.flatnonzero((painted.owner == UNPAINTED) & (painted.width <= frame.hairline))
    order = np.argsort(painted.faces_beside.ravel(), kind="stable")
    starts = np.searchsorted(painted.faces_beside.ravel()[order], [narrow, narrow + 1])
    waiting = {face: order[start:stop] // 2 for face, start, stop in zip(narrow.tolist(), *starts, strict=True)}
    for face, edges in list(waiting.items()):
        if (between := _neighbours(painted, edges, face)) is None:
            continue
        del waiting[face]
        if section.radial and painted.centre[face, 0] < 0:
            continue
        regions = [section.regions[index] for index in between]
        if not any(region.solid for region in regions) or any(region.void for region in regions):
            continue
        ends = curves.points[curves.edges[edges]]
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        width, centre = float(painted.width[face]), as_point(painted.centre[face])
        beside_paint = painted.owner[painted.faces_beside[edges]].max(axis=1) != UNPAINTED
        oblique = frame.is_slanted(ends[:, 1] - ends[:, 0]) | (curves.circle[edges] != STRAIGHT)
        if width <= frame.snap and (frame.snaps_along_axes or (oblique & beside_paint).any()):
            patch = patch_of(section, filler(section, between), Shape.of_polygon(_outline(painted, edges)))
            found.append((face, Gap(between, width, centre, patch)))
        elif lengths.sum() / 2 > SLENDERNESS * width or any(region.circle for region in regions):
            found.append((face, Gap(between, width, centre)))
    for face, gap in found:
        if gap.patch:
            painted.owner[face] = gap.patch[1]
    # Where gaps cross, a face lies between bridges alone.
    for face, edges in waiting.items():
        if painted.width[face] <= frame.snap and (between := _neighbours(painted, edges, face)):
            patch = patch_of(section, filler(section, between), Shape.of_polygon(_outline(painted, edges)))
            painted.owner[face] = patch[1]
            found.append((face, Gap(between, float(painted.width[face]), as_point(painted.centre[face]), patch)))
    return [gap for _, gap in found]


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
