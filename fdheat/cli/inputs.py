"""The commands that help to make a case: the material library, and drawings."""

from pathlib import Path
from typing import Annotated

import typer

from fdheat.output.tables.document import Document, Table
from fdheat.support import limits
from fdheat.support.errors import CaseError, shown, suggestion
from fdheat.support.files import check_destination, read_bytes, write_text

from . import console
from .console import AsJson


def materials(
    words: Annotated[list[str] | None, typer.Argument(metavar="[WORD]...", help="Parts of a name or a group.")] = None,
    as_json: AsJson = False,
) -> None:
    """List or search the material library."""
    from fdheat.case.materials.library import library, search
    from fdheat.output.tables.buildings import library_tables

    wanted = " ".join(words or ())
    matches = search(wanted)
    if as_json:
        console.show_json([entry.to_dict() for entry in matches])
        return
    lead = 'Use one by its whole name, as in material = "plasterboard". These are typical values.'
    if not matches:
        hint = suggestion(wanted, library())
        if "?" not in hint:  # no name is near, and all would be too many to list
            groups = dict.fromkeys(entry.group for entry in library().values())
            hint = f". The groups are: {'; '.join(groups)}."
        lead = f"No material matches {shown(wanted)}{hint}"
    console.show(Document("Materials", lead, [*library_tables(matches)]))


def import_(
    drawing: Annotated[Path, typer.Argument(metavar="FILE", help="A .dxf, .thmx or .thmz file.")],
    out: Annotated[Path, typer.Option(metavar="CASE.toml", help="The case file to write.")],
    units: Annotated[str | None, typer.Option(metavar="UNIT", help="DXF: its unit of length, such as mm.")] = None,
    window: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(metavar="X Y X Y", help="DXF: take only what lies between these two corners."),
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="DXF: how far a chord may lie from its curve. Default: 1e-4 of the size.")
    ] = None,
    gap: Annotated[
        float | None,
        typer.Option(help="DXF: the widest gap to close. Default: 1 mm, or 1 % of the size if that is less."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a case file that exists.")] = False,
) -> None:
    """Turn a drawing into a case file."""
    from fdheat.importers import import_drawing
    from fdheat.importers.options import Options
    from fdheat.output.tables.numbers import counted

    check_destination(out, (".toml",))
    options = Options(units, window, tolerance, gap)
    text, draft = import_drawing(read_bytes(drawing, limits.DRAWING_BYTES), drawing, options)
    if out.exists() and not force and read_bytes(out, limits.FILE_BYTES) != text.encode():
        raise CaseError(f"{out}: exists, and may hold your edits; choose another name, or give --force")
    write_text(out, text)
    lists = {"How the drawing was read": draft.notes, "Results stored in it": draft.results, "Still to do": draft.todo}
    tables = [Table(title, [], [], notes=[f"- {item}" for item in items]) for title, items in lists.items() if items]
    regions = counted(len(draft.regions), "region")
    console.show(Document(drawing.name, f"Wrote {out}, with {regions}.", [*tables], draft.warnings))
