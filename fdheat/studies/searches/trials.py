"""The solves of a search, and the ranges within which it makes them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fdheat.api.options import targets_for
from fdheat.api.result import Result
from fdheat.api.solving import solve
from fdheat.case.inputs import bare_value, input_of
from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list
from fdheat.results.paths import estimate_in, flattened
from fdheat.support.errors import CaseError, Fault, shown
from fdheat.support.estimate import Estimate

Numbers = dict[str, float | None]  # a result's, by their paths


def read_ends(case: Case, name: str, raw: Any) -> tuple[float, float]:
    """Of the range of an input, as bare numbers in rising order."""
    input_of(case, name)
    ends = raw.split(":") if isinstance(raw, str) else as_list(raw) or []
    try:
        values = sorted({bare_value(end, case, name) for end in ends}) if len(ends) == 2 else []
    except ValueError as error:
        raise CaseError(f"cannot vary {name}: {error}") from None
    if len(values) != 2:
        raise CaseError(f"cannot vary {name}: {shown(raw)} is no range; write LOW:HIGH")
    return values[0], values[1]


def with_bar(numbers: Numbers, name: str) -> Estimate:
    """A result by its full name. Raises CaseError if a search cannot use it."""
    if name not in numbers:
        raise CaseError(f"the result has no {name}")
    estimate = estimate_in(numbers, name)
    if estimate.value is None:
        raise CaseError(f"{name} has no finite value")
    if estimate.error is None:
        raise CaseError(f"{name} has no error bar")
    return estimate


def causes_of(error: CaseError) -> str:
    """On one line, and without the file."""
    return "; ".join(str(Fault(fault.cause, fault.place)) for fault in error.faults)


@dataclass
class Trials:
    """One case at many values of its inputs. The options are those of `solve`."""

    case: Case
    tol: float | None
    max_cells: int | None
    only: str | None
    degree: int | None
    progress: Callable[[int], None] | None
    solves: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        targets_for(self.case, self.tol, self.only, self.degree, self.max_cells)

    def _solve(self, inputs: Mapping[str, float], tol: float | None, only: str | None) -> Result:
        case = self.case.with_parameters(**inputs)
        return solve(case, tol, max_cells=self.max_cells, only=only, degree=self.degree, progress=False)

    def numbers(self, inputs: Mapping[str, float], tol: float | None = None, only: str | None = None) -> Numbers:
        """Every solve that steers a search is made here. `tol` and `only` replace the user's."""
        if self.progress:
            self.progress(self.solves)
        self.solves += 1
        return flattened(self._solve(inputs, tol or self.tol, only or self.only))

    def result(self, inputs: Mapping[str, float]) -> Result:
        """The whole result, at an answer."""
        return self._solve(inputs, self.tol, self.only)
