"""Telling a temperature from a difference of temperatures: in degC, "30 K" is either -243.15 or 30.

The test is that of physics: if the zero of the scale moves, a temperature moves with it and all else stays. It cannot
decide beside a bare number, which may be either. There the likelier reading is taken, and both are reported.
"""

import math
import re
from dataclasses import dataclass
from itertools import product

from .expressions import Expression
from .parameters import Parameter
from .units import TEMPERATURE

# Outside cryogenics, a value in kelvin below this is a difference.
_COLDEST_USUAL = 200.0
_NAMES_A_DIFFERENCE = re.compile(r"^d_?[Tt](?![a-z])|^[Δ∆]|(?i:delta|diff|rise|drop|excess|swing|offset|margin|ampl)")
_NAMES_A_TEMPERATURE = re.compile(r"^T|^t(?![a-z])|(?i:temp)")
# The signs below count 1 each. A reading that leads by less than this is in doubt.
_CLEAR_LEAD = 1.25
# Every choice is tried for this many parameters; further ones are temperatures.
_MOST_CHOICES = 6


@dataclass(frozen=True)
class Roles:
    """The parameters that are read as differences, and those in another reading that may have been meant."""

    differences: frozenset[str] = frozenset()
    other: frozenset[str] | None = None


def values_for(parameters: dict[str, Parameter], differences: frozenset[str]) -> dict[str, float]:
    return {
        name: p.as_difference if name in differences and p.as_difference is not None else p.value
        for name, p in parameters.items()
    }


class _Trial:
    """An expression at one point, with the zero of the temperature scale to move."""

    def __init__(self, expression: Expression, parameters: dict[str, Parameter], variables: dict[str, float]) -> None:
        self._expression, self._parameters, self._variables = expression, parameters, variables
        self.temperatures = [
            name
            for name, p in parameters.items()
            if name in expression.names and p.term.dimension == TEMPERATURE.dimension and not p.only_difference
        ]

    def value(self, differences: frozenset[str], shift: float = 0.0) -> float:
        values = values_for(self._parameters, differences) | self._variables
        for name in ({*self.temperatures, *self._variables.keys() & {"T"}}) - differences:
            values[name] += shift
        return float(self._expression(values))

    def moves_by(self, differences: frozenset[str], expected: float) -> bool:
        return math.isclose(
            self.value(differences, 1.0), self.value(differences) + expected, rel_tol=1e-9, abs_tol=1e-9
        )

    def without(self, names: list[str]) -> float:
        values = values_for(self._parameters, frozenset()) | self._variables
        return float(self._expression(values | dict.fromkeys(names, 0.0)))


def _odds_of_difference(name: str, parameter: Parameter, placed_as_one: bool) -> float:
    """Positive if the signs say that it is a difference."""
    small = parameter.kelvin is not None and parameter.kelvin < _COLDEST_USUAL
    by_name = 2 if _NAMES_A_DIFFERENCE.search(name) else -1 if _NAMES_A_TEMPERATURE.search(name) else 0
    return small + by_name + placed_as_one - 1.5


def roles_in(
    expression: Expression, parameters: dict[str, Parameter], variables: dict[str, float], gives: str
) -> Roles:
    """`gives` is "temperature", "other", or "either" for a parameter in degrees. `variables` is a point to try."""
    trial = _Trial(expression, parameters, variables)
    if all(parameters[name].as_difference is None for name in trial.temperatures):
        return Roles()
    shifts = {"temperature": [1.0], "other": [0.0], "either": [0.0, 1.0]}[gives]
    none: frozenset[str] = frozenset()
    if gives == "other" and trial.moves_by(none, 0.0):
        return Roles()
    names = trial.temperatures[:_MOST_CHOICES]
    choices = [
        frozenset(name for name, chosen in zip(names, picks, strict=True) if chosen)
        for picks in product((False, True), repeat=len(names))
    ]
    in_degrees = [name for name, p in parameters.items() if p.term.dimension == TEMPERATURE.dimension]
    beside_bare = gives != "other" and trial.without(in_degrees) != 0
    if gives != "other" and not beside_bare:
        # A difference of two temperatures may also stand for a temperature, where another boundary is at 0.
        fitting = [
            choice for choice in choices if any(trial.moves_by(choice, s) for s in (shifts if choice else [0, 1]))
        ]
        choices = fitting or choices

    # A difference is added to what stands before it, or is a factor of a heat flow.
    leading = re.search(r"[\w.]+", expression.text)
    placed = {
        name: not 0 < abs(trial.without([name])) < math.inf
        if gives == "other"
        else bool(leading and leading[0] != name)
        for name in names
    }
    odds = {name: _odds_of_difference(name, parameters[name], placed[name]) for name in names}
    # A factor that is given in kelvin, as in T/T0, is meant in kelvin.
    in_kelvin = [n for n in names if gives == "other" and placed[n] and parameters[n].kelvin is not None]
    odds |= {name: max(odds[name], 0.5) for name in in_kelvin}
    best, *others = sorted(choices, key=lambda choice: -sum(odds[name] for name in choice))
    others = [choice for choice in others if not math.isclose(trial.value(choice), trial.value(best), rel_tol=1e-9)]
    if not others:
        return Roles(best)
    lead = sum(odds[name] for name in best) - sum(odds[name] for name in others[0])
    temperature_as_factor = gives == "other" and any(placed[name] for name in set(names) - best)
    doubtful = lead < _CLEAR_LEAD or temperature_as_factor or (beside_bare and bool(best))
    return Roles(best, others[0] if doubtful else None)
