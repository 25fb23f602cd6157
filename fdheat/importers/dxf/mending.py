"""Making a drawing's regions fit each other, so that a solve has no gaps to close and no slivers to mesh."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdheat.solver.geometry.gaps import SLENDERNESS
from fdheat.solver.geometry.plane import directions, ring
from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array

from .arcs import BLUR, DrawnArcs
from .borders import Borders
from .layout import Coat
from .outlines import DrawnShape, Ring, areas_of

# An outline has a corner where it turns by more than this, in radians. The chords of an arc turn by 0.2 at most.
_CORNER_TURN = 0.5
# A gap is filled up to a corner that lies within this part of its mouth's width. A solve would take a notch half as
# deep for a gap of its own. Far deeper ones are steps that were drawn.
_CORNER_REACH = 2 / SLENDERNESS


class Speck(NamedTuple):
    material: str
    place: Array


def without_specks(shapes: list[DrawnShape], size: float) -> tuple[list[DrawnShape], list[Speck]]:
    """And the outlines that were dropped, for being no larger than `size` either way. A circle is always meant."""

    def is_speck(outline: Ring) -> bool:
        left, bottom, right, top = outline.polygon.bounds
        return not outline.circle and max(right - left, top - bottom) <= size

    specks = [
        Speck(shape.material, shapely.get_coordinates(outline.polygon)[0])
        for shape in shapes
        for outline in (shape.outline, *shape.holes)
        if is_speck(outline)
    ]
    kept = [shape for shape in shapes if not is_speck(shape.outline)]
    return [replace(shape, holes=tuple(hole for hole in shape.holes if not is_speck(hole))) for shape in kept], specks


class Patch(NamedTuple):
    """A piece of a gap, as the solver would close it."""

    area: Any  # Shapely's
    owner: int  # the region that grows by it
    is_between_two: bool  # a piece that lies along only one region is a shard of some gap, or a slot


def patches_of(section: Section, metres: float) -> list[Patch]:
    patches, shift = [], [section.units.shift(axis) for axis in (0, 1)]
    for gap in section.gaps:
        if gap.patch:
            shape, owner = gap.patch
            area = shapely.Polygon(shape.polygon) if shape.polygon else shapely.box(*np.ravel(shape.bounds, "F"))
            area = shapely.Polygon((shapely.get_coordinates(area) + shift) / metres)
            patches.append(Patch(area, owner, gap.between[0] != gap.between[1]))
    return patches


def _corners_of(solid: Any) -> Array:
    corners = []
    for outline in shapely.get_rings(areas_of(solid)):
        edges = ring(shapely.get_coordinates(outline)[:-1])
        heading = directions(edges)
        cosines = (heading * np.roll(heading, 1, axis=0)).sum(axis=1)
        corners.append(edges[cosines < np.cos(_CORNER_TURN), 0])
    return np.concatenate(corners)


@dataclass(frozen=True)
class Mender:
    """Lengths are in the drawing's unit."""

    arcs: DrawnArcs
    tolerance: float  # of chords
    step: float  # to which coordinates are rounded

    def _union(self, areas: list[Any]) -> list[Any]:
        """Its parts, without the holes that only rounding leaves."""
        parts = areas_of(shapely.union_all(areas_of(shapely.make_valid(areas)), grid_size=self.step))
        return [shapely.Polygon(part.exterior, [hole.exterior for hole in self._holes(part)]) for part in parts]

    def _is_rounding(self, area: Any) -> bool:
        return bool(area.area <= BLUR * self.step * area.length / 2)

    def _holes(self, area: Any) -> list[Any]:
        return [hole for hole in map(shapely.Polygon, area.interiors) if not self._is_rounding(hole)]

    def _without(self, area: Any, others: Any) -> list[Any]:
        parts = areas_of(shapely.difference(area, others, grid_size=self.step))
        return [part for part in parts if not self._is_rounding(part)]

    def _with_straight_mouths(self, gap: Any, solid: Any) -> list[Any]:
        """Its pieces leave a ragged edge where it opens. One that runs along the axes is kept."""
        corners = shapely.get_coordinates(gap.exterior)
        on_wall = shapely.dwithin(solid, shapely.points(corners), BLUR * self.step)
        if on_wall.all() or on_wall.sum() < 4 or (np.diff(corners, axis=0) == 0).any(axis=1).all():
            return [gap]
        straight = shapely.MultiPolygon(self._union([shapely.Polygon(corners[on_wall])]))
        return self._without(straight, shapely.union_all([solid, *map(shapely.Polygon, gap.interiors)]))

    def _up_to_corners(self, gap: Any, solid: Any, corners: Array) -> list[Any]:
        """A mouth runs square to one wall, so it may just miss the corner of that wall and leave a notch."""
        edges = ring(shapely.get_coordinates(gap.exterior)[:-1])
        mouths = edges[~shapely.dwithin(solid, shapely.points(edges.mean(axis=1)), BLUR * self.step)]
        vertices, notches = shapely.get_coordinates(solid), []
        for mouth in mouths:
            reach = _CORNER_REACH * np.linalg.norm(mouth[1] - mouth[0])
            for end in mouth:
                miss = np.linalg.norm(corners - end, axis=1).min(initial=np.inf)
                if BLUR * self.step < miss <= reach:
                    wall = vertices[np.linalg.norm(vertices - end, axis=1) <= miss]
                    notches.append(shapely.MultiPoint([*mouth, *wall]).convex_hull)
        return self._without(shapely.MultiPolygon(self._union([gap, *notches])), solid) if notches else [gap]

    def _gaps(self, solid: Any, patches: list[Patch], slips: list[Any], snap: float) -> list[Any]:
        """Whole gaps, with the pockets that their pieces shut off.

        The solver's bridges also cut small wide spaces into narrow pieces. So whatever a disc of `snap` can reach is
        left open. So is a gap that opens somewhere and has no slip in it, which is a wedge or a slot.
        """
        centres = solid.envelope.buffer(2 * snap).difference(solid).buffer(-snap / 2)
        wide, areas = centres.buffer(snap / 2), np.array([patch.area for patch in patches], object)
        shapely.prepare([centres, wide])
        areas = areas[~shapely.intersects(centres, areas)]
        narrow = [area for area in areas if not wide.contains(area.point_on_surface())]
        spaces = [space for part in self._union([solid, *narrow]) for space in self._holes(part)]
        pockets = [space for space in spaces if not centres.intersects(space)]
        marked, blur = shapely.STRtree(slips), BLUR * self.step
        walls, corners = solid.buffer(blur, quad_segs=1), _corners_of(solid)
        return [
            piece
            for gap in self._without(shapely.MultiPolygon(self._union(narrow + pockets)), solid)
            if marked.query(gap, "dwithin", blur).size or walls.covers(gap.exterior)
            for straight in self._with_straight_mouths(gap, solid)
            for piece in self._up_to_corners(straight, solid, corners)
        ]

    def _shares(self, gap: Any, patches: list[Patch]) -> Iterator[tuple[int, Any]]:
        """The parts of a gap, by the region that each goes to. A shard goes with the part that it lies along."""
        within = [patch for patch in patches if gap.intersects(patch.area.point_on_surface())]
        deciding = [patch for patch in within if patch.is_between_two] or within
        owners = sorted({patch.owner for patch in deciding})
        if len(owners) < 2:
            yield from ((owner, gap) for owner in owners)
            return
        shares = [self._union([patch.area for patch in deciding if patch.owner == owner]) for owner in owners]
        wholes = [shapely.MultiPolygon(share) for share in shares]
        for owner, share in zip(owners, shares, strict=True):
            yield from ((owner, part) for part in share)
        for shard in self._without(gap, shapely.union_all(wholes)):
            contact = shapely.area(shapely.intersection(shard.buffer(BLUR * self.step), wholes))
            yield owners[int(contact.argmax())], shard

    def _grown(self, coat: Coat, patches: list[Any]) -> tuple[Coat, list[Coat]]:
        """A region with its patches, and those that must stand alone, since a polygon has one part and no holes."""
        polygon, apart = coat.ring.polygon, []
        for patch in self._union(patches):
            joined = self._union([polygon, patch])
            if len(joined) == 1 and not joined[0].interiors:
                polygon = joined[0]
            else:
                apart.append(Coat(Ring(shapely.Polygon(patch.exterior)), coat.material, is_patch=True))
        return coat if polygon is coat.ring.polygon else coat._replace(ring=Ring(polygon)), apart

    def closed(self, coats: list[Coat], patches: list[Patch], slips: list[Any], snap: float) -> list[Coat]:
        """With their gaps filled, where one of the points `slips` lies.

        The spaces that the regions then enclose come first, as holes for the user to fill.
        """
        solid = shapely.MultiPolygon(self._union([coat.ring.polygon for coat in coats]))
        shapely.prepare(solid)
        shares = defaultdict(list)
        for gap in self._gaps(solid, patches, slips, snap):
            for owner, part in self._shares(gap, patches):
                shares[owner].append(part)
        grown = [self._grown(coat, shares[index]) for index, coat in enumerate(coats)]
        coats = [patch for _, apart in grown for patch in apart] + [coat for coat, _ in grown]
        whole = self._union([coat.ring.polygon for coat in coats])
        return [Coat(Ring(space), None) for part in whole for space in self._holes(part)] + coats

    def with_arcs(self, coats: list[Coat], shortest: float) -> tuple[list[Coat], int]:
        """And without sides under `shortest`, of which it returns the number.

        A circle stays one, unless a polygon shares a part of it: rounded corners would not lie on it.
        """
        outlines = [shapely.get_coordinates(coat.ring.polygon.exterior)[:-1] for coat in coats]
        borders, bent = Borders(outlines, self.arcs, self.step), []
        coats, dropped = [coats[source] for source in borders.sources], borders.drop_short_sides(shortest)
        for coat, contour, neighbours in zip(coats, borders.contours(), borders.neighbours, strict=True):
            if coat.ring.circle and all(coats[other].ring.circle for other in neighbours):
                bent.append(coat)
            elif contour is not None:
                bent.append(coat._replace(ring=Ring(coat.ring.polygon, contour=contour)))
        return bent, dropped
