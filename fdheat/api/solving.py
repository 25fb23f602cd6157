"""`solve`: the solver and the comparisons, put together."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fdheat.case.keys.base import Case, moisture_case
from fdheat.case.keys.types import as_list
from fdheat.compare import compare
from fdheat.compare.moisture import moisture_figures, with_moisture
from fdheat.compare.own import check_formulas, needs_fin_2d, with_own_formulas
from fdheat.output.progress import Refining, Report, progress_bar
from fdheat.results.assembly import assemble
from fdheat.results.data import ResultData
from fdheat.results.self_check import failed_checks, fault_warning
from fdheat.solver.adapt.cavities import settled_cavities
from fdheat.solver.adapt.drivers import solve_on_grid
from fdheat.solver.adapt.isothermal import solve_model
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.adapt.targets import Step, Targets, WantedField
from fdheat.solver.linear.heap import reuse_freed_memory
from fdheat.solver.linear.threads import using_threads
from fdheat.solver.making.whole import model_of
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Fault, shown

from .options import check_count, targets_for
from .preview import input_warnings
from .result import Result

_OnStep = Callable[[Step], None] | None


def _show_level(report: Report, refining: Refining, step: Step) -> None:
    text = refining.described(step)
    report(refining.part, text)


@contextmanager
def _after_each_level(progress: Callable[[Step], None] | bool | None) -> Iterator[_OnStep]:
    if callable(progress):
        yield progress
    else:
        with progress_bar(progress) as report:
            yield partial(_show_level, report, Refining()) if report else None


def _solved(model: Model, targets: Targets, counts: Sequence[int], on_step: _OnStep) -> Solution:
    if not counts:
        return solve_model(model, targets, on_step)
    if model.floating:
        raise CaseError("an isothermal boundary cannot be solved on a fixed grid; give tol instead")
    return solve_on_grid(model, tuple(map(int, counts)), targets.tol)


def _with_outcome_of(first: Solution, moisture: Solution, doubts: list[str]) -> Solution:
    """A result has met its tolerance only if its moisture solve has too."""
    known = {*first.warnings, *first.model.warnings}
    news = [warning for warning in (*moisture.warnings, *moisture.model.warnings, *doubts) if warning not in known]
    return replace(
        first,
        warnings=[*first.warnings, *(f"In the moisture solve: {warning}" for warning in news)],
        converged=first.converged and moisture.converged,
        failed=first.failed or moisture.failed,
    )


def _figures(case: Case, solution: Solution, moisture: Solution | None, fin_2d: bool) -> ResultData:
    data = with_moisture(assemble(case, solution), moisture)
    return with_own_formulas(replace(data, comparisons=compare(data, solution, fin_2d or needs_fin_2d(case))), solution)


def _checked(case: Case, solution: Solution, moisture: Solution | None, fin_2d: bool) -> tuple[ResultData, Solution]:
    """The result's figures. Each solve is held against itself alone, and if one fails, every bar is withdrawn."""
    data = _figures(case, solution, moisture, fin_2d)
    failures = failed_checks(data, solution)
    if moisture:
        of_moisture = failed_checks(moisture_figures(case, moisture), moisture)
        failures += tuple(f"in the moisture solve, {failure}" for failure in of_moisture)
    if not failures:
        return data, solution
    solution = replace(solution.without_bars(), warnings=[fault_warning(failures), *solution.warnings])
    data = _figures(case, solution, moisture and moisture.without_bars(), fin_2d)
    return replace(data, failed_checks=failures), solution


