"""What a kind of case is solved for: the few figures that the page shows first. The page rounds them."""

import math
from typing import Any

from fdheat.compare.moisture import SURFACE_ONLY
from fdheat.output.tables.buildings import low_resistances
from fdheat.output.tables.summary import shows_f_rsi
from fdheat.results.data import ResultData
from fdheat.results.parts import Surface
from fdheat.results.paths import flattened, is_temperature, shown_estimate, shown_unit
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.line import LineMesh
from fdheat.studies.sensitivity.subject import main_result
from fdheat.support.estimate import Estimate

from .readings import labels_of

# More would not leave the picture in view. The tables have them all.
_MOST_PROBES, _MOST_VERDICTS, _MOST_DEVIATIONS = 3, 3, 8
_OF_A_BRIDGE = ("psi", "chi", "u_frame")
_WORST_FIRST = ("at risk", "undecided", "safe")


def _heat_in(result: ResultData) -> list[str]:
    """The path of the largest heat rate into the body, if any goes in."""
    rates = {name: surface.heat_rate.value or 0.0 for name, surface in result.boundaries.items()}
    name = max(rates, key=rates.__getitem__, default=None)
    return [f"boundaries.{name}.heat_rate"] if name is not None and rates[name] > 0 else []


def _of_fin(result: ResultData, mesh: LineMesh) -> list[str]:
    if result.array:
        return ["array.efficiency", "array.resistance", "fin.efficiency"]
    is_strut = any(result._model.boundaries[index].held for index in mesh.rod.owners.last)
    if is_strut or not result.fin:
        return _heat_in(result)
    efficiency = [] if mesh.rod.endless else ["fin.efficiency"]
    return [*_heat_in(result), *efficiency, "fin.effectiveness"]


def _leading_paths(result: ResultData, mesh: Mesh) -> list[str]:
    main = main_result(result)
    if result.case.model == "fin":
        assert isinstance(mesh, LineMesh)
        return [main, *_of_fin(result, mesh)]
    room = ["f_rsi"] if shows_f_rsi(result) else []
    if main in _OF_A_BRIDGE:
        return [main, *room]
    if main == "u_value":
        return [main, *_heat_in(result), *room]
    if main == "conductance":  # a pipe or a tank is solved for its watts
        return [*_heat_in(result), main, "shape_factor", *room]
    return [main, "hottest", *room] if result._model.heated else [main, *room]


def _verdict(name: str, surface: Surface) -> dict[str, Any]:
    assert surface.mould_limit and surface.dew_point
    verdict = surface.mould_limit.verdict
    words = {"safe": "No risk of mould", "at risk": "Risk of mould", "undecided": "Undecided"}[verdict]
    if surface.dew_point.verdict == "at risk":
        words = "Condensation and mould"
    return {"label": name, "verdict": verdict, "words": words, "caveat": SURFACE_ONLY}


def headline_of(result: ResultData, mesh: Mesh) -> dict[str, list[dict[str, Any]]]:
    """Its `figures`, with the main one first; its `verdicts` on moisture; and the hand formulas' `deviations`.

    A figure's `error` is None if it has no bar. Its digits are counted from its `size`.
    """
    numbers, labels, units = flattened(result), labels_of(result), result.case.units
    span = float(result.hottest) - float(result.coldest)

    def figure(path: str) -> dict[str, Any]:
        estimate, unit = shown_estimate(numbers, path, units), shown_unit(path, units).name
        if estimate.error is not None and not math.isfinite(estimate.error):
            estimate = Estimate(estimate.value, None)
        if path.endswith("efficiency"):
            estimate, unit = 100 * estimate, "%"
        # A temperature's own size depends on its scale's zero. What matters is its place between the extremes.
        size = span if is_temperature(path) and span else abs(float(estimate))
        about = {"label": labels.get(path, path), "path": path, "unit": unit, "isTemperature": is_temperature(path)}
        return estimate.to_dict() | about | {"size": size}

    def figures(paths: list[str]) -> list[dict[str, Any]]:
        known = [path for path in dict.fromkeys(paths) if numbers.get(path) is not None]
        return [figure(path) for path in known if math.isfinite(numbers[path] or 0.0)]

    def with_temperatures(name: str) -> dict[str, Any]:
        of_second_solve = f"boundaries.{name}.moisture.coldest"
        coldest = of_second_solve if of_second_solve in numbers else f"boundaries.{name}.coldest"
        temperatures = {"coldest": figure(coldest), "limit": figure(f"boundaries.{name}.mould_limit")}
        low = low_resistances(result).get(name)
        low_film = f" with a film of {low:.2g} m² K/W, which is under the usual one for mould" if low else ""
        return _verdict(name, result.boundaries[name]) | temperatures | {"lowFilm": low_film}

    asked = [*(f"probes.{name}" for name in result.probes), *(f"isotherms.{name}" for name in result.isotherms)]
    verdicts = [with_temperatures(name) for name, surface in result.boundaries.items() if surface.mould_limit]
    verdicts.sort(key=lambda own: _WORST_FIRST.index(own["verdict"]))
    return {
        "figures": figures([*_leading_paths(result, mesh), *asked[:_MOST_PROBES]]),
        "verdicts": verdicts[:_MOST_VERDICTS],
        "deviations": figures([f"comparisons.{name}.deviation" for name in result.comparisons])[:_MOST_DEVIATIONS],
    }
