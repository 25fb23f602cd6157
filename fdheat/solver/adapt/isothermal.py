"""Boundaries with one unknown temperature (docs/method.md, "Isothermal boundaries").

The case is solved with those boundaries held, and their temperatures are moved until each passes the heat that its
condition supplies.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fdheat.case.quantities.functions import of_temperature
from fdheat.solver.bounds.answer import Answer
from fdheat.solver.bounds.budget import Budget
from fdheat.solver.fields.boundary_data import BoundaryData
from fdheat.solver.fields.conditions import ROOM_KELVIN
from fdheat.solver.fields.nonlinear import HOTTEST_KELVIN, Runaway, runaway
from fdheat.solver.goals.extremes import SurfaceExtreme
from fdheat.solver.goals.heat import HeatRate, reported_rates, warm_side
from fdheat.solver.goals.lists import Goal
from fdheat.solver.goals.means import SurfaceMean
from fdheat.solver.mesh.base import Quadrature
from fdheat.solver.model.conditions.held import Held
from fdheat.solver.model.model import Model
from fdheat.support.arrays import EPSILON, TINY, Array
from fdheat.support.errors import CaseError

from .constants import TEMPERATURE_FLOOR
from .cutoff import without_idle_far
from .drivers import solution_of, solve_to_tolerance
from .level import Level
from .refinement import carried_over, first_level, refine
from .solution import Allowances, Solution
from .targets import Step, Targets, worst_error
from .verdict import judged

# The held case is solved to this part of `tol`. The rest is for what the error of the temperatures adds.
_HELD_SHARE = 0.3
# A tighter solve aims this far under what is needed, so that it is the last.
_MARGIN = 0.5
# Newton's method stops at a step of this part of the temperatures' own error, which it then hardly widens.
_NEGLIGIBLE_STEP = 0.05
# On one mesh. Doubling takes about 25 steps to pass any temperature that a solid can have.
_MOST_STEPS = 60
# One or two are usual, and each tighter tolerance takes one more.
_MOST_TURNS = 10
# In a nonlinear case one step changes a temperature by at most the span, or by this many kelvin.
_SMALLEST_SPAN = 20.0
# The responses have no bar, so the temperatures' error is widened by these factors.
_LINEAR_CAUTION, _NONLINEAR_CAUTION = 1.2, 2.0
# A response is differenced over this part of the span. Less would show the iteration's noise, and more its curvature.
_NUDGE = 1e-3
_TIGHTEST_TOL = 1e-11


def _held(model: Model, kelvins: Array) -> tuple[Model, list[str]]:
    """And its warnings. A group is taken apart if a part needs its own heat rate: one that is isothermal, or warmer."""
    held = {
        index: model.boundaries[index].under(Held(t)) for index, t in zip(model.floating, kelvins.tolist(), strict=True)
    }
    groups: dict[str, tuple[int, ...]] = {}
    for name, indices in model.groups.items():
        if held.keys().isdisjoint(indices) and not model.has_unlike_parts(name):
            groups[name] = indices
        else:
            groups |= {model.boundaries[index].name: (index,) for index in indices}
    return without_idle_far(replace(model.with_boundaries(held), groups=groups))


def _held_again(model: Model, kelvins: Array, level: Level) -> Level:
    """On the same mesh, with other temperatures."""
    targets = replace(level.targets, only_heat=True)
    return Level(_held(model, kelvins)[0], level.space, targets, carried_over(level), level.endless)


class _Response(NamedTuple):
    """To one kelvin on each isothermal boundary."""

    heat: dict[HeatRate, Array]  # in W/K
    temperature: float  # the most by which any temperature moves if they all do, in K/K


def _response(model: Model, kelvins: Array, level: Level) -> _Response:
    goals = [goal for goal in reported_rates(level.model).values() if goal in level.heat]
    if level.model.linear:  # by reciprocity and the maximum principle
        rows = np.array([level.heat[HeatRate((index,))].sensitivity for index in model.floating])
        return _Response({goal: rows[:, goal.boundaries].sum(axis=1) for goal in goals}, 1.0)
    # The adjoints are those of the frozen problem. They know neither feedback nor how k changes.
    nudge = _NUDGE * max(level.span, _NUDGE * _SMALLEST_SPAN)
    step = -nudge if kelvins.min() > nudge else nudge  # a step up could run away
    nudged = [_held_again(model, kelvins + step * unit, level) for unit in np.eye(len(kelvins))]

    def field(of: Level) -> Array:
        return of.fields.primal.temperature.inner_values + of.problem.datum

    heat = {goal: np.array([other.heat[goal].value - level.heat[goal].value for other in nudged]) for goal in goals}
    moved = np.sum([np.abs(field(other) - field(level)) for other in nudged], axis=0)
    return _Response({goal: change / step for goal, change in heat.items()}, max(float(moved.max()) / nudge, 1.0))


def _supply(model: Model, index: int, level: Level) -> BoundaryData:
    """An isothermal boundary's own condition, as one sample for all of its surface."""
    boundary = model.boundaries[index]
    if level.problem.junctions.touches_others((index,)):
        cause = "touches a boundary that is held or isothermal, so the heat between them would be infinite"
        raise CaseError(f"{cause}; leave a gap", (*boundary.place, "isothermal"))
    area = level.mesh.area_of(index)
    if np.isinf(area) or HeatRate((index,)) not in level.heat:
        raise CaseError("an endless surface cannot be isothermal", (*boundary.place, "isothermal"))
    return BoundaryData(boundary, Quadrature(np.zeros((1, 1, len(model.coordinates))), np.array([[area]]), np.ones(1)))


