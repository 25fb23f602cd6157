"""The solves of a search, and the ranges within which it makes them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fdheat.api.options import targets_for
from fdheat.api.result import Result
from fdheat.api.solving import solve
from fdheat.case.inputs import bare_value, input_of
from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list
from fdheat.results.paths import estimate_in, flattened
from fdheat.studies.variants.keys import Points
from fdheat.studies.variants.solving import VariantsOnDemand
from fdheat.support.errors import CaseError, shown
from fdheat.support.estimate import Estimate

# A family of variants is fitted at so many points along each range, through this part of the others. The very middle
# is too often a place where two edges meet.
_POINTS_ALONG, _OFF_CENTRE = 7, 0.47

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
    _expected: tuple[Points, Sequence[str]] | None = field(default=None, init=False)
    _variants: dict[float | None, VariantsOnDemand] = field(default_factory=dict, init=False)  # by the tolerance

    def __post_init__(self) -> None:
        targets_for(self.case, self.tol, self.only, self.degree, self.max_cells)

    def _solve(self, inputs: Mapping[str, float], tol: float | None, only: str | None) -> Result:
        case = self.case.with_parameters(**inputs)
        return solve(case, tol, max_cells=self.max_cells, only=only, degree=self.degree, progress=False)

    def expect(self, ranges: Mapping[str, tuple[float, float]], names: Sequence[str]) -> None:
        """From now on only these results are needed, within these ranges. A few full solves may then do for all."""
        middle = {name: low + _OFF_CENTRE * (high - low) for name, (low, high) in ranges.items()}
        along = [{name: at} for name, ends in ranges.items() for at in np.linspace(*ends, _POINTS_ALONG).tolist()]
        self._expected = [middle, *(middle | moved for moved in along)], names

    def _of_variants(self, inputs: Mapping[str, float], tol: float | None) -> Numbers:
        if self._expected and tol not in self._variants:
            targets = targets_for(self.case, tol, None, self.degree, self.max_cells)
            self._variants[tol] = VariantsOnDemand(self.case, *self._expected, targets)
        return self._variants[tol].numbers(inputs) if self._expected else {}

    def numbers(self, inputs: Mapping[str, float], tol: float | None = None, only: str | None = None) -> Numbers:
        """Every solve that steers a search is made here. `tol` and `only` replace the user's."""
        if self.progress:
            self.progress(self.solves)
        self.solves += 1
        tol = tol or self.tol
        return self._of_variants(inputs, tol) or flattened(self._solve(inputs, tol, only or self.only))

    def result(self, inputs: Mapping[str, float]) -> Result:
        """The whole result, at an answer."""
        return self._solve(inputs, self.tol, self.only)
