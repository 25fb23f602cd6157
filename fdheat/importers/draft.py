"""A case as an importer puts it together, and its text as TOML that a person can read and edit."""

import json
import textwrap
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import Any

from fdheat.support.text import harmless

_WIDTH = 118
_LONGEST_NAME = 100

Keys = dict[str, Any]


def one_line(text: str) -> str:
    """A drawing's text, as it will read back from a case file."""
    text = " ".join(text.encode("utf-8", "replace").decode().split())
    return unicodedata.normalize("NFC", harmless(text))


def free_name(wanted: str, taken: Container[str]) -> str:
    name = stem = one_line(wanted)[:_LONGEST_NAME].strip() or "unnamed"
    number = 1
    while name in taken:
        number += 1
        name = f"{stem} ({number})"
    return name


@dataclass
class Remarks:
    """What a reader has to tell the user."""

    notes: list[str] = field(default_factory=list)  # what was skipped, closed or assumed
    todo: list[str] = field(default_factory=list)


@dataclass
class Draft:
    title: str
    unit: str
    notes: list[str] = field(default_factory=list)  # what was skipped, closed or assumed
    todo: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    results: list[str] = field(default_factory=list)  # those of the program that made the drawing
    snap: float | None = None
    materials: dict[str, float | str] = field(default_factory=dict)  # the k of each
    regions: list[tuple[str, Keys]] = field(default_factory=list)  # each with its comment
    boundaries: dict[str, Keys] = field(default_factory=dict)
    advice: str = ""  # lines to stand as comments above the boundaries


def _value(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(one_line(value), ensure_ascii=False)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return f"{value + 0:.15g}"


def _entry(key: str, value: Any) -> str:
    """A list that is too long for a line is broken between its items."""
    if len(line := f"{key} = {_value(value)}") <= _WIDTH or not isinstance(value, list):
        return line
    lines = [" "]
    for item in map(_value, value):
        if len(lines[-1]) + len(item) + 2 > _WIDTH and lines[-1].strip():
            lines.append(" ")
        lines[-1] += f" {item},"
    return "\n".join([f"{key} = [", *lines, "]"])


def _comments(heading: str, items: Iterable[str]) -> list[str]:
    wrapped = [textwrap.fill(one_line(item), _WIDTH, initial_indent="# - ", subsequent_indent="#   ") for item in items]
    return [f"# {heading}", *wrapped] if wrapped else []


def _sentences(key: str, items: list[str]) -> list[str]:
    return [f"{key} = [", *(f"  {_value(item)}," for item in items), "]"] if items else []


def as_toml(draft: Draft) -> str:
    head = [_entry("title", draft.title), 'model = "planar"', _entry("units", {"length": draft.unit})]
    head += [_entry("snap", draft.snap)] if draft.snap else []
    materials = [_entry(_value(name), {"k": k}) for name, k in draft.materials.items()]
    blocks = [
        _comments("How the drawing was read:", draft.notes),
        _comments("Results stored in the drawing:", draft.results),
        head,
        ["# The case cannot be solved until you have done these, and deleted this list."] * bool(draft.todo)
        + _sentences("todo", draft.todo),
        _sentences("warnings", draft.warnings),
        ["[materials]  # k is in W/(m K)", *materials] if materials else [],
        [f"# {line}".rstrip() for line in draft.advice.splitlines()],
        *(
            [f"[boundaries.{_value(name)}]", *(_entry(*item) for item in keys.items())]
            for name, keys in draft.boundaries.items()
        ),
        *(
            [f"[[regions]]  # {number}: {one_line(comment)}", *(_entry(*item) for item in keys.items())]
            for number, (comment, keys) in enumerate(draft.regions, start=1)
        ),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"