class _Balance:
    """One held solve, and how far each isothermal boundary is from passing what it is supplied with."""

    def __init__(self, model: Model, kelvins: Array, level: Level) -> None:
        self.kelvins, self.level, self.indices = kelvins, level, model.floating
        self.supplies = [_supply(model, index, level) for index in self.indices]
        goals, at_zero = [HeatRate((index,)) for index in self.indices], np.zeros((1, 1))
        at_kelvins = list(zip(self.supplies, kelvins, strict=True))
        supplied = [data.area[0] * data.inflow(at_zero, kelvin).item() for data, kelvin in at_kelvins]
        self.loss_slopes = np.array([data.area[0] * data.loss_slope(at_zero, t).item() for data, t in at_kelvins])
        self.surplus = np.subtract(supplied, [level.heat[goal].value for goal in goals])
        self.heat_errors = np.array([worst_error([level.heat[goal]]) for goal in goals])
        self.response = _response(model, kelvins, level)
        self.jacobian = np.array([self.response.heat[goal] for goal in goals]) + np.diag(self.loss_slopes)
        self._caution = _LINEAR_CAUTION if model.linear else _NONLINEAR_CAUTION

    @property
    def stable(self) -> bool:
        return bool(np.linalg.eigvals(self.jacobian).real.min() > 1e-12 * np.abs(self.jacobian).max())

    @property
    def change(self) -> Array:
        """Newton's step."""
        return np.linalg.solve(self.jacobian, self.surplus)

    @property
    def errors_of_mesh(self) -> Array:
        """What the heat rates' bars leave open of the temperatures, in K."""
        return self._caution * np.abs(np.linalg.inv(self.jacobian)) @ self.heat_errors

    @property
    def errors(self) -> Array:
        """Of the temperatures after Newton's step."""
        return self.errors_of_mesh + (self._caution - 1) * np.abs(self.change)

    @property
    def inherited(self) -> float:
        """The most by which any other temperature of the held solve is off on this account."""
        return self.response.temperature * float((self.errors + np.abs(self.change)).max())

    @property
    def settled(self) -> bool:
        """Whether a further step on this mesh would gain nothing."""
        if not self.stable:
            return False
        floor = self.level.targets.nonlinear_accuracy * self.level.span + 1e-13 * self.kelvins
        return bool((np.abs(self.change) <= _NEGLIGIBLE_STEP * self.errors_of_mesh + floor).all())


def _next_kelvins(model: Model, balance: _Balance) -> Array:
    """Newton's step toward a stable state. Where there is none near, the boundaries move as they would in time."""
    boldest = max(balance.level.span, _SMALLEST_SPAN)
    if balance.stable and model.linear:
        return balance.kelvins + balance.change
    if balance.stable:
        change = balance.change * min(boldest / (np.abs(balance.change).max() + TINY), 1.0)
    elif model.linear:
        raise CaseError(
            "nothing fixes the temperature of this part of the body", model.boundaries[balance.indices[0]].place
        )
    else:
        change = boldest * np.where(balance.surplus < 0, -0.5, 1.0)
    return np.maximum(balance.kelvins + change, 0.0)


