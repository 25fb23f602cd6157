"""The one exception for bad input, and the parts of its messages."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

Place = tuple[str | int, ...]


def place_name(place: Place) -> str:
    """('regions', 0, 'x') reads regions[1].x: people count from one."""
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place).removeprefix(".")


@dataclass(frozen=True)
class Fault:
    cause: str
    place: Place = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        where = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return ": ".join(filter(None, [where, place_name(self.place), self.cause]))

    @property
    def without_file(self) -> str:
        """The place and the cause, for where a file's name and line would mean nothing."""
        return str(Fault(self.cause, self.place))


class CaseError(ValueError):
    """Input that cannot be solved. The message names each place and cause, one to a line.

    Parameters
    ----------
    cause
        What is wrong, or several faults that each have their own place. They are kept as `faults`.
    place
        The keys that lead to the wrong value, with lists counted from zero. Only for a single cause.

    Examples
    --------
    >>> print(fdheat.CaseError("must be positive", ("layers", 0, "k")))
    layers[1].k: must be positive
    """

    def __init__(self, cause: str | Iterable[Fault], place: Place = ()) -> None:
        self.faults = (Fault(cause, place),) if isinstance(cause, str) else tuple(cause)
        super().__init__("\n".join(map(str, self.faults)))


def shown(value: object) -> str:
    """A user's value as a message quotes it."""
    text = repr(value)
    return text if len(text) <= 70 else text[:67] + "..."


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or else the choice."""
    names = {name.casefold(): name for name in known}
    if nearest := get_close_matches(str(word)[:100].casefold(), names, n=1):
        return f"; did you mean {names[nearest[0]]!r}?"
    listed = list(names.values())
    return f"; known: {', '.join(listed[:24])}{', ...' * (len(listed) > 24)}" if listed else "; none is defined"
