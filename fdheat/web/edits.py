"""Setting, adding, moving and removing keys in the text of a case. Its comments and its layout stay."""

import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import Any, Literal

import tomlkit
from pydantic import BaseModel, Field
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable, Table

from fdheat.case.keys.types import folded_key
from fdheat.case.reader import parsed, with_plain_spaces
from fdheat.support.errors import CaseError, Place

# The keys of these tables are the user's own names, in which letter case counts.
_NAMED = ("parameters", "materials", "boundaries", "probes", "isotherms", "formulas", "uncertainty")
# A longer list gets a line for each item.
_LONGEST_LINE = 100
Keys = Mapping[str, Any]
KeyPath = tuple[str | int, ...]


class Edit(BaseModel):
    """`set` makes the tables on its way. `insert` puts a value before the item at `path`, or after the last one.

    `remove` passes over what is not there. `move` takes the item at `path` to the index that is its `value`.
    """

    op: Literal["set", "insert", "remove", "move"]
    path: KeyPath = Field(min_length=1)
    value: Any = None


def setting(path: KeyPath, value: Any) -> Edit:
    return Edit(op="set", path=path, value=value)


def removing(*path: str | int) -> Edit:
    return Edit(op="remove", path=path)


def _spelling(key: str) -> str:
    key = folded_key(key.strip())
    return "center" if key == "centre" else key


def _is_name(path: Sequence[str | int]) -> bool:
    """Whether the keys of the table at this path are names."""
    return len(path) == 1 and path[0] in _NAMED


def _respelt(item: Any, path: KeyPath) -> Any:
    if isinstance(item, dict):
        keys = {key: key if _is_name(path) else _spelling(key) for key in item}
        return {keys[key]: _respelt(value, (*path, keys[key])) for key, value in item.items()}
    return [_respelt(value, (*path, 0)) for value in item] if isinstance(item, list) else item


def document_of(text: str) -> dict[str, Any]:
    """The keys as they are written, but each in its one usual spelling."""
    return _respelt(parsed(with_plain_spaces(text)), ())  # type: ignore[no-any-return]


def tables_in(document: Keys, key: str) -> dict[Any, Keys]:
    """The entries of a list or a table that are tables themselves, by their indices or names."""
    given = document.get(key)
    entries = enumerate(given) if isinstance(given, list) else given.items() if isinstance(given, dict) else ()
    return {name: entry for name, entry in entries if isinstance(entry, dict)}


def for_json(item: Any) -> Any:
    """JSON has no infinity and no dates, so these become the texts that a case file takes for them."""
    if isinstance(item, dict):
        return {key: for_json(value) for key, value in item.items()}
    if isinstance(item, list):
        return list(map(for_json, item))
    is_plain = isinstance(item, str | int) or (isinstance(item, float) and math.isfinite(item))
    return item if is_plain else str(item)


def _inline(value: Any) -> Any:
    if isinstance(value, Mapping):
        entries = (f"{tomlkit.key(key).as_string()} = {_inline(inner).as_string()}" for key, inner in value.items())
        return tomlkit.value(f"{{ {', '.join(entries)} }}" if value else "{}")
    if not isinstance(value, list | tuple):
        return tomlkit.item(value)
    items = [_inline(inner).as_string() for inner in value]
    return tomlkit.value(f"[{', '.join(items)}]")


def _table(value: Mapping[str, Any]) -> Table:
    table = tomlkit.table(is_super_table=False)
    for key, inner in value.items():
        table[key] = _styled(inner, table, key)
    return table


def _styled(value: Any, holder: Any, key: str | int) -> Any:
    """A value in the style of those beside it."""
    if isinstance(holder, list):
        return _table(value) if isinstance(holder, AoT) else _inline(value)
    if isinstance(holder, InlineTable):
        return _inline(value)
    if isinstance(value, Mapping):
        is_top, alike = isinstance(holder, tomlkit.TOMLDocument), [holder[key]] if key in holder else holder.values()
        has_headers = any(isinstance(other, Table) for other in alike)
        return _table(value) if has_headers or (is_top and key not in holder) else _inline(value)
    item = _inline(value)
    if isinstance(item, Array) and any(isinstance(inner, Mapping) for inner in value):
        item.multiline(len(item.as_string()) > _LONGEST_LINE or key in ("regions", "layers", "flanks"))
    return item


def _key_in(holder: Any, path: KeyPath, depth: int) -> str | int:
    """A step of a path, as the holder spells it."""
    step = path[depth]
    if isinstance(holder, Mapping) != isinstance(step, str) or not isinstance(holder, Mapping | list):
        raise CaseError(f"needs a {'table' if isinstance(step, str) else 'list'}", path[:depth])
    if isinstance(step, int) or _is_name(path[:depth]):
        return step
    return next((key for key in holder if _spelling(key) == step), step)


