"""A fin's CSV table, as spreadsheets save it."""

import re
from itertools import pairwise
from pathlib import Path

from fdheat.case import csv_rows
from fdheat.case.csv_rows import STARTS_AS_NUMBER, Row, is_note, why_unreadable
from fdheat.case.quantities.measures import WITH_UNIT, read_measure
from fdheat.case.quantities.numerals import read_number
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import AREA, LENGTH, Kind, Unit, Units, read_unit
from fdheat.support import limits
from fdheat.support.errors import CaseError, Fault, shown
from fdheat.support.files import decoded_with_notes, read_bytes

from .headings import KINDS, Heading, chosen_columns, headings_in, is_header, unread_remark, what_is_missing
from .shapes import FinTable

# Narrow sides that are over this part of the wide ones would change the heat by a per cent or so.
_NARROW_SIDES = 0.02


class _Rows:
    """The rows under a header that names x and a shape."""

    def __init__(self, path: Path) -> None:
        self.file = str(path)
        text = decoded_with_notes(read_bytes(path, limits.FILE_BYTES), path)
        candidates: list[Row] = []
        for self.delimiter in csv_rows.DELIMITERS:
            rows = csv_rows.split_rows(text, self.delimiter, self.file)
            for index, (line, cells) in enumerate(rows[: csv_rows.HEAD_ROWS]):
                if is_header(cells):
                    self.header, self.rows = rows[index], rows[index + 1 :]
                    return
                candidates.append((line, cells))
        line, cells = max(candidates, key=lambda row: len(headings_in(row[1])), default=(1, []))
        raise self.refusal(what_is_missing(cells), line)

    def refusal(self, cause: str, line: int | None = None) -> CaseError:
        return CaseError([Fault(cause, file=self.file, line=line)])


def _bare(units: Units, kind: Kind) -> Unit:
    """The case's unit, without the name that it would have if the table had stated it."""
    return Unit("", units.of(kind).scale)


def _columns(sheet: _Rows, headings: dict[str, Heading], units: Units) -> dict[str, tuple[int, Unit]]:
    """Where each column is, and its unit: from the heading, a row of units under it, or the case."""
    line, cells = sheet.rows[0] if sheet.rows else (0, [])
    under = csv_rows.row_of_units(cells, {heading.position for heading in headings.values()})
    if under:
        del sheet.rows[0]
    columns = {}
    for name, heading in headings.items():
        text = heading.unit or under.get(heading.position, "")
        try:
            columns[name] = heading.position, read_unit(text, KINDS[name]) if text else _bare(units, KINDS[name])
        except ValueError as error:
            raise sheet.refusal(
                f"column {name}: {why_unreadable(error, text)}", sheet.header[0] if heading.unit else line
            ) from None
    return columns


def _cell(text: str, decimal: str | None, kind: Kind, unit: Unit) -> tuple[float, Unit]:
    """The value in SI, and its unit: its own, or else the column's."""
    if re.search(r"""\d/\d|["″¼-¾⅐-⅞]""", text):  # a fraction, or an inch mark
        measure = read_measure(text, set()) or read_measure(f"{text} in", set())
        if measure and measure.unit:
            unit = read_unit(measure.unit, kind) if re.search(r"""[a-zA-Z"″']""", text) else unit
            return unit.to_si(measure.number), unit
    typed = WITH_UNIT.fullmatch(text)
    if typed and typed["unit"]:
        unit = read_unit(typed["unit"], kind)
    return unit.to_si(read_number(typed["number"] if typed else text, decimal)), unit


def _partly_bare(seen: dict[Kind, set[Unit]], units: Units, file: str) -> list[str]:
    """A doubt if some values have a unit, and those without are taken in another."""
    for kind, used in seen.items():
        bare = _bare(units, kind)
        others = [unit.name for unit in used if unit.scale != bare.scale]
        if bare in used and others:
            assumed = units.of(kind).name or kind.si
            return [f"{file} has values in {others[0]}, but those with no unit are read in {assumed}."]
    return []


def _size(sheet: _Rows, text: str, decimal: str | None, kind: Kind, unit: Unit) -> tuple[float, Unit]:
    csv_rows.refuse_unclear_point(text, sheet.delimiter, decimal)
    value, unit = _cell(text, decimal, kind, unit)
    fault = Rule(kind, "not negative").fault(value, value)
    if fault:
        raise ValueError(f"{fault}, but is {text}")
    return value, unit


