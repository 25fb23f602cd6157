"""Suggestions that go by what a word means, where its spelling would mislead."""

import re
from collections.abc import Iterable

from fdheat.support.errors import suggestion

# The first pattern that is found decides: a "spherical wall" is a sphere, and a "2D wall" is planar.
_MODEL_WORDS = {
    r"axi|revol|rotat|\br.?z\b": "axisymmetric",
    r"3.?d|box|block|cub|three": "solid",
    r"2.?d|section|two.?dim|bridge": "planar",
    r"\bfins?\b|\bpin|spine|extended": "fin",
    r"cyl|pipe|tube|wire|cable": "cylinder",
    r"spher|ball": "sphere",
    r"wall|slab|layer|1.?d|plate|window": "wall",
}
WINDOWS_PATH = "in double quotes a backslash starts an escape: put a Windows path in single quotes, or write / for \\"
_SYNTAX_HINTS = {
    r'"[^"]*\\[^"\\]': WINDOWS_PATH,
    "[“”‘’„]": "use straight quotes",
    r'\d""': """put a size with an inch mark in single quotes, as in '1 1/2"'""",
    r"=\s*[-+]?\d+,\d": "write a decimal point, or put the value in quotes",
    r"=\s*[-+]?\.\d": "write a 0 before the decimal point",
    r"=\s*(?:[-+]?[\d.]+\s*[^\W\deE_]|[^\W\d])": "put words, units and expressions in quotes",
}
_FAMILIES = {"thickness": "straight", "diameter": "pin"}
_SHAPE_WORDS = {
    "blunt|convex": "parabolic-blunt",
    "parab|concave": "parabolic",
    "tri|con[ei]|wedge|taper": "triangular",
    "rect|unif|const|cyl|plate|round|^pin$|^straight$": "rectangular",
}


def _first_match(meanings: dict[str, str], text: str) -> str | None:
    return next((meaning for pattern, meaning in meanings.items() if re.search(pattern, text)), None)


def model_suggestion(word: object, models: Iterable[str]) -> str:
    text = str(word)[:100].lower().replace("_", " ")
    if text.strip() in ("plane", "flat"):
        return "; did you mean 'wall', for layers, or 'planar', for a 2D section?"
    meant = _first_match(_MODEL_WORDS, text)
    return f"; did you mean {meant!r}?" if meant else suggestion(word, models)


def profile_suggestion(word: str, given: list[str], profiles: Iterable[str]) -> str:
    """The fin's other keys tell its family."""
    if "inner_radius" in given:
        return "; did you mean 'annular'?"
    family = next((family for key, family in _FAMILIES.items() if key in given), "")
    shape = _first_match(_SHAPE_WORDS, word.lower())
    candidates = [profile for profile in profiles if profile.startswith(family)]
    if f"{family}-{shape}" in candidates:
        return f"; did you mean '{family}-{shape}'?"
    return suggestion(word, candidates)


def syntax_hint(line: str) -> str:
    """The end of a message about a line that is not valid TOML."""
    hint = _first_match(_SYNTAX_HINTS, line)
    return f"; {hint}" if hint else ""
