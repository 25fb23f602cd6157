"""How a drawing's shapes lie: whether they are one detail, in what order they are painted, and what is left empty."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdheat.solver.geometry.connectivity import components
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .misses import find_misses
from .outlines import DrawnShape, Ring, areas_of

# Two parts belong to one detail if they are nearer than this part of the smaller one's size, as a wall's leaves are.
_NEAR = 0.2
# One detail has no more parts that touch nothing than this.
_MOST_LOOSE_PARTS = 5
# A shape that encloses this many groups of several shapes is the border of a sheet, and no body with inserts.
_GROUPS_IN_A_BORDER = 4
_WINDOWS_LISTED = 4


class Coat(NamedTuple):
    """One region, in the order of painting."""

    ring: Ring
    material: str | None  # None where it is empty
    is_patch: bool = False  # whether it was not drawn, and only fills a gap


def _groups(polygons: Array, reach: Array) -> list[Array]:
    """The indices of polygons that are linked by being within each other's `reach`."""
    first, second = shapely.STRtree(polygons).query(polygons, "dwithin", reach)
    count = len(polygons)
    is_mutual = np.isin(first * count + second, second * count + first)
    group = components(count, first[is_mutual], second[is_mutual])
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])


def _refusal(polygons: Array, groups: list[Array]) -> CaseError:
    boxes = sorted((shapely.total_bounds(polygons[group]) for group in groups), key=lambda b: -(b[2:] - b[:2]).prod())
    windows = []
    for box in boxes[:_WINDOWS_LISTED]:
        margin = 0.02 * (box[2:] - box[:2]).max()
        rounded = np.round(box + margin * np.array([-1, -1, 1, 1]), -int(np.floor(np.log10(margin))))
        windows.append("--window " + " ".join(f"{value + 0:.12g}" for value in rounded))
    return CaseError(
        f"holds {len(groups)} separate details, but a case is one. Choose it by two corners, as in: "
        + "; ".join(windows)
    )


def loose_parts(shapes: list[DrawnShape], gap: float) -> list[Array]:
    """The indices of the shapes in each part that touches no other."""
    polygons = np.array([shape.outline.polygon for shape in shapes])
    return _groups(polygons, np.full(len(polygons), gap))


def enclosed_by_first(shapes: list[DrawnShape]) -> bool:
    """Whether the largest shape, which comes first, lies round all others and touches none."""
    outer, *inner = (shape.outline.polygon for shape in shapes)
    return bool(inner) and bool(shapely.contains_properly(outer, inner).all())


def refuse_several_details(shapes: list[DrawnShape], gap: float) -> None:
    polygons, parts = np.array([shape.outline.polygon for shape in shapes]), loose_parts(shapes, gap)
    if len(parts) > _MOST_LOOSE_PARTS:
        raise _refusal(polygons, parts)
    wholes = np.array([shapely.union_all(polygons[part]) for part in parts])
    sizes = np.diff(shapely.bounds(wholes).reshape(-1, 2, 2), axis=1).max(axis=(1, 2))
    details = _groups(wholes, _NEAR * sizes)
    if len(details) > 1:
        raise _refusal(wholes, details)
    if enclosed_by_first(shapes):
        inner = loose_parts(shapes[1:], gap)
        if sum(len(part) > 1 for part in inner) >= _GROUPS_IN_A_BORDER:
            raise _refusal(polygons[1:], inner)


def _wider_than(area: Any, width: float) -> Any:
    """What is left of an area without its slivers."""
    return area.buffer(-width / 2, join_style="mitre").buffer(width / 2, join_style="mitre")


