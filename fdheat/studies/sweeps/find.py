"""`find`: the value of a parameter at which a result takes a given value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fdheat.api.options import targets_for
from fdheat.api.result import Result
from fdheat.api.solving import solve
from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.values import read_value
from fdheat.case.quantities.measures import read_measure
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import TEMPERATURE, Kind, any_unit
from fdheat.output.tables.document import Document, Table
from fdheat.results.paths import estimate_in, flattened, full_name, is_temperature, shown_unit, si_unit
from fdheat.support.errors import CaseError, Fault, shown
from fdheat.support.estimate import Estimate

from .ranges import read_values
from .roots import Crossing, RootSearch


@dataclass(frozen=True, repr=False)
class Found:
    """A parameter's `value`, as a bare number in the case's units. The true one lies within `error` of it.

    `result` is the solve at that value. `others` are the further answers in the range, in rising order.
    """

    parameter: str
    value: float
    error: float
    result: Result
    goal: str
    others: tuple["Found", ...] = ()
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        answer = {
            "parameter": self.parameter,
            "value": self.value,
            "error": self.error,
            "result": self.result.to_dict(),
        }
        return answer | {"others": [other.to_dict() for other in self.others], "warnings": list(self.warnings)}

    def _document(self, units: str = "si") -> Document:
        unit = input_of(self.result.case, self.parameter).unit
        values = [str(Estimate(a.value, a.error, unit)) for a in (self, *self.others)]
        lead = f"{self.goal} at {self.parameter} = " + ", and again at ".join(values) + "."
        solved = self.result._document(units=units)
        note = Table("", [], [], notes=[f"At {'the first of these' if self.others else 'that value'}, {solved.lead}"])
        return Document(solved.title, lead, [note, *solved.parts], [*self.warnings, *solved.warnings])

    def __repr__(self) -> str:
        from fdheat.output.tables.terminal import as_text

        return as_text(self._document())


def _only_item(name: str, items: Any, example: str) -> tuple[str, Any]:
    if not isinstance(items, Mapping) or len(items) != 1:
        raise CaseError(f"{name} needs one entry, as in {example}, not {shown(items)}")
    return next(iter(items.items()))


def _range(case: Case, name: str, raw: Any) -> list[float]:
    ends = raw.split(":") if isinstance(raw, str) else as_list(raw)
    if ends is None or len(ends) != 2 or len(values := sorted(set(read_values(case, name, ends)))) != 2:
        raise CaseError(f"cannot vary {name}: {shown(raw)} is no range; write LOW:HIGH")
    return values


def _estimate(values: dict[str, float | None], name: str) -> Estimate:
    estimate = estimate_in(values, name)
    if estimate.value is None:
        raise CaseError(f"{name} has no finite value")
    if estimate.error is None:
        raise CaseError(f"{name} has no error bar")
    return estimate


class _Goal:
    """A result less the value that it is to take. Names are looked up in the first solve that succeeds."""

    def __init__(self, case: Case, name: str, wanted: Any) -> None:
        self._case, self.name, self._wanted = case, name, wanted
        self._target: str | float | None = None

    def _number(self) -> float:
        units, wanted = self._case.units, self._wanted
        unit = "K" if is_temperature(self.name) else si_unit(self.name) or "1"
        kind = TEMPERATURE if is_temperature(self.name) else Kind(f"a value in {unit}", any_unit(unit)[1])
        scope = Scope(replace(units, length=any_unit("m")[0]))  # a result that is a length is in metres
        return scope.units.of(kind).from_si(read_value(wanted, Rule(kind), scope))

    def resolve(self, names: list[str]) -> None:
        if self._target is not None:
            return
        self.name = full_name(self.name, names, "case")
        wanted = self._wanted
        try:
            is_name = isinstance(wanted, str) and not read_measure(wanted, set()) and wanted[:1].isalpha()
            self._target = full_name(wanted, names, "case") if is_name else self._number()
        except ValueError as error:
            raise CaseError(f"the value for {self.name}: {error}") from None

    def miss(self, values: dict[str, float | None]) -> Estimate:
        assert self._target is not None
        target = _estimate(values, self._target) if isinstance(self._target, str) else self._target
        return _estimate(values, self.name) - target

    def with_unit(self, value: float) -> str:
        unit = shown_unit(self.name, self._case.units)
        return f"{unit.from_si(value):.6g} {unit.name}".rstrip()

    def __str__(self) -> str:
        return (
            f"{self.name} is {self._target if isinstance(self._target, str) else self.with_unit(self._target or 0.0)}"
        )


def _no_answer(
    goal: _Goal, name: str, ends: list[float], reached: dict[float, float], failures: dict[float, str]
) -> CaseError:
    if not reached:
        return CaseError(f"every solve failed; the first with: {next(iter(failures.values()))}")
    least, most = (
        f"{goal.with_unit(reached[x])} at {name} = {x:.6g}"
        for x in (min(reached, key=reached.__getitem__), max(reached, key=reached.__getitem__))
    )
    cause = f"there is no {name} from {ends[0]:g} to {ends[1]:g} at which {goal}: it runs from {least} to {most}"
    return CaseError(". ".join([cause, *_failure_warnings(name, failures)]))


def _failure_warnings(name: str, failures: dict[float, str]) -> list[str]:
    if not failures:
        return []
    low, high = min(failures), max(failures)
    where = f"At {name} = {low:.6g}" if low == high else f"Between {name} = {low:.6g} and {high:.6g}"
    return [f"{where}, solves failed: {failures[low]}."]


def _doubts(name: str, crossing: Crossing, miss: Estimate, goal: _Goal, spread: float) -> list[str]:
    if not crossing.enclosed:
        return [
            f"Near {name} = {crossing.position:.6g} the result comes within its error bar of the value, but is not seen"
            " to pass it. There may be no exact answer there, or several."
        ]
    if abs(float(miss)) > (miss.error or 0.0) + 1e-6 * spread:
        return [f"At {name} = {crossing.position:.6g}, {goal.name} jumps past the value without taking it."]
    return []


def find(
    case: Case,
    vary: Mapping[str, Any],
    until: Mapping[str, Any],
    tol: float | None = None,
    *,
    max_cells: int | None = None,
    only: str | None = None,
    degree: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Found:
    """The lowest value of a parameter at which a result takes a value.

    If the range holds no answer, CaseError says what the result does there.

    Parameters
    ----------
    case
        A case with parameters.
    vary
        One parameter's name, and the two ends of its range.
    until
        One result, named as in a sweep, and its value: a number, one with a unit, or the name of another result.
    tol, max_cells, only, degree
        As for `solve`.
    progress
        It is called with the number of solves so far.

    Examples
    --------
    >>> from fdheat import Fixed, Layer, Wall, find
    >>> wall = Wall([Layer("t", k=0.04)], left=Fixed(20), right=Fixed(0), parameters={"t": 0.1})
    >>> round(find(wall, {"t": (0.05, 0.5)}, {"u_value": 0.2}).value, 6)
    0.2
    """
    targets_for(case, tol, only, degree, max_cells)
    name, raw = _only_item("vary", vary, '{"t": (10, 300)}')
    ends, goal = _range(case, name, raw), _Goal(case, *_only_item("until", until, '{"u_value": 0.2}'))
    reached: dict[float, float] = {}
    failures: dict[float, str] = {}

    def solved(value: float) -> Result:
        return solve(
            case.with_parameters(**{name: value}), tol, max_cells=max_cells, only=only, degree=degree, progress=False
        )

    def miss(value: float) -> Estimate | None:
        if progress:
            progress(len(reached) + len(failures))
        try:
            values = flattened(solved(value))
        except CaseError as error:
            failures[value] = "; ".join(str(Fault(fault.cause, fault.place)) for fault in error.faults)
            return None
        goal.resolve(list(values))
        try:
            difference = goal.miss(values)
        except CaseError as error:
            failures[value] = str(error)
            return None
        reached[value] = values[goal.name] or 0.0
        return difference

    search = RootSearch(miss, *ends)
    if not (crossings := search.crossings()):
        raise _no_answer(goal, name, ends, reached, failures)
    warnings, spread = _failure_warnings(name, failures), max(reached.values()) - min(reached.values())
    for crossing in crossings:
        warnings += _doubts(name, crossing, search.at(crossing.position) or Estimate(0.0, 0.0), goal, spread)
    first, *others = (Found(name, x, error, solved(x), str(goal)) for x, error, _ in crossings)
    return replace(first, others=tuple(others), warnings=tuple(warnings))
