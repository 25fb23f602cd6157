"""Values that vary with position or temperature."""

import inspect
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
_TEMPERATURES = ("T", "temp", "temperature")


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


def matched(function: Callable[..., Any], variables: tuple[str, ...]) -> Callable[..., Any]:
    """A function of all the `variables`. Arguments are matched by name where they have one of theirs, else in order."""
    arguments = _arguments(function, len(variables))
    if arguments is None:
        return function
    offered = " and ".join(variables)
    by_name = (
        all(a.name in variables for a in arguments if a.default is a.empty)
        and arguments[:1] != []
        and arguments[0].name in variables
    )
    arguments = [a for a in arguments if a.default is a.empty or a.name in variables or not by_name]
    # Interpolators and polynomials call their argument x, whatever it stands for.
    chose_its_names = inspect.isfunction(function) or inspect.ismethod(function) or isinstance(function, partial)
    for argument in arguments:
        if variables != ("T",) and argument.name in _TEMPERATURES:
            raise ValueError(f"cannot depend on the temperature {argument.name}, only on {offered}")
        if variables == ("T",) and argument.name in _COORDINATES and chose_its_names:
            raise ValueError(f"cannot depend on the position {argument.name}; if that is the temperature, call it T")
    unnamed = [argument.name for argument in arguments if argument.name not in variables]
    left = [index for index, name in enumerate(variables) if name not in {argument.name for argument in arguments}]
    if unnamed and len(unnamed) != len(left):
        names = ", ".join(argument.name for argument in arguments)
        raise ValueError(f"the function takes ({names}), but here it can take {offered}")
    index = dict(zip(unnamed, left, strict=False)) | {name: index for index, name in enumerate(variables)}
    positional = tuple(
        index[a.name]
        for a in arguments
        if a.kind == a.POSITIONAL_ONLY or (a.kind != a.KEYWORD_ONLY and a.default is a.empty)
    )
    return ByName(function, positional, {a.name: index[a.name] for a in arguments[len(positional) :]})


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
