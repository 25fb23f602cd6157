"""A case as an importer puts it together, and its text as TOML that a person can read and edit."""

import json
import textwrap
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

from fdheat.support.text import harmless

_WIDTH = 118
_LONGEST_NAME = 100

Keys = dict[str, Any]

# The explorer knows these entries of `todo` by their first words, and ticks them off once they are done.
GIVE_K, GIVE_BOUNDARIES, FILL_HOLES = "Give the k of", "Give the boundaries", "Say what fills each hole"
TODO_COMMENT = "# The case cannot be solved until you have done these, and deleted this list."
# The boundary that lets a drawing be checked before it has its own.
STAND_IN_NAME = "to be replaced"
STAND_IN: Keys = {"on": "rest", "resistance": 0.13, "ambient": 20}
_ADVICE = """Replace the boundary below by your own, such as these, each on its right side.
Surface that no boundary takes passes no heat.

[boundaries.inside]
on = "left"  # or a box, { x = 0, y = [0, 50] }, or a line, { segment = [[0, 0], [10, 50]] }, or a list of these
resistance = 0.13
ambient = 20

[boundaries.outside]
on = "right"
resistance = 0.04
ambient = 0

A room with corners needs no `on`. Paint it before all other regions, which then cover it:

[[regions]]
boundary = "inside"
x = [0, 1000]
y = [0, 1000]"""
ADVICE_COMMENT = "\n".join(f"# {line}".rstrip() for line in _ADVICE.splitlines())


def one_line(text: str) -> str:
    """A drawing's text, as it will read back from a case file."""
    text = " ".join(text.encode("utf-8", "replace").decode().split())
    return unicodedata.normalize("NFC", harmless(text))


def free_name(wanted: str, taken: Container[str]) -> str:
    stem = one_line(wanted)[:_LONGEST_NAME].strip() or "unnamed"
    numbered = (f"{stem} ({number})" for number in count(2))
    return next(name for name in chain([stem], numbered) if name not in taken)


@dataclass(kw_only=True)
class Remarks:
    """What a reader has to tell the user."""

    notes: list[str] = field(default_factory=list)  # what was skipped, closed or assumed
    todo: list[str] = field(default_factory=list)
    results: list[str] = field(default_factory=list)  # those of the program that made the drawing


@dataclass
class Draft(Remarks):
    title: str
    unit: str
    warnings: list[str] = field(default_factory=list)
    snap: float | None = None
    materials: dict[str, float | str] = field(default_factory=dict)  # the k of each
    emissivities: dict[str, float] = field(default_factory=dict)  # of those materials that line a cavity
    cavities: Keys = field(default_factory=dict)
    regions: list[tuple[str, Keys]] = field(default_factory=list)  # each with its comment
    boundaries: dict[str, Keys] = field(default_factory=dict)
    advice: str = ""  # a comment to stand above the boundaries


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
    line = f"{key} = {_value(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line
    lines = [" "]
    for item in map(_value, value):
        if len(lines[-1]) + len(item) + 2 > _WIDTH and lines[-1].strip():
            lines.append(" ")
        lines[-1] += f" {item},"
    return "\n".join([f"{key} = [", *lines, "]"])


def _headed(heading: str, lines: list[str]) -> list[str]:
    """With no lines, there is no heading."""
    return [heading, *lines] if lines else []


def _comments(items: Iterable[str]) -> list[str]:
    return [textwrap.fill(one_line(item), _WIDTH, initial_indent="# - ", subsequent_indent="#   ") for item in items]


def _sentences(key: str, items: list[str]) -> list[str]:
    return [f"{key} = [", *(f"  {_value(item)}," for item in items), "]"] if items else []


def _entries(keys: Keys) -> list[str]:
    return [_entry(key, value) for key, value in keys.items()]


def as_toml(draft: Draft) -> str:
    head: Keys = {"title": draft.title, "model": "planar", "units": {"length": draft.unit}}
    if draft.snap:
        head["snap"] = draft.snap
    if draft.cavities:
        head["cavities"] = draft.cavities
    tables: dict[str, Keys] = {name: {"k": k} for name, k in draft.materials.items()}
    for name, emissivity in draft.emissivities.items():
        tables[name]["emissivity"] = emissivity
    materials = [_entry(_value(name), keys) for name, keys in tables.items()]
    blocks = [
        _headed("# How the drawing was read:", _comments(draft.notes)),
        _headed("# Results stored in the drawing:", _comments(draft.results)),
        _entries(head),
        _headed(
            TODO_COMMENT,
            _sentences("todo", draft.todo),
        ),
        _sentences("warnings", draft.warnings),
        _headed("[materials]  # k is in W/(m K)", materials),
        draft.advice.splitlines(),
        *([f"[boundaries.{_value(name)}]", *_entries(keys)] for name, keys in draft.boundaries.items()),
        *(
            [f"[[regions]]  # {number}: {one_line(comment)}", *_entries(keys)]
            for number, (comment, keys) in enumerate(draft.regions, start=1)
        ),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"
