"""Derivatives by conductivities, films and contacts, from the adjoints.

The solver gives those of its goals. A result such as psi follows from the goals and from the model. So both are
moved by a tiny step, and the result is assembled again, with no further solve.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fdheat.api.result import Result
from fdheat.case.inputs import Input, input_of
from fdheat.case.keys.base import Case, moisture_case
from fdheat.case.keys.types import folded_key
from fdheat.compare.moisture import with_moisture
from fdheat.results.assembly import assemble
from fdheat.results.paths import estimate_in, flattened
from fdheat.solver.adapt.slopes import GoalSlopes, coupling_slopes, goal_slopes
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.bounds.budget import Budget
from fdheat.solver.fields.problem import Problem
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.model.conductors import Conductor
from fdheat.solver.model.model import Model
from fdheat.studies.keys import conductor_at, places_moved
from fdheat.support.errors import CaseError, Place, place_name
from fdheat.support.estimate import Estimate

# Relative. Its square is lost in round-off, and so a difference over it is right to about this part of its terms.
_STEP = 1e-7
_STEP_ERROR = 10 * _STEP
# A result depends on a goal if its bar changes when the goal's grows so many times. That brings in the close rivals
# of an extreme too.
_WIDENING = 3.0
# These are read from the field, from formulas or from further solves, and not from the goals.
_NOT_OF_GOALS = {"comparisons", "isotherms", "weighting", "cavities", "position"}

# A goal, or the two rooms of a coupling.
_Source = Any


class _Assembler:
    """Works out one result from a solution whose numbers were changed."""

    def __init__(self, case: Case, solution: Solution, name: str) -> None:
        self._case, self._solution, self._name = case, replace(solution, energies=None), name
        self.estimates: dict[_Source, Estimate] = {goal: solution.estimate(goal) for goal in solution.answers}
        self.estimates |= solution.couplings.conductances

    def result(self, changed: dict[_Source, Estimate], model: Model | None = None) -> Estimate:
        solution = self._solution
        answers, couplings = dict(solution.answers), dict(solution.couplings.conductances)
        for source, estimate in changed.items():
            if source in couplings:
                couplings[source] = estimate
            else:
                budget = Budget({"discretisation": estimate.error or 0.0})
                answers[source] = replace(answers[source], value=float(estimate), budget=budget)
        solution = replace(solution, answers=answers, couplings=replace(solution.couplings, conductances=couplings))
        if model:
            solution = replace(solution, model=model, problem=Problem(model, solution.problem.mesh))
        return estimate_in(flattened(with_moisture(assemble(self._case, solution))), self._name)

    def scale_of(self, source: _Source) -> float:
        """The size of such numbers in this case."""
        solution = self._solution
        if isinstance(source, HeatRate):
            return max(abs(answer.value) for answer in solution.answers_of(HeatRate))
        if source in solution.couplings.conductances:
            return abs(float(self.estimates[source]))
        return solution.problem.span(solution.sampler.temperature.corner_values)

    def sources(self) -> list[_Source]:
        """Those that the result depends on. They are few, so they are found by halving."""
        unchanged = self.result({})

        def widened(source: _Source) -> Estimate:
            estimate = self.estimates[source]
            return replace(estimate, error=_WIDENING * (estimate.error or 0.0) + _STEP * self.scale_of(source))

        def among(some: list[_Source]) -> list[_Source]:
            if self.result({source: widened(source) for source in some}) == unchanged:
                return []
            return some if len(some) == 1 else among(some[: len(some) // 2]) + among(some[len(some) // 2 :])

        return among([source for source, estimate in self.estimates.items() if estimate.error is not None])


def _by_logarithms(case: Case, solution: Solution, name: str, conductors: Sequence[Conductor]) -> list[Estimate | None]:
    """The result's derivative by the logarithm of each conductor's conductance. None where it cannot be had so."""
    assembler = _Assembler(case, solution, name)
    sources, unchanged = assembler.sources(), assembler.result({})
    if not sources:
        return [None] * len(conductors)
    slopes: dict[_Source, GoalSlopes] = {
        **goal_slopes(solution, [s for s in sources if s in solution.answers], conductors)
    }
    slopes |= {rooms: coupling_slopes(solution, rooms, conductors) for rooms in sources if rooms not in slopes}
    floors = {source: _STEP_ERROR * assembler.scale_of(source) for source in sources}
    derivatives: list[Estimate | None] = []
    for number, conductor in enumerate(conductors):
        steps = {s: Estimate(own.value[number], own.error[number] + floors[s]) * _STEP for s, own in slopes.items()}
        changed = {source: step + float(assembler.estimates[source]) for source, step in steps.items()}
        moved = assembler.result(changed, conductor.scaled(solution.model, 1 + _STEP))
        is_known = moved.value is not None and moved.error is not None
        derivatives.append(replace((moved - float(unchanged)) / _STEP, guaranteed=False) if is_known else None)
    return derivatives


def _logarithmic_rates(case: Case, given: Input, places: list[Place]) -> dict[Place, float] | None:
    """d(ln key)/d(input), for each key that the input moves. None unless all of them are positive numbers."""
    before = {place: given if given.place else input_of(case, place_name(place)) for place in places}
    values = {place: key.value for place, key in before.items() if key.value}
    if len(values) < len(places) or not given.value:
        return None
    if given.place:
        return dict.fromkeys(places, 1 / given.value)
    try:
        moved = case.with_parameters(**{given.name: given.value * (1 + _STEP)})
    except CaseError:
        return None
    after = {place: input_of(moved, place_name(place)).value or 0.0 for place in places}
    return {place: (after[place] / values[place] - 1) / (_STEP * given.value) for place in places}


def _in_moisture_solve(case: Case, name: str) -> str | None:
    """A result's name among the figures of the moisture solve, if it is one of those."""
    names = {f"boundaries.{own}.moisture.coldest": f"boundaries.{own}.coldest" for own in case.boundaries}
    return (names | {"f_rsi": "f_rsi"}).get(name)


