"""The solved body, as far as it is needed to place another program's points in it."""

from functools import cached_property
from itertools import product

import numpy as np

from fdheat.api.result import Result
from fdheat.solver.goals.known import Known
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.arrays import Array

# These are parts of the body's size.
# A point may lie this far outside, and is then moved onto the body. It spans coordinates that were rounded to four
# digits. More would take in the ghost cells of a fine grid.
_FARTHEST_MOVE = 1e-4
# A point this near a contact or a jump lies on it. It spans coordinates in single precision.
ON_A_FEATURE = 1e-6
# Moves are tried from the shortest, each twice the last, so that no point goes much farther than it must.
_MOVES = _FARTHEST_MOVE / 2.0 ** np.arange(13, -1, -1)
# Across a contact, temperatures differ by more than this part of the span. Over so short a way, smooth ones do not.
_SMALLEST_STEP = 1e-4


class SolvedBody:
    """Points are (points, dimensions) and in metres. Temperatures are in kelvin."""

    def __init__(self, result: Result) -> None:
        self.result, self.units = result, result.case.units
        self.axes, self.endless = result._model.coordinates, result._model.body.endless
        self._problem = result._solution.problem
        self.size = float(self._problem.mesh.size)

    @cached_property
    def box(self) -> Array:
        """(2, dimensions): the lowest and the highest coordinates. Those of an endless body are where it is cut off."""
        mesh = self._problem.mesh
        points = self.result._model.units.as_given(mesh.node_points[mesh.solid_nodes])
        return np.stack([points.min(axis=0), points.max(axis=0)])

    @cached_property
    def span(self) -> float:
        """Of the temperatures. If they are all the same, it is one kelvin."""
        return (float(self.result.hottest) - float(self.result.coldest)) * self.units.temperature.scale or 1.0

    def _in_vacuum(self, points: Array) -> Array:
        mesh, within = self._problem.mesh, np.zeros(len(points), bool)
        for region, medium in enumerate(self.result._model.media):
            if medium and medium.vacuum and isinstance(mesh, LineMesh):
                cells, margin = mesh.cells_of([region]), ON_A_FEATURE * self.size
                start, end = mesh.division.lines[[cells[0], cells[-1] + 1]]
                within |= (points[:, 0] > start + margin) & (points[:, 0] < end - margin)
        return within

    def kelvin_at(self, points: Array) -> Array:
        """NaN outside the solid."""
        kelvin = self.units.temperature.to_si(self.result.field.temperature_at(points).reshape(-1))
        return np.where(self._in_vacuum(points), np.nan, kelvin)

    def holds(self, points: Array) -> Array:
        return np.isfinite(self.kelvin_at(points))

    def _directions(self, steps: tuple[int, ...]) -> Array:
        """Those along an axis come first."""
        return np.array(sorted(filter(any, product(steps, repeat=len(self.axes))), key=np.count_nonzero))

    def _first_inside(self, points: Array, distance: float) -> tuple[Array, Array]:
        """Which points reach the solid by a move this long, and where those then lie."""
        moved = points[:, None] + distance * self.size * self._directions((0, -1, 1))
        inside = self.holds(moved.reshape(-1, len(self.axes))).reshape(moved.shape[:2])
        reached = np.asarray(inside.any(axis=1))
        return reached, moved[reached, inside.argmax(axis=1)[reached]]

    def pulled_in(self, points: Array) -> Array:
        """With those that rounding has put just outside moved onto the solid."""
        points, stray = points.copy(), np.flatnonzero(~self.holds(points))
        margin = _FARTHEST_MOVE * self.size
        stray = stray[((points[stray] >= self.box[0] - margin) & (points[stray] <= self.box[1] + margin)).all(axis=1)]
        for distance in _MOVES:
            if stray.size:
                reached, moved = self._first_inside(points[stray], distance)
                points[stray[reached]], stray = moved, stray[~reached]
        return points

    def off_contacts(self, points: Array, kelvin: Array) -> Array:
        """A point on a contact has two temperatures. It is moved a little, to the side that is nearer to its own."""
        mesh = self._problem.mesh
        if not (mesh.joints or mesh.has_contact_cells):
            return points
        sides = [points + ON_A_FEATURE * self.size * direction for direction in self._directions((-1, 1))]
        there = np.array([self.kelvin_at(side) for side in sides])
        on_contact = np.flatnonzero(np.fmax.reduce(there) - np.fmin.reduce(there) > _SMALLEST_STEP * self.span)
        nearest = np.nan_to_num(np.abs(there - kelvin), nan=np.inf).argmin(axis=0)
        moved = points.copy()
        moved[on_contact] = np.array(sides)[nearest[on_contact], on_contact]
        return moved

    def on_jumps(self, points: Array) -> Array:
        """Which points lie where two held temperatures meet. There the body has no one temperature."""
        jumps, on_jump = np.array(self._problem.junctions.jumps), np.zeros(len(points), bool)
        if not jumps.size:
            return on_jump
        points, shared = np.array(self.result._model.units.as_solved(points)), np.zeros(len(points), int)
        for axis in range(len(self.axes)):
            for coordinate in np.unique(jumps[:, axis]):
                near = np.abs(points[:, axis] - coordinate) <= ON_A_FEATURE * self.size
                points[near, axis] = coordinate
                shared += near
        # A jump is a point of a section or a line of a solid, so either way it fixes two coordinates.
        known = Known(self._problem)
        for index in np.flatnonzero(shared >= 2):
            on_jump[index] = known.jump_at(points[index]) is not None
        return on_jump

    def extent(self) -> str:
        """For a message."""
        if self.endless:
            return f"The body is endless, and was solved for {self.ranges(self.box)}"
        return f"The body has {self.ranges(self.box)}"

    def ranges(self, points: Array) -> str:
        lows, highs = (self.units.length.from_si(end) + 0.0 for end in (points.min(axis=0), points.max(axis=0)))
        spans = (f"{axis} from {low:.6g} to {high:.6g}" for axis, low, high in zip(self.axes, lows, highs, strict=True))
        return f"{', '.join(spans)} {self.units.length.name}"
