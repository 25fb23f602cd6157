"""Finding the gaps in a 2D section of any shape.

A sliver between two edges is often open to the outside. So each corner that lies just off another region's edge is
first joined to it by a bridge. The slivers are then faces of their own: unpainted, and narrow.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdheat.case.contours import Bends
from fdheat.solver.model.section import Gap, Section, Shape
from fdheat.support.arrays import Array

from .arrangement import Curves, near_pairs
from .frame import Frame
from .gaps import SLENDERNESS, Sliver, as_point, described, may_have_gap, patch_of, region_name
from .painting import UNPAINTED, Painted, circles_of, sides_of
from .plane import lengths_of, nearest_on
from .widths import with_true_widths

# Two edges face each other if the cosine between their normals is below this. At 0, every inner corner would count.
_FACING = -0.5
# Edges whose distance varies by less than this part were drawn parallel, so the film between them is meant.
_PARALLEL = 1e-3
_MOST_EXAMINED = 200


@dataclass(frozen=True)
class NearMisses:
    """Each row is a tip of one region's side, and another side that passes close by.

    The tips of a side are its ends, and an arc's middle too: two arcs between the same corners may miss only there.
    """

    sides: Bends  # of all regions, counter-clockwise
    region: Array  # of each side
    tips: Array
    tip_normals: Array  # out of the tip's region
    own: Array
    corner: Array
    normal: Array
    other: Array
    foot: Array  # the other side's nearest point
    foot_normal: Array

    @classmethod
    def of(cls, section: Section, frame: Frame) -> "NearMisses":
        by_region = [sides_of(region, frame) for region in section.regions]
        sides = Bends.joined(by_region)
        region = np.repeat(np.arange(len(by_region)), list(map(len, by_region)))
        real = np.ptp(sides.ends, axis=1).max(axis=1) > frame.resolution
        sides, region = sides[real], region[real]
        arcs = np.flatnonzero(sides.curved)
        side = np.append(np.repeat(np.arange(len(sides)), 2), arcs)
        tips = np.concatenate([sides.ends.reshape(-1, 2), sides[arcs].at(0.0)])
        normals = sides[side].normals(np.append(np.tile([-1.0, 1.0], len(sides)), np.zeros(len(arcs))))

        tip, other = near_pairs(shapely.points(tips), sides.covers(), frame.hairline, most=None)
        others = sides[other]
        places = others.places_of(tips[tip])
        # From the ends, a foot on a side along an axis has exactly that side's coordinate.
        foot = np.where(others.curved[:, None], others.at(places), nearest_on(others.ends, tips[tip]))
        distance = np.linalg.norm(tips[tip] - foot, axis=1)
        off = (distance > 4 * frame.resolution) & ((distance <= frame.hairline) | ~others.curved)
        return cls(
            sides,
            region,
            tips,
            normals,
            own=side[tip[off]],
            corner=tips[tip[off]],
            normal=normals[tip[off]],
            other=other[off],
            foot=foot[off],
            foot_normal=others.normals(places)[off],
        )


def _bridges_to_edges(near: NearMisses) -> Array:
    """From each corner to the nearest edge of each region that faces it."""
    step = near.corner - near.foot
    outside = (step * near.foot_normal).sum(axis=1) > 0
    facing = np.flatnonzero(outside & ((near.normal * near.foot_normal).sum(axis=1) < _FACING))
    facing = facing[np.argsort(np.linalg.norm(step[facing], axis=1))]
    keys = np.column_stack([near.corner, near.region[near.other]])[facing]
    nearest = facing[np.unique(keys, axis=0, return_index=True)[1]]
    return np.stack([near.corner[nearest], near.foot[nearest]], axis=1)


def bridges(section: Section, frame: Frame, near: NearMisses) -> Array:
    """Short edges that shut each gap off from the outside: from a corner to an edge, or to a circle."""
    ends, normals = near.tips, near.tip_normals
    edges = [_bridges_to_edges(near)]
    for *centre, radius in circles_of(section).values():
        radial = ends - centre
        distance = np.linalg.norm(radial, axis=1)
        just_outside = (distance > radius + 4 * frame.resolution) & (distance <= radius + frame.hairline)
        close = just_outside & ((radial * normals).sum(axis=1) < _FACING * distance)
        edges.append(np.stack([ends[close], centre + radial[close] * radius / distance[close, None]], axis=1))
    found, chords = np.concatenate(edges), near.sides.ends[near.sides.curved]
    if not len(chords):
        return found
    # The chord of an arc would shut off nothing but that arc's own bulge.
    apart, _ = KDTree(np.concatenate([chords, chords[:, ::-1]]).reshape(-1, 4)).query(found.reshape(-1, 4))
    return found[apart > 4 * frame.resolution]


def _neighbours(painted: Painted, edges: Array, face: int) -> tuple[int, int] | None:
    """The two regions with which a face shares most of its outline."""
    beyond = painted.owner[painted.faces_beside[edges].sum(axis=1) - face]
    shared = np.bincount(beyond + 1, lengths_of(painted.curves.ends(edges)))[1:]
    ranked = [int(index) for index in np.argsort(-shared, kind="stable") if shared[index] > 0]
    return (ranked[0], ranked[min(1, len(ranked) - 1)]) if ranked else None


def _outline(curves: Curves, edges: Array) -> Shape:
    """The outer ring of the face that has these edges."""
    ends, arcs = curves.ends(edges), edges[curves.curved[edges]]
    polygons = shapely.polygonize(shapely.linestrings(ends)).geoms
    outer = max((shapely.Polygon(polygon.exterior) for polygon in polygons), key=lambda polygon: polygon.area)
    bulges = {}
    for (start, end), bulge in zip(curves.ends(arcs), curves.bulges[arcs].tolist(), strict=True):
        bulges[*start, *end], bulges[*end, *start] = (bulge,), (-bulge,)
    sides = pairwise(outer.exterior.coords)
    return Shape.of_polygon(tuple(start + bulges.get(start + end, ()) for start, end in sides))


def _edges_by_face(painted: Painted, narrow: Array) -> dict[int, Array]:
    """The edges of each of these faces."""
    order = np.argsort(painted.faces_beside.ravel(), kind="stable")
    starts = np.searchsorted(painted.faces_beside.ravel()[order], [narrow, narrow + 1])
    return {face: order[start:stop] // 2 for face, start, stop in zip(narrow.tolist(), *starts, strict=True)}


def sliver_gaps(section: Section, frame: Frame, painted: Painted) -> list[Gap]:
    """`painted` has been cut by the bridges. The gaps that are closed are painted into it."""
    unpainted = painted.owner == UNPAINTED
    painted = with_true_widths(painted, unpainted, frame)
    narrow = np.flatnonzero(unpainted & (painted.width <= frame.hairline))
    gaps: dict[int, Gap] = {}
    crossings = {}  # where gaps cross, a face lies between bridges alone
    for face, edges in _edges_by_face(painted, narrow).items():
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
            gaps[face] = replace(gap, patch=patch_of(section, between, _outline(painted.curves, edges)))
        elif slender or any(section.regions[index].circle for index in between):
            gaps[face] = gap
    for face, gap in gaps.items():
        if gap.patch:
            painted.owner[face] = gap.patch[1]
    for face, edges in crossings.items():
        between = _neighbours(painted, edges, face)
        if between and painted.width[face] <= frame.snap:
            patch = patch_of(section, between, _outline(painted.curves, edges))
            painted.owner[face] = patch[1]
            gaps[face] = Gap(between, float(painted.width[face]), as_point(painted.centre[face]), patch)
    return list(gaps.values())


def leak_warnings(section: Section, frame: Frame, painted: Painted) -> list[str]:
    """Of the widest gap beside an arc through which an earlier region of a boundary shows. It cannot be closed."""
    is_fluid = np.array([region.boundary is not None for region in section.regions] + [False])[painted.owner]
    painted = with_true_widths(painted, is_fluid, frame)
    narrow = np.flatnonzero(is_fluid & (painted.width <= frame.snap))
    for face, edges in _edges_by_face(painted, narrow[np.argsort(-painted.width[narrow])]).items():
        fluid, width = int(painted.owner[face]), float(painted.width[face])
        beyond = painted.owner[painted.faces_beside[edges].sum(axis=1) - face]
        walls = np.unique(beyond[section.solidity[beyond] & (beyond > fluid)]).tolist()
        slender = lengths_of(painted.curves.ends(edges)).sum() / 2 > max(SLENDERNESS * width, frame.hairline)
        if len(walls) > 1 and slender and painted.curves.curved[edges].any():
            gap = Gap((walls[0], walls[-1]), width, as_point(painted.centre[face]))
            return [
                f"There is a gap {described(section, gap)}. {region_name(section, fluid)} shows through it, so that"
                " boundary holds on both of its sides. If that is not meant, give both regions the same arc, or let"
                " the earlier one reach under the later."
            ]
    return []


def painted_slivers(section: Section, frame: Frame, near: NearMisses) -> Iterator[Sliver]:
    """Where a later region stops just short of an earlier one's slanted edge, a sliver of the earlier one is left."""
    under, over = near.region[near.other], near.region[near.own]
    depth = ((near.foot - near.corner) * near.foot_normal).sum(axis=1)
    same_way = (near.normal * near.foot_normal).sum(axis=1) > -_FACING
    slanted = frame.is_slanted(np.diff(near.sides.ends[near.other], axis=1)[:, 0]) | near.sides.curved[near.other]
    candidates = (over > under) & same_way & slanted & (depth > 4 * frame.resolution) & (depth <= frame.snap)
    for row in np.flatnonzero(candidates)[:_MOST_EXAMINED]:
        tips = near.sides[np.full(3, near.own[row])].at(np.array([-1.0, 0.0, 1.0]))
        widths = near.sides[np.full(3, near.other[row])].distances(tips)
        if np.ptp(widths) <= _PARALLEL * widths.max() or widths.max() > frame.snap:
            continue
        theirs = near.sides[near.region == under[row]]
        if theirs.distances(near.corner[row]).min() <= 4 * frame.resolution:  # both were drawn to this corner
            continue
        inside = (near.corner[row] + near.foot[row]) / 2 + 1e-3 * (tips[1] - near.corner[row])
        if section.region_at(inside[None])[0] == under[row]:
            yield Sliver(int(under[row]), int(over[row]), float(depth[row]), as_point(near.corner[row]))
