"""Documents as text."""

import io
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from fdheat.support.text import encodable, harmless

from .document import COLUMN_GAP, Document, Listing, Table

# Where no terminal gives its own.
WIDTH = 80


def _column_widths(table: Table, width: int) -> list[int]:
    """Each gets what it needs. What is left goes to those that would wrap, the narrowest first."""
    widths = table.least_widths()
    columns = zip(table.headings, *table.rows, strict=True)
    wanted = [max(cell_len(line) for cell in column for line in cell.split("\n")) for column in columns]
    for _ in range(width - sum(widths) - COLUMN_GAP * (len(widths) - 1)):
        short = [index for index in range(len(widths)) if widths[index] < wanted[index]]
        if short:
            widths[min(short, key=widths.__getitem__)] += 1
    return [max(min(pair), 1) for pair in zip(widths, wanted, strict=True)]


def _show_table(table: Table, console: Console) -> None:
    console.print()
    if table.title:
        console.print(Text(table.title, "bold"))
    if table.rows:
        drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, COLUMN_GAP - 1, 0, 0))
        for index, width in enumerate(_column_widths(table, console.width)):
            drawn.add_column(
                Text(table.headings[index]),
                justify="right" if index in table.numeric else "left",
                width=width,
                overflow="fold",
            )
        for row in table.rows:
            drawn.add_row(*map(Text, row))
        console.print(drawn, crop=False)
    for note in table.notes:
        console.print(Text(note))


def show(document: Document, console: Console) -> None:
    def plain(text: str) -> str:
        return encodable(harmless(text), console.encoding)

    console.print(Text(plain(document.title), "bold"))
    console.print(Text(plain(document.lead)))
    for part in document.parts:
        match part:
            case Listing():
                console.print(Text("\n" + plain(part.title), "bold"))
                console.print(Padding(Text(plain(part.text)), (0, 0, 0, 2), expand=False))
            case Table():
                table = replace(
                    part,
                    title=plain(part.title),
                    headings=list(map(plain, part.headings)),
                    rows=[list(map(plain, row)) for row in part.rows],
                    notes=list(map(plain, part.notes)),
                )
                for piece in table.split(console.width):
                    _show_table(piece, console)
    for warning in document.warnings:
        console.print(Text("\nWarning: " + plain(warning), "yellow"))


def without_padding(text: str) -> str:
    return "\n".join(line.rstrip(" ") for line in text.split("\n"))


def as_text(document: Document) -> str:
    buffer = io.StringIO()
    show(document, Console(file=buffer, width=WIDTH, color_system=None, force_jupyter=False))
    return without_padding(buffer.getvalue()).rstrip("\n")
