"""The command that maps where formulas hold."""

from pathlib import Path
from typing import Annotated

import typer

from fdheat.output.tables.document import Document, Table

from . import console
from .console import Ids


def maps(
    ids: Ids = None,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write validity.md and maps/*.png here.")] = None,
) -> None:
    """Measure the range in which each approximate formula is within 1 % and 5 %."""
    from fdheat.studies.validation import validity
    from fdheat.studies.validation.data import select, suite
    from fdheat.studies.validation.studies import run_study

    studies = select(suite().studies, ids or [])
    if out:
        console.make_folder(out / "maps")
    with console.working_until_stopped() as progress:
        measured = [run_study(study) for study in console.counted(studies, progress)]
    tables = [
        Table(
            f"{each.study.id}: {each.study.title}",
            validity.range_headings(each),
            validity.range_rows(each),
            notes=[f"Studied: {validity.studied(each)}.", f"The textbook: {each.study.claim}"],
        )
        for each in measured
    ]
    lead = "Each range holds for all studied values of the other groups."
    with console.then(lambda: console.show(Document("Where the formulas hold", lead, [*tables]))):
        if out:
            validity.write_validity_page(measured, out)
