"""A fin's CSV table, as spreadsheets save it."""

import csv
import io
import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from .. import limits
from ..errors import CaseError, Fault, shown, suggestion
from ..files import read_text
from .measures import WITH_UNIT, read_measure
from .numerals import could_be_thousands, read_number
from .rules import Rule
from .units import AREA, LENGTH, Kind, Unit, Units, read_unit

_COLUMNS = {"x": LENGTH, "area": AREA, "perimeter": LENGTH}
_HEADING = re.compile(r"#?\s*(x|area|perimeter)(?:\s*[(\[](.*)[)\]]|(?:\s*[/,_]\s*|\s+in\s+|\s+)(.+))?", re.IGNORECASE)
# A spreadsheet's #N/A or #DIV/0! is no comment, and must not be passed over.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class FinTable:
    """In SI, by rising x, and linear between the rows."""

    x: tuple[float, ...]
    area: tuple[float, ...]
    perimeter: tuple[float, ...]
    doubt: str = field(default="", repr=False)


class _Sheet:
    """The rows under a header that names the three columns."""

    def __init__(self, path: Path) -> None:
        self.file = str(path)
        text = read_text(path)
        nearest: tuple[int, _Row] = (-1, (1, []))
        for self.delimiter in ";\t,| ":
            rows = self._split(text)
            for index, (line, cells) in enumerate(rows[:200]):
                self.headings = [(n, match) for n, cell in enumerate(cells) if (match := _HEADING.fullmatch(cell))]
                found = len({match[1].lower() for _, match in self.headings})
                if found == len(_COLUMNS):
                    self.header, self.rows = rows[index], rows[index + 1 :]
                    return
                if found > nearest[0]:
                    nearest = found, (line, cells)
        line, cells = nearest[1]
        named = {match[1].lower() for cell in cells if (match := _HEADING.fullmatch(cell))}
        missing = next(column for column in _COLUMNS if column not in named)
        hint = (
            suggestion(missing, [cell[:30] for cell in cells])
            .replace("did you mean", "is it")
            .replace("known", "found")
        )
        raise self.refusal(
            f"needs a header with the columns x, area and perimeter; {missing} is missing{hint if cells else ''}", line
        )

    def _split(self, text: str) -> list[_Row]:
        reader = csv.reader(io.StringIO(text), delimiter=self.delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise self.refusal(f"is not a CSV table: {error}", reader.line_num) from None
        return [(line, cells) for line, cells in rows if any(cells)]

    def refusal(self, cause: str, line: int | None = None) -> CaseError:
        return CaseError([Fault(cause, file=self.file, line=line)])


def _columns(sheet: _Sheet, units: Units) -> dict[str, tuple[int, Unit]]:
    """Where each column is, and its unit: from the heading, a row of units under it, or the case."""
    under = sheet.rows[0] if sheet.rows else (0, [])
    if under[1] and not any(re.match(r"#|[-+]?[.,]?\d", cell) for cell in under[1]):
        del sheet.rows[0]
    else:
        under = (0, [])
    columns = {}
    for index, match in sheet.headings:
        name, below = match[1].lower(), "".join(under[1][index : index + 1]).strip("()[]-")
        if name in columns:
            raise sheet.refusal(f"the column {name} stands twice", sheet.header[0])
        text = match[2] or match[3] or below
        try:
            columns[name] = index, read_unit(text, _COLUMNS[name]) if text else units.of(_COLUMNS[name])
        except ValueError as error:
            raise sheet.refusal(f"column {name}: {error}", under[0] if text == below else sheet.header[0]) from None
    return columns


def _decimal_mark(cells: list[str]) -> str | None:
    """The mark that the table's unambiguous numbers use, if they agree."""
    marks = set()
    for cell in cells:
        found = re.findall("[.,]", cell)
        if found and found.count(found[-1]) == 1 and not could_be_thousands(cell, found[-1]):
            marks.add(found[-1])
    return marks.pop() if len(marks) == 1 else None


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


def _partly_bare(found: dict[Kind, set[Unit]], units: Units, file: str) -> str:
    """A doubt if some values have a unit, and those without are taken in another."""
    for kind, used in found.items():
        bare = units.of(kind)
        if bare in used and (others := [u.name for u in used if u.scale != bare.scale]):
            return f"{file} has values in {others[0]}, but those with no unit are read in {bare.name or kind.si}."
    return ""


def read_fin_table(path: Path, units: Units) -> FinTable:
    sheet = _Sheet(path)
    columns = _columns(sheet, units)
    width = max(index for index, cell in enumerate(sheet.header[1]) if cell) + 1
    rows = [(line, cells + [""] * width) for line, cells in sheet.rows if not _COMMENT.match(cells[0])]
    if len(rows) > limits.TABLE_ROWS:
        raise sheet.refusal(f"has {len(rows)} rows; the limit is {limits.TABLE_ROWS}")
    decimal = _decimal_mark([cells[index] for _, cells in rows for index, _ in columns.values()])
    faults, values = [], []
    found_units: dict[Kind, set[Unit]] = {LENGTH: set(), AREA: set()}
    for line, cells in rows:
        if any(cells[width:]):
            cause = "has more fields than the header; with decimal commas, separate the columns by semicolons"
            faults.append(Fault(cause, file=sheet.file, line=line))
            continue
        row = []
        for name in _COLUMNS:
            index, unit = columns[name]
            try:
                if decimal is None and sheet.delimiter == ";" and could_be_thousands(cells[index], "."):
                    raise ValueError(
                        f"{shown(cells[index])} is ambiguous: the point may mark decimals or thousands; add a"
                        " digit or drop the point"
                    )
                value, unit = _cell(cells[index], decimal, _COLUMNS[name], unit)
                row.append(value)
                found_units[_COLUMNS[name]].add(unit)
                if fault := Rule(_COLUMNS[name], "not negative").fault(row[-1], row[-1]):
                    raise ValueError(f"{fault}, but is {cells[index]}")
            except ValueError as error:
                faults.append(
                    Fault(f"column {name}: {error if cells[index] else 'is empty'}", file=sheet.file, line=line)
                )
        values.append((*row, line))
    if faults:
        raise CaseError(faults)
    if len(values) < 2:
        raise sheet.refusal("needs two or more rows of numbers")
    if values[0][0] > values[-1][0]:
        values.reverse()
    for before, after in pairwise(values):
        if after[0] < before[0]:  # the same x twice is a step
            raise sheet.refusal("x must rise, or fall, from row to row", int(after[3]))
        if before[1] == 0:
            raise sheet.refusal("the area can be zero only at the tip", int(before[3]))
    if values[0][0] != 0 or values[-1][0] == 0:
        raise sheet.refusal("x must run from 0, the base, to the tip", int(values[0][3]))
    x, area, perimeter, _ = zip(*values, strict=True)
    return FinTable(x, area, perimeter, _partly_bare(found_units, units, path.name))
