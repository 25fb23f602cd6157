"""The head of a report: whom a calculation is for, and who made it."""

import datetime
from typing import Annotated, Any

from pydantic import StrictStr

from fdheat.case.meaning.scope import Scope
from fdheat.support.errors import shown

from .types import Part, checked


def _read_date(raw: Any, scope: Scope) -> str:
    """A text is kept as it is. A date is written year first, which no country reads in another way."""
    if not isinstance(raw, str | datetime.date):
        raise ValueError(f"needs a date such as 2025-03-31, or text in quotes, not {shown(raw)}")
    return str(raw)


class ReportHead(Part):
    project: StrictStr = ""
    client: StrictStr = ""
    author: StrictStr = ""
    date: Annotated[str, *checked(_read_date, {"type": "string"})] = ""
