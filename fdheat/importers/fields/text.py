"""Temperatures in a table of text, with a row for each point."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdheat.case import csv_rows
from fdheat.case.csv_rows import STARTS_AS_NUMBER, Row
from fdheat.case.quantities.measures import WITH_UNIT
from fdheat.case.quantities.numerals import plain_signs, read_number
from fdheat.case.quantities.units import LENGTH, TEMPERATURE, Kind, Unit, read_unit
from fdheat.support import limits
from fdheat.support.errors import CaseError, Fault, shown
from fdheat.support.files import decoded, decoded_with_notes

from .columns import (
    ColumnName,
    FieldColumn,
    GivenField,
    coordinates_among,
    names_by_position,
    stated_unit,
    temperature_among,
)

# NumPy starts its header with #, and MATLAB and COMSOL start theirs with %.
_COMMENT_MARK = re.compile(r"^(?:#|%|//)+\s*")
# How programs and spreadsheets write a point that has no temperature, such as one in a hole.
_NO_VALUE = re.compile(r"(?i)|[-+]?nan|#?n/?a|--?")
# Fortran writes 1.5D+01.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d+$)")
# COMSOL states the unit of its coordinates above the header.
_LENGTH_UNIT = re.compile(r'(?im)^"?[%#]\s*length unit\s*[:,;]\s*"?([^\s,;"]+)')
# So many rows settle the decimal mark. Looking at a million would only cost time.
_ROWS_FOR_THE_MARK = 5000


class _TableLayout(NamedTuple):
    delimiter: str
    first: int  # the index of the first row after the header
    headings: list[str]
    line: int | None  # of the header; None if there is none


def _text_of(data: bytes, path: Path) -> str:
    # A larger file was written by a program, so it has no notes in a stray encoding.
    text = decoded_with_notes(data, path) if len(data) <= limits.FILE_BYTES else decoded(data, path)
    return text.replace("\u00a0", " ")


def _as_headings(cells: list[str], delimiter: str) -> list[str]:
    """Without a comment mark. Where spaces part the columns, a unit in brackets is joined to its name."""
    cells = [_COMMENT_MARK.sub("", cells[0]), *cells[1:]]
    if delimiter != " ":
        return cells
    headings: list[str] = []
    for cell in filter(None, cells):
        if headings and cell[0] in "([":
            headings[-1] += " " + cell
        else:
            headings.append(cell)
    return headings


def _is_numbers(cells: list[str], delimiter: str) -> bool:
    """Whether a row has only numbers. A cell that holds another delimiter is several numbers."""
    others = r"[\s;|]" if delimiter in ";\t" else r"[\s;|]|,$|,.*[.,]|\..*,"
    filled = [cell for cell in cells if not _NO_VALUE.fullmatch(cell)]
    return bool(filled) and all(STARTS_AS_NUMBER.match(cell) and not re.search(others, cell) for cell in filled)


def _with_header(heads: dict[str, list[Row]]) -> _TableLayout | None:
    """The header is the row that names the most coordinates. Of equals it is the last, since titles come first."""
    best, most = None, 0
    for delimiter, rows in heads.items():
        for index, (line, cells) in enumerate(rows):
            if _is_numbers(cells, delimiter) and best and best.delimiter == delimiter:
                break
            headings = _as_headings(cells, delimiter)
            count = len({ColumnName.of(heading).axis for heading in headings} - {None})
            is_later = best is not None and best.delimiter == delimiter
            has_data = any(len(below) > 1 for _, below in rows[index + 1 :]) or index == len(rows) - 1
            if len(headings) > 1 and has_data and (count > most or (count == most and is_later)):
                best, most = _TableLayout(delimiter, index + 1, headings, line), count
    return best


def _is_full(cells: list[str], count: int) -> bool:
    """Whether a row that is no comment has just so many cells."""
    return len(list(filter(None, cells))) == count and not csv_rows.is_note(cells, {0}) and cells[0][:1] != "%"


def _without_header(heads: dict[str, list[Row]], axes: Sequence[str]) -> _TableLayout:
    for delimiter, rows in heads.items():
        first = next((i for i, (_, cells) in enumerate(rows) if len(cells) > 1 and _is_numbers(cells, delimiter)), None)
        if first is None:
            continue
        count = max(index for index, cell in enumerate(rows[first][1]) if cell) + 1
        # A row above that is partly numbers is no title, but data with a fault.
        while first and _is_full(rows[first - 1][1], count) and any(map(STARTS_AS_NUMBER.match, rows[first - 1][1])):
            first -= 1
        if first:
            line, cells = rows[first - 1]
            if _is_full(cells, count) and delimiter != " ":  # the words of a title may be as many as the columns
                cause = f"the header names no coordinates; it needs {', '.join(axes)} and T, but has {shown(cells)}"
                raise CaseError([Fault(cause, line=line)])
        return _TableLayout(delimiter, first, names_by_position(count, axes), None)
    raise CaseError(f"has no temperatures: it needs a row for each point, with {', '.join(axes)} and T")


def _layout(text: str, file: str, axes: Sequence[str]) -> _TableLayout:
    heads = {mark: csv_rows.split_rows(text, mark, file, csv_rows.HEAD_ROWS) for mark in csv_rows.DELIMITERS}
    return _with_header(heads) or _without_header(heads, axes)


def _cell(text: str, kind: Kind, delimiter: str, decimal: str | None) -> tuple[float, Unit | None]:
    """Its number, and the unit that follows it."""
    if kind == TEMPERATURE and _NO_VALUE.fullmatch(text):
        return np.nan, None
    csv_rows.refuse_unclear_point(text, delimiter, decimal)
    typed = WITH_UNIT.fullmatch(_FORTRAN_EXPONENT.sub("e", plain_signs(text)))
    if not typed:
        raise ValueError(f"{shown(text)} is not a number")
    return read_number(typed["number"], decimal), read_unit(typed["unit"], kind) if typed["unit"] else None


def _column(
    rows: list[Row], position: int, kind: Kind, unit: Unit | None, layout: _TableLayout, decimal: str | None
) -> FieldColumn:
    texts = [cells[position] for _, cells in rows]
    if decimal == ".":
        with suppress(ValueError):  # plain numbers are read many times faster in one go
            return FieldColumn(np.array(texts, float), unit)
    cells = []
    for (line, _), text in zip(rows, texts, strict=True):
        try:
            cells.append(_cell(text, kind, layout.delimiter, decimal))
        except ValueError as error:
            cause = f"column {shown(layout.headings[position])}: {csv_rows.why_unreadable(error, text)}"
            raise CaseError([Fault(cause, line=line)]) from None
    units = {own or unit for value, own in cells if not np.isnan(value)} or {unit}
    if len(units) > 1:
        raise CaseError(f"column {shown(layout.headings[position])}: its values are not all in one unit")
    return FieldColumn(np.array([value for value, _ in cells]), units.pop())


def _data_rows(rows: list[Row], layout: _TableLayout, used: set[int]) -> list[Row]:
    """Without comments and repeats of the header. Each has a cell under every heading."""
    kept, width = [], len(layout.headings)
    for line, cells in rows:
        if csv_rows.is_note(cells, used) or cells[0].startswith(("%", "//", "```")) or cells == layout.headings:
            continue
        cause = csv_rows.misalignment(layout.headings, cells, layout.delimiter, used)
        if cause is None and len(cells) <= max(used):
            cause = f"has {len(cells)} of the {width} columns"
        if cause:
            raise CaseError([Fault(cause, line=line)])
        kept.append((line, cells))
    if not kept:
        raise CaseError("has no temperatures: there are no rows under its header")
    return kept


def read_text_field(data: bytes, path: Path, axes: Sequence[str], wanted: str | None) -> GivenField:
    text = _text_of(data, path)
    layout = _layout(text, str(path), axes)
    headings, rows = layout.headings, csv_rows.split_rows(text, layout.delimiter, str(path))[layout.first :]
    positions = coordinates_among(headings) | {"T": temperature_among(headings, wanted)}
    used = set(positions.values())
    under = csv_rows.row_of_units(rows[0][1], used) if rows else {}
    if under:
        del rows[0]
    rows = _data_rows(rows, layout, used)
    decimal = csv_rows.decimal_mark(cells[position] for _, cells in rows[:_ROWS_FOR_THE_MARK] for position in used)

    above = "\n".join(text.split("\n", rows[0][0])[: rows[0][0] - 1])
    of_lengths = stated[1] if (stated := _LENGTH_UNIT.search(above)) else ""

    columns = {}
    for name, position in positions.items():
        kind, heading = TEMPERATURE if name == "T" else LENGTH, headings[position]
        written = ColumnName.of(heading).unit or under.get(position, "")
        unit = stated_unit(written or (of_lengths if kind == LENGTH else ""), kind, heading)
        columns[name] = _column(rows, position, kind, unit, layout, decimal)
    temperature = columns.pop("T")
    notes = []
    if layout.line is None:
        notes.append(f"It has no header, so its columns were taken as {', '.join(headings)}.")
    elif len(list(filter(None, headings))) > len(positions):
        notes.append(f"The temperatures are those of the column {shown(headings[positions['T']])}.")
    return GivenField(columns, temperature, np.array([line for line, _ in rows]), notes=tuple(notes))
