"""Texts that were written for the author of a case, put in words for a reader who has never seen its file."""

import re
from collections.abc import Iterable
from dataclasses import replace

from fdheat.case.keys.base import Case
from fdheat.output.tables.document import Part, Table

_ENTRIES = {"regions": "region", "layers": "layer", "strips": "strip", "contacts": "contact", "flanks": "flank"}
_NAMED = {
    "materials": "material",
    "boundaries": "boundary",
    "probes": "probe",
    "parameters": "parameter",
    "formulas": "formula",
}
_TABLES = {"fin": "the fin", "cavities": "the cavities", "frame": "the frame", "psi": "", "chi": ""}
_KEYS = {"k": "conductivity", "u": "U-value", "h": "film coefficient", "along": "cut", "on": "surface"}
_STEP = re.compile(r"\.?(\w+)(?:\[(\d+)\])?")
# Where a text has the noun already, as in "the flank psi.flanks[1]".
_DOUBLED = re.compile(r"\b[Tt]he flank (?=(?:psi|chi)\.flanks\[)")


def listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def _path_pattern(case: Case) -> re.Pattern[str]:
    """Its groups are a table of names, a name in it, and the steps that follow; or else a whole path."""
    names = {name for table in _NAMED for name in getattr(case, table)} | set(_materials_used(case))
    any_name = "|".join([*map(re.escape, sorted(names, key=len, reverse=True)), r"\w+"])
    steps = r"(?:\.[a-z_]+\b|\[\d+\])"
    named = rf"({'|'.join(_NAMED)})\.({any_name})(?!\w)({steps}*)"
    numbered = rf"(?:{'|'.join(_ENTRIES)})\[\d+\]{steps}*"
    of_table = rf"(?:{'|'.join(_TABLES)})(?!\.(?:csv|toml|dxf)\b){steps}+"
    return re.compile(rf"(?<![\w.])(?:{named}|({numbered}|{of_table}))")


def _materials_used(case: Case) -> list[str]:
    parts = [*getattr(case, "layers", ()), *getattr(case, "regions", ())]
    return [part.material for part in parts if part.material]


def _in_words(match: re.Match[str]) -> str:
    """layers[2].strips[1].k reads "the conductivity of strip 1 of layer 2"."""
    table, name, rest, whole = match.groups()
    words = [f"the {_NAMED[table]} {name!r}"] if table else []
    for key, number in _STEP.findall(rest or whole or ""):
        if number and key in _ENTRIES:
            words.append(f"{_ENTRIES[key]} {number}")
        elif not words and key in _TABLES:
            words.append(_TABLES[key])
        else:
            noun = _KEYS.get(key, key.replace("_", " "))
            words.append(f"entry {number} of the {noun}" if number else f"the {noun}")
    return " of ".join(filter(None, reversed(words)))


class Wording:
    """For the texts of one case."""

    def __init__(self, case: Case) -> None:
        self._paths = _path_pattern(case)

    def phrase(self, text: str) -> str:
        text = self._paths.sub(_in_words, _DOUBLED.sub("", text))
        text = re.sub(r"\b((?:region|layer) \d+) \(\1\)", r"\1", text)  # its label may say the same
        text = re.sub(r"`([^`]+)`", r"'\1'", text)
        return re.sub(r"\bdeg([CFR])\b", r"°\1", text)

    def sentences(self, text: str) -> str:
        """A path that began a sentence leaves a small letter there."""

        def one(sentence: str) -> str:
            worded = self.phrase(sentence)
            began_with_path = self._paths.match(sentence) or _DOUBLED.match(sentence)
            return worded[:1].upper() + worded[1:] if began_with_path else worded

        return ". ".join(map(one, text.split(". ")))

    def part(self, part: Part) -> Part:
        if not isinstance(part, Table):
            return part
        return replace(
            part,
            headings=list(map(self.phrase, part.headings)),
            rows=[list(map(self.phrase, row)) for row in part.rows],
            notes=[self.sentences(note) for note in part.notes],
        )
