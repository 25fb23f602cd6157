"""A drawing's circular arcs. Outlines are traced as chords, and this remembers the circle of each chord."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdheat.solver.geometry.connectivity import components
from fdheat.solver.geometry.plane import cross, distance_to
from fdheat.support.arrays import Array

from .paths import Path, circle_of

NO_CIRCLE = -1
# In steps of rounding: how far a point may lie from where it belongs, once it has been rounded and cut a few times.
BLUR = 3


def clusters(rows: Array, distance: float) -> tuple[Array, Array]:
    """The first of each group of rows that lie within `distance` of each other, and the group of each row."""
    pairs = KDTree(rows).query_pairs(distance, output_type="ndarray")
    _, first, group = np.unique(components(len(rows), *pairs.T), return_index=True, return_inverse=True)
    return rows[first], group


def sweeps(points: Array, centre: Array) -> Array:
    """The angle of each chord of a chain, counter-clockwise."""
    radial = points - centre
    return np.arctan2(cross(radial[:-1], radial[1:]), (radial[:-1] * radial[1:]).sum(axis=1))


class DrawnArcs:
    """All arcs of one circle get the same chords where they overlap, so that no slivers lie between them."""

    def __init__(self, paths: Iterable[Path], tolerance: float, step: float) -> None:
        self._tolerance, self._blur = tolerance, BLUR * step
        curved = [(run, circle_of(run, step)) for path in paths for run in path.runs if run.shape[1] > 2]
        arcs = [(run, circle) for run, circle in curved if circle is not None]
        self.has_other_curves = len(arcs) < len(curved)
        self.circles, groups = clusters(np.array([circle for _, circle in arcs]).reshape(-1, 3), self._blur)
        members = defaultdict(list)
        for (run, _), group in zip(arcs, groups.tolist(), strict=True):
            members[group].append((run, Path((run,)).flattened(tolerance)))
        self._points: dict[bytes, Array] = {}
        chords, circles = [np.zeros((0, 2, 2))], []
        for group, own in members.items():
            stations, _ = clusters(np.concatenate([points for _, points in own]), self._blur)
            for run, points in own:
                shared = points if len(own) == 1 else self._through(points, stations, self.circles[group])
                self._points[run.tobytes()] = shared
                chords.append(np.stack([shared[:-1], shared[1:]], axis=1))
                circles += [group] * (len(shared) - 1)
        self._chords, self._circle = np.concatenate(chords), np.array(circles, int)

    def _through(self, points: Array, stations: Array, circle: Array) -> Array:
        """An arc's ends, and the stations between them."""
        sweep, first, radial = sweeps(points, circle[:2]).sum(), points[0] - circle[:2], stations - circle[:2]
        turn = np.sign(sweep) * np.arctan2(cross(first, radial), radial @ first) % (2 * np.pi)
        margin = self._blur / circle[2]
        between = np.flatnonzero((turn > margin) & (turn < abs(sweep) - margin))
        return np.concatenate([points[:1], stations[between[np.argsort(turn[between])]], points[-1:]])

    def flattened(self, path: Path) -> Array:
        """As the path's own method gives it."""
        parts = [self._points.get(run.tobytes()) for run in path.runs]
        points = np.concatenate(
            [
                Path((run,)).flattened(self._tolerance) if part is None else part
                for run, part in zip(path.runs, parts, strict=True)
            ]
        )
        if path.is_closed:
            points[-1] = points[0]
        return points

    def circles_under(self, edges: Array) -> Array:
        """For each edge that is a part of an arc's chord, the index of that circle; for any other, NO_CIRCLE."""
        tree = shapely.STRtree(shapely.linestrings(self._chords))
        edge, chord = tree.query(shapely.points(edges.mean(axis=1)), "dwithin", self._blur)
        is_part = (distance_to(self._chords[chord, None], edges[edge]) <= self._blur).all(axis=1)
        circles = np.full(len(edges), NO_CIRCLE)
        circles[edge[is_part]] = self._circle[chord[is_part]]
        return circles
