"""The solves of one map. Each point is kept, so that none is solved twice to the same tolerance."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

from fdheat.api.options import targets_for
from fdheat.case.keys.base import Case
from fdheat.case.keys.section import SectionCase
from fdheat.compare.own_language import results_named
from fdheat.results.paths import OF_HEAT
from fdheat.studies.messages import point_text
from fdheat.studies.sweeps.points import FAILED, OK, Point
from fdheat.studies.sweeps.run import sweep
from fdheat.support.errors import CaseError

from .deviations import PERCENTS, Axes, Deviations

# Where the bars cannot tell on which side of a limit a formula is, the tolerance is divided by these in turn.
# A solid stops at the first, since a further digit would take millions of cells.
_TIGHTENINGS = (10, 100)
_MOST_MESSAGES = 5
_OF_A_FORMULA = ("value", "deviation", "solved", "datum")

# The deviations at one value of an input, for all values of the other inputs, by the formula's name.
CrossSection = dict[str, Deviations]


def _tolerances(case: Case, tol: float | None) -> list[float | None]:
    """A tolerance that the user gave is kept."""
    targets = targets_for(case, tol, None, None, None)
    if tol is not None:
        return [tol]
    factors = _TIGHTENINGS[:1] if case.model == "solid" else _TIGHTENINGS
    return [None, *(targets.tol / factor for factor in factors)]


def _needed_results(case: Case) -> list[str] | None:
    """Those of the formulas, and what each gives. None if any formula needs further results."""
    if any(results_named(f"{own.gives} {own.value}") for own in case.formulas.values()):
        return None
    of_formulas = [f"comparisons.{name}.{key}" for name in case.formulas for key in _OF_A_FORMULA]
    return [*of_formulas, *(own.gives for own in case.formulas.values())]


def _only(case: Case) -> str | None:
    """Walls that radiate and hardly conduct need far more cells for their temperatures than for the heat."""
    has_enclosure = isinstance(case, SectionCase) and any(map(case.clearness_of, case.regions))
    is_of_heat = _needed_results(case) and all(own.gives.endswith(OF_HEAT) for own in case.formulas.values())
    return "heat" if has_enclosure and is_of_heat else None


def _is_undecided(section: CrossSection) -> bool:
    return any(own.least <= percent / 100 < own.most for own in section.values() for percent in PERCENTS)


class MapSolves:
    """`progress` is called with the solves that are done, and those that are so far known to be needed."""

    def __init__(
        self, case: Case, axes: Axes, tol: float | None, workers: int | None, progress: Callable[[int, int], None]
    ) -> None:
        self.case, self.axes = case, axes
        self.count = 0
        self._tolerances, self._workers, self._progress = _tolerances(case, tol), workers, progress
        self._points: dict[tuple[float, ...], Point] = {}
        self._tries: dict[tuple[float, ...], int] = {}  # how many of the tolerances each point has had

    def swept(self, case: Case, axes: Axes, attempt: int = 0) -> list[Point]:
        """Every solve of many points goes through here."""
        before = self.count

        def report(done: int, total: int) -> None:
            self._progress(before + done, before + total)

        tol = self._tolerances[attempt]
        swept = partial(sweep, case, axes, tol, workers=self._workers, progress=report, only=_only(case))
        try:
            points = swept(results=_needed_results(case)).points
        except CaseError:  # a formula has no value at the first point, which tells the results' names
            points = swept().points
        self.count += len(points)
        return points

    def _keys(self, name: str, value: float) -> list[tuple[float, ...]]:
        return list(product(*{**self.axes, name: [value]}.values()))

    def _section(self, name: str, value: float) -> CrossSection:
        points = [self._points[key] for key in self._keys(name, value)]
        return {formula: Deviations.from_points(points, formula) for formula in self.case.formulas}

    def _needs(self, name: str, value: float, attempt: int) -> bool:
        keys = self._keys(name, value)
        if all(self._tries.get(key, 0) > attempt for key in keys):
            return False
        if attempt == 0:
            return True
        return all(self._points[key].status == OK for key in keys) and _is_undecided(self._section(name, value))

    def sections(self, name: str, values: Sequence[float]) -> dict[float, CrossSection]:
        """At some values of one input."""
        for attempt in range(len(self._tolerances)):
            wanted = [value for value in values if self._needs(name, value, attempt)]
            for point in self.swept(self.case, {**self.axes, name: wanted}, attempt) if wanted else ():
                if self._tries.get(point.key, 0) > attempt:
                    continue
                self._tries[point.key] = attempt + 1
                if attempt == 0 or point.status == OK:  # a tolerance that the user did not ask for may be missed
                    self._points[point.key] = point
        return {value: self._section(name, value) for value in values}

    def grid(self) -> list[Point]:
        """The points that the user asked for, with the last input changing fastest."""
        name, values = next(iter(self.axes.items()))
        self.sections(name, values)
        return [self._points[key] for key in product(*self.axes.values())]

    def warnings(self) -> list[str]:
        points = list(self._points.values())
        failed = sum(point.status == FAILED for point in points)
        warnings = [f"{failed} of {len(points)} points failed, and no range holds them."] if failed else []
        first_with: dict[str, Point] = {}
        for point in points:
            if point.message:
                first_with.setdefault(point.message, point)
        said = [f"At {point_text(point.parameters)}: {message}" for message, point in first_with.items()]
        warnings += said[:_MOST_MESSAGES]
        if len(said) > _MOST_MESSAGES:
            warnings.append(f"These are the first {_MOST_MESSAGES} of {len(said)} different messages.")
        return warnings
