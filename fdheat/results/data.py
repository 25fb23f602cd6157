"""The figures of a solve."""

from dataclasses import dataclass
from dataclasses import field as member
from typing import Any, TypeVar

from fdheat.case.keys.base import Case
from fdheat.case.materials.library import Entry
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.adapt.targets import Step
from fdheat.solver.model.model import Model
from fdheat.support.errors import suggestion
from fdheat.support.estimate import Estimate

from .field import Field
from .parts import (
    ArrayFigures,
    Cavity,
    Comparison,
    Extreme,
    FinFigures,
    Junction,
    RadiatingSpace,
    RegionTemperatures,
    Resistance,
    Surface,
    finite_or_none,
    with_proof,
)

# Of the JSON of a result or a study. Case files have their own.
RESULT_FORMAT = 1
_T = TypeVar("_T")
_FIGURES = ("conductance", "shape_factor", "u_value", "psi", "chi", "u_frame", "f_rsi")
_PLAIN_VALUES = ("tol", "converged", "cells", "seconds", "iterations", "residual", "balance")
_KEPT_IF_EMPTY = ("parameters", "warnings", "probes", "comparisons", "regions")


def units_of(case: Case) -> dict[str, str]:
    """As the JSON of a result or a study states them."""
    return {"length": case.units.length.name, "temperature": case.units.temperature.name}


def _each_to_dict(parts: dict[str, Any]) -> dict[str, Any]:
    return {name: part.to_dict() for name, part in parts.items()}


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
    array: ArrayFigures | None  # with `fin.count`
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
    enclosures: dict[str, RadiatingSpace] = member(default_factory=dict, kw_only=True)
    failed_checks: tuple[str, ...] = member(default=(), kw_only=True)  # what the result found wrong with itself
    # With `moisture_resistance`: the solve that gives f_rsi, coldest_point, each boundary's `moisture` and verdicts.
    _moisture_solution: Solution | None = member(default=None, kw_only=True)

    @property
    def _moisture_model(self) -> Model:
        """The one that f_Rsi and the verdicts are of."""
        return self._moisture_solution.model if self._moisture_solution else self._model

    def heat_rate(self, boundary: str) -> Estimate:
        """The heat through a boundary, in watts, positive into the body.

        Parameters
        ----------
        boundary
            Its name in the case.

        Examples
        --------
        >>> from fdheat import Fixed, Layer, Wall, solve
        >>> result = solve(Wall([Layer(0.5, k=2)], left=Fixed(30), right=Fixed(10)))
        >>> print(result.heat_rate("left"))
        80 W
        """
        return _named(self.boundaries, boundary, "boundary").heat_rate

    def probe(self, name: str) -> Estimate:
        """The temperature at a probe, in the case's unit.

        Parameters
        ----------
        name
            Its name in the case.

        Examples
        --------
        >>> from fdheat import Fixed, Layer, Wall, solve
        >>> result = solve(Wall([Layer(0.5, k=2)], left=Fixed(30), right=Fixed(10), probes={"middle": 0.25}))
        >>> print(result.probe("middle"))
        20 degC
        """
        return _named(self.probes, name, "probe")

    def to_dict(self) -> dict[str, Any]:
        """The figures as the command's JSON has them.

        Examples
        --------
        >>> from fdheat import Fixed, Layer, Wall, solve
        >>> result = solve(Wall([Layer(0.5, k=2)], left=Fixed(30), right=Fixed(10)))
        >>> round(result.to_dict()["conductance"]["value"], 6)
        4.0
        """
        case = self.case
        figures = {key: getattr(self, key) for key in _FIGURES}
        document = {
            "format": RESULT_FORMAT,
            "title": case.title,
            "model": case.model,
            "units": units_of(case),
            "parameters": {name: finite_or_none(value) for name, value in case.parameters.items()},
            **{key: getattr(self, key) for key in _PLAIN_VALUES},
            "warnings": list(self.warnings),
            "boundaries": _each_to_dict(self.boundaries),
            "probes": _each_to_dict(self.probes),
            **{key: with_proof(figure) for key, figure in figures.items() if figure},
            "comparisons": _each_to_dict(self.comparisons),
            "coldest_point": list(self.coldest_point or ()),
            "fin": _each_to_dict(vars(self.fin) if self.fin else {}),
            "array": _each_to_dict(vars(self.array) if self.array else {}),
            "isotherms": {name: (at or Estimate(None, None)).to_dict() for name, at in self.isotherms.items()},
            "degree": self.degree,
            "hottest": self.hottest.to_dict(),
            "coldest": self.coldest.to_dict(),
            "regions": _each_to_dict(self.regions),
            "adiabatic_area": finite_or_none(self.adiabatic_area),
            "interfaces": [junction.to_dict() for junction in self.interfaces],
            "error_budget": dict(self.error_budget),
            "resistances": [dict(vars(resistance)) for resistance in self.resistances],
            "couplings": {a: {b: with_proof(c) for b, c in row.items()} for a, row in self.couplings.items()},
            "failed_checks": list(self.failed_checks),
            "flanks": [dict(flank) for flank in self.flanks],
            "cavities": {name: dict(vars(cavity)) for name, cavity in self.cavities.items()},
            "enclosures": _each_to_dict(self.enclosures),
            "materials": _each_to_dict(self.materials),
        }
        if self.conductance:
            document["conductance"] |= {"lower": self.conductance.lower, "upper": self.conductance.upper}
        if self.f_rsi and self._moisture_solution:
            document["f_rsi"] |= {"solve": "moisture"}
        empty = {key for key, content in document.items() if isinstance(content, list | dict) and not content}
        return {key: content for key, content in document.items() if key not in empty or key in _KEPT_IF_EMPTY}
