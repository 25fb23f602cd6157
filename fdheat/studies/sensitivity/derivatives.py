"""A result's derivative by each input: from the adjoints where they give it, and otherwise by differences."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from fdheat.api.result import Result
from fdheat.case.inputs import Input
from fdheat.results.paths import estimate_in
from fdheat.studies.keys import is_temperature_input
from fdheat.studies.variants.solving import VariantsOnDemand
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .adjoints import by_adjoints
from .differences import by_differences
from .subject import Subject

# A difference divides the solves' bars by its step. So they are solved this many times tighter than the case, by the
# number of its dimensions: on a line that costs nothing, and in a solid a great deal.
_TIGHTER = {1: 1e4, 2: 100.0, 3: 3.0}
# The step is the cube root of that tolerance, at which the formula's error matches the solves'. But it is at most this.
_LONGEST_STEP = 0.1


class Derivatives(NamedTuple):
    """By the inputs' names."""

    of_adjoints: dict[str, Estimate]
    of_differences: dict[str, Estimate]
    refused: dict[str, CaseError]  # why the case cannot be solved near that input's value

    @property
    def found(self) -> dict[str, Estimate]:
        return self.of_adjoints | self.of_differences


def size_of(result: Result, given: Input) -> float:
    """What a change of an input is measured against: its value, or for a temperature the span of all of them."""
    if not is_temperature_input(result.case, given):
        return abs(given.value or 0.0)
    solution = result._solution
    return solution.problem.span(solution.sampler.temperature.corner_values) / result.case.units.temperature.scale


def derivatives_of(subject: Subject, result: Result, inputs: Sequence[Input]) -> Derivatives:
    """At the case of `result`. Each input must have its value there."""
    case, solution = result.case, result._solution
    derivatives = Derivatives(by_adjoints(result, subject.name, inputs), {}, {})
    tighter = _TIGHTER[len(solution.model.coordinates)]
    relative_step = min((subject.targets.tol / tighter) ** (1 / 3), _LONGEST_STEP)
    others = [given for given in inputs if given.name not in derivatives.of_adjoints]
    values = {given.name: given.value or 0.0 for given in others}
    steps = {given.name: relative_step * (size_of(result, given) or 1.0) for given in others}
    unchanged = cache(lambda: subject.of(subject.solve(case, tighter)))

    @cache
    def variants(name: str) -> VariantsOnDemand:
        points = [{name: values[name] + count * steps[name]} for count in (0, -2, -1, 1, 2)]
        return VariantsOnDemand(case, points, [subject.name], subject.tightened(tighter))

    def result_at(name: str, change: float) -> Estimate:
        point = {name: values[name] + change}
        if numbers := variants(name).numbers(point):
            return estimate_in(numbers, subject.name)
        return subject.of(subject.solve(case.with_parameters(**point), tighter)) if change else unchanged()

    for name, step in steps.items():
        try:
            derivatives.of_differences[name] = by_differences(partial(result_at, name), step)
        except CaseError as error:
            derivatives.refused[name] = error
    return derivatives
