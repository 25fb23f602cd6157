"""A sweep of a plain fin, solved as arrays. Building a case and a result for each point would take far longer."""

import time
from typing import Any, NamedTuple

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.fin import FinCase
from fdheat.case.profiles import TAPERS
from fdheat.case.quantities import units
from fdheat.case.quantities.rules import Rule
from fdheat.case.selectors import Side
from fdheat.compare.fins import plain_fin_answers
from fdheat.solver.batch.fins import Bracketed, PlainFins
from fdheat.support.arrays import EPSILON, Array

from .columns import as_written, column
from .points import OK, Point, solve_point

# With fewer points, the few that are checked against `solve` would take as long as the rest.
FEWEST_POINTS = 200
# The relative round-off of a result.
_ROUND_OFF = 1e-12
# These describe the solve and not the fin, so the two ways of solving need not agree on them.
_OF_THE_SOLVE = ("cells", "seconds", "iterations", "residual", "balance")

_Columns = dict[str, Any]


class _Inputs(NamedTuple):
    """For each point, in SI."""

    k: Array
    h: Array
    length: Array
    across: Array
    breadth: Array
    base: Array
    ambient: Array


def _boundary_names(case: Case) -> tuple[str, str] | None:
    """Those of a held base and of a plain film on the side, if the fin has nothing else."""
    if not isinstance(case, FinCase) or case.probes or case.isotherms or len(case.boundaries) != 2:
        return None
    if not case.fin.profile or case.fin.given("source", "contact_resistance"):
        return None
    conditions = {(b.on, frozenset(b.model_fields_set - {"on"})): name for name, b in case.boundaries.items()}
    base = conditions.get(((Side(0, False),), frozenset({"temperature"})))
    side = conditions.get((("side",), frozenset({"h", "ambient"})))
    return None if base is None or side is None else (base, side)


def _inputs(case: FinCase, base: str, side: str, points: list[dict[str, float]]) -> _Inputs:
    fin, k = case.fin, (case.conductivity_of(case.fin) or (None,))[0]
    k_place = ("fin", "k") if fin.material is None else ("materials", fin.material, "k")

    def read(kind: units.Kind, *place: str, otherwise: float = 1.0) -> Array:
        raw = as_written(case, *place)
        return (
            np.full(len(points), otherwise)
            if raw is None
            else column(
                case, raw, Rule(kind, "positive", total=units.CONDUCTANCE if kind == units.FILM else None), points
            )
        )

    return _Inputs(
        read(units.CONDUCTIVITY, *k_place, otherwise=k if isinstance(k, float) else np.nan),
        read(units.FILM, "boundaries", side, "h"),
        read(units.LENGTH, "fin", "length"),
        read(units.LENGTH, "fin", "diameter" if fin.family == "pin" else "thickness"),
        read(units.LENGTH, "fin", "inner_radius" if fin.family == "annular" else "width"),
        read(units.TEMPERATURE, "boundaries", base, "temperature"),
        read(units.TEMPERATURE, "boundaries", side, "ambient"),
    )


def _estimate(name: str, value: Array, error: Array) -> _Columns:
    return {name: value, f"{name}.error": error}


def _temperatures(case: Case, given: _Inputs, found: Bracketed, efficiency: Array, base: str, side: str) -> _Columns:
    unit, excess = case.units.temperature, given.base - given.ambient
    round_off = _ROUND_OFF * np.abs(excess) + 8 * EPSILON * given.base

    def in_unit(part: Array | float, error: Array | float) -> tuple[Array, Array]:
        value = unit.from_si(given.ambient + part * excess)
        return value.round(12), (error * np.abs(excess) + round_off) / unit.scale

    held, tip = in_unit(1.0, 0.0), in_unit(found.tip.clip(0, 1), found.tip_error)
    mean = in_unit(efficiency, efficiency * found.error / found.conductance)
    hottest, coldest = np.where(excess > 0, held, tip), np.where(excess > 0, tip, held)
    columns = _estimate("hottest", *hottest) | _estimate("coldest", *coldest)
    weight, weight_error = np.where(excess > 0, found.tip.clip(0, 1), 1.0), coldest[1] * unit.scale / np.abs(excess)
    for name, value in ((base, weight), (side, 1 - weight)):
        columns |= _estimate(f"boundaries.{side}.weighting.{name}", value, weight_error)
    for name, (low, middle, high) in ((base, (held, held, held)), (side, (coldest, mean, hottest))):
        for plain, key, (value, error) in (
            ("min", "coldest", low),
            ("mean", "mean_temperature", middle),
            ("max", "hottest", high),
        ):
            columns[f"boundaries.{name}.temperature.{plain}"] = value
            columns |= _estimate(f"boundaries.{name}.{key}", value, error)
    return columns


