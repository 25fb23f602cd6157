"""The options of a solve: their checks, and the default tolerances."""

from numbers import Integral, Real
from typing import Any

from fdheat.case.keys.base import Case
from fdheat.case.keys.layered import LayeredCase
from fdheat.solver.adapt import constants
from fdheat.solver.adapt.targets import Targets
from fdheat.support import limits
from fdheat.support.errors import CaseError, shown


def check_count(name: str, count: Any) -> None:
    if count is not None and (not isinstance(count, Integral) or count < 1):
        raise CaseError(f"{name} needs a whole number from 1, not {shown(count)}")


def check_tolerance(tol: float) -> float:
    if not isinstance(tol, Real) or not limits.TIGHTEST_TOL <= tol < 1:
        raise CaseError(f"tol must be at least {limits.TIGHTEST_TOL:g} and less than 1, but is {shown(tol)}")
    return float(tol)


def _tolerances(case: Case, tol: float | None) -> tuple[float, float]:
    """For heat rates and for temperatures. The defaults are looser in 3D, where a digit costs far more cells."""
    if tol is None and case.model == "solid":
        return 1e-2, constants.SOLID_TEMPERATURE_TOL
    if tol is None and isinstance(case, LayeredCase) and len(case.cell) == 2:  # crossed strips
        return 1e-3, constants.SOLID_TEMPERATURE_TOL
    tol = 1e-4 if tol is None else check_tolerance(tol)
    return tol, constants.TEMPERATURE_SLACK * tol


def targets_for(case: Case, tol: float | None, only: str | None, degree: int | None, max_cells: int | None) -> Targets:
    if not isinstance(case, Case):
        raise TypeError(f"needs a case, such as fdheat.load(path) returns, not {shown(case)}")
    heat_tol, temperature_tol = _tolerances(case, tol)
    check_count("degree", degree)
    check_count("max_cells", max_cells)
    if only not in (None, "heat"):
        raise CaseError(f"only can be 'heat', not {shown(only)}")
    return Targets(heat_tol, temperature_tol, only == "heat", degree, max_cells, couplings=True)
