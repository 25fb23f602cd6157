"""A sweep of a plain fin, solved as arrays. Building a case and a result for each point would take far longer.

The arrays are put into one ordinary result, which names them. A figure that is not set here is copied from a single
solve. If it turns out to vary, the sweep warns, and its test fails.
"""

import time
import warnings
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from fdheat.api.result import Result
from fdheat.api.solving import solve
from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.case.keys.fin import FinCase
from fdheat.case.quantities import units
from fdheat.case.quantities.rules import Rule
from fdheat.case.selectors import Side
from fdheat.compare.fins import plain_fin_answers
from fdheat.compare.own_language import results_named
from fdheat.results.derived.fin import is_base_in_doubt, is_whole
from fdheat.results.parts import ArrayFigures, Extreme, FinFigures
from fdheat.results.paths import OF_THE_SOLVE, estimate_in, flattened, is_temperature, kind_of_result, measures_of
from fdheat.solver.batch.fins import Bracketed, PlainFins
from fdheat.support.arrays import EPSILON, Array
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .columns import ROUND_OFF, as_written, column, formula_column, formula_numbers
from .points import OK, Point

# With fewer points, the few that are checked against `solve` would take as long as the rest.
FEWEST_POINTS = 200
# Areas and formulas have no bar. The two ways differ by less than this part, which is the quadrature of a fin's side.
_WITHOUT_BAR = 1e-3
# What the kernel reports of its solve. The two ways of solving need not agree on such figures.
_OF_THE_KERNEL = {"iterations": 1, "residual": 0.0, "balance": 0.0, "degree": 1}
_DISAGREEMENT = (
    "Fins that were solved together differ from the same fins alone in {}. This is a fault in fdheat: please report it."
    " Each is now solved alone, which takes longer."
)


class _Inputs(NamedTuple):
    """The names of the two boundaries, and for each fin their temperatures in kelvin and the sizes of its array."""

    base_name: str
    side_name: str
    base: Array
    ambient: Array
    fin_count: Array
    base_area: Array


def _boundary_names(case: Case) -> tuple[str, str] | None:
    """Those of a held base and of a plain film on the side, if the fin has nothing else."""
    if not isinstance(case, FinCase) or case.probes or case.isotherms or len(case.boundaries) != 2:
        return None
    if not case.fin.profile or case.fin.given("source", "contact_resistance"):
        return None
    if any(results_named(f"{own.gives} {own.value}") for own in case.formulas.values()):
        return None
    conditions = {(b.on, frozenset(b.model_fields_set - {"on"})): name for name, b in case.boundaries.items()}
    base = conditions.get(((Side(0, False),), frozenset({"temperature"})))
    side = conditions.get((("side",), frozenset({"h", "ambient"})))
    return None if base is None or side is None else (base, side)


def _read_inputs(case: FinCase, base: str, side: str, points: list[dict[str, float]]) -> tuple[Array, ...] | None:
    """For each point, in SI: the arrays of `PlainFins`, and then those of `_Inputs`. None if another key varies."""
    keys = {key.place: key for key in (input_of(case, name) for name in points[0]) if key.place}
    fin, k = case.fin, (case.conductivity_of(case.fin) or (None,))[0]
    k_place = ("fin", "k") if fin.material is None else ("materials", fin.material, "k")

    def read(kind: units.Kind, *place: str, otherwise: float = 1.0) -> Array:
        if place in keys and keys[place].kind == kind:
            name = keys.pop(place).name
            values = case.units.of(kind).to_si(np.array([point[name] for point in points]))
            return np.where(values > 0, values, np.nan)
        raw = as_written(case, *place)
        rule = Rule(kind, "positive", total=units.CONDUCTANCE if kind == units.FILM else None)
        return np.full(len(points), otherwise) if raw is None else column(case, raw, rule, points)

    columns = (
        read(units.CONDUCTIVITY, *k_place, otherwise=k if isinstance(k, float) else np.nan),
        read(units.FILM, "boundaries", side, "h"),
        read(units.LENGTH, "fin", "length"),
        read(units.LENGTH, "fin", "diameter" if fin.family == "pin" else "thickness"),
        read(units.LENGTH, "fin", "inner_radius" if fin.family == "annular" else "width"),
        read(units.TEMPERATURE, "boundaries", base, "temperature"),
        read(units.TEMPERATURE, "boundaries", side, "ambient"),
        read(units.RATIO, "fin", "count"),
        read(units.AREA, "fin", "base_area"),
    )
    return None if keys else columns


