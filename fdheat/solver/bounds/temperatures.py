"""The bars of temperatures (docs/method.md, equations 6 and 10)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.base import Fields, Load, Pair, PointTemperature, Temperature
from fdheat.solver.fields.problem import Problem
from fdheat.solver.goals.extremes import RegionExtreme, SurfaceExtreme
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.goals.known import Known
from fdheat.solver.goals.lists import TemperatureGoal
from fdheat.solver.goals.means import FinBase, RegionMean, SurfaceMean
from fdheat.solver.goals.points import Interface, Probe, RegionPoint, patch_load
from fdheat.support.arrays import EPSILON, TINY, Array, scatter

from .answer import Answer, relative_round_off
from .budget import Budget, error_budget
from .feedback import with_falling_k
from .local import Challengers, Uncertainty
from .terms import Adjoint

# A film's mean follows from its heat rate if it could pass this part of the heat. A weaker one would magnify round-off.
_LEAST_FILM_HEAT = 1e-2
# Challengers of an extreme get an adjoint, to steer refinement, once they take this part of its allowance. With less,
# flat surfaces would cost needless solves. With more, they would leave too little for the rest of the bar.
_WORTH_AN_ADJOINT = 0.1


def known_answer(goal: TemperatureGoal, problem: Problem, known: Known) -> Answer | None:
    """For a goal that the data alone settle."""
    if isinstance(goal, SurfaceMean) and known.holds(goal.boundary):
        value, error = known.mean(goal.boundary)
        return Answer(value, Budget({"varying_data": error}), proven=goal.boundary not in problem.conditions.samples)
    if isinstance(goal, SurfaceExtreme) and known.holds(goal.boundary):
        value, position = known.extreme(goal.boundary, goal.sign)
        return Answer(value, Budget(), position, proven=goal.boundary not in problem.conditions.samples)
    if isinstance(goal, Probe):
        point = np.array(problem.model.probes[goal.name])
        if known.cusp is not None and point[0] >= problem.mesh.node_points[-1, 0]:
            return Answer(known.cusp, Budget())
        if held := known.jump_at(point):
            return Answer((held[0] + held[1]) / 2, Budget({"on_jump": (held[1] - held[0]) / 2}))
    return None


def read_off(goal: TemperatureGoal, problem: Problem, known: Known, temperature: Temperature, volumes: Array) -> Answer:
    """A goal's value in a field, with no bar."""
    if answer := known_answer(goal, problem, known):
        return Answer(answer.value, None, answer.position)
    if isinstance(goal, SurfaceMean | RegionMean):
        return Answer(goal.value(problem, temperature, volumes), None)
    if isinstance(goal, Probe | RegionPoint | Interface):
        return Answer(goal.reading(problem, temperature).value, None)
    peaks = goal.candidates(problem, temperature).peaks
    return Answer(goal.sign * float(peaks.value.max()), None, peaks.position(int(peaks.value.argmax())))


class Plan(NamedTuple):
    """An answer that still lacks the terms of its adjoint, if it has a `load`. Goals with the same `key` share one."""

    answer: Answer
    load: Load | None = None
    key: object = None
    reading: PointTemperature | None = None  # for a point
    challengers: Challengers | None = None  # for an extreme