def _balanced(model: Model, balance: _Balance) -> tuple[Array, bool]:
    """The temperatures at which the heat balances on that level's mesh, and whether there are any.

    If the body runs away instead, they are those at which it came nearest to a balance.
    """
    nearest, least_surplus = balance.kelvins, np.inf
    for _ in range(_MOST_STEPS):
        kelvins = _next_kelvins(model, balance)
        if model.linear or balance.settled:
            return kelvins, True
        if np.abs(balance.surplus).sum() < least_surplus:
            nearest, least_surplus = balance.kelvins, np.abs(balance.surplus).sum()
        if kelvins.max() >= HOTTEST_KELVIN:
            return nearest, False
        try:
            balance = _Balance(model, kelvins, _held_again(model, kelvins, balance.level))
        except Runaway:
            return nearest, False
    return nearest, balance.stable


def _moved(answer: Answer, shift: float, error: float) -> Answer:
    budget = answer.budget and answer.budget.plus(isothermal=error)
    return replace(answer, value=answer.value + shift, budget=budget, proven=False)


def _summed(parts: list[Answer]) -> Answer:
    budgets = [part.budget for part in parts if part.budget]
    budget = sum(budgets, Budget()) if len(budgets) == len(parts) else None
    return replace(parts[0], value=sum(part.value for part in parts), budget=budget)


def _regrouped(model: Model, rates: dict[HeatRate, Answer]) -> dict[Goal, Answer]:
    """The heat rates that the case reports, from those that the held case does."""
    answers: dict[Goal, Answer] = {}
    for goal in [*reported_rates(model).values(), *([warm_side(model)] if model.driving_temperatures else [])]:
        parts = [part for part in rates if set(part.boundaries) <= set(goal.boundaries)]
        if set(goal.boundaries) <= {index for part in parts for index in part.boundaries}:  # or else it is infinite
            answers[goal] = _summed([rates[part] for part in parts])
    return answers


def _heat_answers(balance: _Balance, held: Solution) -> dict[HeatRate, Answer]:
    """Those of the held solve, after Newton's last step, and with the error of the isothermal temperatures."""
    change, errors, rates = balance.change, balance.errors, {}
    for goal, response in balance.response.heat.items():
        rates[goal] = _moved(held.answers[goal], float(response @ change), float(np.abs(response) @ errors))
    for own, index in enumerate(balance.indices):  # its own condition tells its heat more sharply
        answer = rates[HeatRate((index,))]
        assert answer.budget is not None
        terms = {"isothermal": abs(balance.loss_slopes[own]) * errors[own]}
        budget = Budget(terms | {"round_off": answer.budget.terms["round_off"]})
        rates[HeatRate((index,))] = replace(answer, budget=budget)
    return rates


def _temperature_answers(model: Model, balance: _Balance, held: Solution) -> dict[Goal, Answer]:
    change, errors, boundaries = balance.change, balance.errors, model.boundaries
    answers: dict[Goal, Answer] = {}
    for goal, answer in held.answers.items():
        surface = goal.boundary if isinstance(goal, SurfaceMean | SurfaceExtreme) else None
        if surface is not None and surface in balance.indices:
            own = balance.indices.index(surface)
            answers[goal] = _moved(answer, change[own], errors[own])
        elif surface is not None and boundaries[surface].held:
            answers[goal] = answer
        elif not isinstance(goal, HeatRate):
            answers[goal] = _moved(answer, 0.0, balance.inherited)
    return answers


def _as_stated(model: Model, held: Solution, targets: Targets) -> Solution:
    """The held solve, as one of the case that has isothermal boundaries. Its answers are still the held ones."""
    assert held.allowed is not None and held.targets is not None
    allowed = Allowances(
        held.allowed.heat * targets.tol / held.targets.tol,
        held.allowed.temperature * targets.temperature_tol / held.targets.temperature_tol,
    )
    return replace(held, model=model, targets=targets, allowed=allowed)


