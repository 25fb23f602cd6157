"""The rows of a CSV table, as spreadsheets and programs save it."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import islice

from fdheat.case.quantities.numerals import could_be_thousands
from fdheat.support.errors import CaseError, Fault, shown
from fdheat.support.files import UNREADABLE

# In the order in which they are tried. A table with semicolons may have commas too, in its numbers.
DELIMITERS = ";\t,| "
# A header is looked for among this many rows.
HEAD_ROWS = 200
STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
# A spreadsheet's #N/A or #DIV/0! is no comment, and must not be passed over.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")

Row = tuple[int, list[str]]  # its line, and its cells


def split_rows(text: str, delimiter: str, file: str, most: int | None = None) -> list[Row]:
    """The rows that are not empty, or the first `most` of them."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    try:
        return list(islice((row for row in rows if any(row[1])), most))
    except csv.Error as error:
        raise CaseError([Fault(f"is not a CSV table: {error}", file=file, line=reader.line_num)]) from None


def is_note(cells: list[str], used: set[int]) -> bool:
    """A comment, or a row that has only words, and those outside the columns that are `used`."""
    filled = ((index, cell) for index, cell in enumerate(cells) if cell)
    only_words = not any(index in used or "\n" in cell or STARTS_AS_NUMBER.match(cell) for index, cell in filled)
    return bool(_COMMENT.match(cells[0])) or only_words


def row_of_units(cells: list[str], used: set[int]) -> dict[int, str]:
    """The units in the row under a header, by column. It is empty if that row is data or a comment."""
    own = [cell for index, cell in enumerate(cells) if index in used]
    if not any(own) or any(cell[:1] == "#" or STARTS_AS_NUMBER.match(cell) for cell in [cells[0], *own]):
        return {}
    return {index: cell.strip("()[]-") for index, cell in enumerate(cells)}


def misalignment(header: list[str], cells: list[str], delimiter: str, used: set[int]) -> str | None:
    """Why a row's cells may not stand under their headings."""
    if any("\n" in cell and re.search(rf"\n.*\d *{re.escape(delimiter)} *[-.,]?\d", cell) for cell in cells):
        return "a note opens a quotation mark that takes in the rows of numbers up to here; close it or remove it"
    # The second byte of a Chinese or Japanese letter can be that of the bar.
    if delimiter == "|" and len(cells) > len(header) and any(cell and not cell.isascii() for cell in cells):
        return "has more fields than the header; save the file as UTF-8"
    width = max(index for index, cell in enumerate(header) if cell) + 1
    # Words beyond the last column are a note. A number there, or pushed into a last column of notes, is not.
    beyond = cells[width if width - 1 in used else width - 1 :]
    if any(cells[width:]) and STARTS_AS_NUMBER.match(next(filter(None, beyond))):
        return "has more fields than the header; with decimal commas, separate the columns by semicolons"
    return None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the table's unambiguous numbers use, if they agree."""
    marks = set()
    for cell in cells:
        own = re.findall("[.,]", cell)
        if own and own.count(own[-1]) == 1 and not could_be_thousands(cell, own[-1]):
            marks.add(own[-1])
    return marks.pop() if len(marks) == 1 else None


def refuse_unclear_point(text: str, delimiter: str, decimal: str | None) -> None:
    """Where columns are parted by semicolons, 1.200 is often twelve hundred."""
    if decimal is None and delimiter == ";" and could_be_thousands(text, "."):
        raise ValueError(
            f"{shown(text)} is ambiguous: the point may mark decimals or thousands; add a digit or drop the point"
        )


def why_unreadable(error: ValueError, text: str) -> str:
    """Of a cell whose `text` raised the error."""
    if UNREADABLE in text:
        return f"{shown(text)} has letters in an unknown encoding; write units as mm or mm2, or save the file as UTF-8"
    return str(error) if text else "is empty"
