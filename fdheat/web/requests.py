"""What each of the page's requests must hold."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field, FiniteFloat

from fdheat.support import limits

from .edits import Edit
from .folder import Edits, TextSource

_MOST_SWEPT = 200


def _within_limit(text: str) -> str:
    if len(text.encode()) > limits.FILE_BYTES:
        raise ValueError(f"a case may hold at most {limits.FILE_BYTES // 10**6} MB")
    return text


_Text = Annotated[str, AfterValidator(_within_limit)]
_Base64 = Annotated[str, Field(pattern="^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$")]


class OfCase(BaseModel):
    source: TextSource
    text: _Text


class Look(OfCase):
    cut: tuple[Annotated[int, Field(ge=0, le=2)], FiniteFloat] | None = None


class Change(BaseModel):
    """Give some edges of a text's sketch to a boundary. With no `name`, they become adiabatic."""

    edges: list[int] = Field(min_length=1)
    name: str | None = None
    condition: dict[str, Any] = {}  # its keys, if it is new


class Rewrite(OfCase):
    change: Change


class Resize(OfCase):
    edits: list[Edit] = Field(max_length=limits.REGIONS)


class ToTolerance(OfCase):
    tol: FiniteFloat | None = None


class Solve(Look, ToTolerance):
    """A full solve, or another slice of the last one."""


class ReportRequest(ToTolerance):
    units: Literal["si", "us"] = "si"


class SweepRequest(ToTolerance):
    name: str
    values: list[FiniteFloat] = Field(max_length=_MOST_SWEPT)


class SensitivityRequest(ToTolerance):
    show: str | None = None


class MapRequest(ToTolerance):
    ranges: dict[str, tuple[FiniteFloat, FiniteFloat]] = Field(max_length=2)


class ImportOptions(BaseModel):
    unit: str | None = None
    window: tuple[FiniteFloat, FiniteFloat, FiniteFloat, FiniteFloat] | None = None
    tolerance: FiniteFloat | None = None
    gap: FiniteFloat | None = None


class Named(BaseModel):
    name: str


class File(Named):
    data: _Base64 = Field(max_length=4 * (limits.DRAWING_BYTES // 3 + 1))


class Import(File):
    options: ImportOptions = ImportOptions()


class Save(OfCase):
    name: str
    stamp: str | None


class Keep(BaseModel):
    source: TextSource
    edits: Edits | None
    writer: str
    seen: float  # the time of the edits that the page started from


class OfText(BaseModel):
    text: _Text


class EditRequest(OfText):
    edits: list[Edit] = Field(max_length=limits.REGIONS)


class Bar(BaseModel):
    value: FiniteFloat
    error: FiniteFloat = Field(ge=0)


class Changes(BaseModel):
    pairs: dict[str, tuple[Bar, Bar]]


class Names(BaseModel):
    names: list[str]


class Nothing(BaseModel):
    """The body of a request that takes no arguments."""
