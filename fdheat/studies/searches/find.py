"""`find`: the value of an input at which a result takes a given value, or is greatest or least."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fdheat.api.result import Result
from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.case.quantities.measures import read_measure
from fdheat.output.shown import ShownAsDocument
from fdheat.output.tables.document import Document, Table
from fdheat.results.paths import (
    Measures,
    full_name,
    given_value,
    is_of_the_body,
    kind_of_result,
    measures_of,
    shown_unit,
)
from fdheat.studies.messages import causes_of
from fdheat.support.errors import CaseError, shown
from fdheat.support.estimate import Estimate

from .peaks import Peak, PeakSearch
from .roots import Crossing, RootSearch
from .trials import Numbers, Trials, read_ends, with_bar


@dataclass(frozen=True, repr=False)
class Found(ShownAsDocument):
    """A parameter's `value`, as a bare number in the case's units. The true one lies within `error` of it.

    `result` is the solve at that value. `others` are the further answers in the range: in rising order, or for a
    greatest or least value the other peaks, from the best down.
    """

    parameter: str
    value: float
    error: float
    result: Result
    goal: str
    others: tuple["Found", ...] = ()
    warnings: tuple[str, ...] = ()
    _name: str = ""  # of the result that was followed
    _curve: Mapping[float, Estimate | None] = field(default_factory=dict)  # that result, wherever it was tried
    _is_best: bool = False

    def to_dict(self) -> dict[str, Any]:
        answer = {
            "parameter": self.parameter,
            "value": self.value,
            "error": self.error,
            "result": self.result.to_dict(),
        }
        return answer | {"others": [other.to_dict() for other in self.others], "warnings": list(self.warnings)}

    def plot(self, path: str | os.PathLike[str] | None = None, *, units: str = "si") -> Any:
        """A Matplotlib figure of the result over the range, saved if `path` is given. `units` is "si" or "us"."""
        from fdheat.output.canvas.figures import saved
        from fdheat.studies.searches.pictures import search_figure

        answers = [Estimate(answer.value, answer.error) for answer in self._answers]
        return saved(search_figure(self.result.case, self.parameter, self._name, self._curve, answers, units), path)

    @property
    def _answers(self) -> tuple["Found", ...]:
        """Lesser peaks are no answers. The warnings tell of them."""
        return (self,) if self._is_best else (self, *self.others)

    def _document(self, units: str = "si") -> Document:
        unit = input_of(self.result.case, self.parameter).unit
        values = [str(Estimate(a.value, a.error, unit)) for a in self._answers]
        lead = f"{self.goal} at {self.parameter} = " + ", and again at ".join(values) + "."
        solved = self.result._document(units=units)
        note = Table(
            "", [], [], notes=[f"At {'the first of these' if len(values) > 1 else 'that value'}, {solved.lead}"]
        )
        return Document(solved.title, lead, [note, *solved.parts], [*self.warnings, *solved.warnings])


def _only_item(name: str, items: Any, example: str) -> tuple[str, Any]:
    if not isinstance(items, Mapping) or len(items) != 1 or any(value is None for value in items.values()):
        raise CaseError(f"{name} needs one entry, as in {example}, not {shown(items)}")
    return next(iter(items.items()))


class _ResultCurve:
    """One result along the range of one input. Names are looked up in the first solve that succeeds.

    `wanted` is the value that it is to take, if there is one: a number, or the name of another result.
    """

    def __init__(self, trials: Trials, parameter: str, raw_range: Any, name: str, wanted: Any = None) -> None:
        self.trials, self.parameter, self.name, self._wanted = trials, parameter, str(name), wanted
        self.ends = read_ends(trials.case, parameter, raw_range)
        self.reached: dict[float, Estimate] = {}
        self.failures: dict[float, str] = {}
        self._target: str | float = 0.0
        self._measures: Measures = {}
        self._is_resolved = False

    def _resolve(self, numbers: Numbers, value: float) -> None:
        self.name, wanted = full_name(self.name, numbers, "case"), self._wanted
        self._is_resolved = True
        if wanted is None and not is_of_the_body(self.name):
            raise CaseError(f"{self.name} describes the solve and jumps with its mesh, so it has no best value")
        if self.name.startswith("comparisons."):
            self._measures = measures_of(self.trials.result({self.parameter: value}))
        try:
            if isinstance(wanted, str) and not read_measure(wanted, set()) and wanted[:1].isalpha():
                self._target = full_name(wanted, numbers, "case")
            elif wanted is not None:
                self._target = given_value(self.trials.case, kind_of_result(self.name, self._measures), wanted)
        except ValueError as error:
            raise CaseError(f"the value for {self.name}: {error}") from None

    def miss(self, value: float) -> Estimate | None:
        """The result less the wanted value. None where the solve fails."""
        try:
            numbers = self.trials.numbers({self.parameter: value})
        except CaseError as error:
            self.failures[value] = causes_of(error)
            return None
        if not self._is_resolved:
            self._resolve(numbers, value)
        try:
            estimate = with_bar(numbers, self.name)
            target = with_bar(numbers, self._target) if isinstance(self._target, str) else self._target
        except CaseError as error:
            self.failures[value] = str(error)
            return None
        self.reached[value] = estimate
        return estimate - target

    def with_unit(self, value: float) -> str:
        unit = shown_unit(self.name, self.trials.case.units, self._measures)
        return f"{unit.from_si(value):.6g} {unit.name}".rstrip()

    def result_at(self, value: float) -> str:
        return f"{self.with_unit(float(self.reached[value]))} at {self.parameter} = {value:.6g}"

    @property
    def goal(self) -> str:
        target = self._target if isinstance(self._target, str) else self.with_unit(self._target)
        return f"{self.name} is {target}"

    def failure_warnings(self) -> list[str]:
        if not self.failures:
            return []
        low, high = min(self.failures), max(self.failures)
        name = self.parameter
        where = f"At {name} = {low:.6g}" if low == high else f"Between {name} = {low:.6g} and {high:.6g}"
        return [f"{where}, solves failed: {self.failures[low]}."]

    def check_reached(self) -> None:
        if not self.reached:
            raise CaseError(f"every solve failed; the first with: {next(iter(self.failures.values()))}")

    def found(self, answers: list[tuple[float, float]], goal: str, warnings: list[str]) -> Found:
        """From the value and the error of each answer."""
        tried = {**dict.fromkeys(self.failures), **self.reached}
        first, *others = (
            Found(
                self.parameter, x, error, self.trials.result({self.parameter: x}), goal, _name=self.name, _curve=tried
            )
            for x, error in answers
        )
        return replace(first, others=tuple(others), warnings=(*self.failure_warnings(), *warnings))


def _no_answer(curve: _ResultCurve) -> CaseError:
    rising = sorted(curve.reached, key=lambda x: float(curve.reached[x]))
    low, high = curve.ends
    cause = (
        f"there is no {curve.parameter} from {low:g} to {high:g} at which {curve.goal}: it runs from"
        f" {curve.result_at(rising[0])} to {curve.result_at(rising[-1])}"
    )
    return CaseError(". ".join([cause, *curve.failure_warnings()]))


def _crossing_warnings(curve: _ResultCurve, crossing: Crossing, miss: Estimate) -> list[str]:
    where = f"{curve.parameter} = {crossing.position:.6g}"
    if not crossing.enclosed:
        return [
            f"Near {where} the result comes within its error bar of the value, but is not seen"
            " to pass it. There may be no exact answer there, or several."
        ]
    values = [float(estimate) for estimate in curve.reached.values()]
    if abs(float(miss)) > (miss.error or 0.0) + 1e-6 * (max(values) - min(values)):
        return [f"At {where}, {curve.name} jumps past the value without taking it."]
    return []


def _find_value(curve: _ResultCurve) -> Found:
    search = RootSearch(curve.miss, *curve.ends)
    crossings = search.crossings()
    curve.check_reached()
    if not crossings:
        raise _no_answer(curve)
    warnings = []
    for crossing in crossings:
        warnings += _crossing_warnings(curve, crossing, search.at(crossing.position) or Estimate(0.0, 0.0))
    return curve.found([(x, error) for x, error, _ in crossings], curve.goal, warnings)


def _end_warnings(curve: _ResultCurve, best: Peak, word: str) -> Iterator[str]:
    name, parameter = curve.name, curve.parameter
    if best.open_ends == curve.ends:
        yield (
            f"{name} is flat: its error bars cannot tell one end of the range from the other, or from the {word} value."
            f" So no {parameter} is the best, unless a tighter tol shows one."
        )
        return
    for end in best.open_ends:
        if end in curve.failures:
            yield f"{name} is {word} right beside where solves fail. That is a limit, and no turning point."
        elif end == best.position:
            yield f"{name} is {word} at an end of the range, {parameter} = {end:g}. A better value may lie beyond it."
        else:
            yield (
                f"{name} levels off toward an end of the range, {parameter} = {end:g}, which its error bars cannot rule"
                " out. A better value may lie beyond it."
            )


def _rival_warnings(curve: _ResultCurve, rivals: list[Peak], word: str) -> Iterator[str]:
    for peak in rivals:
        if peak.is_tied:
            yield (
                f"{curve.name} is also {curve.result_at(peak.position)}. The error bars cannot tell at which of these"
                f" it is {word}, so the answer's error covers both."
            )
        else:
            kind = "lower peak" if word == "greatest" else "shallower dip"
            yield f"{curve.name} also has a {kind}: {curve.result_at(peak.position)}."


def _find_best(curve: _ResultCurve, sign: int) -> Found:
    """The greatest with `sign` 1, and the least with -1."""

    def height(value: float) -> Estimate | None:
        estimate = curve.miss(value)
        return None if estimate is None else sign * estimate

    peaks = PeakSearch(height, *curve.ends).peaks()
    curve.check_reached()
    best, word = peaks[0], "greatest" if sign > 0 else "least"
    # A lesser hill that only rises to an end of the range has no peak.
    rivals = [peak for peak in peaks[1:] if peak.is_tied or not peak.open_ends]
    tied = [best, *(peak for peak in rivals if peak.is_tied)]
    whole = best._replace(low=min(peak.low for peak in tied), high=max(peak.high for peak in tied))
    warnings = [*_end_warnings(curve, best, word), *_rival_warnings(curve, rivals, word)]
    if curve.name.endswith("heat_rate") and all(float(heat) < 0 for heat in curve.reached.values()):
        warnings.append(
            f"{curve.name} is negative, since heat leaves the body there. So it is {word} where"
            f" {'least' if sign > 0 else 'most'} heat leaves."
        )
    answers = [(peak.position, peak.error) for peak in (whole, *rivals)]
    goal = f"{curve.name} is {word}"
    if best.open_ends == curve.ends:
        goal = f"{curve.name} is flat, and may be {word} anywhere:"
    elif best.position in curve.ends:
        goal += " at an end of the range,"
    return replace(curve.found(answers, goal, warnings), _is_best=True)


def find(
    case: Case,
    vary: Mapping[str, Any],
    until: Mapping[str, Any] | None = None,
    tol: float | None = None,
    *,
    max: str | None = None,
    min: str | None = None,
    max_cells: int | None = None,
    only: str | None = None,
    degree: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Found:
    """The lowest value of an input at which a result takes a value; or that at which a result is greatest or least.

    If the result nowhere takes the value, CaseError says what it does in the range.

    Parameters
    ----------
    case
        The case to vary.
    vary
        One parameter's name or one key's path, and the two ends of its range.
    until
        One result, named as in a sweep, and its value: a number, one with a unit, or the name of another result.
    max, min
        In place of `until`: the result that is to be greatest, or least. The answer's `error` then covers every value
        that the result's error bars cannot rule out.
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

    A covered wire loses most heat at the critical radius k/h = 10 mm, which a cover of 8 mm reaches:

    >>> from fdheat import Cylinder, Film
    >>> wire = Cylinder([Layer(0.001, k=0.1)], inner_radius=0.002, inner=Fixed(60), outer=Film(10, 20))
    >>> round(find(wire, {"layers[1].thickness": (0.001, 0.05)}, max="conductance").value, 5)
    0.008
    """
    trials = Trials(case, tol, max_cells, only, degree, progress)
    if [until, max, min].count(None) != 2:
        raise CaseError("find needs one of until, max and min")
    varied = _only_item("vary", vary, '{"t": (10, 300)}')
    if until is not None:
        return _find_value(_ResultCurve(trials, *varied, *_only_item("until", until, '{"u_value": 0.2}')))
    if max is not None:
        return _find_best(_ResultCurve(trials, *varied, max), 1)
    return _find_best(_ResultCurve(trials, *varied, str(min)), -1)
