"""Values that vary with position or temperature."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Place

from .expressions import ABSOLUTE, Expression
from .rules import Rule
from .units import Units

_COORDINATES = ("x", "y", "z", "r")
_TEMPERATURE = re.compile(r"d?T|temp|theta|delta_?[Tt]")
# A slope is taken over this part of the excess temperature, or else of the second figure times the absolute one.
# A shorter step would show round-off, and a longer one would blur a kink.
_SLOPE_STEP, _SLOPE_STEP_FLOOR = 1e-5, 1e-3


@dataclass(frozen=True)
class ByName:
    """A user's function, called with just the variables that it names, in its own order."""

    function: Callable[..., Any]
    positional: tuple[int, ...]  # indices of the variables
    keywords: dict[str, int]
    takes_kelvin: bool = False  # whether T_abs follows the variables

    def __call__(self, *values: Any) -> Any:
        named = {name: values[index] for name, index in self.keywords.items()}
        return self.function(*(values[index] for index in self.positional), **named)


def _arguments(function: Callable[..., Any], count: int) -> list[inspect.Parameter] | None:
    """Those to be filled with `count` variables. None if the function does not tell its own."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    if any(a.kind == a.VAR_POSITIONAL for a in arguments):
        return None
    arguments = [a for a in arguments if a.kind != a.VAR_KEYWORD]
    required = [a for a in arguments if a.default is a.empty]
    # An argument with a default may be a constant that the function has captured, as in `lambda x, r=r: ...`.
    optional = [a for a in arguments[len(required) : count] if a.default is not a.empty and a.kind != a.KEYWORD_ONLY]
    return required + optional


def _check_names(
    function: Callable[..., Any], names: list[str], variables: tuple[str, ...], offers_temperature: bool
) -> list[str]:
    """Refuse an argument that names what is not offered. Returns doubts."""
    if variables != ("T",):
        wanted = [name for name in names if _TEMPERATURE.match(name) and name not in variables]
        if wanted and offers_temperature:
            raise ValueError(f"if {wanted[0]} is the temperature, call it T")
        if wanted:
            raise ValueError(f"cannot depend on the temperature {wanted[0]}, only on {' and '.join(variables)}")
        return []
    # Interpolators and polynomials call their argument x, whatever it stands for; and so do some people.
    if not (inspect.isfunction(function) or inspect.ismethod(function) or isinstance(function, partial)):
        return []
    if names == ["x"]:
        return ["cannot depend on position, so its function's x is given the temperature; call it T to say so"]
    for name in names:
        if name in _COORDINATES:
            raise ValueError(f"cannot depend on the position {name}; if that is the temperature, call it T")
    return []


def matched(
    function: Callable[..., Any], offered: tuple[str, ...]
) -> tuple[Callable[..., Any], tuple[str, ...], list[str]]:
    """Returns a function of all the variables, their names, and doubts.

    Arguments that do not name a variable are filled in order. Beside coordinates, T is taken only by its name.
    """
    own = function.pyfunc if isinstance(function, np.vectorize) else function
    variables = tuple(name for name in offered if name != "T") or offered
    arguments = _arguments(own, len(variables))
    if arguments is None:
        return function, variables, []
    required = [a for a in arguments if a.default is a.empty]
    takes_kelvin = "T" in offered and any(a.name == ABSOLUTE for a in required)
    if takes_kelvin:
        variables = (*offered, ABSOLUTE)
    elif any(a.name == "T" for a in required):
        variables = offered
    if all(a.name in variables for a in required or arguments[:1]):
        arguments = required + [a for a in arguments[len(required) :] if a.name in variables]
    names = [argument.name for argument in arguments]
    doubts = _check_names(own, names, variables, "T" in offered)
    unnamed = [name for name in names if name not in variables]
    left = [index for index, name in enumerate(variables) if name not in names]
    if takes_kelvin:
        left = [index for index in left if variables[index] != "T"]
    if unnamed and len(unnamed) != len(left):
        raise ValueError(f"the function takes ({', '.join(names)}), but here it can take {' and '.join(variables)}")
    index = dict(zip(unnamed, left, strict=False)) | {name: index for index, name in enumerate(variables)}
    in_order = [a for a in arguments if a.kind == a.POSITIONAL_ONLY or (a in required and a.kind != a.KEYWORD_ONLY)]
    keywords = {a.name: index[a.name] for a in arguments if a not in in_order}
    by_name = ByName(function, tuple(index[a.name] for a in in_order), keywords, takes_kelvin)
    return by_name, offered if takes_kelvin else variables, doubts


@dataclass(frozen=True)
class Function:
    """A value that varies with position or temperature. It takes SI and returns SI."""

    formula: Expression | Callable[..., Any]
    variables: tuple[str, ...]  # coordinates, then T if it depends on the temperature, by either of its names
    rule: Rule
    units: Units
    parameters: dict[str, float]

    @property
    def as_stated(self) -> "Function":
        """The user's own, if this one only restates it with further coordinates."""
        inner = self.formula.args[0] if isinstance(self.formula, partial) and self.formula.args else None
        return inner.as_stated if isinstance(inner, Function) else self

    @property
    def of_position(self) -> bool:
        """Whether it uses a coordinate, as far as that can be told."""
        used = self.variables
        if isinstance(self.formula, Expression):
            used = tuple(self.formula.names.intersection(used))
        elif isinstance(self.formula, ByName):
            taken = {*self.formula.positional, *self.formula.keywords.values()}
            used = tuple(name for index, name in enumerate(used) if index in taken)
        return any(name != "T" for name in used)

    def __call__(self, *arguments: Array) -> Array:
        origin = iter(self.units.origin)
        bare = [
            self.units.temperature.from_si(value) if name == "T" else self.units.length.from_si(value + next(origin, 0))
            for name, value in zip(self.variables, arguments, strict=True)
        ]
        if isinstance(self.formula, Expression):
            values = dict(zip(self.variables, bare, strict=True))
            if "T" in values:
                values[ABSOLUTE] = arguments[-1]
            result = self.formula(values | self.parameters)  # a parameter called T or T_abs wins
        else:
            if isinstance(self.formula, ByName) and self.formula.takes_kelvin:
                bare.append(arguments[-1])
            with np.errstate(all="ignore"):
                try:
                    result = self.formula(*bare)
                except (TypeError, ValueError):  # written for single numbers
                    result = np.vectorize(self.formula, otypes=[float])(*bare)
        with np.errstate(over="ignore"):
            return self.units.of(self.rule.kind).to_si(np.asarray(result, float)) + np.zeros(arguments[0].shape)