def _finished(model: Model, balance: _Balance, held: Solution, targets: Targets) -> Solution:
    for data, kelvin in zip(balance.supplies, balance.kelvins, strict=True):
        data.check(np.full((1, 1), kelvin), balance.level.allowed_temperature)
    answers = _regrouped(model, _heat_answers(balance, held)) | _temperature_answers(model, balance, held)
    generated = held.generated
    if any(of_temperature(medium.source) for medium in model.solids):  # they too follow Newton's last step
        generated -= float(sum(response @ balance.change for response in balance.response.heat.values()))
    stated = _as_stated(model, held, targets)
    assert stated.allowed is not None
    # In a uniform body every heat rate is zero, up to what the temperatures' round-off lets through.
    round_off = TEMPERATURE_FLOOR * EPSILON * float(np.abs(balance.loss_slopes) @ balance.kelvins)
    # The parts of a group may cancel, so the largest heat rate can be smaller than in the held solve.
    rates = [answers[goal] for goal in reported_rates(model).values() if goal in answers]
    sure = [targets.tol * abs(rate.value) for rate in rates if abs(rate.value) > worst_error([rate])]
    allowed = stated.allowed._replace(heat=max(max(sure, default=stated.allowed.heat), round_off))
    return replace(stated, answers=answers, generated=generated, allowed=allowed, inherited=balance.inherited)


def _unsettled(model: Model, held: Solution, targets: Targets) -> Solution:
    rates = {goal: held.answers[goal] for goal in reported_rates(held.model).values() if goal in held.answers}
    temperatures = {goal: answer for goal, answer in held.answers.items() if not isinstance(goal, HeatRate)}
    stated = replace(_as_stated(model, held, targets), answers=_regrouped(model, rates) | temperatures)
    warnings = [*held.warnings, "The temperature of an isothermal boundary did not converge, so nothing has a bar."]
    return replace(stated.without_bars(), warnings=warnings)


def _excess(solution: Solution, balance: _Balance) -> float:
    """The worst error over its allowance. Of a temperature's, half is for what it inherits from these boundaries."""
    assert solution.allowed is not None
    allowed = solution.allowed.temperature
    if solution.targets and (wanted := solution.targets.field):
        allowed = min(allowed, float(wanted.allowed.min()))
    return max(solution.excess, 2 * balance.inherited / allowed)


def _first_guess(model: Model) -> Array:
    kelvins = [boundary.kelvin for boundary in model.boundaries if boundary.kelvin is not None]
    return np.full(len(model.floating), min(kelvins, default=ROOM_KELVIN))


def solve_model(model: Model, targets: Targets, progress: Callable[[Step], None] | None = None) -> Solution:
    """Solve any model to its targets. Without isothermal boundaries, that is `solve_to_tolerance`.

    With them it takes turns: to refine at the present temperatures, and to balance the heat on that mesh.
    """
    if not model.floating:
        return solve_to_tolerance(model, targets, progress)
    of_held = replace(
        targets, tol=_HELD_SHARE * targets.tol, temperature_tol=targets.temperature_tol / 2, couplings=False
    )
    if targets.field:
        of_held = replace(of_held, field=targets.field._replace(allowed=targets.field.allowed / 2))
    kelvins, is_balanced = _first_guess(model), True
    coarse = first_level(_held(model, kelvins)[0], replace(of_held, only_heat=True))
    if coarse.fields.settled:
        kelvins, is_balanced = _balanced(model, _Balance(model, kelvins, coarse))
    for _ in range(_MOST_TURNS):
        held, warnings = _held(model, kelvins)
        outcome = refine(held, of_held, progress)
        if not outcome.level.fields.settled:
            break
        balance, ran_away = _Balance(model, kelvins, outcome.level), not is_balanced
        if balance.stable and not ran_away:
            solution = _finished(model, balance, solution_of(outcome, warnings), targets)
            excess = _excess(solution, balance)
            mesh_is_the_limit = bool((np.abs(balance.change) <= balance.errors_of_mesh).all()) or balance.settled
            at_best = outcome.excess > 1 or of_held.tol <= _TIGHTEST_TOL
            if excess <= 1 or (mesh_is_the_limit and at_best):
                return judged(solution)
            if mesh_is_the_limit:
                needed = _MARGIN * outcome.level.heat_excess * of_held.tol / excess
                of_held = replace(of_held, tol=max(min(of_held.tol, needed), _TIGHTEST_TOL))
        kelvins, is_balanced = _balanced(model, balance)
        if ran_away and not is_balanced:  # a mesh that was refined for those temperatures has confirmed it
            raise runaway(model)
    return judged(_unsettled(model, solution_of(outcome, warnings), targets))
