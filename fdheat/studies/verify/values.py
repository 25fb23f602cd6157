"""The error of one result of another program, such as a heat rate, on one grid or on several."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from fdheat.api.result import Result
from fdheat.api.solving import solve
from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list
from fdheat.case.quantities.units import CELSIUS, KELVIN
from fdheat.results.paths import estimate_in, flattened, full_name, given_value, is_temperature, kind_of_result
from fdheat.studies.sweeps.ranges import split_list
from fdheat.support import limits
from fdheat.support.errors import CaseError, shown
from fdheat.support.estimate import Estimate

from .fields import DOUBT_SHARE, FINEST_DOUBT, MARGIN, MOST_SOLVES
from .orders import LEAST_RATIO, ConvergenceIndex, convergence_index, observed_order
from .slips import in_words

# Another reading of a value is named if it leaves an error this many times smaller.
_FAR_BETTER = 10.0
# No bar is asked to fall by more than this factor in one solve: a bar that hides the error says nothing of its size.
_LARGEST_STEP = 100.0


@dataclass(frozen=True)
class ValueErrors:
    """One result on each grid, the coarsest first. All is in the unit of the result's JSON."""

    name: str
    true: Estimate
    values: tuple[float, ...]
    cells: tuple[int, ...] | None
    spacings: tuple[float, ...]  # as parts of the coarsest

    @property
    def errors(self) -> list[Estimate]:
        """Each value less the true one."""
        return [value - self.true for value in self.values]

    @property
    def orders(self) -> list[Estimate | None]:
        """From each grid to the next. It is None if an error is hidden in its bar."""
        steps = zip(pairwise(self.errors), pairwise(self.spacings), strict=True)
        return [observed_order(coarse, fine, wide / narrow) for (coarse, fine), (wide, narrow) in steps]

    @property
    def roache(self) -> ConvergenceIndex | None:
        """None with fewer than three values, or if the last three do not converge."""
        return convergence_index(self.values[-3:], self.spacings[-3:], self.true) if len(self.values) > 2 else None

    @property
    def least_error(self) -> float:
        return min(abs(float(error)) for error in self.errors)

    def excess(self, finest: float) -> float:
        """The reference's bar, over what is allowed it."""
        return (self.true.error or 0.0) / max(DOUBT_SHARE * self.least_error, finest)

    def to_dict(self) -> dict[str, Any]:
        return {
            "true": self.true.to_dict(),
            "values": list(self.values),
            "cells": self.cells and list(self.cells),
            "errors": [error.to_dict() for error in self.errors],
            "orders": [order and order.to_dict() for order in self.orders],
            "roache": self.roache and self.roache.to_dict(),
        }


def _items(raw: Any) -> list[Any]:
    """Of a list, of a text, or a single value."""
    if isinstance(raw, str):
        return [item.strip() for item in split_list(raw)]
    items = as_list(raw)
    return [raw] if items is None else items


def read_cells(raw: Any) -> list[int]:
    """The number of cells of each grid. One may be given by its axes, as in 20x30."""
    counts = []
    for item in _items(raw):
        text = f"{item:.0f}" if isinstance(item, float) and item.is_integer() else str(item)
        if not re.fullmatch(r"[1-9]\d{0,14}(\s*[x×*]\s*[1-9]\d{0,14}){0,2}", text):
            raise CaseError(f"--cells needs whole numbers from 1, such as 400,1600 or 20x20,40x40, not {shown(item)}")
        counts.append(math.prod(map(int, re.findall(r"\d+", text))))
    return counts


def _read_values(case: Case, name: str, raw: Any) -> list[float]:
    """A result that is a length is in metres, and a temperature is in the case's unit."""
    kind = kind_of_result(name)
    try:
        values = [given_value(case, kind, item) for item in _items(raw)]
    except ValueError as error:
        raise CaseError(f"the values of {name}: {error}") from None
    if not values:
        raise CaseError(f"the values of {name}: there are none")
    return values


def _true_value(reference: Result, name: str) -> Estimate:
    estimate = estimate_in(flattened(reference), name)
    if estimate.value is None or estimate.error is None:
        lacks = "finite value" if estimate.value is None else "error bar"
        raise CaseError(" ".join([f"{name} has no {lacks} in this case.", *reference.warnings]))
    return estimate


