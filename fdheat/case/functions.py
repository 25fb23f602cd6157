"""Values that vary with position or temperature."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import CaseError, Place
from .expressions import Expression
from .rules import Rule
from .units import LENGTH, TEMPERATURE, Units

_COORDINATES = ("x", "y", "z", "r")
_TEMPERATURE = re.compile(r"d?T|temp|theta|delta_?[Tt]")


@dataclass(frozen=True)
class ByName:
    """A user's function, called with just the variables that it names, in its own order."""

    function: Callable[..., Any]
    positional: tuple[int, ...]  # indices of the variables
    keywords: dict[str, int]

    def __call__(self, *values: Any) -> Any:
        named = {name: values[index] for name, index in self.keywords.items()}
        return self.function(*(values[index] for index in self.positional), **named)


def _arguments(function: Callable[..., Any], count: int) -> list[inspect.Parameter] | None:
    """Those to be filled with `count` variables. None if the function does not tell its own."""
    try:
        found = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    if any(argument.kind == argument.VAR_POSITIONAL for argument in found):
        return None
    found = [argument for argument in found if argument.kind != argument.VAR_KEYWORD]
    required = [argument for argument in found if argument.default is argument.empty]
    # An argument with a default may be a constant that the function has captured, as in `lambda x, r=r: ...`.
    optional = [a for a in found[len(required) : count] if a.default is not a.empty and a.kind != a.KEYWORD_ONLY]
    return required + optional


def _check_names(function: Callable[..., Any], names: list[str], variables: tuple[str, ...]) -> list[str]:
    """Refuse an argument that names what is not offered. Returns doubts."""
    if variables != ("T",):
        if wanted := list(filter(_TEMPERATURE.match, names)):
            raise ValueError(f"cannot depend on the temperature {wanted[0]}, only on {' and '.join(variables)}")
        return []
    # Interpolators and polynomials call their argument x, whatever it stands for; and so do some people.
    if not (inspect.isfunction(function) or inspect.ismethod(function) or isinstance(function, partial)):
        return []
    if names == ["x"]:
        return ["cannot depend on position, so its function's x is given the temperature; call it T to say so"]
    if wanted := [name for name in names if name in _COORDINATES]:
        raise ValueError(f"cannot depend on the position {wanted[0]}; if that is the temperature, call it T")
    return []


def matched(function: Callable[..., Any], variables: tuple[str, ...]) -> tuple[Callable[..., Any], list[str]]:
    """A function of all the `variables`, and doubts. Arguments that do not name a variable are filled in order."""
    own = function.pyfunc if isinstance(function, np.vectorize) else function
    arguments = _arguments(own, len(variables))
    if arguments is None:
        return function, []
    required = [a for a in arguments if a.default is a.empty]
    if all(a.name in variables for a in required or arguments[:1]):
        arguments = required + [a for a in arguments[len(required) :] if a.name in variables]
    names = [argument.name for argument in arguments]
    doubts = _check_names(own, names, variables)
    unnamed = [name for name in names if name not in variables]
    left = [index for index, name in enumerate(variables) if name not in names]
    if unnamed and len(unnamed) != len(left):
        raise ValueError(f"the function takes ({', '.join(names)}), but here it can take {' and '.join(variables)}")
    index = dict(zip(unnamed, left, strict=False)) | {name: index for index, name in enumerate(variables)}
    in_order = [a for a in arguments if a.kind == a.POSITIONAL_ONLY or (a in required and a.kind != a.KEYWORD_ONLY)]
    keywords = {a.name: index[a.name] for a in arguments if a not in in_order}
    return ByName(function, tuple(index[a.name] for a in in_order), keywords), doubts


@dataclass(frozen=True)
class Function:
    """A value that varies with position or temperature. It takes SI and returns SI."""

    formula: Expression | Callable[..., Any]
    variables: tuple[str, ...]
    rule: Rule
    units: Units
    parameters: dict[str, float]

    def __call__(self, *arguments: Array) -> Array:
        unit = self.units.of(TEMPERATURE if self.rule.varies_with == "temperature" else LENGTH)
        if self.units.origin and self.rule.varies_with == "position":
            arguments = tuple(local + start for local, start in zip(arguments, self.units.origin, strict=True))
        bare = [unit.from_si(argument) for argument in arguments]
        if isinstance(self.formula, Expression):
            found = self.formula(self.parameters | dict(zip(self.variables, bare, strict=True)))
        else:
            with np.errstate(all="ignore"):
                try:
                    found = self.formula(*bare)
                except (TypeError, ValueError):  # written for single numbers
                    found = np.vectorize(self.formula, otypes=[float])(*bare)
        with np.errstate(over="ignore"):
            return self.units.of(self.rule.kind).to_si(np.asarray(found, float)) + np.zeros(arguments[0].shape)


Value = float | Function


def constant(value: object) -> float:
    """A value that the caller knows not to vary."""
    assert isinstance(value, float)
    return value


def sample(value: Value, points: Array, place: Place) -> Array:
    """A value at `points` (coordinates on the last axis), checked as a constant would have been."""
    if not isinstance(value, Function):
        return np.full(points.shape[:-1], value)
    found = value(*np.moveaxis(points, -1, 0))
    if found.size and (fault := value.rule.fault(found.min(), found.max())):
        index = found.argmin() if value.rule.fault(found.min(), found.min()) else found.argmax()
        there = value.units.position(points.reshape(-1, points.shape[-1])[index])
        raise CaseError(
            f"{fault}, but is {value.units.of(value.rule.kind).from_si(found.flat[index]):g} at {there}", place
        )
    return found
