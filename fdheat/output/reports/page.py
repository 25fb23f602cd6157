"""Documents as HTML: one file that needs nothing else."""

import base64
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from fdheat.case.keys.base import Case
from fdheat.output.formats import REPORT_SUFFIXES
from fdheat.output.tables.document import LONGEST_WORD, Document, Listing, Part, Picture, Table
from fdheat.support.files import check_destination, write_text
from fdheat.version import __version__

# In letters: what A4 and US Letter hold, in the type that a report is printed in.
_PAPER_WIDTH = 104


class Finding(NamedTuple):
    text: str
    verdict: str = ""  # "safe", "at risk" or "undecided", if it is one


@dataclass(frozen=True)
class HandedIn(Document):
    """A document with what only a report has."""

    head: dict[str, str] = field(default_factory=dict)
    caution: str = ""  # stands before the findings
    findings: list[Finding] = field(default_factory=list)
    appendix: list[Part] = field(default_factory=list)


def head_of(case: Case) -> dict[str, str]:
    """Only what the case states."""
    return {key.capitalize(): text for key, text in case.report or () if text}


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
    report = document if isinstance(document, HandedIn) else HandedIn(**vars(document))
    appendix = replace(report, parts=report.appendix).fitted(_PAPER_WIDTH).parts
    return _TEMPLATES.get_template("page.html").render(
        document=replace(report, appendix=appendix).fitted(_PAPER_WIDTH), version=__version__
    )


def write_report(document: Document, path: Path) -> None:
    check_destination(path, REPORT_SUFFIXES)
    write_text(path, as_page(document))


def case_listing(case: Case) -> list[Listing]:
    origin = case._origin
    changed = "".join(f", with {name} = {value}" for name, value in origin.overrides.items())
    return [Listing(f"Case file {Path(origin.file).name}{changed}", origin.text)] if origin.file and origin.text else []
