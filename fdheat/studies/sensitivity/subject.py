"""The result whose sensitivity is asked for, and the solves that find it."""

from collections.abc import Callable
from dataclasses import replace

from fdheat.api.result import Result
from fdheat.api.solving import solve_to
from fdheat.case.keys.base import Case
from fdheat.results.data import ResultData
from fdheat.results.paths import OF_HEAT, estimate_in, flattened, full_name
from fdheat.solver.adapt.targets import Targets
from fdheat.support import limits
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

# Without `show`, the first of these that a case has. They follow from heat rates alone.
_MAIN_RESULTS = ("psi", "chi", "u_frame", "u_value", "conductance")


def main_result(result: ResultData) -> str:
    """What such a case is usually solved for."""
    numbers = flattened(result)
    finite = {name: abs(value) for name, value in numbers.items() if value is not None}
    if result.case.model != "fin" and (name := next((name for name in _MAIN_RESULTS if name in finite), None)):
        return name
    model = result._model
    rates = [name for name in finite if name.endswith(".heat_rate")]
    # If the heat is given, it is the temperature that is unknown.
    if not rates or (model.heated and len({model.boundaries[index].kelvin for index in model.anchors}) < 2):
        return "hottest"
    if "array.heat_rate" in rates:
        return "array.heat_rate"
    largest = max(rates, key=lambda name: numbers[name] or 0.0)
    parts = model.groups.get(largest.removeprefix("boundaries.").removesuffix(".heat_rate"), ())
    is_given = set(parts).isdisjoint(model.anchors)
    return "hottest" if is_given else largest


class Subject:
    """Solves a case and its variants, and reads one result from them. `solved` is the case as it stands."""

    def __init__(self, case: Case, show: str | None, targets: Targets, progress: Callable[[int], None] | None) -> None:
        self.case, self._progress, self._solves = case, progress, 0
        self.targets = replace(targets, only_heat=show is None or show.endswith(OF_HEAT))
        self.solved = self.solve(case)
        self.name = main_result(self.solved) if show is None else full_name(show, flattened(self.solved), "case")
        if self.targets.only_heat and estimate_in(flattened(self.solved), self.name).error is None:
            self.targets = replace(targets, only_heat=False)
            self.solved = self.solve(case)
        self.value = self.of(self.solved)

    def tightened(self, times: float) -> Targets:
        """With tolerances that are so many times tighter than the user's."""
        factor = max(1 / times, limits.TIGHTEST_TOL / self.targets.tol)
        return replace(
            self.targets, tol=factor * self.targets.tol, temperature_tol=factor * self.targets.temperature_tol
        )

    def solve(self, case: Case, tighter: float = 1.0) -> Result:
        if self._progress:
            self._progress(self._solves)
        self._solves += 1
        return solve_to(case, self.tightened(tighter))

    def of(self, result: ResultData) -> Estimate:
        estimate = estimate_in(flattened(result), self.name)
        if estimate.value is None:
            raise CaseError(f"{self.name} has no finite value")
        if estimate.error is None:
            raise CaseError(" ".join([f"{self.name} has no error bar.", *result.warnings[:1]]))
        return estimate
