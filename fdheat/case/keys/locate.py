"""Finding where a key and its value stand in TOML text. tomllib keeps no positions."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from fdheat.support.errors import Fault, Place

from .types import folded_key

_TOKEN = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:\\.|[^"\\])*"'
    r"|'[^']*'|#[^\n]*|[\[\]{}=,.\n]|[^\s\[\]{}=,.#\"']+",
    re.DOTALL,
)


def _folded(place: Iterable[str | int]) -> Place:
    return tuple(folded_key(step) if isinstance(step, str) else step for step in place)


def _key(token: str) -> str:
    return tomllib.loads(f"key = {token}")["key"] if token[0] in "\"'" else token


class Token(NamedTuple):
    """The end of a table's header, the = of a key, or a piece of a value."""

    place: Place
    role: Literal["header", "key", "value"]
    line: int
    start: int
    stop: int


def tokens(text: str) -> Iterator[Token]:
    """Of valid TOML that ends in a line break."""
    arrays: dict[Place, int] = {}  # the last index of each [[array]]
    table: Place = ()
    value: Place = ()
    nest: list[Place] = []  # open inline tables, and the current item of each open list
    openers: list[str] = []
    words: list[str] = []
    line, brackets, in_key = 1, 0, True

    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            if brackets:
                table = ()
                for index, word in enumerate(words, start=1):
                    table += (word,)
                    if brackets == 2 and index == len(words):
                        arrays[table] = arrays.get(table, -1) + 1
                    if table in arrays:
                        table += (arrays[table],)
                yield Token(table, "header", line, *match.span())
            if not nest:
                words, brackets, in_key = [], 0, True
        elif token[0] == "#" or token == ".":
            pass
        elif in_key and token != "}":
            if token == "=":
                value, words, in_key = (*(nest[-1] if nest else table), *words), [], False
                yield Token(value, "key", line, *match.span())
            elif token == "[":
                brackets += 1
            elif token != "]":
                words.append(_key(token))
        elif token in "]}":
            nest.pop()
            openers.pop()
            in_key = False
        elif token == ",":
            in_key = openers[-1] == "{"
            if not in_key:
                value = nest[-1] = (*nest[-1][:-1], int(nest[-1][-1]) + 1)
        else:
            yield Token(value, "value", line, *match.span())
            if token in "[{":
                value, in_key = ((*value, 0), False) if token == "[" else (value, True)
                nest.append(value)
                openers.append(token)
        line += token.count("\n")


def key_lines(text: str) -> dict[Place, int]:
    """The line on which each key, table and list item of valid TOML begins."""
    lines: dict[Place, int] = {}
    for token in tokens(text):
        for depth in range(1, len(token.place) + 1):
            lines.setdefault(_folded(token.place[:depth]), token.line)
    return lines


def located(faults: Iterable[Fault], file: str | None, text: str | None) -> list[Fault]:
    """The faults with file and line filled in, in the order of the file."""
    lines = key_lines(text + "\n") if text else {}

    def line_of(place: Place) -> int | None:
        folded = _folded(place)
        return next((lines[folded[:n]] for n in range(len(place), 0, -1) if folded[:n] in lines), None)

    placed = [fault if fault.file else replace(fault, file=file, line=line_of(fault.place)) for fault in faults]
    return sorted(placed, key=lambda fault: (fault.file != file, fault.line or 0))
