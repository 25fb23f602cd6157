"""`solve`: the solver and the comparisons, put together."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from . import limits
from .case.base import Case
from .case.fields import as_list
from .compare import compare
from .errors import CaseError, shown
from .geometry.body import body_of
from .linear.threads import using_threads
from .preview import input_warnings
from .result.assembly import assemble
from .result.result import Result
from .solver.refinement import Step
from .solver.solution import solve_on_grid, solve_to_tolerance


def check_count(name: str, count: Any) -> None:
    if count is not None and (not isinstance(count, Integral) or count < 1):
        raise CaseError(f"{name} needs a whole number from 1, not {shown(count)}")


def tolerance(case: Case, tol: float | None) -> float:
    if not isinstance(case, Case):
        raise TypeError(f"needs a case, such as fdheat.load(path) returns, not {shown(case)}")
    if tol is None:
        return 1e-2 if case.model == "solid" else 1e-4
    return check_tolerance(tol)


def check_tolerance(tol: float) -> float:
    if not isinstance(tol, Real) or not limits.TIGHTEST_TOL <= tol < 1:
        raise CaseError(f"tol must be at least {limits.TIGHTEST_TOL:g} and less than 1, but is {shown(tol)}")
    return float(tol)


def solve(
    case: Case,
    tol: float | None = None,
    grid: Sequence[int] | int | None = None,
    *,
    max_cells: int | None = None,
    threads: int | None = None,
    fin_2d: bool = False,
    progress: Callable[[Step], None] | None = None,
) -> Result:
    """Solve a case, refining until every heat rate is known to `tol` times the largest one.

    `tol` defaults to 1e-4, or 1e-2 for a solid. If it is not reached within `max_cells`, the result has its true
    errors, `converged` false and a warning. With `grid`, one solve is made on about that many cells, with no
    error bars. `fin_2d` also solves a fin in two dimensions, to compare. `progress` is called after each level.
    """
    started = time.perf_counter()
    tol = tolerance(case, tol)
    counts: tuple[Any, ...] | None = None if grid is None else tuple(as_list(grid) or [grid])
    if counts is not None and not 1 <= len(counts) <= 3:
        raise CaseError(f"grid needs one count for each axis, not {shown(grid)}")
    for name, count in [("max_cells", max_cells), ("threads", threads), *(("grid", count) for count in counts or ())]:
        check_count(name, count)
    try:
        with using_threads(threads):
            body = body_of(case)
            meshed = body.case
            solution = (
                solve_on_grid(meshed, tuple(map(int, counts)), tol)
                if counts
                else solve_to_tolerance(meshed, tol, max_cells, progress)
            )
            result = assemble(case, solution, None if counts else tol)
            comparisons = compare(result, fin_2d)
    except CaseError as error:
        raise case._origin.locate(error) from None
    warnings = (*result.warnings, *input_warnings(case, body, solution.problem.mesh))
    return replace(result, comparisons=comparisons, warnings=warnings, seconds=time.perf_counter() - started)
