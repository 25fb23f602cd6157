"""What the drawing tools can ask of a worker."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fdheat.support.errors import CaseError
from fdheat.web.edits import Edit, document_of
from fdheat.web.requests import Change

from .assigning import assigned
from .edges import edges_of, has_open_faces
from .following import resized
from .sketch import sketch_of
from .stand_in import stand_in
from .todo import ticked

SECTIONS = ("planar", "axisymmetric")


def sketch(emit: Callable[..., None], text: str, path: str) -> None:
    document = document_of(text)
    if str(document.get("model")).strip().lower() not in SECTIONS:
        raise CaseError("only a planar or an axisymmetric section can be drawn", ("model",))
    emit("sketch", sketch=sketch_of(stand_in(document, Path(path).parent), document))


def rewrite(emit: Callable[..., None], text: str, path: str, change: dict[str, Any]) -> None:
    changed = assigned(text, Path(path).parent, Change(**change))
    drawn = stand_in(document_of(changed), Path(path).parent) if "todo" in changed else None
    emit("text", text=ticked(changed, drawn is None or has_open_faces(edges_of(drawn))))


def resize(emit: Callable[..., None], text: str, path: str, edits: list[dict[str, Any]]) -> None:
    emit("text", text=resized(text, Path(path).parent, [Edit(**edit) for edit in edits]))
