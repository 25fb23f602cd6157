"""Writing a formula's equation with a case's numbers put in."""

import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

# A longer sum is cut short: nobody would follow it by hand.
MOST_TERMS = 12
_SYMBOL = re.compile(r"\{([^{}]+)\}")


def number(value: float) -> str:
    """To five digits, and in brackets if it is negative."""
    return f"({value:.5g})" if value < 0 else f"{value:.5g}"


def step(name: str, equation: str, result: float, unit: str, values: dict[str, float] | None = None) -> str:
    """name = equation = the same in numbers = result. In `equation`, each symbol of `values` stands in braces.

    >>> step("R", "{L}/({k} × {A})", 2.5, "K/W", {"L": 0.1, "k": 0.04, "A": 1})
    'R = L/(k × A) = 0.1/(0.04 × 1) = 2.5 K/W'
    """
    forms = [name, _SYMBOL.sub(r"\1", equation)]
    if values:
        forms.append(_SYMBOL.sub(lambda symbol: number(values[symbol[1]]), equation))
    return " = ".join([*forms, f"{result:.5g} {unit}".rstrip()])


def added(terms: Iterable[str]) -> str:
    shown = list(islice(terms, MOST_TERMS + 1))
    return " + ".join(shown if len(shown) <= MOST_TERMS else [*shown[:-1], "..."])


def from_library(formula: Callable[..., Any], **arguments: float) -> list[str]:
    """A formula's equation as the library states it, and what was put into it.

    The equation is the first paragraph of the formula's docstring.
    """
    equation = " ".join((formula.__doc__ or "").split("\n\n")[0].split())
    given = ", ".join(f"{name.replace('_', ' ')} = {float(value):.5g}" for name, value in arguments.items())
    return [equation, f"with {given}"]