def _tip_area(fins: PlainFins) -> Array:
    if TAPERS[fins.profile]:
        return np.zeros(len(fins.length))
    at_base = fins.depth * fins.perimeter
    if fins.profile == "annular":
        return at_base * (1 + fins.length / fins.breadth)
    return at_base


def _columns(case: Case, fins: PlainFins, given: _Inputs, found: Bracketed, base: str, side: str) -> _Columns:
    """The results by the names that `flattened` gives them."""
    conductance, excess = found.conductance, given.base - given.ambient
    error = found.error + 8 * EPSILON * given.base / np.abs(excess) * conductance
    relative, section = error / (conductance - error), fins.depth * fins.perimeter
    efficiency = conductance / (fins.h * fins.side_area)
    columns = _temperatures(case, given, found, efficiency, base, side)
    for name, sign, area in ((base, 1, section), (side, -1, fins.side_area)):
        columns |= _estimate(f"boundaries.{name}.heat_rate", sign * conductance * excess, error * np.abs(excess))
        columns[f"boundaries.{name}.area"] = area
    for name in ("conductance", f"couplings.{base}.{side}", f"couplings.{side}.{base}"):
        columns |= _estimate(name, conductance, error)
    columns |= {"conductance.lower": conductance - error, "conductance.upper": conductance + error}
    figures = {
        "efficiency": efficiency,
        "effectiveness": conductance / (fins.h * section),
        "resistance": 1 / conductance,
    }
    for name, figure in figures.items():
        columns |= _estimate(f"fin.{name}", figure, figure * relative)
    biot, answers = plain_fin_answers(fins.profile, fins.k, fins.h, fins.length, fins.across, fins.breadth)
    for name, by_hand in answers.items():
        ratio = by_hand / conductance
        columns[f"comparisons.{name}.value"] = by_hand * excess
        columns |= _estimate(f"comparisons.{name}.deviation", ratio - 1, ratio * (relative + _ROUND_OFF))
    columns["comparisons.biot_number.value"] = biot
    columns["adiabatic_area"] = _tip_area(fins)
    return columns | {"cells": found.cells.astype(int), "iterations": 1, "residual": 0.0, "balance": 0.0, "degree": 1}


def _agree(ours: Point, checked: Point) -> bool:
    """Whether `solve` found nothing to remark, and each of its figures within the two bars."""
    if checked.status != OK or checked.message or checked.values.keys() != ours.values.keys():
        return False
    for name, value in checked.values.items():
        if value is None or f"{name}.error" not in ours.values or name in _OF_THE_SOLVE:
            continue
        bars = [point.values[f"{name}.error"] for point in (ours, checked)]
        if None not in bars and not abs((ours.values[name] or 0.0) - value) <= sum(filter(None, bars)) + _ROUND_OFF:
            return False
    return True


def solve_plain_fins(
    case: Case, points: list[dict[str, float]], options: dict[str, Any], tol: float, temperature_tol: float
) -> list[Point]:
    """Those of the points that can be solved as arrays.

    The points at which an input is least or greatest also go through `solve`. None can if it warns, or disagrees.
    """
    started, names = time.perf_counter(), _boundary_names(case)
    if not names or len(points) < FEWEST_POINTS or options["fin_2d"] or options["max_cells"]:
        return []
    assert isinstance(case, FinCase) and case.fin.profile
    table = np.array(_inputs(case, *names, points))
    usable = np.flatnonzero(np.isfinite(table).all(axis=0) & ~np.isclose(table[-1], table[-2], rtol=1e-6))
    if len(usable) < FEWEST_POINTS:
        return []
    given = _Inputs(*table[:, usable])
    fins = PlainFins(case.fin.profile, case.fin.surface == "slant", *given[:5])
    found = fins.solve(tol, temperature_tol)
    columns = _columns(case, fins, given, found, *names) | {"seconds": (time.perf_counter() - started) / len(usable)}

    extremes = sorted({int(index) for values in given for index in (values.argmin(), values.argmax())})
    checked = [solve_point(case, points[usable[index]], options) for index in extremes]
    wanted = {name: None if value is None else columns.get(name) for name, value in checked[0].values.items()}
    if any(name not in columns for name, value in checked[0].values.items() if value is not None) or not wanted:
        return []
    rows = zip(*(np.broadcast_to(values, len(usable)).tolist() for values in wanted.values()), strict=True)  # type: ignore[arg-type]
    solved = [
        Point(points[index], OK, "", dict(zip(wanted, row, strict=True)))
        for index, row in zip(usable, rows, strict=True)
    ]
    if not all(_agree(solved[index], point) for index, point in zip(extremes, checked, strict=True)):
        return []
    reached = (found.error <= tol * found.conductance) & (found.tip_error <= temperature_tol)
    return [point for point, good in zip(solved, reached.tolist(), strict=True) if good]
