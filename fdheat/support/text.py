"""Users' text on its way to a terminal or a plot."""

import re


def harmless(text: str) -> str:
    """Without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


_SPELT_OUT = {
    "±": "+/-",
    "²": "^2",
    "³": "^3",
    "°": "deg",
    "·": "*",
    "−": "-",
    "×": "x",
    "η": "eta",
    "Δ": "delta_",
    "σ": "sigma",
    "ε": "eps",
    "θ": "theta",
    "π": "pi",
    "Σ": "sum ",
    "√": "sqrt",
    "⁴": "^4",
    "″": "''",
    "∞": "_inf",
}


def encodable(text: str, encoding: str) -> str:
    """With the signs that a console cannot show spelt out, and other characters as their escapes."""
    missing = {ord(sign): words for sign, words in _SPELT_OUT.items() if not sign.encode(encoding, "ignore")}
    return text.translate(missing).encode(encoding, "backslashreplace").decode(encoding)
