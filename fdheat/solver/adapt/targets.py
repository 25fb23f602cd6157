"""What a solve is asked to reach, and how far a level is from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdheat.solver.bounds.answer import Answer, Spreads
from fdheat.solver.fields.lobatto.fields import SolveAccuracy
from fdheat.solver.goals.points import RegionPoint
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array

from . import constants

# An allowance can be zero. The excess over it is capped, so that its square is still finite.
_LARGEST_EXCESS = 1e30


class WantedField(NamedTuple):
    """Points at which the field itself must be sharp."""

    points: Array  # (points, dimensions)
    allowed: Array  # the error at each, in K
    tol: float  # the least of those, as a part of the span


@dataclass(frozen=True)
class Targets:
    """The tolerances and limits of one solve."""

    tol: float  # for heat rates, as a part of the largest
    temperature_tol: float  # as a part of their span
    only_heat: bool = False
    degree: int | None = None  # the highest allowed
    most_cells: int | None = None
    couplings: bool = False
    places: tuple[RegionPoint, ...] | None = None  # whose temperatures are wanted in place of the probes'
    field: WantedField | None = None

    @classmethod
    def of(cls, tol: float) -> "Targets":
        return cls(tol, constants.TEMPERATURE_SLACK * tol)

    @property
    def tightest(self) -> float:
        """Of the tolerances on heat rates and on a wanted field."""
        return min(self.tol, self.field.tol) if self.field else self.tol

    @property
    def linear_accuracy(self) -> float:
        return min(max(constants.LINEAR_SHARE * self.tightest, constants.TIGHTEST_LINEAR), constants.LOOSEST_LINEAR)

    def solve_accuracy(self, model: Model) -> SolveAccuracy:
        """For a solid at higher degrees."""
        of_heat = constants.ENERGY_SHARE * self.tol
        tolerances = [self.temperature_tol] if model.probes or self.places or not self.only_heat else []
        tolerances += [self.field.tol] if self.field else []
        return SolveAccuracy(min([of_heat, *((constants.TEMPERATURE_SHARE * tol) ** 2 for tol in tolerances)]), of_heat)

    @property
    def nonlinear_accuracy(self) -> float:
        accuracy = constants.NONLINEAR_SHARE * self.tightest
        return min(max(accuracy, constants.TIGHTEST_NONLINEAR), constants.LOOSEST_NONLINEAR)


@dataclass(frozen=True)
class Step:
    """One level of refinement. `excess` is its worst error over what the tolerance allows."""

    cells: int
    excess: float
    heat_error: float | None = None  # the worst heat rate's, as a part of the largest


@dataclass
class Marks:
    """Where to refine, gathered from the goals that miss their allowances. Arrays are (axes, cells)."""

    indicator: Array  # errors that add up, as multiples of their allowances
    local: Array  # how many times each cell's own uncertainty must shrink, where that is more than once
    excess: float = 0.0  # the most times that any goal's error must shrink
    summed: float = 0.0  # the same for the parts of those errors that `indicator` adds up

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Marks":
        return cls(np.zeros(shape), np.zeros(shape))

    def __or__(self, other: "Marks") -> "Marks":
        indicator, local = self.indicator + other.indicator, np.maximum(self.local, other.local)
        return Marks(indicator, local, max(self.excess, other.excess), max(self.summed, other.summed))

    def milder(self, factor: float) -> "Marks":
        """As if the errors had to shrink only `factor` times as much."""
        return Marks(self.indicator * factor, self.local * factor**0.5, self.excess * factor, self.summed * factor)

    def add(self, answers: Iterable[Answer], allowed: float, by_axis: Array | None = None) -> None:
        """Mark for each answer whose error is over `allowed`, and can still shrink.

        Its cells' own uncertainties are marked one by one, and `by_axis` shares each among the axes. The rest of its
        error is a sum over all cells, which is marked against what the uncertainties leave of the allowance.
        """
        for answer in answers:
            budget = answer.budget
            if budget is None or budget.error <= allowed:
                continue
            reducible = budget.error - budget.irreducible
            room = max(allowed - budget.irreducible, constants.BESIDE_IRREDUCIBLE * budget.irreducible)
            if reducible <= room:
                continue
            self.excess = max(self.excess, min(reducible / room, _LARGEST_EXCESS))
            room_for_sum = room
            if answer.spreads and answer.spreads.cells.size and by_axis is not None:
                self._mark_cells(answer.spreads, constants.LOCAL_SHARE * room, by_axis)
                room_for_sum -= min(budget.terms["within_cell"], constants.LOCAL_SHARE * room)
            if budget.indicator is not None and (total := budget.indicator.sum()) > constants.MARGIN * room_for_sum:
                weight = min(total / room_for_sum, _LARGEST_EXCESS) / total
                self.indicator, self.summed = (
                    self.indicator + weight * budget.indicator,
                    max(self.summed, weight * total),
                )

    def _mark_cells(self, spreads: Spreads, allowed: float, by_axis: Array) -> None:
        shrink = spreads.uncertainty / (spreads.slack.clip(0) + allowed)
        cells, shrink = spreads.cells[shrink > 1], shrink[shrink > 1]
        shares = by_axis[:, cells]
        for axis, wanted in enumerate(shrink * shares / shares.max(axis=0)):
            np.maximum.at(self.local[axis], cells, wanted)


def worst_error(answers: Iterable[Answer]) -> float:
    """The widest of their bars. An answer with no bar does not count."""
    return max((answer.budget.error for answer in answers if answer.budget), default=0.0)
