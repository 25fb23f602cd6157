"""What the solver hands on."""

from dataclasses import dataclass, field, replace
from math import isfinite
from typing import Any, NamedTuple

from fdheat.solver.bounds.answer import Answer
from fdheat.solver.fields.base import Sampler
from fdheat.solver.fields.problem import Problem
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.goals.lists import Goal
from fdheat.solver.goals.points import Probe
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .couplings import Couplings
from .spaces import Space
from .targets import Step, Targets, worst_error


class Energies(NamedTuple):
    """Where the field's energy lies, in W K."""

    in_cells: Array  # with the films and contacts beside them
    on_surfaces: Array  # in each face's film, and then in each contact
    # (faces, samples): the heat that radiation between surfaces brings, and the temperatures there.
    exchanged: tuple[Array, Array] | None = None


class Allowances(NamedTuple):
    """The errors that the tolerance allows."""

    heat: float  # in W
    temperature: float  # in K


class LastLevel(NamedTuple):
    """All that `Level` needs beside the model, to solve on the last mesh again. A level is too large to keep."""

    space: Space
    targets: Targets
    endless: frozenset[int]


@dataclass(frozen=True)
class Solution:
    """Plain answers and a field, without the solvers that found them."""

    model: Model
    problem: Problem  # its model has any isothermal boundaries held, at the temperatures that were found
    sampler: Sampler
    answers: dict[Goal, Answer]  # without infinite heat rates
    generated: float  # by the sources, in W
    cells: int
    iterations: int
    residual: float
    warnings: list[str]
    targets: Targets | None = None  # None on a fixed grid
    degree: int = 1
    settled: bool = True  # whether the nonlinear iteration converged
    converged: bool = False
    failed: bool = False  # the solve missed what was asked of it
    stopped_since: str = ""  # why refinement went no further
    steps: list[Step] = field(default_factory=list)
    allowed: Allowances | None = None  # None on a fixed grid
    couplings: Couplings = field(default_factory=Couplings)
    energies: Energies | None = None  # None on a fixed grid
    last_level: LastLevel | None = None  # None on a fixed grid
    inherited: float = 0.0  # the most by which the field is off, in K, from the temperatures of isothermal boundaries

    def __post_init__(self) -> None:
        if not all(isfinite(answer.value + worst_error([answer])) for answer in self.answers.values()):
            raise CaseError("cannot be solved: its sizes or values span too wide a range for floating point")

    def answers_of(self, kind: Any) -> list[Answer]:
        """For the goals of a class, or of a union of classes."""
        return [answer for goal, answer in self.answers.items() if isinstance(goal, kind)]

    @property
    def excess(self) -> float:
        """The worst error over its allowance, among the heat rates and the probes."""
        assert self.allowed is not None
        heat, probes = worst_error(self.answers_of(HeatRate)), worst_error(self.answers_of(Probe))
        return float(max(heat / self.allowed.heat, probes / self.allowed.temperature))

    def in_case_unit(self, temperature: Array) -> Array:
        """From kelvin above the datum."""
        return self.model.units.temperature.from_si(temperature + self.problem.datum)

    def without_bars(self) -> "Solution":
        """The same values, with no promise."""
        answers = {goal: replace(answer, budget=None, proven=False) for goal, answer in self.answers.items()}
        couplings = self.couplings.without_bars()
        return replace(self, answers=answers, couplings=couplings, settled=False, converged=False, failed=True)

    def estimate(self, goal: Goal) -> Estimate:
        """In watts, or in kelvin above the problem's datum. An infinite heat rate has no value."""
        return self.answers[goal].estimate if goal in self.answers else Estimate(None, None)
