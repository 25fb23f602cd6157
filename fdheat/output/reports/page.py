"""Documents as HTML: one file that needs nothing else."""

import base64
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from fdheat.case.keys.base import Case
from fdheat.output.formats import REPORT_SUFFIXES
from fdheat.output.tables.document import LONGEST_WORD, Document, Listing, Picture, Table
from fdheat.support.files import check_destination, write_text
from fdheat.version import __version__

# In letters: what A4 and US Letter hold, in the type that a report is printed in.
_PAPER_WIDTH = 104


_TEMPLATES = Environment(
    loader=PackageLoader("fdheat.output.reports"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters["base64"] = lambda data: base64.b64encode(data).decode()
_TEMPLATES.tests |= {
    "table": lambda part: isinstance(part, Table),
    "long_worded": lambda text: any(len(word) > LONGEST_WORD for word in text.split()),
    "picture": lambda part: isinstance(part, Picture),
}


def as_fragment(document: Document) -> str:
    """For a notebook, which has a style of its own."""
    return _TEMPLATES.get_template("body.html").render(document=document, top=3)


def as_page(document: Document) -> str:
    return _TEMPLATES.get_template("page.html").render(
        document=document.fitted(_PAPER_WIDTH), top=1, version=__version__
    )


def write_report(document: Document, path: Path) -> None:
    check_destination(path, REPORT_SUFFIXES)
    write_text(path, as_page(document))


def case_listing(case: Case) -> list[Listing]:
    origin = case._origin
    changed = "".join(f", with {name} = {value}" for name, value in origin.overrides.items())
    return [Listing(f"Case file {Path(origin.file).name}{changed}", origin.text)] if origin.file and origin.text else []