def _numbers(
    sheet: _Rows, columns: dict[str, tuple[int, Unit]]
) -> tuple[list[tuple[int, dict[str, float]]], dict[Kind, set[Unit]]]:
    """Each row's line and its values in SI; and the units that they were written in."""
    padding = [""] * len(sheet.header[1])
    used = {index for index, _ in columns.values()}
    rows = [(line, cells) for line, cells in sheet.rows if not is_note(cells, used)]
    if len(rows) > limits.TABLE_ROWS:
        raise sheet.refusal(f"has {len(rows)} rows; the limit is {limits.TABLE_ROWS}")
    decimal = csv_rows.decimal_mark([(cells + padding)[index] for _, cells in rows for index in used])
    faults, values = [], []
    seen: dict[Kind, set[Unit]] = {LENGTH: set(), AREA: set()}
    for line, cells in rows:
        cause = csv_rows.misalignment(sheet.header[1], cells, sheet.delimiter, used)
        if cause:
            faults.append(Fault(cause, file=sheet.file, line=line))
            continue
        row = {}
        for name, (index, unit) in columns.items():
            text = (cells + padding)[index]
            try:
                row[name], unit = _size(sheet, text, decimal, KINDS[name], unit)
                seen[KINDS[name]].add(unit)
            except ValueError as error:
                faults.append(Fault(f"column {name}: {why_unreadable(error, text)}", file=sheet.file, line=line))
        values.append((line, row))
    if faults:
        raise CaseError(faults)
    return values, seen


def _from_base_to_tip(sheet: _Rows, rows: list[tuple[int, dict[str, float]]]) -> dict[str, tuple[float, ...]]:
    """The columns, once they are known to describe a fin."""
    if len(rows) < 2:
        raise sheet.refusal("needs two or more rows of numbers")
    if rows[0][1]["x"] > rows[-1][1]["x"]:
        rows = rows[::-1]
    for (earlier_line, before), (line, after) in pairwise(rows):
        if after["x"] < before["x"]:  # the same x twice is a step
            raise sheet.refusal("x must rise, or fall, from row to row", line)
        for name in before:
            if before[name] == 0 and name not in ("x", "perimeter"):
                raise sheet.refusal(f"the {name} can be zero only at the tip", earlier_line)
        if "width" in before and all(after[name] != before[name] for name in before):
            cause = "thickness and width both change here, so the area is not linear; give area and perimeter instead"
            raise sheet.refusal(cause, line)
    columns = {name: tuple(row[name] for _, row in rows) for name in rows[0][1]}
    if columns["x"][0] != 0 or columns["x"][-1] == 0:
        raise sheet.refusal("x must run from 0, the base, to the tip", rows[0][0])
    return columns


def _other_headings(sheet: _Rows, used: set[int]) -> list[str]:
    """Of the columns that are not used. One without a heading counts if it has numbers."""
    rows = [cells for _, cells in sheet.rows if not is_note(cells, used)]
    numeric = {index for cells in rows for index, cell in enumerate(cells) if STARTS_AS_NUMBER.match(cell)}
    return [
        cell or f"column {index + 1}"
        for index, cell in enumerate(sheet.header[1])
        if index not in used and (cell or index in numeric)
    ]


def read_fin_table(path: Path, units: Units) -> FinTable:
    sheet = _Rows(path)
    try:
        headings, rivals = chosen_columns(sheet.header[1])
    except ValueError as error:
        raise sheet.refusal(str(error), sheet.header[0]) from None
    rows, seen = _numbers(sheet, _columns(sheet, headings, units))
    columns = _from_base_to_tip(sheet, rows)
    doubts = _partly_bare(seen, units, path.name)
    if rivals:
        taken = " and ".join(shown(heading.text) for name, heading in headings.items() if name != "x")
        doubts.append(
            f"The fin's shape is taken from {taken} in {path.name}, and not from {', '.join(map(shown, rivals))}."
            " Remove or rename the columns that are not meant."
        )
    others = _other_headings(sheet, {heading.position for heading in headings.values()})
    doubts += unread_remark([text for text in others if text not in rivals], path.name)
    if "width" in columns and max(columns["thickness"]) > _NARROW_SIDES * max(columns["width"]):
        doubts.append(
            f"{path.name} gives a straight fin, whose two narrow sides lose no heat. If they are cooled too, give the"
            " columns area and perimeter instead."
        )
    return FinTable.of(columns, doubts)
