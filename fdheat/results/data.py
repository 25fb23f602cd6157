"""The figures of a solve."""

import math
from dataclasses import dataclass
from dataclasses import field as member
from typing import Any, TypeVar

from fdheat.case.keys.base import Case
from fdheat.case.materials.library import Entry
from fdheat.solver.adapt.targets import Step
from fdheat.solver.model.model import Model
from fdheat.support.errors import suggestion
from fdheat.support.estimate import Estimate

from .field import Field
from .parts import (
    Cavity,
    Comparison,
    Extreme,
    FinFigures,
    Junction,
    RegionTemperatures,
    Resistance,
    Surface,
    with_proof,
)

# Of the JSON of a result or a sweep. Case files have their own.
RESULT_FORMAT = 1
_T = TypeVar("_T")
_FIGURES = ("conductance", "shape_factor", "u_value", "psi", "chi", "u_frame", "f_rsi")


def _named(items: dict[str, _T], name: str, kind: str) -> _T:
    if name not in items:
        raise KeyError(f"unknown {kind} {name!r}{suggestion(name, items)}")
    return items[name]


@dataclass(frozen=True, repr=False)
class ResultData:
    """Temperatures are in the case's unit, all else is SI. Figures that do not apply to the case are None."""

    case: Case
    _model: Model  # the case as it was solved
    tol: float | None  # None on a fixed grid
    converged: bool
    cells: int
    seconds: float
    iterations: int
    residual: float
    balance: float
    warnings: tuple[str, ...]
    boundaries: dict[str, Surface]
    probes: dict[str, Estimate]
    isotherms: dict[str, Estimate | None]
    conductance: Estimate | None
    shape_factor: Estimate | None
    u_value: Estimate | None
    psi: Estimate | None
    f_rsi: Estimate | None
    coldest_point: tuple[float, ...] | None
    fin: FinFigures | None
    comparisons: dict[str, Comparison]
    history: tuple[Step, ...]
    field: Field
    degree: int  # the highest that was used
    hottest: Extreme
    coldest: Extreme
    regions: dict[str, RegionTemperatures]
    interfaces: tuple[Junction, ...]
    error_budget: dict[str, float]  # of the largest heat rate, in W; empty if that has no bar
    resistances: tuple[Resistance, ...]  # empty on a fixed grid, or where no heat flows
    couplings: dict[str, dict[str, Estimate]]
    chi: Estimate | None
    u_frame: Estimate | None
    flanks: tuple[dict[str, float], ...]  # each has `length` and `u`, `area` and `u`, or `length` and `psi`
    cavities: dict[str, Cavity]
    materials: dict[str, Entry]  # those that came from the library
    adiabatic_area: float  # of the surface that no boundary took; infinite if it is endless
    failed_checks: tuple[str, ...] = member(default=(), kw_only=True)  # what the result found wrong with itself

    def heat_rate(self, boundary: str) -> Estimate:
        """In watts, positive into the body."""
        return _named(self.boundaries, boundary, "boundary").heat_rate

    def probe(self, name: str) -> Estimate:
        return _named(self.probes, name, "probe")

    def to_dict(self) -> dict[str, Any]:
        case = self.case
        found = {
            "format": RESULT_FORMAT,
            "title": case.title,
            "model": case.model,
            "units": {"length": case.units.length.name, "temperature": case.units.temperature.name},
            "parameters": {name: value if math.isfinite(value) else None for name, value in case.parameters.items()},
            **{
                key: getattr(self, key)
                for key in ("tol", "converged", "cells", "seconds", "iterations", "residual", "balance")
            },
            "warnings": list(self.warnings),
            "boundaries": {name: surface.to_dict() for name, surface in self.boundaries.items()},
            "probes": {name: probe.to_dict() for name, probe in self.probes.items()},
            **{key: with_proof(figure) for key in _FIGURES if (figure := getattr(self, key))},
            "comparisons": {name: comparison.to_dict() for name, comparison in self.comparisons.items()},
        }
        if self.conductance:
            found["conductance"] |= {key: getattr(self.conductance, key) for key in ("lower", "upper")}
        if self.coldest_point:
            found["coldest_point"] = list(self.coldest_point)
        if self.fin:
            found["fin"] = {key: figure.to_dict() for key, figure in vars(self.fin).items()}
        if self.isotherms:
            found["isotherms"] = {name: (at or Estimate(None, None)).to_dict() for name, at in self.isotherms.items()}
        found |= {"degree": self.degree, "hottest": self.hottest.to_dict(), "coldest": self.coldest.to_dict()}
        found["regions"] = {name: region.to_dict() for name, region in self.regions.items()}
        found["adiabatic_area"] = self.adiabatic_area if math.isfinite(self.adiabatic_area) else None
        if self.interfaces:
            found["interfaces"] = [junction.to_dict() for junction in self.interfaces]
        if self.error_budget:
            found["error_budget"] = dict(self.error_budget)
        if self.resistances:
            found["resistances"] = [dict(vars(resistance)) for resistance in self.resistances]
        optional = {
            "couplings": {a: {b: with_proof(c) for b, c in row.items()} for a, row in self.couplings.items()},
            "failed_checks": list(self.failed_checks),
            "flanks": [dict(flank) for flank in self.flanks],
            "cavities": {name: dict(vars(cavity)) for name, cavity in self.cavities.items()},
            "materials": {name: entry.to_dict() for name, entry in self.materials.items()},
        }
        return found | {key: content for key, content in optional.items() if content}
