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
        self._document = document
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

    def _box_round(self, run: list[int], others: Array) -> Array | None:
        """(axes, 2); or None if it would take some of the `others` too."""
        corners = np.vstack([self._edges[index].points[[0, -1]] for index in run])
        points = np.vstack([self._edges[index].points for index in run])
        outer = np.column_stack([points.min(axis=0), points.max(axis=0)])
        step = 10 ** math.floor(math.log10(_CLEARANCE * self._size))
        cleared = step * np.round((outer + np.array([-1, 1]) * _CLEARANCE * self._size) / step)
        box = np.where((np.abs(corners[..., None] - outer) <= SAME * self._size).any(axis=0), outer, cleared)
        slack = SAME * self._size * np.array([-1, 1])
        taken = shapely.length(shapely.clip_by_rect(others, *(box + slack).T.ravel()))
        return None if (taken > 100 * SAME * self._size).any() else box

    def _as_box(self, box: Array) -> dict[str, Any]:
        spans = ([self._written(axis, end) for end in span] for axis, span in enumerate(box.tolist()))
        axes = self._drawn.section.coordinates
        return {name: low if low == high else [low, high] for name, (low, high) in zip(axes, spans, strict=True)}

    def _as_segment(self, edge: SurfaceEdge) -> dict[str, Any]:
        ends = edge.points.tolist()
        return {"segment": [[self._written(axis, value) for axis, value in enumerate(end)] for end in ends]}

    def _circle_of(self, edge: SurfaceEdge) -> dict[str, Any]:
        """As a region has it, if one does, so that it follows the same sliders."""
        *centre, radius = self._drawn.outline.curves.circles[edge.circle]
        for shape, index in zip(self._drawn.section.regions, self._drawn.regions, strict=True):
            if shape.circle and [*shape.circle.center, shape.circle.radius] == [*centre, radius]:
                return dict(self._document["regions"][index]["circle"])
        written = in_case_unit(self._drawn, np.array(centre)).tolist()
        return {"center": list(map(tidy, written)), "radius": tidy(self._drawn.section.units.length.from_si(radius))}

    def _as_arc(self, index: int, wanted: set[int]) -> dict[str, Any]:
        """Its circle, within a box if other edges of that are not `wanted`."""
        edge = self._edges[index]
        others = [at for at, other in enumerate(self._edges) if other.circle == edge.circle and at not in wanted]
        box = self._box_round([index], self._lines[others])
        if box is None:
            raise CaseError("this arc bends round another part of its circle. Change it in the text")
        return {"circle": self._circle_of(edge), **(self._as_box(box) if others else {})}

    def of(self, wanted: set[int]) -> list[Any]:
        """Whole sides go by their words and lone arcs by their circles. Other edges go into as few boxes as can be."""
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
            if len(run) == 1 and self._edges[run[0]].curved:
                selectors.append(self._as_arc(run[0], wanted))
            else:
                selectors.append(self._as_segment(self._edges[run[0]]) if box is None else self._as_box(box))
        return [selector for at, selector in enumerate(selectors) if selector not in selectors[:at]]
