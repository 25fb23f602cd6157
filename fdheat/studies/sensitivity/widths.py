"""Reading a case's `uncertainty`: the inputs that are in doubt, and the half-width of each."""

import math
import re
from itertools import permutations
from typing import NamedTuple

from fdheat.case.inputs import Input, bare_value, input_of
from fdheat.case.keys.base import Case
from fdheat.case.keys.paths import written_at
from fdheat.case.keys.types import as_list
from fdheat.case.quantities.measures import read_measure
from fdheat.studies.keys import is_temperature_input, places_moved, with_followers
from fdheat.support.errors import CaseError, shown

_PLUS_OR_MINUS = re.compile(r"^\s*(?:±|\+/?-)\s*")


class Uncertain(NamedTuple):
    """The input lies anywhere within `half_width` of its value, in its own unit."""

    given: Input
    value: float
    half_width: float

    def end(self, side: float) -> float:
        return self.value + side * self.half_width


def _half_width(case: Case, given: Input, text: str) -> float:
    assert given.value is not None
    text = _PLUS_OR_MINUS.sub("", text)
    measure = read_measure(text, set(case.parameters))
    if measure is None or not measure.unit:
        return bare_value(text, case, given.name) if measure is None else measure.number
    if measure.unit != "%":
        if not given.unit and not given.place:
            raise ValueError(
                f"this parameter has no unit, so {shown(text)} cannot be converted. Give a bare number, or write the"
                " parameter with its unit"
            )
        # A width is a difference, whatever the zero of its unit.
        once = bare_value(text, case, given.name)
        twice = bare_value(f"{2 * measure.number!r} {measure.unit}", case, given.name)
        return twice - once
    if is_temperature_input(case, given):
        raise ValueError("a part of a temperature depends on its scale; give degrees, as in '2 K'")
    if given.unit == "%" or given.place[-1:] == ("humidity",):
        raise ValueError(f"{shown(text)} could be a part of the value or percentage points; give a bare number")
    if not given.value:
        raise ValueError(f"its value is 0, so {shown(text)} of it is nothing; give the half-width itself")
    return abs(given.value) * measure.number / 100


def _read(case: Case, name: str, text: str) -> Uncertain:
    try:
        given = input_of(case, name)
        if given.place and as_list(written_at(case._document, given.place)):
            raise ValueError(
                f"this key holds a list. Name one entry, as in {name}[1], or write all with one parameter and give"
                " that a half-width"
            )
        if given.value is None or not math.isfinite(given.value):
            raise ValueError("this key holds no single number. Write it with a parameter, and give that a half-width")
        half_width = _half_width(case, given, text)
        if not 0 <= half_width < math.inf:
            raise ValueError(f"a half-width cannot be {shown(text)}")
    except CaseError as error:
        raise CaseError(error.faults[0].cause, ("uncertainty", name)) from None
    except ValueError as error:
        raise CaseError(str(error), ("uncertainty", name)) from None
    return Uncertain(given, given.value, half_width)


def uncertain_inputs(case: Case) -> dict[str, Uncertain]:
    """By their names. They must be independent, so none may follow from another."""
    uncertain = {name: _read(case, name, text) for name, text in case.uncertainty.items()}
    moved: dict[str, set[object]] = {
        name: {*places_moved(case, own.given), *(() if own.given.place else with_followers(case, name))}
        for name, own in uncertain.items()
    }
    for first, second in permutations(uncertain, 2):
        if (uncertain[second].given.place or second) in moved[first]:
            cause = f"follows from {shown(first)}, which has a half-width too; keep one of the two"
            raise CaseError(cause, ("uncertainty", second))
    return uncertain
