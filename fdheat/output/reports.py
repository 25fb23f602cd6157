"""Documents as HTML: one file that needs nothing else."""

import base64
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from .. import __version__
from ..files import check_destination, write_text
from .document import Document, Listing, Picture, Table
from .formats import REPORT_SUFFIXES

if TYPE_CHECKING:
    from ..case.base import Case
    from ..result.result import Result


@cache
def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("fdheat.output"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.tests |= {
        "table": lambda part: isinstance(part, Table),
        "picture": lambda part: isinstance(part, Picture),
    }
    return environment.get_template(name)


def as_fragment(document: Document) -> str:
    """For a notebook, which has a style of its own."""
    return _template("body.html").render(document=document, top=3)


def write_report(document: Document, path: Path) -> None:
    check_destination(path, REPORT_SUFFIXES)
    write_text(path, _template("page.html").render(document=document, top=1, version=__version__))


def case_listing(case: "Case") -> list[Listing]:
    origin = case._origin
    changed = "".join(f", with {name} = {value}" for name, value in origin.overrides.items())
    return [Listing(f"Case file {Path(origin.file).name}{changed}", origin.text)] if origin.file and origin.text else []


def write_solve_report(result: "Result", path: Path) -> None:
    from .figures import as_png
    from .inputs import input_tables
    from .plots import convergence_figure, field_figure
    from .summary import summarise

    summary, problem = summarise(result), result.field._solution.problem
    titles = {
        "boundary": "Heat rates and surface temperatures",
        "quantity": "Results",
        "hand formula": "Hand formulas beside the solve",
    }
    parts: list[Table | Picture | Listing] = [
        Picture("The body and its temperature field.", as_png(field_figure(result)))
    ]
    parts += [replace(table, title=titles[table.headings[0]]) for table in summary.parts if isinstance(table, Table)]
    parts += input_tables(result.case, problem.case, problem.mesh)
    if result.history:
        rows = [[f"{step.cells:,}", f"{step.excess:.3g}"] for step in result.history]
        note = (
            "The case is solved by two finite-volume schemes that close in on the answer from opposite sides. The true"
            " answer of the stated model lies within each value ± its error. The bars do not cover errors in the"
            " inputs."
        )
        parts.append(Table("Convergence", ["cells", "worst error / allowed error"], rows, (0, 1), [note]))
    if len(result.history) > 1:
        parts.append(Picture("The error under refinement.", as_png(convergence_figure(result))))
    write_report(replace(summary, parts=[*parts, *case_listing(result.case)]), path)