def solve(
    case: Case,
    tol: float | None = None,
    grid: Sequence[int] | int | None = None,
    *,
    max_cells: int | None = None,
    threads: int | None = None,
    fin_2d: bool = False,
    progress: Callable[[Step], None] | bool | None = None,
    only: str | None = None,
    degree: int | None = None,
) -> Result:
    """Solve a case, refining until every heat rate is known to `tol` times the largest one.

    If `tol` is not reached, the result has its true errors, `converged` false and a warning.
    A result that fails its own check has no bars, `converged` false and `failed_checks`.
    A case with a `moisture_resistance` is solved a second time, for f_Rsi and the verdicts on moisture.

    Parameters
    ----------
    case
        As `load`, `from_dict` or a builder such as `Wall` returns it.
    tol
        The error allowed, as a part of the largest heat rate.
        It defaults to 1e-4, to 1e-3 for crossed strips, and to 1e-2 for a solid.
    grid
        A count of cells, or one for each axis.
        One solve is then made on about that many cells, with no error bars.
    max_cells
        The most cells that refinement may use.
    threads
        How many threads a large mesh may use. By default, up to eight.
    fin_2d
        Whether to solve a fin in two dimensions as well, to compare.
    progress
        A function to call after each level, or True or False for a bar.
        By default a long solve shows one in a notebook.
    only
        With "heat", temperatures other than probes get no bars.
    degree
        The highest polynomial degree to use.

    Examples
    --------
    Q = k A ΔT/L = 0.9 × 15 × 14/0.3:

    >>> result = fdheat.solve(fdheat.load("single-layer-wall"), tol=1e-6)
    >>> result.converged, round(result.heat_rate("inside"), 2)
    (True, 630.0)
    """
    targets = targets_for(case, tol, only, degree, max_cells)
    counts: list[Any] = [] if grid is None else as_list(grid) or [grid]
    if len(counts) > 3:
        raise CaseError(f"grid needs one count for each axis, not {shown(grid)}")
    for name, count in [("threads", threads), *(("grid", count) for count in counts)]:
        check_count(name, count)
    return solve_to(case, targets, counts, threads, fin_2d, progress)


def solve_for_field(case: Case, points: Array, allowed: Array | float, max_cells: int | None = None) -> Result:
    """Refine until `field.error_at(points)` is within `allowed`, in the case's degrees, or no finer mesh can be made.

    Points are in metres. Those outside the solid are passed over, as are those on a jump in a held temperature.
    """
    targets = targets_for(case, None, "heat", None, max_cells)
    first = solve_to(case, targets)
    solution, listed = first._solution, np.reshape(points, (len(points), -1))
    kelvin = np.broadcast_to(allowed, len(listed)) * case.units.temperature.scale
    span = solution.problem.span(solution.sampler.temperature.inner_values)
    if not (solution.settled and span):
        return first
    wanted = WantedField(solution.model.units.as_solved(listed), kelvin, float(kelvin.min()) / span)
    return solve_to(case, replace(targets, field=wanted))


@np.errstate(invalid="ignore", over="ignore")  # an extreme case may overflow, and its answers are then refused
def solve_to(
    case: Case, targets: Targets, counts: Sequence[int] = (), threads: int | None = None, fin_2d: bool = False,
    progress: Callable[[Step], None] | bool | None = False,
) -> Result:  # fmt: skip
    """As `solve`, with its options checked already. `counts` are those of a fixed grid."""
    started = time.perf_counter()
    reuse_freed_memory()
    try:
        with using_threads(threads), _after_each_level(progress) as on_step:
            if case.todo:
                cause = "the case is not finished. Do these things, and then delete `todo`: "
                raise CaseError(cause + " ".join(case.todo), ("todo",))
            check_formulas(case)
            model, doubts = settled_cavities(model_of(case), targets)
            solution, moisture = _solved(model, targets, counts, on_step), None
            if changed := moisture_case(case):
                second, more_doubts = settled_cavities(model_of(changed), targets)
                moisture = _solved(second, replace(targets, field=None), counts, on_step)
                solution = _with_outcome_of(solution, moisture, more_doubts)
            data, solution = _checked(case, solution, moisture, fin_2d)
    except CaseError as error:
        # A value that could be read in two ways may be the cause.
        notes = [Fault(f"Note: {doubt}") for doubt in case._doubts]
        raise CaseError([*case._origin.locate(error).faults, *notes]) from None
    data = replace(
        data,
        warnings=(*data.warnings, *doubts, *input_warnings(case, model, solution.problem.mesh)),
        seconds=time.perf_counter() - started,
    )
    return Result(**vars(data), _solution=solution)
