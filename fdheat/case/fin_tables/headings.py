"""Which columns of a fin's table give its shape."""

import re
from typing import NamedTuple

from fdheat.case.quantities.units import AREA, LENGTH, Kind, read_unit
from fdheat.support.errors import shown, suggestion

KINDS: dict[str, Kind] = {"area": AREA} | dict.fromkeys(
    ["x", "perimeter", "thickness", "width", "radius", "diameter"], LENGTH
)
_SHAPES = (("area", "perimeter"), ("thickness",), ("radius",), ("diameter",))
_SYMBOLS = {"a": "area", "ac": "area", "a_c": "area", "p": "perimeter"}
# These are never taken: t may be a time, r a position along an annular fin, and d a depth.
_UNCLEAR = {"t": "thickness", "r": "radius", "d": "diameter", "w": "width", "b": "width"}
_NAMES = "|".join(sorted([*KINDS, *_SYMBOLS, *_UNCLEAR], key=len, reverse=True))
_HEADING = re.compile(
    rf"#?\s*({_NAMES})(?:\(x\))?(?:\s*[(\[](.*)[)\]]|(?:\s*[/,_]\s*|\s+in\s+|\s+)(.+))?", re.IGNORECASE
)
_WANTED = "needs a header with the column x, and area and perimeter, or thickness, radius or diameter"

_NOTES = re.compile(r"(?i)#?\s*(note|comment|remark)s?\b.*|#")
# What to write instead of a column that is not read, by the look of its heading.
_INSTEAD = {
    r"\bw[idth]{3,5}\b|breadth|span|depth": "A straight fin's width is the column or key width, or else 1 m.",
    r"inner|inside|bore|hole|wall|^[dr]_?i\b|^id\b": "For a hollow fin, give the columns area and perimeter.",
    r"^k\b|^k_|conduct|lambda|λ|material": "The whole fin has the one k or material of [fin].",
    r"^h\b|htc|film|ambient": "A boundary's h and ambient may be expressions in x.",
}


class Heading(NamedTuple):
    position: int
    text: str
    word: str  # as it is written, in lower case
    unit: str

    @property
    def name(self) -> str:
        return _SYMBOLS.get(self.word, self.word)

    @property
    def could_be_size(self) -> bool:
        """P [W] is no perimeter, and a bare T is a temperature."""
        if not self.unit:
            return self.text != "T"
        try:
            read_unit(self.unit, KINDS.get(self.name, LENGTH))
        except ValueError:
            return self.word in KINDS
        return True


def headings_in(cells: list[str]) -> list[Heading]:
    matches = [(index, _HEADING.fullmatch(cell)) for index, cell in enumerate(cells)]
    return [Heading(index, m[0], m[1].lower(), m[2] or m[3] or "") for index, m in matches if m]


def _whole_shapes(headings: list[Heading]) -> list[tuple[str, ...]]:
    names = {heading.name for heading in headings}
    return [shape for shape in _SHAPES if names.issuperset(shape)]


def is_header(cells: list[str]) -> bool:
    headings = headings_in(cells)
    return any(heading.name == "x" for heading in headings) and bool(_whole_shapes(headings))


def what_is_missing(cells: list[str]) -> str:
    """Of a row that is no header."""
    headings = headings_in(cells)
    names = {heading.name for heading in headings}
    unclear = [heading for heading in headings if heading.word in _UNCLEAR and heading.could_be_size]
    if unclear and not _whole_shapes(headings):
        meant = _UNCLEAR[unclear[0].word]
        return f"{_WANTED}; {shown(unclear[0].text)} has several readings, so call it {meant} if it is that"
    missing = next(name for name in ("x", "area", "perimeter") if name not in names)
    hint = suggestion(missing, [cell[:30] for cell in cells]) if cells else ""
    return f"{_WANTED}; {missing} is missing" + hint.replace("did you mean", "is it").replace("known", "found")


def _heading_of(name: str, headings: list[Heading]) -> Heading:
    """A whole word goes before a symbol."""
    named = [heading for heading in headings if heading.name == name]
    best = [heading for heading in named if heading.word == name]
    best = best or [heading for heading in named if heading.could_be_size] or named
    if len(best) > 1:
        raise ValueError(f"the column {name} stands twice")
    return best[0]


def chosen_columns(cells: list[str]) -> tuple[dict[str, Heading], list[str]]:
    """The columns of a header that are read, x first; and the headings of others that could give a size too."""
    headings = headings_in(cells)
    shape, *others = _whole_shapes(headings)
    # Area and perimeter say all that is needed, and the other sizes are what a spreadsheet works them out from.
    if others and "area" not in shape:
        raise ValueError(f"has both {shape[0]} and {others[0][0]}, and either could give the shape; keep only one")
    names = ["x", *shape]
    if shape == ("thickness",) and any(heading.name == "width" for heading in headings):
        names.append("width")
    chosen = {name: _heading_of(name, headings) for name in names}
    rivals = [heading.text for heading in headings if heading not in chosen.values() and heading.could_be_size]
    if names == ["x", "thickness"]:
        rivals += [cell for cell in cells if "width" in cell.lower() and not _NOTES.fullmatch(cell)]
    return chosen, rivals


def unread_remark(cells: list[str], file: str) -> list[str]:
    """A warning that names these headings of columns that are not read, unless they are marked as notes."""
    unread = [cell for cell in cells if not _NOTES.fullmatch(cell)]
    if not unread:
        return []
    advice = [words for pattern, words in _INSTEAD.items() if re.search(f"(?im){pattern}", "\n".join(unread))]
    named = f"These columns of {file} are not read: {', '.join(map(shown, unread))}."
    to_keep = "To keep a column without this warning, begin its heading with the word note."
    return [" ".join([named, *advice, to_keep])]
