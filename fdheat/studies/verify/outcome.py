"""What `verify` returns, and its tables."""

import math
import os
from dataclasses import dataclass, replace
from typing import Any

from fdheat.api.result import Result
from fdheat.case.quantities.units import Units
from fdheat.output.shown import ShownAsDocument
from fdheat.output.systems import check_system
from fdheat.output.tables.document import Document, Part, Table
from fdheat.output.tables.numbers import in_units, with_unit
from fdheat.results.data import RESULT_FORMAT
from fdheat.results.paths import is_temperature, shown_unit
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .fields import FieldErrors, FieldOrder
from .values import ValueErrors

_HIDDEN = "unknown"
# A bar under this part of its value is at most half a unit of the fourth digit.
_UNSEEN_BAR = 5e-5
_VERDICTS = {
    True: "That band holds the true answer.",
    False: "That band does not hold the true answer.",
    None: "The true answer lies so near the edge of that band that its bar allows either side.",
}


def _error_text(error: Estimate) -> str:
    """To four digits. A bar that is far below them is left out, since its own digits would fill the line."""
    is_sharp = (error.error or 0.0) < _UNSEEN_BAR * abs(float(error))
    return f"{float(error):#.4g}".removesuffix(".") if is_sharp else str(error.labelled(""))


def _order_text(order: Estimate | None) -> str:
    """To two decimals, with its bar if that reaches the last of them."""
    if order is None:
        return _HIDDEN
    bar = order.error or 0.0
    return f"{order:.2f}" if bar < 0.005 else f"{order:.2f} ± {math.ceil(100 * bar) / 100:.2f}"


def _labels(files: tuple[FieldErrors, ...]) -> dict[str, str]:
    """Each file's name without its folders, unless only those tell two apart."""
    short = {file.name: os.path.basename(file.name) for file in files}
    return short if len(set(short.values())) == len(short) else {name: name for name in short}


def _files_table(files: tuple[FieldErrors, ...], units: Units) -> Table:
    degree, length = units.shown("K").name, units.length
    headings = ["file", "points", f"spacing [{length.name}]", f"max error [{degree}]", f"rms error [{degree}]"]
    rows, notes, labels = [], [], _labels(files)
    for file in files:
        spacing = "" if file.spacing is None else f"{length.from_si(file.spacing):.4g}"
        errors = (_error_text(in_units(error, units)) for error in (file.max_error, file.rms_error))
        rows.append([labels[file.name], f"{len(file.points):,}", spacing, *errors])
        side = "too warm" if file.errors.max() > -file.errors.min() else "too cold"
        worst = f"It is most in error at {units.position(file.max_error.at)}, where it is {side}."
        is_measured = float(file.max_error) > (file.max_error.error or 0.0)
        read = f"{labels[file.name]} was read in {file.length_unit} and {file.temperature_unit}."
        notes.append(" ".join([read, *file.notes, worst] if is_measured else [read, *file.notes]))
    return Table("Errors", headings, rows, (1, 2, 3, 4), notes)


def _orders_table(orders: tuple[FieldOrder, ...], labels: dict[str, str]) -> Table:
    rows = [
        [
            *(labels[name] for name in own.files),
            f"{own.ratio:.4g}",
            _order_text(own.max_error),
            _order_text(own.rms_error),
        ]
        for own in orders
    ]
    is_hidden = any(_HIDDEN in row[3:] for row in rows)
    notes = ["An order is unknown where an error is no larger than its bar."] if is_hidden else []
    return Table("Observed order", ["from", "to", "ratio", "of max", "of rms"], rows, (2, 3, 4), notes)


def _roache_notes(result: ValueErrors, units: Units) -> list[str]:
    roache, unit = result.roache, shown_unit(result.name, units)
    if len(result.values) < 3:
        return []
    if roache is None:
        return ["Roache's index does not exist: the three finest values do not close in on any answer."]
    # A temperature has no natural zero, so a part of it means nothing.
    part = "" if roache.index is None or is_temperature(result.name) else f", or {100 * roache.index:.3g} %"
    swings = " They lie on alternate sides, which makes the index less sure." if roache.oscillates else ""
    band = f"{roache.band / unit.scale:.3g} {unit.name}".rstrip()
    limit = f"{unit.from_si(roache.extrapolated):.7g} {unit.name}".rstrip()
    return [
        f"By themselves, the three finest values give an order of {roache.order:.3g} and a limit of {limit}.{swings}",
        f"Roache's convergence index is ±{band} round the finest{part}. {_VERDICTS[roache.holds]}",
    ]


