"""The points of a sweep that follow from a few full solves."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.paths import kind_of
from fdheat.case.quantities.units import LENGTH
from fdheat.compare.own_language import results_named
from fdheat.results.paths import full_name, kind_of_result
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.variants.basis import Unfit
from fdheat.studies.variants.figures import Column, follows_from_heat
from fdheat.studies.variants.keys import CoordinateOrder, moved_keys
from fdheat.studies.variants.solving import Variants
from fdheat.support.arrays import Array, distinct_rows
from fdheat.support.errors import CaseError

from .columns import formula_column, formula_numbers
from .points import OK, Point, solve_point
from .tally import Tally

# With fewer points, the full solves that a family needs would take as long as solving them all.
FEWEST_VARIANTS = 24
_DISAGREEMENT = (
    "Variants that were solved together differ from the same variants alone in {}. This is a fault in fdheat: please"
    " report it. The rest are now solved alone, which takes longer."
)


class _Disagreement(Exception):
    """No further variants are trusted."""


def _formula_of(case: Case, name: str) -> str | None:
    """The user's formula that a result belongs to."""
    return next((own for own in case.formulas if name.startswith(f"comparisons.{own}.")), None)


def _sources(case: Case, names: Sequence[str], like: Point) -> dict[str, str]:
    """For each result, the one that it follows from: itself, or what its formula gives."""
    sources = {}
    for name in names:
        formula = case.formulas.get(_formula_of(case, name) or "")
        if formula and results_named(f"{formula.gives} {formula.value}"):
            raise Unfit
        sources[name] = full_name(formula.gives, like.values, "case") if formula else name
    return sources


def _numbers(
    case: Case, sources: dict[str, str], columns: dict[str, Column], points: list[dict[str, float]]
) -> dict[str, Array]:
    """By their paths, with their errors."""
    numbers: dict[str, Any] = {}
    for source, column in columns.items():
        numbers |= {source: column.value, f"{source}.error": column.error}
    for formula, source in {_formula_of(case, name): source for name, source in sources.items()}.items():
        if formula:
            value = formula_column(case, case.formulas[formula].value, kind_of_result(source), points)
            numbers |= formula_numbers(formula, value, columns[source], 0.0)
    paths = [path for name in sources for path in (name, f"{name}.error") if path in numbers]
    return {path: np.broadcast_to(numbers[path], len(points)) for path in paths}


def _disagreements(together: Point, alone: Point) -> list[str]:
    def agrees(name: str) -> bool:
        first, second = (
            [point.values.get(path) or 0.0 for path in (name, f"{name}.error")] for point in (together, alone)
        )
        return bool(np.isclose(first[0], second[0], rtol=1e-9, atol=first[1] + second[1]))

    return [name for name in together.values if not name.endswith(".error") and not agrees(name)]


def _of_family(
    case: Case, points: list[dict[str, float]], names: Sequence[str], options: dict[str, Any], targets: Targets,
    tally: Tally,
) -> Iterator[list[Point]]:  # fmt: skip
    """The first and the last point are solved alone as well. They must agree, and have the same warnings."""
    first, last = (solve_point(case, parameters, options) for parameters in (points[0], points[-1]))
    if not (first.status == last.status == OK and first.message == last.message and {*names} <= first.values.keys()):
        return
    sources = _sources(case, names, first)
    variants = Variants(case, points, list(dict.fromkeys(sources.values())), targets)
    other_solves = tally.full_solves + 2  # for earlier families, and for the first and the last point
    for indices, columns in variants.solved(points):
        some = [points[index] for index in indices.tolist()]
        numbers = _numbers(case, sources, columns, some)
        rows = np.transpose(list(numbers.values()))
        solved = [
            Point(parameters, OK, first.message, dict(zip(numbers, row, strict=True)), first.measures)
            for parameters, row, is_known in zip(some, rows.tolist(), np.isfinite(rows).all(axis=1), strict=True)
            if is_known
        ]
        checked = [(own, alone) for own in solved[:1] + solved[-1:] for alone in (first, last) if own.key == alone.key]
        if wrong := [name for pair in checked for name in _disagreements(*pair)]:
            warnings.warn(_DISAGREEMENT.format(", ".join(dict.fromkeys(wrong))), RuntimeWarning, stacklevel=1)
            raise _Disagreement
        if solved:
            tally.variants += len(solved)
            tally.full_solves = other_solves + variants.full_solves
        yield solved


def solve_variants(
    case: Case, points: list[dict[str, float]], names: Sequence[str], options: dict[str, Any], targets: Targets,
    tally: Tally,
) -> Iterator[list[Point]]:  # fmt: skip
    """Those of the points that can be had so, with the results of these full names alone."""
    if len(points) < FEWEST_VARIANTS or not all(follows_from_heat(name) or _formula_of(case, name) for name in names):
        return
    try:
        at_first = case.with_parameters(**points[0])
        keys = moved_keys(at_first, points)
        signs = CoordinateOrder(at_first, keys).signs(keys, len(points))
    except (Unfit, CaseError):
        return
    lengths = np.reshape([values for place, values in keys.items() if kind_of(place) == LENGTH], (-1, len(points))).T
    waiting = {tuple(point.values()): index for index, point in enumerate(points)}
    # First the points whose blocks lie in one order. If their sizes rule that out, those that share their sizes.
    for alike in [signs, *([lengths] if np.ptp(lengths, axis=0).any() else [])]:
        indices = np.array(list(waiting.values()), int)
        if len(indices) < FEWEST_VARIANTS:
            return
        families = distinct_rows(alike[indices])[1]
        for family in np.flatnonzero(np.bincount(families) >= FEWEST_VARIANTS):
            members = [points[index] for index in indices[families == family]]
            try:
                for solved in _of_family(case, members, names, options, targets, tally):
                    for point in solved:
                        del waiting[point.key]
                    yield solved
            except (Unfit, CaseError):
                continue
            except _Disagreement:
                return
