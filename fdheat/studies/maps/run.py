"""`maps`, and its result."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from fdheat.api.solving import solve
from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.output.progress import counting_progress
from fdheat.output.shown import ShownAsDocument
from fdheat.output.tables.document import Document
from fdheat.studies.sweeps.points import FAILED
from fdheat.studies.sweeps.ranges import read_values
from fdheat.support.errors import CaseError, Fault, shown

from .deviations import PERCENTS, Deviations
from .display import summarise_map
from .findings import MapFindings, MappedFormula
from .pictures import map_figure
from .ranges import courses_along
from .rounding import RoundNumbers
from .solves import MapSolves
from .tuning import check_constants, tuned

# Of the solve that only shows whether the formulas can be read.
_ROUGH_TOL = 0.1


@dataclass(frozen=True, repr=False)
class FormulaMap(MapFindings, ShownAsDocument):
    """`formulas[name].within[5][input]` lists the (low, high) over which a formula is within 5 %."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of the deviations: curves for one input, and contour maps for two or three.

        Parameters
        ----------
        path
            A file to save it to.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Film(h=10, ambient=0)}
        >>> no_film = {"bare": {"gives": "u_value", "value": "1/t"}}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=1)], parameters={"t": 1}, formulas=no_film, **sides)
        >>> fdheat.maps(wall, {"t": [3, 5]}).plot().axes[0].get_ylabel()
        'deviation [%]'
        """
        from fdheat.output.canvas.figures import saved

        return saved(map_figure(self), path)

    def _document(self) -> Document:
        return summarise_map(self)


def _planned_axes(case: Case) -> dict[str, list[float]]:
    """Those of the case's [map]. An input that has been set keeps that value."""
    axes = {}
    for name, raw in (case.map.vary if case.map else {}).items():
        try:
            if name not in case._origin.overrides:
                axes[name] = read_values(case, name, raw)
        except CaseError as error:
            raise case._origin.locate(CaseError(error.faults[0].cause, ("map", "vary", name))) from None
    return axes


def read_axes(case: Case, vary: Mapping[str, Any] | None) -> dict[str, list[float]]:
    """The values of each input of a map, in rising order."""
    if not isinstance(case, Case):
        raise TypeError(f"needs a case, such as fdheat.load(path) returns, not {shown(case)}")
    for name in case.map.labels if case.map else ():
        try:
            input_of(case, name)
        except CaseError as error:
            cause = error.faults[0].cause.replace(" to vary", " to label")
            raise case._origin.locate(CaseError(cause, ("map", "labels", name))) from None
    axes = {name: read_values(case, name, raw) for name, raw in vary.items()} if vary else _planned_axes(case)
    if not axes:
        raise CaseError("a map needs an input to vary: give --vary NAME=VALUES, or `vary` in the case's [map]")
    return {name: sorted(set(values)) for name, values in axes.items()}


def _check_formulas(case: Case, axes: dict[str, list[float]]) -> None:
    """A misspelt result shows only after a solve. It should cost one rough solve, and not the whole map."""
    middle = {name: values[len(values) // 2] for name, values in axes.items()}
    try:
        solve(case.with_parameters(**middle), _ROUGH_TOL, progress=False)
    except CaseError as error:
        if any(fault.place[:1] == ("formulas",) for fault in error.faults):
            raise


def _round_numbers(case: Case, name: str, values: list[float]) -> RoundNumbers:
    return RoundNumbers.for_values(values, are_whole=input_of(case, name).place[-1:] == ("count",))


def _mapped(solves: MapSolves, axes: dict[str, list[float]], tune: Sequence[str]) -> FormulaMap:
    case, points = solves.case, solves.grid()
    if all(point.status == FAILED for point in points):
        raise CaseError(f"every point failed; the first with: {points[0].message}")
    if not any(Deviations.from_points(points, name).is_known.any() for name in case.formulas):
        cause = next((point.message for point in points if point.message), "The solved value is zero, or has no bar.")
        raise case._origin.locate(CaseError([Fault(f"none has a deviation at any point. {cause}", ("formulas",))]))
    courses = {
        name: courses_along(values, _round_numbers(case, name, values), partial(solves.sections, name))
        for name, values in axes.items()
    }
    formulas = {
        formula: MappedFormula(
            Deviations.from_points(solves.grid(), formula),
            {limit: {name: courses[name][formula, limit].within() for name in axes} for limit in PERCENTS},
            {limit: {name: courses[name][formula, limit].undecided() for name in axes} for limit in PERCENTS},
            tuned(solves, formula, tune),
        )
        for formula in case.formulas
    }
    warnings = solves.warnings()
    for name, formula in formulas.items():
        unknown = sum(
            p.status != FAILED and not known for p, known in zip(points, formula.deviations.is_known, strict=True)
        )
        if unknown:
            warnings.append(f"{name!r} has no deviation at {unknown} of {len(points)} points, and no range holds them.")
        if formula.tuned:
            warnings += formula.tuned.warnings
    return FormulaMap(case, axes, formulas, solves.count, warnings)


def maps(
    case: Case,
    vary: Mapping[str, Any] | None = None,
    tol: float | None = None,
    *,
    tune: Sequence[str] | str = (),
    workers: int | None = None,
    progress: Callable[[int, int], None] | bool | None = None,
) -> FormulaMap:
    """Find the ranges of some inputs over which each of a case's formulas is within 1 % and within 5 %.

    A range of one input holds for all the given values of the others, with the solver's error counted against the
    formula. Its ends are found by further solves to 1 % of their value, and rounded inward.

    Parameters
    ----------
    case
        A case with `formulas`.
    vary
        The values of each input, as for `sweep`. By default, those of the case's `map`.
    tol
        As for `solve`. By default it is that of the case's `map`. With neither, a point whose bar reaches across a
        limit is solved again more tightly.
    tune
        Names of parameters. The values that make each formula's worst deviation least are found as well.
    workers
        The number of processes. It defaults to all cores.
    progress
        A function to call with (done, total), or True or False for a bar. The total grows as ends are sought.

    Examples
    --------
    Without its film, this wall's U is too high by k/(h t). That is 5 % at t = 2.5:

    >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Film(h=8, ambient=0)}
    >>> no_film = {"bare": {"gives": "u_value", "value": "1/t"}}
    >>> wall = fdheat.Wall([fdheat.Layer("t", k=1)], parameters={"t": 1}, formulas=no_film, **sides)
    >>> fdheat.maps(wall, {"t": "1:10:4"}).formulas["bare"].within[5]
    {'t': [(2.51, 10.0)]}
    """
    axes = read_axes(case, vary)
    names = [tune] if isinstance(tune, str) else list(tune)
    check_constants(case, names, axes)
    if not case.formulas:
        example = 'formulas.mine = { gives = "conductance", value = "k*A/t" }'
        raise case._origin.locate(CaseError(f"a map needs a formula, such as {example}", ("formulas",)))
    if tol is None and case.map:
        tol = case.map.tol
    with counting_progress(progress, "solves") as report:
        solves = MapSolves(case, axes, tol, workers, report)
        _check_formulas(case, axes)
        return _mapped(solves, axes, names)
