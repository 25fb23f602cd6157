"""The parts of a result. In a sweep of plain fins their numbers are arrays, so `to_dict` must take those too."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fdheat.support.estimate import Estimate


def finite_or_none(number: float) -> float | None:
    """JSON has no infinity."""
    return number if np.all(np.isfinite(number)) else None


def with_proof(estimate: Estimate) -> dict[str, Any]:
    return estimate.to_dict() | {"guaranteed": estimate.guaranteed}


@dataclass(frozen=True)
class Extreme(Estimate):
    """The hottest or the coldest temperature. `at` is where the computed field has it, in metres, with no bar."""

    at: tuple[float, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"at": list(self.at)}


@dataclass(frozen=True)
class Limit(Estimate):
    """A temperature that a surface should stay above. `verdict` is "safe", "at risk" or "undecided"."""

    verdict: str = ""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"verdict": self.verdict}


@dataclass(frozen=True)
class MoistureSurface:
    """One boundary in the moisture solve, which has each `moisture_resistance` in place of that boundary's film."""

    coldest: Extreme
    weighting: dict[str, Estimate]

    def to_dict(self) -> dict[str, Any]:
        weighting = {name: weight.to_dict() for name, weight in self.weighting.items()}
        return {"coldest": self.coldest.to_dict(), **({"weighting": weighting} if weighting else {})}


@dataclass(frozen=True)
class Surface:
    """One boundary's results. `min`, `mean` and `max` are the values of its three temperatures."""

    heat_rate: Estimate
    area: float
    coldest: Extreme
    mean_temperature: Estimate
    hottest: Extreme
    # Each boundary's weight in the temperature at this one's coldest point.
    weighting: dict[str, Estimate] = field(default_factory=dict)
    dew_point: Limit | None = None
    mould_limit: Limit | None = None
    moisture: MoistureSurface | None = None  # if there is a moisture solve. The limits' verdicts are then on this

    @property
    def _judged(self) -> "Surface | MoistureSurface":
        """What has the coldest point that is held against the limits, and its weights."""
        return self.moisture or self

    @property
    def min(self) -> float:
        return float(self.coldest)

    @property
    def mean(self) -> float:
        return float(self.mean_temperature)

    @property
    def max(self) -> float:
        return float(self.hottest)

    def to_dict(self) -> dict[str, Any]:
        limits = {key: limit.to_dict() for key in ("dew_point", "mould_limit") if (limit := getattr(self, key))}
        weighting = {name: weight.to_dict() for name, weight in self.weighting.items()}
        return {
            "heat_rate": with_proof(self.heat_rate),
            "area": finite_or_none(self.area),
            "temperature": {"min": self.coldest.value, "mean": self.mean_temperature.value, "max": self.hottest.value},
            "coldest": self.coldest.to_dict(),
            "mean_temperature": with_proof(self.mean_temperature),
            "hottest": self.hottest.to_dict(),
            **({"weighting": weighting} if weighting else {}),
            **limits,
            **({"moisture": self.moisture.to_dict()} if self.moisture else {}),
        }


@dataclass(frozen=True)
class RegionTemperatures:
    """Of all layers or regions with one name."""

    mean_temperature: Estimate
    hottest: Extreme

    def to_dict(self) -> dict[str, Any]:
        return {"mean_temperature": with_proof(self.mean_temperature), "hottest": self.hottest.to_dict()}


@dataclass(frozen=True)
class Junction:
    """Where two layers meet, in metres. Its two temperatures differ if a resistance lies between them."""

    position: float
    before: Estimate
    after: Estimate

    def to_dict(self) -> dict[str, Any]:
        return {"position": self.position, "before": self.before.to_dict(), "after": self.after.to_dict()}


@dataclass(frozen=True)
class Resistance:
    """One film, layer, contact or material, in K/W, and its part of the whole. It has no error bar."""

    name: str
    value: float
    share: float
    kind: str  # "film", "solid", "gap" or "contact"


@dataclass(frozen=True)
class Cavity:
    """The conductivity that a space of air was given, and by which rule. Its sizes are those that the rule used."""

    k: float
    rule: str
    depth: float  # along the heat flow, in metres
    width: float | None  # across it; None for a whole layer


@dataclass(frozen=True)
class RadiatingWall:
    """All of an enclosure's surface that has one material and one emissivity. Its area is in m²."""

    material: str
    emissivity: float  # the one that was used
    area: float


@dataclass(frozen=True)
class RadiatingSpace:
    """An enclosure: some surfaces that radiate to each other."""

    kind: str  # "vacuum", "gas" or "open"
    walls: tuple[RadiatingWall, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "walls": [dict(vars(wall)) for wall in self.walls]}


@dataclass(frozen=True)
class FinFigures:
    efficiency: Estimate
    effectiveness: Estimate
    resistance: Estimate


@dataclass(frozen=True)
class ArrayFigures:
    """Of all fins together with the bare base between them. `heat_rate` is positive into the base."""

    heat_rate: Estimate
    efficiency: Estimate
    effectiveness: Estimate
    resistance: Estimate


@dataclass(frozen=True)
class Comparison:
    """A textbook's answer for the case. `deviation` is value / solved - 1, or None where nothing is solved to match."""

    quantity: str
    value: float
    unit: str
    deviation: Estimate | None
    verdict: str
    working: tuple[str, ...] = ()  # its equations, with the case's numbers put in, in SI
    # The formula's own temperatures in kelvin, each at a position in metres, where it has any.
    profile: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    # The lowest and the highest deviation that theory allows. A bound has one of them at 0, and an exact formula both.
    possible: tuple[float, float] = field(default=(-math.inf, math.inf), repr=False)
    error: float = field(default=0.0, repr=False)  # of the value, if that is solved too
    gives: str = field(default="", repr=False)  # for a user's formula: the full name of its result

    @property
    def resolved(self) -> bool:
        """Whether the deviation is larger than the solver's error."""
        if self.deviation is None or self.deviation.value is None or self.deviation.error is None:
            return False
        return bool(np.all(abs(self.deviation.value) > self.deviation.error))

    def to_dict(self) -> dict[str, Any]:
        return {
            "quantity": self.quantity,
            "value": self.value,
            "unit": self.unit,
            "deviation": self.deviation.value if self.deviation else None,
            "deviation_error": self.deviation.error if self.deviation else None,
            "resolved": self.resolved,
            "verdict": self.verdict,
            "working": list(self.working),
        }