def _key_in_solve(case: Case, place: Place, of_moisture: bool) -> Place | None:
    """The key that it is in one of the two solves. None for the film that only the other solve has."""
    has_two_films = place[0] == "boundaries" and case.boundaries[str(place[1])].moisture_resistance
    key = folded_key(str(place[-1]))
    if not has_two_films or key not in ("h", "resistance", "moisture_resistance"):
        return place
    if key == "moisture_resistance":
        return (*place[:2], "resistance") if of_moisture else None
    return None if of_moisture else place


def by_adjoints(result: Result, name: str, inputs: Sequence[Input]) -> dict[str, Estimate]:
    """The derivatives of a result, by those inputs that move nothing but conductivities, films and contacts."""
    case, solved_case, solution = result.case, result.case, result._solution
    if result._moisture_solution and (own_name := _in_moisture_solve(case, name)):
        solved_case, solution, name = moisture_case(case) or case, result._moisture_solution, own_name
    model, of_moisture = solution.model, solution is not result._solution
    # The adjoints of any other case are those of its frozen data.
    if not model.linear or model.floating or _NOT_OF_GOALS.intersection(name.split(".")):
        return {}
    chains: dict[str, dict[Conductor, float]] = {}
    for given in inputs:
        keys = {place: key for place in places_moved(case, given) if (key := _key_in_solve(case, place, of_moisture))}
        places = list(keys)
        found = {place: known for place, key in keys.items() if (known := conductor_at(case, model, key))}
        if len(found) == len(places) and (rates := _logarithmic_rates(case, given, places)) is not None:
            chains[given.name] = {conductor: power * rates[place] for place, (conductor, power) in found.items()}
    conductors = list(dict.fromkeys(conductor for chain in chains.values() for conductor in chain))
    if not conductors:
        return {}
    found_slopes = zip(conductors, _by_logarithms(solved_case, solution, name, conductors), strict=True)
    slopes = {conductor: slope for conductor, slope in found_slopes if slope}
    return {
        input_name: sum((slopes[conductor] * rate for conductor, rate in chain.items()), Estimate(0.0, 0.0))
        for input_name, chain in chains.items()
        if chain.keys() <= slopes.keys()
    }