def _nested(path: KeyPath, value: Any) -> Any:
    for step in reversed(path):
        value = [value] if isinstance(step, int) else {step: value}
    return value


def _apply(document: Any, edit: Edit, is_styled: bool) -> None:
    """To tomlkit's document, or to a plain one."""

    def made(value: Any) -> Any:
        return _styled(value, holder, key) if is_styled else deepcopy(value)

    holder, path = document, edit.path
    for depth in range(len(path)):
        key = _key_in(holder, path, depth)
        exists = 0 <= key < len(holder) if isinstance(key, int) else key in holder
        if not exists and edit.op in ("remove", "move"):
            return
        if not exists or depth == len(path) - 1:
            break
        holder = holder[key]
    rest = _nested(path[depth + 1 :], edit.value)
    if edit.op == "remove":
        del holder[key]
    elif edit.op == "move":
        holder.insert(int(edit.value), holder.pop(key))
    elif isinstance(key, int) and (edit.op == "insert" or not exists):
        holder.insert(min(key, len(holder)), made(rest))
        if isinstance(holder, Array) and depth == 1 and len(holder.as_string().splitlines()[0]) > _LONGEST_LINE:
            holder.multiline(True)
    else:
        holder[key] = made(rest)


def _with_comments_kept(before: str, after: str) -> str:
    """The comments below a table are about what follows it, but tomlkit removes them with it."""
    old, new = before.splitlines(keepends=True), after.splitlines(keepends=True)
    same = 0
    while same < len(new) and same < len(old) and old[-1 - same] == new[-1 - same]:
        same += 1
    gone, kept = old[: len(old) - same], list[str]()
    while gone and gone[-1].lstrip()[:1] in ("", "#"):
        kept.insert(0, gone.pop())
    if not "".join(kept).strip():
        return after
    return "".join([*new[: len(new) - same], "".join(kept).lstrip("\n"), *new[len(new) - same :]])


def _above_comments(before: str, after: str) -> str:
    """tomlkit adds to a table below the comments that end it, though those are about the next one."""
    old, new = before.splitlines(keepends=True), after.splitlines(keepends=True)
    count = len(new) - len(old)
    first = next((at for at, line in enumerate(old) if count > 0 and line != new[at]), None)
    if first is None or new[first + count :] != old[first:] or not old[first].startswith("["):
        return after
    start = first
    while start and old[start - 1].lstrip()[:1] in ("", "#"):
        start -= 1
    added = "".join(new[first : first + count]).strip("\n") + "\n"
    if start in (0, first):
        return after
    return "".join([*old[:start], "\n" * added.startswith("["), added, *old[start:]])


def _tidied(before: str, after: str) -> str:
    """What tomlkit leaves ragged in the lines that it changed: spaces in braces, and blank lines before headers.

    A line that has moved gets its comment back.
    """
    old, lines = before.splitlines(), after.splitlines()
    commented = {line.rpartition("#")[0].rstrip(): line for line in set(old) - set(lines) if "#" in line}
    known, neighbours, tidy = set(old), set(pairwise(old)), list[str]()
    for previous, line in pairwise(["", *lines]):
        if line.startswith("[") and previous.lstrip()[:1] not in ("", "#") and (previous, line) not in neighbours:
            tidy.append("")
        if line not in known:
            line = commented.get(line) or re.sub(r"(?<=[^\s{])\}(?=[\s,\]]|$)", " }", line.replace("{  ", "{ "))
        tidy.append(line)
    return "\n".join([*tidy, ""])


def _without_empty(item: Any) -> Any:
    """A table or a list that has lost its last entry may vanish from the text."""
    if isinstance(item, dict):
        entries = {key: _without_empty(value) for key, value in item.items()}
        return {key: value for key, value in entries.items() if value not in ({}, [])}
    return list(map(_without_empty, item)) if isinstance(item, list) else item


def edited(text: str, edits: Sequence[Edit]) -> str:
    """The new text is read again, and must say just what the edits meant."""
    text, place = with_plain_spaces(text), Place()
    meant = parsed(text)
    try:
        document = tomlkit.parse(text)
        for edit in edits:
            place, before = edit.path, document.as_string()
            _apply(meant, edit, is_styled=False)
            _apply(document, edit, is_styled=True)
            after = document.as_string()
            mended = (_with_comments_kept if edit.op == "remove" else _above_comments)(before, after)
            if mended != after:
                document = tomlkit.parse(mended)
        for changed in (_tidied(text, document.as_string()), document.as_string()):
            if _without_empty(for_json(tomllib.loads(changed))) == _without_empty(for_json(meant)):
                return changed
    except CaseError:
        raise
    except (TOMLKitError, TypeError, ValueError):
        pass
    raise CaseError("cannot be changed from here, as it is written. Change it in the text", place)
