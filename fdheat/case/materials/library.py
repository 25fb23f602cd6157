"""The material library, read from library.toml."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from fdheat.support.arrays import Array

# What people search for, and what the library calls it. A case must still give the library's name.
_OTHER_NAMES = {
    "aluminum": "aluminium",
    "fiber": "fibre",
    r"\b(gypsum (wall)?board|drywall)\b": "plasterboard",
    r"\beps\b": "expanded polystyrene",
    r"\bxps\b": "extruded polystyrene",
    r"\bpir\b": "polyisocyanurate",
    r"\bpur\b": "polyurethane",
    r"\b(rock|stone) ?wool\b": "mineral wool",
}


@dataclass(frozen=True)
class Fit:
    """k against temperature in kelvin. Beyond its range, `temperatures`, it keeps its last value."""

    temperatures: tuple[float, ...]
    in_logarithms: tuple[float, ...] = ()
    above: tuple[float, ...] = ()
    below: tuple[float, ...] = ()

    def __call__(self, kelvin: Array) -> Array:
        kelvin = np.clip(kelvin, self.temperatures[0], self.temperatures[-1])
        if self.in_logarithms:
            return 10 ** polyval(np.log10(kelvin), self.in_logarithms)
        return 10 ** (polyval(np.sqrt(kelvin), self.above) / polyval(np.sqrt(kelvin), self.below))


@dataclass(frozen=True)
class Entry:
    name: str
    group: str
    k: float | Fit
    source: str

    def to_dict(self) -> dict[str, Any]:
        """A fit has no one k, but a range in kelvin."""
        fitted = {"k": None, "range": list(self.k.temperatures)} if isinstance(self.k, Fit) else {"k": self.k}
        return {"name": self.name, "group": self.group, **fitted, "source": self.source}


def _law(keys: dict[str, Any]) -> float | Fit:
    if "k" in keys:
        return float(keys["k"])
    return Fit(*(tuple(map(float, keys.get(key, ()))) for key in ("range", "in_logarithms", "above", "below")))


@cache
def library() -> dict[str, Entry]:
    data = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        name: Entry(name, group, _law(keys), data["sources"][keys["source"]])
        for group, entries in data["groups"].items()
        for name, keys in entries.items()
    }


def _plain(text: str) -> str:
    text = text.casefold().replace("³", "3")
    for other, own in _OTHER_NAMES.items():
        text = re.sub(other, own, text)
    return text


def named_like(words: str) -> list[Entry]:
    """The entries in whose name each of these words begins a word."""
    starts = [re.compile(rf"(?<![^\W\d]){re.escape(word)}") for word in _plain(words).split()]
    return [entry for entry in library().values() if all(start.search(_plain(entry.name)) for start in starts)]


def search(words: str) -> list[Entry]:
    """The entries whose name or group holds every word, the likeliest first."""
    wanted = _plain(words).split()
    by_name = [e for e in library().values() if all(word in _plain(e.name) for word in wanted)]
    by_group = [e for e in library().values() if all(word in _plain(f"{e.name} {e.group}") for word in wanted)]
    return list(dict.fromkeys([*named_like(words), *by_name, *by_group]))
