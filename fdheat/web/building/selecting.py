"""The shortest `on` that takes just some edges of a section."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from fdheat.case.selectors import SURFACES, Side
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.web.edits import Keys

from .edges import SurfaceEdge, in_case_unit
from .sketch import expressions_of, tidy
from .stand_in import StandIn

# As parts of the body's size. A box clears the crest of an arc by the first, since a tangent would leave slivers.
# Lengths that differ by less than the second are the same.
_CLEARANCE, SAME = 2e-3, 1e-7


class Selectors:
    """Writes the `on` of some of a section's edges."""

    def __init__(self, drawn: StandIn, document: Keys, edges: list[SurfaceEdge]) -> None:
        self._drawn, self._edges, self._expressions = drawn, edges, expressions_of(drawn, document)
        self._bounds = in_case_unit(drawn, drawn.outline.frame.bounds.T).T
        self._size = drawn.section.units.length.from_si(drawn.outline.frame.size)
        self._lines = np.array([shapely.LineString(edge.points) for edge in edges])

    def _written(self, axis: int, value: float) -> Any:
        for end, sign in enumerate((-1, 1)):
            if self._drawn.outline.frame.endless[axis, end] and math.isclose(value, self._bounds[axis, end]):
                return sign * math.inf
        return self._expressions[axis].get(tidy(value), tidy(value))

    def _sides(self) -> Iterator[tuple[str, set[int]]]:
        """Each side of the body by its word, with the edges on it."""
        points = np.vstack([edge.points for edge in self._edges])
        words = {side: word for word, side in reversed(SURFACES[self._drawn.section.kind].items())}
        for side, word in words.items():
            if isinstance(side, Side):
                plane = (np.max if side.high else np.min)(points[:, side.axis])
                offsets = (np.abs(edge.points[:, side.axis] - plane).max() for edge in self._edges)
                on_it = {index for index, offset in enumerate(offsets) if offset <= SAME * self._size}
                if math.isclose(plane, self._bounds[side.axis, int(side.high)], abs_tol=SAME * self._size):
                    yield word, on_it

    def _box_round(self, run: list[int], others: Array, points: Array | None = None) -> Array | None:
        """(axes, 2): round a run of edges, or some `points` of it. None if it would take some of the `others` too."""
        corners = np.vstack([self._edges[index].points[[0, -1]] for index in run])
        points = np.vstack([self._edges[index].points for index in run]) if points is None else points
        outer = np.column_stack([points.min(axis=0), points.max(axis=0)])
        step = 10 ** math.floor(math.log10(_CLEARANCE * self._size))
        cleared = step * np.round((outer + np.array([-1, 1]) * _CLEARANCE * self._size) / step)
        box = np.where((np.abs(corners[..., None] - outer) <= SAME * self._size).any(axis=0), outer, cleared)
        slack = SAME * self._size * np.array([-1, 1])
        taken = shapely.length(shapely.clip_by_rect(others, *(box + slack).T.ravel()))
        return None if (taken > 100 * SAME * self._size).any() else box

    def _boxes_along(self, arc: int, others: Array, points: Array) -> list[Array]:
        """For an arc that bends round other edges. It is halved until each part fits a box."""
        if (box := self._box_round([arc], others, points)) is not None:
            return [box]
        if len(points) < 3:
            raise CaseError("this arc lies too close to other edges. Give all other edges their boundaries first")
        halves = points[: len(points) // 2 + 1], points[len(points) // 2 :]
        return [box for half in halves for box in self._boxes_along(arc, others, half)]

    def _as_box(self, box: Array) -> dict[str, Any]:
        spans = ([self._written(axis, end) for end in span] for axis, span in enumerate(box.tolist()))
        axes = self._drawn.section.coordinates
        return {name: low if low == high else [low, high] for name, (low, high) in zip(axes, spans, strict=True)}

    def _as_segment(self, edge: SurfaceEdge) -> dict[str, Any]:
        ends = edge.points.tolist()
        return {"segment": [[self._written(axis, value) for axis, value in enumerate(end)] for end in ends]}

    def of(self, wanted: set[int], may_be_rest: bool) -> list[Any]:
        """Whole sides go by their words, and other edges into as few boxes as can hold them.

        An arc round other surface fits no one box, so it is the "rest" if it may be.
        """
        sides = {word: own for word, own in self._sides() if own and own <= wanted}
        others, selectors = np.delete(self._lines, sorted(wanted)), list[Any](sides)
        runs: list[tuple[list[int], Array | None]] = []
        for index in sorted(wanted.difference(*sides.values())):
            joins = runs and runs[-1][1] is not None and self._edges[runs[-1][0][-1]].loop == self._edges[index].loop
            if joins and (box := self._box_round([*runs[-1][0], index], others)) is not None:
                runs[-1] = [*runs[-1][0], index], box
            else:
                runs.append(([index], self._box_round([index], others)))
        for run, box in runs:
            if box is not None:
                selectors.append(self._as_box(box))
            elif not self._edges[run[0]].curved:
                selectors.append(self._as_segment(self._edges[run[0]]))
            elif may_be_rest:
                return ["rest"]
            else:
                selectors += map(self._as_box, self._boxes_along(run[0], others, self._edges[run[0]].points))
        return selectors
