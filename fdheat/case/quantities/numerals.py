"""Numbers as people type them."""

import re

from fdheat.support.errors import shown

_GROUP = "[ \u00a0\u202f\u2009'’]"
NUMBER = rf"[+-]?(?:\d+(?:[.,]\d+|{_GROUP}\d{{3}}(?!\d))*[.]?|[.,]\d+)(?:[eE][+-]?\d+)?"


def plain_signs(text: str) -> str:
    return text.translate({0x2212: "-", 0x2013: "-", 0xD7: "*"}).strip()


def could_be_thousands(text: str, mark: str) -> bool:
    """Whether `mark` could as well be grouping thousands, as in 1,200."""
    return re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", text) is not None


def read_number(text: str, decimal: str | None = None) -> float:
    """Read a number with a decimal point or comma. `decimal` is the mark, where the context has settled it."""
    digits = plain_signs(text)
    if not re.fullmatch(NUMBER, digits):
        raise ValueError(f"{shown(text)} is not a number")
    digits = re.sub(_GROUP, "", digits)
    marks = re.findall("[.,]", digits)
    if decimal is None and could_be_thousands(digits, ","):
        options = f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
        raise ValueError(f"{shown(text)} is ambiguous: the comma may mark decimals or thousands; write {options}")
    if not marks:
        return float(digits)
    lone_group = decimal not in (None, marks[0]) and could_be_thousands(digits, marks[0])
    point = marks[-1] if marks.count(marks[-1]) == 1 and not lone_group else None
    whole, _, fraction = digits.partition(point) if point else (digits, "", "")
    if re.search("[.,]", whole) and not re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", whole):
        raise ValueError(f"{shown(text)} is not a number: its commas and points do not group thousands")
    return float(re.sub("[.,]", "", whole) + "." + fraction)
