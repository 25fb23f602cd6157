"""What the temperature's error can vary within a cell (docs/method.md, equation 10), and the search for an extreme."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.base import Fields, PointTemperature, shared_out
from fdheat.solver.goals.extremes import Candidates
from fdheat.solver.goals.known import CUSP_RATIO, Known
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.arrays import Array

from .answer import Spreads

# The error at a point, less its mean over the cell, as a multiple of the oscillation. Where the field is smooth it is
# under a half. At a corner where the field goes as rᵃ it is about 1/√(2a) for any degree, so this covers a from 1/4.
_POINT_FACTOR = 1.5
# The axis has no volume, so a polynomial is freer to stray there, and the more so the higher its degree.
_AXIS_FACTOR_PER_DEGREE = 0.5
# A cell that only touches a point's cell, or a candidate, counts with this part of its uncertainty. Without it, a thin
# bridge would go unseen beside it, or at a surface just beyond its end.
_NEIGHBOUR_SHARE = 0.5
# Temperatures that differ by this part differ only by round-off.
_TIE = 1e-12


class Challengers(NamedTuple):
    """Cells that look cooler than an extreme, but whose mean error may lift them above its bar."""

    cells: Array
    excess: Array  # by how much, in K


class BestCandidate(NamedTuple):
    """The best candidate for an extreme. Values are multiplied by its sign."""

    value: float
    position: Array
    reading: PointTemperature | None  # None if the value is known
    reach: float  # the most by which any candidate's true peak could exceed the value, apart from the mean error
    spreads: Spreads
    challengers: Challengers | None


class Uncertainty:
    """For each cell, in kelvin: how far the error at a point of it may be from the error's mean over it."""

    def __init__(self, fields: Fields, known: Known, span: float) -> None:
        self._fields, self._mesh, self._known = fields, fields.problem.mesh, known
        self.in_cells = _POINT_FACTOR * np.sqrt((fields.oscillation**2).sum(axis=0))
        if self._mesh.radial and fields.degree > 2:
            on_axis = self._mesh.cells[(self._mesh.cell_corners(self._mesh.cells)[..., 0] == 0).any(axis=1)]
            self.in_cells[on_axis] *= _AXIS_FACTOR_PER_DEGREE * fields.degree
        if fields.defects.data_swing is not None:
            self.in_cells += _POINT_FACTOR * fields.defects.data_swing
        if isinstance(self._mesh, LineMesh) and (ratio := self._mesh.rod.tip_ratio):
            # Toward a sharp tip the drops form a geometric series, of which the last cell shows only the start.
            self.in_cells[-1] = span if ratio >= CUSP_RATIO else self.in_cells[-1] / (1 - ratio)

    @cached_property
    def by_axis(self) -> Array:
        """(axes, cells): the part of each cell's uncertainty that refining each axis should remove."""
        fields, whole = self._fields, np.ones(self.in_cells.size)
        gap = fields.defects.widened(fields.primal.gap)
        return (shared_out(whole, fields.oscillation**2) + shared_out(whole, gap)) / 2

    @cached_property
    def _worst_at_nodes(self) -> Array:
        """The most uncertain cell at each node."""
        cells = self._mesh.cells[np.argsort(self.in_cells[self._mesh.cells])]
        worst = np.zeros(self._mesh.node_count, int)
        worst[self._mesh.cell_nodes(cells)] = cells[:, None]
        return worst

    def _worst_round(self, nodes: Array) -> Array:
        """For each row of nodes, the most uncertain cell that has one of them."""
        around = self._worst_at_nodes[nodes]
        return around[np.arange(len(nodes)), self.in_cells[around].argmax(axis=1)]

    def at_points(self, cells: Array) -> Spreads:
        """For a point in each of these cells: its cell, or else the neighbour whose uncertainty counts for more."""
        own = self.in_cells[cells]
        if self._mesh.kind == "line":
            return Spreads(cells, own, np.zeros(len(cells)))
        neighbours = self._worst_round(self._mesh.cell_nodes(cells))
        # A neighbour that conducts less well has that much less say in the temperature that they share.
        k = self._fields.problem.conductivities.usual
        say = np.minimum(k[:, neighbours].max(axis=0) / k[:, cells].min(axis=0), 1.0)
        leaking = _NEIGHBOUR_SHARE * say * self.in_cells[neighbours]
        return Spreads(np.where(leaking > own, neighbours, cells), np.maximum(leaking, own), np.zeros(len(cells)))

    def at(self, reading: PointTemperature) -> Spreads:
        return self.at_points(np.array([] if reading.exact or reading.face is not None else [reading.cell], int))

    def _possible_rise(self, cells: Array, sign: int) -> Array:
        """How far the true mean of some cells, times the sign, may be above the computed one (equation 14)."""
        disagreement = self._fields.disagreement[cells]
        return sign * disagreement / 2 + np.abs(disagreement)

    def _challengers(self, cells: Array, lag: Array, winner: PointTemperature | None, sign: int) -> Challengers | None:
        """`lag` is how far each cell's peak is below what the winner's bar has covered so far."""
        if self._mesh.kind == "line":  # it has no corner, at which a whole part could be cut off badly
            return None
        covered = self._possible_rise(np.array([winner.cell]), sign) if winner else 0.0  # by the winner's adjoint
        excess = self._possible_rise(cells, sign) - covered - lag
        ahead = excess > 0
        return Challengers(cells[ahead], excess[ahead]) if ahead.any() else None

    def search(self, candidates: Candidates, sign: int) -> BestCandidate:
        """Every candidate whose uncertainty could lift it above the best one widens the bar."""
        peaks, best = candidates.peaks.value, int(candidates.peaks.value.argmax())
        value, position = float(peaks[best]), candidates.peaks.position(best)
        reading: PointTemperature | None = candidates.reading(best, sign, self._fields.primal.temperature)
        if held := self._known.reached(candidates.nodes, sign):
            # A held corner is exact. It wins a tie, and beats a field that overshoots the maximum principle.
            to_beat = min(value, self._known.bound(sign)) - _TIE * abs(value)
            if held[0] >= to_beat:
                (value, position), reading = held, None
        cells, slack = candidates.cells, value - peaks
        uncertainty = self.in_cells[cells]
        if self._mesh.kind == "line":  # an end is a point, and no bridge can hide on a line
            uncertainty = uncertainty * (candidates.nodes[:, 0] != candidates.nodes[:, 1])
        else:
            neighbours = self._worst_round(candidates.nodes)
            uncertainty = np.append(uncertainty, _NEIGHBOUR_SHARE * self.in_cells[neighbours])
            cells, slack = np.append(cells, neighbours), np.append(slack, slack)
        rivals = uncertainty > slack
        spreads = Spreads(cells[rivals], uncertainty[rivals], slack[rivals])
        reach = float((uncertainty - slack).max(initial=0.0))
        challengers = self._challengers(candidates.cells, value + reach - peaks, reading, sign)
        return BestCandidate(value, position, reading, reach, spreads, challengers)