def _usable(case: FinCase, names: tuple[str, str], table: Array) -> Array:
    """The indices of the points that have no fault and need no warning. `table` has a row for each input."""
    finite = np.flatnonzero(np.isfinite(table).all(axis=0))
    inputs = _Inputs(*names, *table[5:, finite])
    is_plain = ~np.isclose(inputs.ambient, inputs.base, rtol=1e-6)
    if case.fin.count is not None:
        root_area = PlainFins(str(case.fin.profile), False, *table[:5, finite]).base_area
        is_plain &= inputs.fin_count * root_area < inputs.base_area
        is_plain &= is_whole(inputs.fin_count)
        is_plain &= ~is_base_in_doubt(case, inputs.fin_count, root_area, inputs.base_area)
    return finite[is_plain]


def _array_figures(fins: PlainFins, inputs: _Inputs, conductance: Array, relative: Array) -> ArrayFigures:
    """G = N G_fin + h (A_base - N A_root). It is known at least as well as G_fin, whose error is `relative`."""
    count = inputs.fin_count
    between = fins.h * (inputs.base_area - count * fins.base_area)
    total = count * conductance + between
    values: list[Any] = [
        total * (inputs.base - inputs.ambient),
        total / (count * fins.h * fins.side_area + between),
        total / (fins.h * inputs.base_area),
        1 / total,
    ]
    return ArrayFigures(*(Estimate(value, np.abs(value) * relative) for value in values))


def _with_temperatures(like: Result, inputs: _Inputs, solved: Bracketed, efficiency: Estimate) -> Result:
    base, side = inputs.base_name, inputs.side_name
    unit, excess = like.case.units.temperature, inputs.base - inputs.ambient
    round_off = ROUND_OFF * np.abs(excess) + 8 * EPSILON * inputs.base

    def temperature(part: Any, error: Any) -> Extreme:
        """From a part of the base's excess over the fluid."""
        value = unit.from_si(inputs.ambient + part * excess)
        return Extreme(value.round(12), (error * np.abs(excess) + round_off) / unit.scale)

    def at_an_end(is_base: Array) -> tuple[Any, Any]:
        return np.where(is_base, 1.0, solved.tip.clip(0, 1)), np.where(is_base, 0.0, solved.tip_error)

    hottest, coldest = temperature(*at_an_end(excess > 0)), temperature(*at_an_end(excess < 0))
    weight, error = at_an_end(excess < 0)
    held, mean = temperature(1.0, 0.0), temperature(efficiency.value, efficiency.error)
    weighting = {
        name: Estimate(value, error + round_off / np.abs(excess))
        for name, value in ((base, weight), (side, 1 - weight))
    }
    surfaces = like.boundaries | {
        base: replace(like.boundaries[base], coldest=held, mean_temperature=held, hottest=held),
        side: replace(
            like.boundaries[side], coldest=coldest, mean_temperature=mean, hottest=hottest, weighting=weighting
        ),
    }
    return replace(like, boundaries=surfaces, hottest=hottest, coldest=coldest)


def _result(like: Result, fins: PlainFins, inputs: _Inputs, solved: Bracketed) -> Result:
    """A result whose figures are arrays, with one value for each fin. All others are those of `like`."""
    base, side = inputs.base_name, inputs.side_name
    conductance, excess = solved.conductance, inputs.base - inputs.ambient
    error = solved.error + 8 * EPSILON * inputs.base / np.abs(excess) * conductance
    relative = error / (conductance - error)

    def figure(value: Any) -> Estimate:
        """One that is proportional to the conductance, or to its inverse."""
        return Estimate(value, np.abs(value) * relative)

    biot, by_hand = plain_fin_answers(fins.profile, fins.k, fins.h, fins.length, fins.across, fins.breadth)
    comparisons = like.comparisons | {"biot_number": replace(like.comparisons["biot_number"], value=cast(Any, biot))}
    for name, formula in by_hand.items():
        ratio: Any = formula / conductance
        deviation = Estimate(ratio - 1, ratio * (relative + ROUND_OFF))
        comparisons[name] = replace(comparisons[name], value=cast(Any, formula * excess), deviation=deviation)
    areas: dict[str, Any] = {base: fins.base_area, side: fins.side_area}
    surfaces = {
        name: replace(surface, heat_rate=figure(conductance * (excess if name == base else -excess)), area=areas[name])
        for name, surface in like.boundaries.items()
    }
    efficiency, effectiveness = (figure(conductance / (fins.h * areas[name])) for name in (side, base))
    figures: dict[str, Any] = {
        "boundaries": surfaces,
        "conductance": figure(conductance),
        "couplings": {name: dict.fromkeys(row, figure(conductance)) for name, row in like.couplings.items()},
        "fin": FinFigures(efficiency, effectiveness, figure(1 / conductance)),
        "array": _array_figures(fins, inputs, conductance, relative) if like.array else None,
        "comparisons": comparisons,
        "adiabatic_area": fins.tip_area,
        "cells": solved.cells.astype(int),
    }
    return _with_temperatures(replace(like, **figures), inputs, solved, efficiency)


