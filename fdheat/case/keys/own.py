"""What a user holds against the answer: their own formulas, and the doubt in their inputs."""

from numbers import Real
from typing import Annotated, Any

from pydantic import StrictStr

from fdheat.case.meaning.scope import Scope
from fdheat.support.errors import shown

from .types import VALUE_SCHEMA, Part, checked


def _as_text(raw: Any, scope: Scope) -> str:
    """What it means is worked out where it is used, since that needs the whole case."""
    if isinstance(raw, bool) or not isinstance(raw, str | Real):
        raise ValueError(f"needs a number, or text in quotes, not {shown(raw)}")
    return str(raw)


Unread = Annotated[str, *checked(_as_text, VALUE_SCHEMA)]


class OwnFormula(Part):
    gives: StrictStr
    value: Unread
    note: StrictStr = ""  # what it takes for granted. Its verdict ends with this