def given_values(got: Mapping[str, Any], cells: Sequence[int] | None, reference: Result) -> list[ValueErrors]:
    """Without `cells`, each grid is taken to have half the spacing of the one before."""
    numbers, dimensions = flattened(reference), len(reference._model.coordinates)
    # Bars, and figures of our own solve such as its cells, are no answers to the case.
    names = [name for name in numbers if ("." in name or f"{name}.error" in numbers) and not name.endswith(".error")]
    results: dict[str, ValueErrors] = {}
    for typed, raw in got.items():
        name = full_name(str(typed), names, "case")
        if name in results:
            raise CaseError(f"--got names {name} twice; give each result once")
        values, true = _read_values(reference.case, name, raw), _true_value(reference, name)
        if cells is None:
            results[name] = ValueErrors(name, true, tuple(values), None, tuple(0.5**n for n in range(len(values))))
            continue
        if len(cells) != len(values):
            raise CaseError(f"--cells needs a count for each value of {name}: {len(values)}, not {len(cells)}")
        counts, in_order = zip(*sorted(zip(cells, values, strict=True)), strict=True)
        spacings = tuple((counts[0] / count) ** (1 / dimensions) for count in counts)
        if any(wide < LEAST_RATIO * narrow for wide, narrow in pairwise(spacings)):
            raise CaseError(f"--cells has grids whose spacings differ by less than {LEAST_RATIO - 1:.0%}")
        results[name] = ValueErrors(name, true, in_order, counts, spacings)
    return list(results.values())


def finest_doubt(result: ValueErrors, reference: Result) -> float:
    """A part of the temperatures' span, or of the largest value."""
    if is_temperature(result.name):
        return FINEST_DOUBT * (float(reference.hottest) - float(reference.coldest) or 1.0)
    return FINEST_DOUBT * (max(map(abs, (float(result.true), *result.values))) or 1.0)


def _narrowed(result: ValueErrors, reference: Result) -> ValueErrors:
    """With this solve's answer, if its bar is narrower."""
    true = estimate_in(flattened(reference), result.name)
    is_narrower = true.value is not None and true.error is not None and true.error < (result.true.error or 0.0)
    return replace(result, true=true) if is_narrower else result


def measure_values(
    results: list[ValueErrors], reference: Result, max_cells: int | None, solving: Callable[[], None]
) -> tuple[list[ValueErrors], Result]:
    """Solve to ever tighter tolerances, until each bar is its share of the smallest error."""
    tol = reference.tol or 1.0
    for _ in range(MOST_SOLVES):
        excess = max(result.excess(finest_doubt(result, reference)) for result in results)
        if excess <= 1 or tol <= limits.TIGHTEST_TOL or reference._solution.failed:
            break
        solving()
        # A solve often does better than its tolerance, and a tighter one that it already meets would change nothing.
        reached = tol * min(max(reference._solution.excess, 1 / _LARGEST_STEP), 1.0)
        tol = max(reached * MARGIN / min(excess, _LARGEST_STEP), limits.TIGHTEST_TOL)
        reference = solve(reference.case, tol, max_cells=max_cells, progress=False)
        results = [_narrowed(result, reference) for result in results]
    return results, reference


def _slips(result: ValueErrors, case: Case) -> list[str]:
    finest, true, degree = result.values[-1], float(result.true), case.units.temperature
    if is_temperature(result.name):
        others = {
            f"look like {in_words(unit)}, but were read in {degree.name}. If so, write the unit after each": (
                degree.from_si(unit.to_si(finest))
            )
            for unit in (KELVIN, CELSIUS)
        }
    else:
        others = {"seem to have the opposite sign. A heat rate is positive into the body": -finest}
    better = [words for words, value in others.items() if _FAR_BETTER * abs(value - true) < abs(finest - true)]
    return [f"The values of {result.name} {words}." for words in better]


def value_warnings(result: ValueErrors, reference: Result) -> list[str]:
    warnings = _slips(result, reference.case)
    if result.cells is None and len(result.values) > 1:
        warnings.append(
            f"Each value of {result.name} was taken to come from a grid with half the spacing of the one before. If"
            " that is not so, give --cells."
        )
    if result.excess(finest_doubt(result, reference)) > 1:
        warnings.append(
            f"The reference's doubt in {result.name} could not be brought down to a twentieth of the smallest error."
            " The bars hold all the same."
        )
    elif (result.true.error or 0.0) > DOUBT_SHARE * result.least_error:
        warnings.append(
            f"A value of {result.name} is so nearly exact that the reference's doubt is more than a twentieth of its"
            " error. That doubt was not refined further."
        )
    return warnings
