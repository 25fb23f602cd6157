"""`sweep`: it solves each point as a variant, among plain fins or singly, whichever is quickest."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from fdheat.api.options import check_count, targets_for
from fdheat.case.keys.base import Case
from fdheat.output.progress import counting_progress
from fdheat.results.paths import OF_HEAT, full_name
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.linear.threads import core_count
from fdheat.support import limits
from fdheat.support.errors import CaseError, shown

from .fins import solve_plain_fins
from .journal import Journal, fingerprint
from .points import Point, solve_point
from .ranges import read_values
from .sweep import Sweep
from .tally import Tally
from .variants import solve_variants
from .workers import Batch, on_cluster, on_this_machine

# Starting workers takes about a second, so a sweep that will end sooner than this stays in one process.
_WORTH_WORKERS = 3.0
_BATCH_SECONDS = 0.25


def _batches(points: Batch, size: int) -> list[Batch]:
    return [points[start : start + max(size, 1)] for start in range(0, len(points), max(size, 1))]


def _solved(
    case: Case, points: Batch, options: dict[str, Any], targets: Targets, workers: int | None, scheduler: str | None,
    tally: Tally,
) -> Iterator[list[Point]]:  # fmt: skip
    if not scheduler and (fins := solve_plain_fins(case, points, options, targets.tol, targets.temperature_tol)):
        tally.fins += len(fins)
        yield fins
        solved = {id(point.parameters) for point in fins}
        points = [parameters for parameters in points if id(parameters) not in solved]
    tally.single += len(points)
    alone = options | {"threads": 1}
    if scheduler:
        yield from on_cluster(case, _batches(points, min(len(points) // 256, 50)), alone, scheduler)
        return
    # The first points run here: they compile the kernels once for all workers, and show what a point costs.
    count, spent = workers or core_count(), 0.0
    for done, parameters in enumerate(points):
        each, left = spent / max(done - 1, 1), len(points) - done
        if count > 1 and left > 1 and done > 1 and (workers or each * left > _WORTH_WORKERS):
            size = min(int(_BATCH_SECONDS / each), left // (4 * count))
            yield from on_this_machine(case, _batches(points[done:], size), alone, min(count, left))
            return
        started = time.perf_counter()
        point = solve_point(case, parameters, alone if workers == 1 else options)
        spent += time.perf_counter() - started if done else 0.0
        yield [point]


def _names_asked(results: Sequence[str] | str | None) -> list[str]:
    names = results.split(",") if isinstance(results, str) else list(results or ())
    if results is not None and not (names and all(isinstance(name, str) and name.strip() for name in names)):
        raise CaseError(f"results needs the names of results, such as u_value, not {shown(results)}")
    return [name.strip().removesuffix(".error") for name in names]


def _with_results(
    case: Case, points: Batch, asked: list[str], options: dict[str, Any], targets: Targets, workers: int | None,
    scheduler: str | None, tally: Tally,
) -> Iterator[list[Point]]:  # fmt: skip
    """The first point that can be solved tells the full names of the results."""
    if all(name.endswith(OF_HEAT) for name in asked):
        options = options | {"only": "heat"}
    names: list[str] = []
    for count, parameters in enumerate(points, start=1):  # noqa: B007
        point = solve_point(case, parameters, options)
        names = [full_name(name, point.values, "case") for name in asked] if point.values else []
        yield [point.with_only(names)]
        if names:
            break
    tally.single += count
    points, done = points[count:], set()
    for together in () if scheduler else solve_variants(case, points, names, options, targets, tally):
        done |= {id(point.parameters) for point in together}
        yield together
    if points := [parameters for parameters in points if id(parameters) not in done]:
        for some in _solved(case, points, options, targets, workers, scheduler, tally):
            yield [point.with_only(names) for point in some]


def sweep(
    case: Case,
    vary: Mapping[str, Any],
    tol: float | None = None,
    *,
    max_cells: int | None = None,
    fin_2d: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | bool | None = None,
    only: str | None = None,
    degree: int | None = None,
    results: Sequence[str] | str | None = None,
) -> Sweep:
    """Solve a case for every combination of some parameters' values. A point that fails is marked, not raised.

    Parameters
    ----------
    case
        A case with parameters.
    vary
        The values of each, by its name: a sequence, or text such as "1,2,5", "1:10:19" or "0.01:100:9:log".
    tol, max_cells, fin_2d, only, degree
        As for `solve`.
    workers
        The number of processes. It defaults to all cores.
    scheduler
        The address of a Dask cluster to solve on.
    journal
        A file to which points are added as they finish, and from which they are taken when the sweep is run again.
    progress
        A function to call with (done, total), or True or False for a bar.
    results
        The names of the only results to find. If they all follow from heat rates, a few full solves may do for all.

    Examples
    --------
    >>> from fdheat import Fixed, Layer, Wall, sweep
    >>> wall = Wall([Layer("t", k=0.04)], left=Fixed(20), right=Fixed(0), parameters={"t": 0.1})
    >>> sweep(wall, {"t": [0.1, 0.2]})["u_value"].round(6).tolist()
    [0.4, 0.2]
    """
    targets = targets_for(case, tol, only, degree, max_cells)
    options: dict[str, Any] = {"tol": targets.tol, "max_cells": max_cells, "fin_2d": fin_2d}
    options |= {name: value for name, value in (("only", only), ("degree", degree)) if value}
    check_count("workers", workers)
    axes = {name: read_values(case, name, values) for name, values in vary.items()}
    if not axes:
        raise CaseError("a sweep needs a parameter to vary")
    if (count := prod(map(len, axes.values()))) > limits.SWEEP_POINTS:
        raise CaseError(f"the sweep has {count} points; the limit is {limits.SWEEP_POINTS}")
    asked = _names_asked(results)
    naming = options | ({"results": asked} if asked else {})
    record = Journal(Path(journal), fingerprint(case, list(axes), naming)) if journal else None
    wanted = dict.fromkeys(product(*axes.values()))
    done = {point.key: point for point in (record.read() if record else ()) if point.key in wanted}
    resumed = len(done)
    waiting = [dict(zip(axes, key, strict=True)) for key in wanted if key not in done]
    tally = Tally()
    # A solid's temperatures have a default tolerance of their own.
    how = options | {"tol": tol}, targets, workers, scheduler, tally
    solved = _with_results(case, waiting, asked, *how) if asked else _solved(case, waiting, *how)
    with counting_progress(progress, "points") as report:
        for points in solved if waiting else ():
            if record:
                record.add(points)
            done |= {point.key: point for point in points}
            report(len(done), len(wanted))
    return Sweep(case, axes, [done[key] for key in product(*axes.values())], resumed, tally)
