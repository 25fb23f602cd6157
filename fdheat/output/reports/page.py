"""Documents as HTML: one file that needs nothing else."""

import base64
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from fdheat.output.formats import REPORT_SUFFIXES
from fdheat.output.tables.document import LONGEST_WORD, Document, Listing, Picture, Table
from fdheat.support.files import check_destination, write_text
from fdheat.version import __version__

if TYPE_CHECKING:
    from fdheat.case.keys.base import Case

# In letters: what A4 and US Letter hold, in the type that a report is printed in.
_PAPER_WIDTH = 104


@cache
def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("fdheat.output.reports"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.tests |= {
        "table": lambda part: isinstance(part, Table),
        "long_worded": lambda text: any(len(word) > LONGEST_WORD for word in text.split()),
        "picture": lambda part: isinstance(part, Picture),
    }
    return environment.get_template(name)


def as_fragment(document: Document) -> str:
    """For a notebook, which has a style of its own."""
    return _template("body.html").render(document=document, top=3)


def as_page(document: Document) -> str:
    return _template("page.html").render(document=document.fitted(_PAPER_WIDTH), top=1, version=__version__)


def write_report(document: Document, path: Path) -> None:
    check_destination(path, REPORT_SUFFIXES)
    write_text(path, as_page(document))


def case_listing(case: "Case") -> list[Listing]:
    origin = case._origin
    changed = "".join(f", with {name} = {value}" for name, value in origin.overrides.items())
    return [Listing(f"Case file {Path(origin.file).name}{changed}", origin.text)] if origin.file and origin.text else []
