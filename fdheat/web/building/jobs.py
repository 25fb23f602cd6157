"""What the drawing tools can ask of a worker."""

from collections.abc import Callable
from typing import Any


def sketch(emit: Callable[..., None], text: str, path: str) -> None:
    emit("sketch", sketch=None)


def rewrite(emit: Callable[..., None], text: str, path: str, change: dict[str, Any]) -> None:
    emit("text", text=text)
