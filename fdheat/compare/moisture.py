"""Whether a surface stays above the dew point of its air, and above the limit for mould."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from fdheat import formulas
from fdheat.results.data import ResultData
from fdheat.results.parts import Limit
from fdheat.support.estimate import Estimate

SURFACE_ONLY = "A verdict is on the surface alone. Condensation inside the wall (interstitial) is not checked."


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


def with_moisture(result: ResultData) -> ResultData:
    """With the two limits of each boundary that has a humidity. A part of another is judged with that one."""
    unit, surfaces = result.case.units.temperature, dict(result.boundaries)
    for (name, boundary), key in product(result.case.boundaries.items(), ("dew_point", "mould_limit")):
        if boundary.humidity:
            owner = boundary.part_of or name
            value = unit.from_si(getattr(formulas, key)(temperature=boundary.ambient, humidity=boundary.humidity))
            earlier = getattr(surfaces[owner], key)
            if earlier is None or value > earlier.value:
                limit = SurfaceLimit(value, 0.0, unit.name, True, _verdict(surfaces[owner].coldest, value))
                surfaces[owner] = replace(surfaces[owner], **{key: limit})  # type: ignore[arg-type]
    return replace(result, boundaries=surfaces)