Value = float | Function


@dataclass(frozen=True)
class SizeDoubt:
    """A total has a bare factor, as R*0.5 has. If that is the very area or volume, it may be spread already.

    The true size is known only in making the model, which then chooses the warning.
    """

    size: float  # that the factor would stand for
    always_warns: bool  # or only if that is the true size
    may_be_spread: bool  # whether the value is then taken as it is
    warning_as_total: Callable[[], str]
    warning_as_density: Callable[[], str]


class Total(float):
    """A value for a whole region or surface, in W, K/W or W/K. It is spread out before the case is solved."""

    doubt: SizeDoubt | None = None


class PerLength(Total):
    """A source in W/m, along a cylinder or through the depth of a section."""


def of_temperature(value: object) -> bool:
    return isinstance(value, Function) and "T" in value.variables


def varies_in_space(value: object) -> bool:
    """A Python function that does not take T is taken to, whatever its arguments."""
    return isinstance(value, Function) and (value.of_position or not of_temperature(value))


def constant(value: object) -> float:
    """A value that the caller knows not to vary."""
    assert isinstance(value, float)
    return value


def sample(value: Value, points: Array, place: Place, kelvin: Array | None = None) -> Array:
    """A value at `points` (coordinates on the last axis), checked as a constant would have been.

    One that depends on the temperature, `kelvin`, is only kept within its range: an iteration may pass through
    temperatures that the body never has. `check_reached` checks it afterwards.
    """
    if not isinstance(value, Function):
        return np.full(points.shape[:-1], value)
    if of_temperature(value):
        assert kelvin is not None
        values = value(*np.moveaxis(points, -1, 0), np.maximum(kelvin, 0.0))
        return np.nan_to_num(values, nan=0.0).clip(*value.rule.range)
    values = value(*np.moveaxis(points, -1, 0))
    _check_values(
        value, values, place, where=lambda index: value.units.position(points.reshape(-1, points.shape[-1])[index])
    )
    return values


def _check_values(function: Function, values: Array, place: Place, where: Callable[[int], str]) -> None:
    """Refuse values that break the function's rule. `where` puts the index of one into words."""
    rule = function.rule
    fault = values.size and rule.fault(values.min(), values.max())
    if fault:
        index = int(values.argmin() if rule.fault(values.min(), values.min()) else values.argmax())
        worst = function.units.of(rule.kind).from_si(values.flat[index])
        raise CaseError(f"{fault}, but is {worst:g} at {where(index)}", place)


def check_reached(value: Function, points: Array, place: Place, kelvin: Array, doubt: float) -> None:
    """Refuse a function of temperature that breaks its rule at `kelvin`, and also `doubt` kelvin to either side."""
    axes = np.moveaxis(points, -1, 0)
    tried = np.array([value(*axes, np.maximum(kelvin + shift, 0.0)) for shift in (0.0, -doubt, doubt)])
    low, high = value.rule.range
    broken = ~((tried >= low) & (tried <= high)).any(axis=0)
    _check_values(
        value,
        tried[0][broken],
        place,
        where=lambda index: f"{value.units.degrees(kelvin[broken][index])}, which the solid reaches",
    )


def slope(function: Callable[[Array], Array], temperature: Array, datum: float) -> Array:
    """The derivative of a function of temperatures above the datum, by a central difference."""
    step = _SLOPE_STEP * (np.abs(temperature) + _SLOPE_STEP_FLOOR * datum) + _SLOPE_STEP**2
    return (function(temperature + step) - function(temperature - step)) / (2 * step)
