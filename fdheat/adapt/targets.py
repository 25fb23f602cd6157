"""What a solve is asked to reach, and how far a level is from it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..bounds.answer import Answer
from . import constants


@dataclass(frozen=True)
class Targets:
    tol: float  # for heat rates, as a part of the largest
    temperature_tol: float  # as a part of their span
    only_heat: bool = False
    degree: int | None = None  # the highest allowed
    most_cells: int | None = None

    @classmethod
    def of(cls, tol: float) -> "Targets":
        return cls(tol, constants.TEMPERATURE_SLACK * tol)

    @property
    def linear_accuracy(self) -> float:
        return min(max(constants.LINEAR_SHARE * self.tol, constants.TIGHTEST_LINEAR), constants.LOOSEST_LINEAR)

    @property
    def nonlinear_accuracy(self) -> float:
        return min(max(constants.NONLINEAR_SHARE * self.tol, constants.TIGHTEST_NONLINEAR), constants.LOOSEST_NONLINEAR)


@dataclass
class Marks:
    """Where to refine, gathered from the goals that miss their allowances. Arrays are (axes, cells)."""

    indicator: Array  # errors that add up, as multiples of their allowances
    local: Array  # how many times each cell's own uncertainty must shrink, where that is more than once
    excess: float = 0.0  # the most times that any goal's error must shrink

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Marks":
        return cls(np.zeros(shape), np.zeros(shape))

    def __or__(self, other: "Marks") -> "Marks":
        return Marks(
            self.indicator + other.indicator, np.maximum(self.local, other.local), max(self.excess, other.excess)
        )

    def add(self, answers: Iterable[Answer], allowed: float, by_axis: Array | None = None) -> "Marks":
        """`by_axis` shares each cell's uncertainty among the axes."""
        for answer in answers:
            budget, spreads = answer.budget, answer.spreads
            if budget is None or budget.error <= allowed:
                continue
            room = max(allowed - budget.irreducible, constants.BESIDE_IRREDUCIBLE * budget.irreducible)
            if budget.error - budget.irreducible <= room:
                continue
            self.excess = max(self.excess, min((budget.error - budget.irreducible) / room, 1e30))
            if spreads and spreads.cells.size and by_axis is not None:
                shrink = spreads.uncertainty / (spreads.slack.clip(0) + constants.LOCAL_SHARE * room)
                cells, shares = spreads.cells[shrink > 1], by_axis[:, spreads.cells[shrink > 1]]
                for axis, wanted in enumerate(shrink[shrink > 1] * shares / shares.max(axis=0)):
                    np.maximum.at(self.local[axis], cells, wanted)
                room -= min(budget.terms["within_cell"], constants.LOCAL_SHARE * room)
            if budget.indicator is not None and (total := budget.indicator.sum()) > constants.MARGIN * room:
                self.indicator = self.indicator + budget.indicator * (min(total / room, 1e30) / total)
        return self


def worst_error(answers: Iterable[Answer]) -> float:
    return max((answer.budget.error for answer in answers if answer.budget), default=0.0)