def _values_table(result: ValueErrors, units: Units, dimensions: int) -> Table:
    unit = shown_unit(result.name, units)
    grids = [f"{count:,}" for count in result.cells] if result.cells else range(1, len(result.values) + 1)
    orders = ["", *(_order_text(order) for order in result.orders)]
    rows = [
        [str(grid), f"{unit.from_si(value):.10g}", _error_text(error / unit.scale), order]
        for grid, value, error, order in zip(grids, result.values, result.errors, orders, strict=True)
    ]
    true = ((result.true - unit.offset) / unit.scale).labelled(unit.name)
    notes = [f"The true answer is {true}."]
    if result.cells and len(result.cells) > 1 and dimensions > 1:
        root = "square" if dimensions == 2 else "cube"
        notes.append(f"The cells are those of the whole grid, so its spacing goes by their {root} root.")
    headings = [
        "cells" if result.cells else "grid",
        with_unit("value", unit.name),
        with_unit("error", unit.name),
        "order",
    ]
    return Table(result.name, headings, rows, (0, 1, 2, 3), [*notes, *_roache_notes(result, units)])


@dataclass(frozen=True, repr=False)
class Verification(ShownAsDocument):
    """`files` has each field's errors as they were given, and `orders` go from the coarsest field to the finest.

    `got` has each single result by its full name. `reference` is the solve that they were held against.
    `converged` is false if its doubt stayed above a twentieth of an error, for want of cells.
    """

    files: tuple[FieldErrors, ...]
    orders: tuple[FieldOrder, ...]
    got: dict[str, ValueErrors]
    reference: Result
    converged: bool
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": RESULT_FORMAT,
            "title": self.reference.case.title,
            "files": [file.to_dict() for file in self.files],
            "orders": [order.to_dict() for order in self.orders],
            "got": {name: result.to_dict() for name, result in self.got.items()},
            "reference": {"cells": self.reference.cells, "degree": self.reference.degree},
            "converged": self.converged,
            "warnings": list(self.warnings),
        }

    def _units(self, system: str) -> Units:
        return replace(self.reference.case.units, origin=()).in_system(check_system(system))

    def _document(self, units: str = "si") -> Document:
        shown, reference = self._units(units), self.reference
        parts: list[Part] = []
        if self.files:
            parts.append(_files_table(self.files, shown))
        if self.orders:
            parts.append(_orders_table(self.orders, _labels(self.files)))
        parts += [_values_table(result, shown, len(reference._model.coordinates)) for result in self.got.values()]
        lead = f"Held against a reference of {reference.cells:,} cells. The bars are its own doubt."
        return Document(reference.case._heading, lead, parts, list(self.warnings))

    def table(self, *, units: str = "si") -> str:
        """The errors and the orders as text, in "si" or "us" units."""
        from fdheat.output.tables.terminal import as_text

        return as_text(self._document(units))

    def plot(self, path: str | os.PathLike[str] | None = None, *, units: str = "si") -> Any:
        """A Matplotlib figure of where the error lies and of how it falls, saved to `path` if one is given."""
        from fdheat.output.canvas.figures import saved
        from fdheat.output.pictures.errors import ErrorCurve, ErrorMap, error_figure

        shown = self._units(units)
        degree, across = shown.shown("K"), f"spacing [{shown.length.name}]"
        files = sorted(self.files, key=lambda file: -(file.spacing or 0.0))
        labels = _labels(self.files)
        maps = [ErrorMap(labels[file.name], file.points, file.errors, file.doubts) for file in files]
        charts = []
        if self.orders:
            spaced = [file for file in files if file.spacing]
            spacings = [shown.length.from_si(file.spacing) for file in spaced]
            errors = {
                "max error": [file.max_error / degree.scale for file in spaced],
                "rms error": [file.rms_error / degree.scale for file in spaced],
            }
            charts.append(ErrorCurve("Convergence", across, f"error [{degree.name}]", spacings, errors))
        for name, result in self.got.items():
            if len(result.values) < 2:
                continue
            unit, roache = shown_unit(name, shown), result.roache
            errors = {"true error": [abs(error) / unit.scale for error in result.errors]}
            band = roache.band / unit.scale if roache else None
            axes = "spacing, as a part of the coarsest", with_unit("error", unit.name)
            charts.append(ErrorCurve(name, *axes, result.spacings, errors, band))
        if not (maps or charts):
            raise CaseError("one value gives nothing to draw; give a file of temperatures, or values from two grids")
        return saved(error_figure(self.reference, check_system(units), maps, charts), path)