def _own_formula(
    like: Result, name: str, arrays: dict[str, Any], inputs: _Inputs, points: list[dict[str, float]]
) -> dict[str, Any]:
    """The numbers of a user's formula, by their paths. Its deviation is NaN where a single solve must judge it."""
    case, gives = like.case, like.comparisons[name].gives
    value = formula_column(case, case.formulas[name].value, kind_of_result(gives), points)
    solved: Any = estimate_in(arrays, gives)
    datum = case.units.temperature.from_si(np.minimum(inputs.base, inputs.ambient)) if is_temperature(gives) else 0.0
    return formula_numbers(name, value, solved, datum)


def _disagreements(columns: dict[str, Any], index: int, alone: Result) -> list[str]:
    """The figures of one fin that differ from those of its own solve. One that was copied must be the same."""
    expected = flattened(alone)
    names = list(columns.keys() ^ expected.keys())
    for name in columns.keys() & expected.keys() - set(OF_THE_SOLVE):
        if not isinstance(columns[name], np.ndarray):
            if columns[name] != expected[name]:
                names.append(name)
        elif name.endswith(("area", ".value")):
            if not np.isclose(columns[name][index], expected[name] or 0.0, rtol=_WITHOUT_BAR, atol=0):
                names.append(name)
        elif expected.get(f"{name}.error") is not None:
            bars = columns[f"{name}.error"][index] + expected[f"{name}.error"]
            if not abs(columns[name][index] - expected[name]) <= bars + ROUND_OFF:
                names.append(name)
    return names


def solve_plain_fins(
    case: Case, points: list[dict[str, float]], options: dict[str, Any], tol: float, temperature_tol: float
) -> list[Point]:
    """Those of the points that can be solved as arrays.

    The points at which an input is least or greatest are also solved alone. None can if one of those has a warning.
    """
    names = _boundary_names(case)
    if not names or len(points) < FEWEST_POINTS or options["fin_2d"] or options["max_cells"]:
        return []
    assert isinstance(case, FinCase) and case.fin.profile
    inputs = _read_inputs(case, *names, points)
    if inputs is None:
        return []
    table = np.array(inputs)
    usable = _usable(case, names, table)
    if len(usable) < FEWEST_POINTS:
        return []
    table = table[:, usable]
    extremes = {*table.argmin(axis=1).tolist(), *table.argmax(axis=1).tolist()}
    try:
        alone = {i: solve(case.with_parameters(**points[usable[i]]), **options, progress=False) for i in extremes}
    except CaseError:
        return []
    like = alone[min(extremes)]
    if any(result.warnings for result in alone.values()):
        return []
    if any(like.comparisons[name].gives.startswith("comparisons.") for name in case.formulas):
        return []

    started = time.perf_counter()
    fins = PlainFins(case.fin.profile, case.fin.surface == "slant", *table[:5])
    solved = fins.solve(tol, temperature_tol)
    conditions = _Inputs(*names, *table[5:])
    arrays: dict[str, Any] = flattened(_result(like, fins, conditions, solved))
    reached = (solved.error <= tol * solved.conductance) & (solved.tip_error <= temperature_tol)
    for name in case.formulas:
        arrays |= _own_formula(like, name, arrays, conditions, [points[index] for index in usable])
        reached &= np.isfinite(arrays[f"comparisons.{name}.deviation"])
    # With only="heat", a single solve has no weights, and its temperatures have no bars.
    columns = {name: None if value is None else arrays[name] for name, value in flattened(like).items()}
    columns |= _OF_THE_KERNEL | {"seconds": (time.perf_counter() - started) / len(usable)}
    wrong = sorted({name for i, result in alone.items() if reached[i] for name in _disagreements(columns, i, result)})
    if wrong:
        warnings.warn(_DISAGREEMENT.format(", ".join(wrong)), RuntimeWarning, stacklevel=1)
        return []
    measures = measures_of(like)
    listed = (np.broadcast_to(cast(Any, values), len(usable))[reached].tolist() for values in columns.values())
    return [
        Point(points[index], OK, "", dict(zip(columns, row, strict=True)), measures)
        for index, *row in zip(usable[reached], *listed, strict=True)
    ]
