"""Whether a surface stays above the dew point of its air, and above the limit for mould."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from fdheat import formulas
from fdheat.case.keys.base import Case, moisture_case
from fdheat.results.assembly import assemble
from fdheat.results.data import ResultData
from fdheat.results.parts import Limit, MoistureSurface
from fdheat.solver.adapt.solution import Solution
from fdheat.support.estimate import Estimate

SURFACE_ONLY = "A verdict is on the surface alone. Condensation inside the wall (interstitial) is not checked."
_OF_MOISTURE_SOLVE = f"The verdict is on moisture.coldest, from the solve with moisture_resistance. {SURFACE_ONLY}"


@dataclass(frozen=True)
class SurfaceLimit(Limit):
    """Its `note` says what the verdict leaves out."""

    note: str = SURFACE_ONLY

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"note": self.note}


def _verdict(coldest: Estimate, limit: float) -> str:
    if coldest.lower is None or coldest.upper is None or coldest.lower <= limit <= coldest.upper:
        return "undecided"
    return "safe" if coldest.lower > limit else "at risk"


def _with_limits(result: ResultData, note: str = SURFACE_ONLY) -> ResultData:
    """With the two limits of each boundary that has a humidity. A part of another is judged with that one."""
    unit, surfaces = result.case.units.temperature, dict(result.boundaries)
    for (name, boundary), key in product(result.case.boundaries.items(), ("dew_point", "mould_limit")):
        if boundary.humidity:
            owner = boundary.part_of or name
            value = unit.from_si(getattr(formulas, key)(temperature=boundary.ambient, humidity=boundary.humidity))
            earlier = getattr(surfaces[owner], key)
            if earlier is None or value > earlier.value:
                limit = SurfaceLimit(value, 0.0, unit.name, True, _verdict(surfaces[owner].coldest, value), note)
                surfaces[owner] = replace(surfaces[owner], **{key: limit})  # type: ignore[arg-type]
    return replace(result, boundaries=surfaces)


def moisture_figures(case: Case, solution: Solution) -> ResultData:
    """The moisture solve of a case as a result of its own, with no figure of the first solve in it."""
    changed = moisture_case(case)
    assert changed is not None
    return _with_limits(assemble(changed, solution), _OF_MOISTURE_SOLVE)


def with_moisture(result: ResultData, moisture_solution: Solution | None = None) -> ResultData:
    """With the verdicts on its surfaces. If there is a moisture solve, they and f_Rsi come from that."""
    if moisture_solution is None:
        return _with_limits(result)
    second = moisture_figures(result.case, moisture_solution)
    surfaces = {
        name: replace(
            result.boundaries[name],
            dew_point=own.dew_point,
            mould_limit=own.mould_limit,
            moisture=MoistureSurface(own.coldest, own.weighting),
        )
        for name, own in second.boundaries.items()
    }
    return replace(
        result,
        boundaries=surfaces,
        f_rsi=second.f_rsi,
        coldest_point=second.coldest_point,
        _moisture_solution=moisture_solution,
    )


def needed_f_rsi(result: ResultData, name: str) -> float | None:
    """The least that keeps a boundary above its mould limit. None unless it has one, and is on the warm side."""
    model, limit = result._moisture_model, result.boundaries[name].mould_limit
    if not (limit and result.f_rsi and model.driving_temperatures):
        return None
    cold, warm = model.driving_temperatures
    if model.temperature_of(name) != warm:
        return None
    return float((result.case.units.temperature.to_si(float(limit)) - cold) / (warm - cold))
