"""The emissivities of the cavities' walls: as those of the solids, or else as a pair for each cavity."""

import math
from collections import defaultdict

import numpy as np
import shapely

from fdheat.solver.geometry.plane import to_the_right
from fdheat.support.arrays import Array

from .model import Polygon, Sides, ThermModel

# A wall within this many mm of a cavity's outline lies on it. THERM's coordinates are rounded to about a tenth of that.
_ON_THE_OUTLINE = 2e-3
# In mm. A shorter wall is only the corner of a solid, or the end of a neighbouring edge.
_SHORTEST_WALL = 10 * _ON_THE_OUTLINE
# The outline is looked at in this many places, which finds each wall's share to about 0.1 %.
_PLACES = 2000
# Two pairs of emissivities are alike if their radiation differs by less than this part, which is a few % of a k.
_ALIKE = 0.1
_AXES = "xy"


def _exchange(sides: Sides) -> float:
    """Between two parallel plates, as a part of that between black ones."""
    return 1 / (1 / sides[0] + 1 / sides[1] - 1) if min(sides) > 0 else 0.0


def _are_alike(first: Sides, second: Sides) -> bool:
    return bool(np.isclose(_exchange(first), _exchange(second), rtol=_ALIKE, atol=0))


def _flow_axis(model: ThermModel) -> int:
    """The one along which the warm edges lie furthest from the cold ones."""
    edges = [edge for edge in model.edges if edge.condition.h or edge.condition.held]
    if not edges:
        return 0
    ends = np.array([edge.ends for edge in edges])
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    ambient = np.array([edge.condition.ambient for edge in edges])
    weights = lengths * (ambient * lengths.sum() - ambient @ lengths)
    return int(np.abs(weights @ ends.mean(axis=1)).argmax())


class ThermWalls:
    """An edge that THERM put on a wall has that wall's emissivity. Where there is none, the solid behind it has."""

    def __init__(self, model: ThermModel) -> None:
        lines = [*model.walls, *(([*solid.points, *solid.points[:1]], solid.surface) for solid in model.polygons)]
        known = [(points, emissivity) for points, emissivity in lines if emissivity >= 0 and len(points) > 1]
        self._tree = shapely.STRtree([shapely.LineString(points) for points, _ in known])
        self._emissivities = np.array([emissivity for _, emissivity in known])
        self._axis = _flow_axis(model)

    def _pieces_of_wall(self, cavity: Polygon) -> tuple[Array, Array, Array]:
        """Of each short piece of wall: its emissivity, its outward normal times its length, and its middle."""
        outline = shapely.geometry.polygon.orient(shapely.Polygon(cavity.points)).exterior
        points = shapely.get_coordinates(outline.segmentize(outline.length / _PLACES))
        middles = shapely.points((points[:-1] + points[1:]) / 2)
        piece, wall = self._tree.query(middles, "dwithin", _ON_THE_OUTLINE)
        order = np.argsort(wall, kind="stable")
        pieces, first = np.unique(piece[order], return_index=True)
        return self._emissivities[wall[order][first]], to_the_right(np.diff(points, axis=0))[pieces], middles[pieces]

    def of_solids(self, polygons: list[Polygon]) -> dict[int, float] | None:
        """The emissivity of each solid that lines a cavity with no stored k, by its place in the list.

        None if that would not tell all: if one solid's walls differ, or a cavity's sides are not those of its walls.
        """
        solids = [index for index, own in enumerate(polygons) if not own.cavity]
        outlines = shapely.STRtree([shapely.Polygon(polygons[index].points).exterior for index in solids])
        lengths: dict[int, dict[float, float]] = defaultdict(lambda: defaultdict(float))
        for cavity in (own for own in polygons if own.cavity and own.k is None):
            if not cavity.follows_walls:
                return None
            if cavity.solved_sides and not _may_come_from(cavity.solved_sides, self._pairs(cavity)):
                return None
            emissivities, normals, middles = self._pieces_of_wall(cavity)
            pieces, behind = outlines.query(middles, "dwithin", _ON_THE_OUTLINE)
            for piece, solid in zip(pieces.tolist(), behind.tolist(), strict=True):
                lengths[solids[solid]][float(emissivities[piece])] += math.hypot(*normals[piece])
        found = {}
        for solid, by_emissivity in lengths.items():
            values = [value for value, length in by_emissivity.items() if length > _SHORTEST_WALL]
            if len(values) > 1:
                return None
            if values:
                found[solid] = values[0]
        return found

    def _pairs(self, cavity: Polygon) -> list[Sides]:
        """For heat that flows along x, and along y. A side with no wall gets the mean of all walls."""
        emissivities, normals, _ = self._pieces_of_wall(cavity)
        if not len(emissivities):
            return []

        def mean(facing: Array) -> float:
            weights = facing.clip(min=0)
            if weights.sum() <= _ON_THE_OUTLINE:
                weights = np.linalg.norm(normals, axis=1)
            return round(float(np.average(emissivities, weights=weights)), 4)

        return [(mean(-facing), mean(facing)) for facing in normals.T]

    def sides(self, cavity: Polygon, notes: list[str], warnings: list[str]) -> Sides:
        pairs = self._pairs(cavity) if cavity.follows_walls else []
        if not pairs:
            return cavity.solved_sides or cavity.emissivity
        if cavity.solved_sides:
            if not _may_come_from(cavity.solved_sides, pairs):
                warnings.append(
                    f"The cavity in THERM's polygon {cavity.id} has the emissivities that are stored for it,"
                    f" {list(cavity.solved_sides)}, but those of its walls are {list(pairs[self._axis])}."
                )
            return cavity.solved_sides
        taken, other = pairs[self._axis], pairs[1 - self._axis]
        notes.append("Assumed: a cavity with no emissivities of its own has those of its warm and its cold walls.")
        if not _are_alike(taken, other):
            warnings.append(
                f"The cavity in THERM's polygon {cavity.id} has the emissivities of the walls that heat crosses along"
                f" {_AXES[self._axis]}. If its heat flows along {_AXES[1 - self._axis]}, they are {list(other)}."
            )
        return taken


def _may_come_from(solved: Sides, pairs: list[Sides]) -> bool:
    """THERM takes a side that opens into another cavity as black, so one side that fits is enough there."""
    if max(solved) == 1:
        return any(_are_alike((min(solved), 1.0), (side, 1.0)) for pair in pairs for side in pair)
    return any(_are_alike(solved, pair) for pair in pairs)