class Painting:
    """Large shapes are painted first, each followed by its holes. `shapes` are in that order."""

    def __init__(self, shapes: list[DrawnShape], gap: float, tolerance: float, step: float) -> None:
        self._solids = np.array([shape.solid for shape in shapes])
        self._tree, self._step = shapely.STRtree(self._solids), step
        self._sliver = max(gap, 4 * step)  # the widest. Even with no gap, rounding moves each of its two sides
        self.hidden: Counter[str] = Counter()  # by material: the shapes that others cover
        self.filled_slivers = 0  # between a hole and what lies in it
        self._noise = max(min(gap, 2 * tolerance), 4 * step)  # the width between two sets of chords of one curve
        self.misses = find_misses(self._solids, gap, tolerance, step)
        whole = shapely.union_all([shape.outline.polygon for shape in shapes])
        self._spaces = [shapely.Polygon(ring) for part in areas_of(whole) for ring in part.interiors]
        self.coats: list[Coat] = []
        for index, shape in enumerate(shapes):
            showing = self._solids[index].difference(self._later(self._solids[index], index))
            if showing.area <= 2 * step * shape.outline.polygon.length:
                self.hidden[shape.material] += 1
                continue
            self.coats.append(Coat(shape.outline, shape.material))
            self.coats += [Coat(ring, None) for hole in shape.holes for ring in self._left_empty(hole, index)]
        self.coats = self._without_covered_voids(self.coats)

    def _without_covered_voids(self, coats: list[Coat]) -> list[Coat]:
        """Where a ring fills a hole, all that is left of that hole is the ring's own, which is painted after it."""
        polygons = np.array([coat.ring.polygon for coat in coats])
        tree = shapely.STRtree(polygons)

        def shows(index: int) -> bool:
            near = tree.query(polygons[index], "intersects")
            showing = polygons[index].difference(shapely.union_all(polygons[near[near > index]]))
            return showing.equals(polygons[index]) or showing.area > self._step * showing.length

        return [coat for index, coat in enumerate(coats) if coat.material is not None or shows(index)]

    def _later(self, area: Any, index: int) -> Any:
        near = self._tree.query(area, "intersects")
        return shapely.union_all(self._solids[near[near > index]])

    def _thin_parts(self, area: Any, width: float) -> list[Any]:
        return areas_of(area.difference(_wider_than(area, width).buffer(self._step, join_style="mitre")))

    def _without_slits(self, space: Any, snap: float) -> list[Any]:
        """A painted void is never closed, so it must not reach into the slits that `snap` is to close."""
        width = max(snap, self._noise)
        if _wider_than(space, width).is_empty:
            return []
        across = shapely.STRtree([miss.line for miss in self.misses if miss.width <= snap])
        slits = [part for part in self._thin_parts(space, width) if across.query(part, "intersects").size]
        rest = areas_of(space.difference(shapely.union_all(slits), grid_size=self._step))
        return [shapely.Polygon(part.exterior) for part in rest if not _wider_than(part, width).is_empty]

    def regions(self, snap: float) -> list[Coat]:
        """The spaces that several shapes enclose together come first, so that the user can fill them."""
        voids = [Coat(Ring(part), None) for space in self._spaces for part in self._without_slits(space, snap)]
        return voids + self.coats

    def _left_empty(self, hole: Ring, index: int) -> list[Ring]:
        """A painted void is never closed, so it must not leave a slit round a shape that all but fills the hole."""
        filling = self._later(hole.polygon, index)
        if filling.is_empty:
            return [hole]
        empty = hole.polygon.difference(filling)
        slivers = [part for part in self._thin_parts(empty, self._sliver) if part.distance(filling) <= self._step]
        self.filled_slivers += sum(part.area > self._step * part.length for part in slivers)
        left = areas_of(empty.difference(shapely.union_all(slivers)))
        if left and not slivers:
            return [hole]
        return [Ring(shapely.Polygon(part.exterior)) for part in left if part.area > self._step * part.length]

    def crossings(self, shapes: list[DrawnShape]) -> dict[tuple[str, str], Array]:
        """A place for each lower and upper material that overlap, where the upper does not lie within the lower.

        The drawing does not say which is on top, and a slab that passes through insulation is the larger of the two.
        """
        places: dict[tuple[str, str], Array] = {}
        for lower, upper in self._tree.query(self._solids, "overlaps").T:
            pair = shapes[lower].material, shapes[upper].material
            if lower > upper or pair[0] == pair[1] or pair in places:
                continue
            shared = _wider_than(self._solids[lower].intersection(self._solids[upper]), self._sliver)
            outline = shapes[lower].outline.polygon
            if not shared.is_empty and not outline.buffer(self._sliver).covers(self._solids[upper]):
                places[pair] = shapely.get_coordinates(shared.point_on_surface())[0]
        return places
