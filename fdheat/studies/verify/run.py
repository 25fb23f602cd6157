"""`verify`: its arguments, and its steps in order."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import Any

from fdheat.api.options import targets_for
from fdheat.api.solving import solve
from fdheat.case.keys.base import Case
from fdheat.case.quantities.units import LENGTH, TEMPERATURE, Kind, Unit, read_unit
from fdheat.importers.fields.reading import is_path, read_field
from fdheat.solver.making.whole import model_of
from fdheat.support.errors import CaseError, shown

from .body import SolvedBody
from .fields import FieldErrors, doubt_warnings, field_orders, measure_fields, rounding_warnings
from .outcome import Verification
from .placing import FieldOptions, placed
from .values import finest_doubt, given_values, measure_values, read_cells, value_warnings


def _is_whole_field(item: Any) -> bool:
    """A bare array is not, since it could as well hold only points or only temperatures."""
    if isinstance(item, tuple):
        return all(hasattr(part, "__len__") and not isinstance(part, tuple) for part in item)
    return is_path(item) or hasattr(item, "keys")


def _named(files: Sequence[Any]) -> list[tuple[str, Any]]:
    """Each field with its name. A sequence holds several fields, or else the arrays of one."""
    sources: list[Any] = []
    for item in files:
        if not isinstance(item, list | tuple):
            sources.append(item)
        elif all(map(_is_whole_field, item)):
            sources += item
        else:
            sources.append(tuple(item))
    return [(os.fspath(own) if is_path(own) else f"field {number}", own) for number, own in enumerate(sources, 1)]


@contextmanager
def _faults_in(name: str) -> Iterator[None]:
    try:
        yield
    except CaseError as error:
        raise CaseError(replace(fault, file=name) for fault in error.faults) from None


def _unit(text: str | None, kind: Kind, option: str) -> Unit | None:
    try:
        return None if text is None else read_unit(str(text), kind)
    except ValueError as error:
        raise CaseError(f"{option}: {error}") from None


def _mirror_axes(mirror: str | Sequence[str], axes: Sequence[str]) -> tuple[int, ...]:
    for name in mirror:
        if name not in axes:
            raise CaseError(f"--mirror needs an axis of the case, {' or '.join(axes)}, not {shown(name)}")
    return tuple(sorted({axes.index(name) for name in mirror}))


def _axes_of(case: Case) -> tuple[str, ...]:
    """A wall with strips has those of its repeating cell."""
    try:
        return model_of(case).coordinates if case.model == "wall" else case.coordinates
    except CaseError as error:
        raise case._origin.locate(error) from None


def verify(
    case: Case,
    *files: Any,
    got: Mapping[str, Any] | None = None,
    cells: Sequence[int] | str | None = None,
    field: str | None = None,
    length_unit: str | None = None,
    temperature_unit: str | None = None,
    mirror: str | Sequence[str] = (),
    skip_outside: bool = False,
    max_cells: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Verification:
    """The true error of another program's temperatures or results, and its observed order.

    The case is refined until its own doubt is a twentieth of that error. A warning says if it cannot be.

    Parameters
    ----------
    case
        The problem that the other program solved.
    *files
        Its temperatures, on one grid or on several. Each is the path of a CSV, .npz, mesh or .thmz file, a tuple
        (points, temperatures) or (x, y, temperatures), or a dictionary or pandas table of columns.
        Bare coordinates are in metres in arrays, and in the case's unit in files.
    got
        Single results, named as in a sweep, each with its value on every grid from the coarsest.
    cells
        The number of cells in each of those grids. By default each is taken to halve the spacing of the last.
    field
        The name of the column or array that holds the temperatures.
    length_unit, temperature_unit
        The units of the fields, such as "mm" and "K". They win over what a file states.
    mirror
        The axes along which to mirror the points, about the middle of the body.
    skip_outside
        Whether to leave out points that lie outside the body, which are otherwise refused.
    max_cells
        The most cells that the reference may use.
    progress
        It is called with the number of each solve, as that starts.

    Examples
    --------
    The true temperature falls linearly from 30 °C to 10 °C, so the middle one of these is 0.5 K too warm:

    >>> from fdheat import Fixed, Layer, Wall, verify
    >>> wall = Wall([Layer(0.5, k=2)], left=Fixed(30), right=Fixed(10))
    >>> worst = verify(wall, ([0, 0.25, 0.5], [30, 20.5, 10])).files[0].max_error
    >>> round(worst, 6), worst.at
    (0.5, (0.25,))
    """
    targets_for(case, None, None, None, max_cells)
    sources, axes = _named(files), _axes_of(case)
    if got is not None and not isinstance(got, Mapping):
        raise CaseError(f"got needs values by result, such as {{'u_value': [0.31, 0.30]}}, not {shown(got)}")
    if not sources and not got:
        raise CaseError("there is nothing to verify; give a file of temperatures, or --got RESULT=VALUE")
    if cells is not None and not got:
        raise CaseError("--cells goes with --got; the spacing of a file is taken from its points")
    options = FieldOptions(
        _unit(length_unit, LENGTH, "--length-unit"),
        _unit(temperature_unit, TEMPERATURE, "--temperature-unit"),
        _mirror_axes(mirror, axes),
        skip_outside,
    )
    if not sources and (field is not None or options != FieldOptions()):
        raise CaseError("--field, --length-unit, --temperature-unit, --mirror and --skip-outside are for files")
    counts = None if cells is None else read_cells(cells)
    givens = []
    for name, source in sources:
        with _faults_in(name):
            givens.append(read_field(source, axes, field))

    solves = count(1)

    def solving() -> None:
        if progress:
            progress(next(solves))

    solving()
    first = solve(case, max_cells=max_cells, only=None if got else "heat", progress=False)
    if not first._solution.settled:
        raise CaseError(" ".join(["the case has no answer with error bars to verify against.", *first.warnings]))
    results, body, fields = given_values(got or {}, counts, first), SolvedBody(first), []
    for (name, source), given in zip(sources, givens, strict=True):
        with _faults_in(name):
            fields.append(placed(name, given, body, options, is_path(source)))

    measured: list[FieldErrors] = []
    warnings: list[str] = []
    reference, excesses = first, []
    if results:
        results, reference = measure_values(results, first, max_cells, solving)
        excesses += [result.excess(finest_doubt(result, first)) for result in results]
    if fields:
        measured, reference, _, excess, of_reference = measure_fields(fields, body, max_cells, solving)
        warnings += of_reference
        excesses.append(excess)
    for own, file in zip(fields, measured, strict=True):
        of_file = [*own.remarks.warnings, *rounding_warnings(own, file, body), *doubt_warnings(file, body)]
        warnings += [f"{own.name}: {warning}" for warning in of_file]
    orders, of_orders = field_orders(measured, axes)
    warnings += [*of_orders, *(warning for result in results for warning in value_warnings(result, first))]
    by_name = {result.name: result for result in results}
    return Verification(
        tuple(measured), tuple(orders), by_name, reference, max(excesses) <= 1, (*warnings, *first.warnings)
    )
