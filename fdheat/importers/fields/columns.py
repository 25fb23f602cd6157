"""What every reader of temperatures gives, and how columns and arrays are known by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fdheat.case.csv_rows import why_unreadable
from fdheat.case.quantities.unit_names import LENGTHS
from fdheat.case.quantities.units import TEMPERATURE, Kind, Unit, read_unit
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, shown, suggestion

# A unit stands in brackets, or last after one of these marks: x [mm], T/K, x_mm, T in degC.
_UNIT_IN_BRACKETS = re.compile(r"(?P<name>.+?)[\s_]*[(\[](?P<unit>[^()\[\]]*)[)\]]", re.DOTALL)
_LAST_WORD = re.compile(r"(?P<name>.+?)(?:\s+in\s+|\s*[/,_\s]\s*|(?=°))(?P<unit>(?:deg[ _]?|° ?)?[^/,_\s]+)", re.DOTALL)
_PLACE = r"(?:coord(?:inate)?s?|location|pos(?:ition)?|cent(?:re|er|roid)s?|points?|nodes?|c)"
_COORDINATE = re.compile(rf"(?:{_PLACE}[\s_:.-]*)?([xyzr])(?:[\s_-]*{_PLACE})?|(r)adius|{_PLACE}[\s_:]([012])")
# From the surest to the least sure. A t may be a time, and a u or a phi any unknown.
_TEMPERATURE_NAMES = (
    re.compile(r"T|(?i:temp|temperatur[ae]?s?|température)"),
    re.compile(r"T[\s_.(\d-].*|(?i:(?:.*[\s_.-])?temp(?:erature)?(?:[\s_.(\d-].*)?)|NT11"),
    re.compile(r"(?i:t|u|uh|phi|theta|θ|solution(?: variable)?)"),
)
_NO_TEMPERATURE = re.compile(r"(?i)grad|flux|err|resid|diff")


class FieldColumn(NamedTuple):
    values: Array  # as they are written
    unit: Unit | None = None  # None where the file states none


@dataclass(frozen=True)
class GivenField:
    """Another program's temperatures, before anything is assumed of them."""

    coordinates: dict[str, FieldColumn]  # by x, y, z or r, in that order
    temperature: FieldColumn
    lines: Array | None = None  # of each point in a text file
    # If a square array leaves open which index runs along x: the temperatures with the last one doing so.
    transposed: Array | None = None
    notes: tuple[str, ...] = ()  # how it was read


def _is_unit(word: str, of_length: bool) -> bool:
    """Only the usual lengths count. Most words are no unit, and the whole registry takes a second to load."""
    if of_length:
        return re.sub("[µμ]", "u", word.lower()) in LENGTHS
    try:
        read_unit(word, TEMPERATURE)
    except ValueError:
        return False
    return True


class ColumnName(NamedTuple):
    """A heading, split into its name and the text of its unit."""

    name: str
    unit: str

    @classmethod
    def of(cls, heading: str) -> "ColumnName":
        heading = " ".join(heading.split())
        bracketed = _UNIT_IN_BRACKETS.fullmatch(heading)
        # The brackets of T(x, y) hold no unit.
        if bracketed and not re.fullmatch(r"[xyzr](, ?[xyzr])*|-?", bracketed["unit"]):
            return cls(bracketed["name"], bracketed["unit"])
        if bracketed:
            return cls(bracketed["name"], "")
        last = _LAST_WORD.fullmatch(heading)
        if last and _is_unit(last["unit"], of_length=bool(cls(last["name"], "").axis)):
            return cls(last["name"], last["unit"])
        return cls(heading, "")

    @property
    def axis(self) -> str | None:
        """The coordinate that it names. ParaView numbers them, as in Points:0."""
        match = _COORDINATE.fullmatch(self.name.lower())
        if not match:
            return None
        return match[1] or match[2] or "xyz"[int(match[3])]


def stated_unit(text: str, kind: Kind, heading: str) -> Unit | None:
    try:
        return read_unit(text, kind) if text else None
    except ValueError as error:
        raise CaseError(f"column {shown(heading)}: {why_unreadable(error, text)}") from None


def coordinates_among(headings: Sequence[str]) -> dict[str, int]:
    """The position of each coordinate's heading. They are in the order of the axes, with r first."""
    positions: dict[str, int] = {}
    for position, heading in enumerate(headings):
        axis = ColumnName.of(heading).axis
        if axis in positions:
            raise CaseError(f"both {shown(headings[positions[axis]])} and {shown(heading)} give {axis}; keep only one")
        if axis:
            positions[axis] = position
    return dict(sorted(positions.items()))


def temperature_among(headings: Sequence[str], wanted: str | None) -> int:
    """The position of the temperatures' heading. `wanted` is the one that the user has named."""
    names = [ColumnName.of(heading).name for heading in headings]
    if wanted is not None:
        matches = [index for index, name in enumerate(names) if wanted in (name, headings[index])]
        if not matches:
            raise CaseError(f"has nothing called {shown(wanted)}{suggestion(wanted, filter(None, headings))}")
        return _only_one(matches, headings)
    for pattern in _TEMPERATURE_NAMES:
        matches = [i for i, name in enumerate(names) if pattern.fullmatch(name) and not _NO_TEMPERATURE.search(name)]
        if matches:
            return _only_one(matches, headings)
    others = [shown(heading) for heading in headings if heading and not ColumnName.of(heading).axis]
    if not others:
        raise CaseError("has no temperatures, but only points")
    raise CaseError(
        f"has no temperatures: nothing is called T or temperature. If they are in {' or '.join(others[:8])}, name that"
        " with --field"
    )


def _only_one(matches: list[int], headings: Sequence[str]) -> int:
    if len(matches) > 1:
        rivals = " or ".join(shown(headings[index]) for index in matches[:8])
        raise CaseError(f"the temperatures could be {rivals}; name one with --field")
    return matches[0]


def names_by_position(count: int, axes: Sequence[str]) -> list[str]:
    """The headings of a table that has none."""
    if count != len(axes) + 1:
        cause = "has no temperatures" if count == len(axes) else f"has {count} columns and no header"
        raise CaseError(f"{cause}; it needs the columns {', '.join(axes)} and T, in that order or under a header")
    return [*axes, "T"]
