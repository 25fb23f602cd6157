"""A number with its unit, also in the trades' forms: 1 1/2", 5' 6", R-13."""

import re
import unicodedata
from typing import NamedTuple

from fdheat.support import limits
from fdheat.support.errors import shown

from .numerals import NUMBER, plain_signs, read_number

WITH_UNIT = re.compile(rf"(?P<number>(?>{NUMBER}))\s*(?P<unit>(?:[^\W\d]|[°˚℃℉%∆\[(]|(?<=\s)1/(?!\d)).*)?", re.DOTALL)
# An expression that ends with its unit, as in "P/n [W]".
MARKED = re.compile(r"(?P<value>.*\S)\s*\[(?!\d+\])(?P<unit>[^][]+)\]\s*", re.DOTALL)
_FRACTION = re.compile(
    r"(?P<sign>[+-]?)(?:(?P<whole>\d+)(?:\s+|-))?(?P<top>\d+)\s*/\s*(?P<bottom>\d+)\s*(?P<unit>[^\W\d].*)"
)
_FEET_AND_INCHES = re.compile(r"(?P<feet>-?\d+)\s*(?:['′’]|ft)\s*-?\s*(?P<inches>\d.*(?:in|inch|inches))")
_INCH_MARK, _FOOT_MARK = re.compile(r"""(?<=[\d.])\s*(?:["″”]|'')$"""), re.compile(r"(?<=[\d.])\s*['′’]$")
_R_VALUE = re.compile(
    rf"R(?P<metric>SI)?[\s-]*(?P<number>(?![+-]){NUMBER})\s*\(?(?P<system>US|IP|SI)?\)?", re.IGNORECASE
)
# Metric R-values of building parts are below this, and are written in the same way in some countries.
_LOWEST_US_R_VALUE = 10


class Measure(NamedTuple):
    number: float
    unit: str  # empty for a bare number


def _r_value(match: re.Match[str]) -> Measure:
    number = read_number(match["number"])
    system = "SI" if match["metric"] else (match["system"] or "").upper()
    if not system and number < _LOWEST_US_R_VALUE:
        raise ValueError(
            f"{shown(match[0])} could be a US or a metric R-value; write 'R-{number:g} US' for hr ft² °F/Btu,"
            f" or 'RSI {number:g}' for m² K/W"
        )
    return Measure(number, "m2 K/W" if system == "SI" else "hr ft2 degF/Btu")


def _with_plain_marks(text: str) -> str:
    """With ½ as 1/2, and the marks for inches and feet as in and ft."""
    text = re.sub("[¼-¾⅐-⅞]", lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), text).replace("\u2044", "/")
    return _FOOT_MARK.sub(" ft", _INCH_MARK.sub(" in", text)).strip()


def read_measure(text: str, names: set[str]) -> Measure | None:
    """None if the text is an expression. `names` are those that one may use: with a parameter R, R-13 is one."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        return None
    text = _with_plain_marks(plain_signs(text))
    match = _R_VALUE.fullmatch(text)
    if match and names.isdisjoint(re.findall(r"[^\W\d]\w*", text)[:1]):
        return _r_value(match)
    match = _FEET_AND_INCHES.fullmatch(text)
    inches = match and read_measure(match["inches"], names)
    if match and inches:
        size = 12 * abs(float(match["feet"])) + inches.number
        return Measure(-size if text[0] == "-" else size, inches.unit)
    match = _FRACTION.fullmatch(text)
    if match and not re.match(r"[eE][+-]?\d|_", match["unit"]):
        if not float(match["bottom"]):
            raise ValueError(f"{shown(text)} divides by zero")
        size = float(match["whole"] or 0) + float(match["top"]) / float(match["bottom"])
        return Measure(-size if match["sign"] == "-" else size, match["unit"])
    match = WITH_UNIT.fullmatch(text)
    return Measure(read_number(match["number"]), match["unit"] or "") if match else None