class TemperatureBounds:
    """Gives each mean, point and extreme its bar, in two steps: a plan from the primal field, and then its adjoint.

    `heat` has the heat rates' answers. `span` is that of the temperatures. An infinite energy is bounded `cellwise`.
    """

    def __init__(self, fields: Fields, heat: dict[HeatRate, Answer], cellwise: bool, span: float) -> None:
        self._fields, self._problem, self._heat, self._span = fields, fields.problem, heat, span
        self._cellwise = cellwise
        self._round_off = relative_round_off(fields, span) * span + 4 * EPSILON * self._problem.datum
        self._plans: dict[TemperatureGoal, Plan] = {}
        self.known = Known(self._problem)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self._fields, self.known, self._span)

    def _from_heat_rate(self, goal: SurfaceMean) -> Answer | None:
        """Under an even film, the mean is the fluid's temperature less the heat over the conductance."""
        conditions, faces = self._problem.conditions, self._problem.mesh.faces
        own, heat = faces.of(goal.boundary), self._heat.get(HeatRate((goal.boundary,)))
        area, films = faces.area[own].sum(), conditions.linear
        conductance = float(films.h[own.start, 0] * area)
        strong = conductance * self._span > _LEAST_FILM_HEAT * self._fields.turnover
        if not (heat and heat.budget and strong) or goal.boundary in conditions.varying or isinstance(goal, FinBase):
            return None
        value = films.reference[own.start, 0] - (heat.value - films.flux[own.start] * area) / conductance
        return Answer(float(value), heat.budget.times(1 / conductance), proven=heat.proven)

    def _mean(self, goal: SurfaceMean | RegionMean) -> Plan:
        fields, problem = self._fields, self._problem
        endless = problem.mesh.outer is not None and np.isin(goal.cells(problem), problem.mesh.outer).any()
        if not endless and isinstance(goal, SurfaceMean) and (answer := self._from_heat_rate(goal)):
            return Plan(answer)
        value = goal.value(problem, fields.primal.temperature, fields.volumes)
        if endless and not isinstance(goal, FinBase):  # it would be a mean out to the cut-off
            return Plan(Answer(value, None))
        provable = fields.provable_sources or isinstance(goal, SurfaceMean)
        load, budget = goal.load(problem, fields.volumes), Budget()
        if isinstance(goal, RegionMean) and (bow := fields.defects.k_bow) is not None:
            shares = np.zeros((1, bow.size))
            shares[0, load.cells] = (bow * fields.volumes)[load.cells] * load.source
            budget = Budget({"varying_conductivity": float(shares.sum())}, shares)
        return Plan(Answer(value, budget, proven=provable and not self._cellwise), load, goal)

    def _at(self, reading: PointTemperature, answer: Answer) -> Plan:
        load = patch_load(reading, self._problem.mesh, self._fields.volumes)
        return Plan(answer, load, (reading.cell, reading.face), reading)

    def _plan(self, goal: TemperatureGoal) -> Plan:
        problem, temperature = self._problem, self._fields.primal.temperature
        if answer := known_answer(goal, problem, self.known):
            return Plan(answer)
        if isinstance(goal, SurfaceMean | RegionMean):
            return self._mean(goal)
        if isinstance(goal, Probe | RegionPoint | Interface):
            reading = goal.reading(problem, temperature)
            spreads = self.uncertainty.at(reading)
            budget = Budget({"within_cell": float(spreads.uncertainty.sum())})
            return self._at(reading, Answer(reading.value, budget, None, spreads, proven=reading.exact))
        return self._extreme(goal)

    def _extreme(self, goal: SurfaceExtreme | RegionExtreme) -> Plan:
        problem = self._problem
        search = self.uncertainty.search(goal.candidates(problem, self._fields.primal.temperature), goal.sign)
        value, budget = goal.sign * search.value, Budget({"within_cell": search.reach})
        if search.reading is None:  # a held corner has won, whose own value is exact
            to_bound = self.known.bound(goal.sign) - search.value
            if to_bound <= search.reach:  # the maximum principle leaves rivals less room than their uncertainty does
                return Plan(Answer(value, Budget({"within_cell": max(to_bound, 0.0)}), search.position))
            challengers = search.challengers
            if challengers:
                challengers = challengers._replace(excess=np.minimum(challengers.excess, to_bound - search.reach))
            return Plan(Answer(value, budget, search.position, search.spreads), challengers=challengers)
        # The end of a layer is a face and a point at once, so its extreme is a mean.
        is_mean = search.reading.face is not None and not search.spreads.cells.size and problem.model.kind != "fin"
        region = int(problem.mesh.region[search.reading.cell])
        answer = Answer(value, budget, search.position, search.spreads, proven=is_mean, region=region)
        return self._at(search.reading, answer)._replace(challengers=search.challengers)

    def plan(self, goal: TemperatureGoal) -> Plan:
        """All that is known of a goal before any adjoint is solved."""
        if goal not in self._plans:
            self._plans[goal] = self._plan(goal)
        return self._plans[goal]

    def _finished(self, plan: Plan, pair: Pair) -> Answer:
        answer, reading = plan.answer, plan.reading
        assert answer.budget is not None
        exact = bool(reading and reading.exact)
        adjoint = Adjoint(pair, rough=bool(reading and reading.face is None and not exact))
        budget = error_budget(self._fields, adjoint, self._cellwise or adjoint.rough, exact) + answer.budget
        value = answer.value + (0.0 if exact else adjoint.pair.correction)
        if self._problem.conductivities.varies:
            budget = with_falling_k(self._fields, budget, value)
        proven = answer.proven and budget.proven and not self._fields.defects.remainders
        return replace(answer, value=value, budget=budget, proven=proven)

    def of_cell_means(self, cells: Array) -> Iterator[Budget]:
        """For each cell: the error of its mean temperature, once that has been corrected (equations 6 and 11)."""
        means = self._fields.primal.temperature.cell_means(cells)
        readings = [PointTemperature(cell, mean) for cell, mean in zip(cells.tolist(), means.tolist(), strict=True)]
        plans = [self._at(reading, Answer(reading.value, Budget())) for reading in readings]
        for plan, pair in zip(plans, self._fields.adjoints([plan.load for plan in plans if plan.load]), strict=True):
            budget = self._within_bounds(self._finished(plan, pair)).budget
            assert budget is not None
            yield budget

    def _challenged(self, answer: Answer, challengers: Challengers, allowed: float) -> Answer:
        """An extreme with the term for its challengers. One adjoint for them all shows where their error comes from."""
        assert answer.budget is not None
        size = float(challengers.excess.max())
        indicator = None
        if size > _WORTH_AN_ADJOINT * allowed:
            fields = self._fields
            watts = scatter(challengers.cells, challengers.excess / challengers.excess.sum(), fields.volumes.size)
            cells = np.flatnonzero(watts)
            (pair,) = fields.adjoints([Load(cells=cells, source=watts[cells] / fields.volumes[cells], rough=True)])
            shares = error_budget(fields, Adjoint(pair, rough=True), cellwise=True).indicator
            assert shares is not None
            indicator = shares * (size / (shares.sum() + TINY))
        return replace(answer, budget=answer.budget + Budget({"challengers": size}, indicator))

    def _within_bounds(self, answer: Answer) -> Answer:
        """With round-off, and no farther out than the maximum principle allows, which can only help."""
        value = min(max(answer.value, -self.known.bound(-1)), self.known.bound(1))
        return replace(answer, value=value, budget=answer.budget and answer.budget.plus(round_off=self._round_off))

    def answers(self, goals: list[TemperatureGoal], allowed: float) -> dict[TemperatureGoal, Answer]:
        """With their whole bars. The adjoints are solved together. `allowed` is the error that is asked for."""
        plans = {goal: self.plan(goal) for goal in goals}
        answers = {goal: plan.answer for goal, plan in plans.items()}
        loads: dict[object, Load] = {}
        sharing: dict[object, list[TemperatureGoal]] = {}  # goals in one cell share an adjoint
        for goal, plan in plans.items():
            if plan.load:
                loads[plan.key] = plan.load
                sharing.setdefault(plan.key, []).append(goal)
        for group, pair in zip(sharing.values(), self._fields.adjoints([*loads.values()]), strict=True):
            answers |= {goal: self._finished(plans[goal], pair) for goal in group}
        for goal, plan in plans.items():
            if plan.challengers:
                answers[goal] = self._challenged(answers[goal], plan.challengers, allowed)
        return {goal: self._within_bounds(answer) for goal, answer in answers.items()}
