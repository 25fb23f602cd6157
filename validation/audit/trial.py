"""One random case and its independent answers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Truth = dict[str, tuple[float, float]]  # by the result's dotted path: the value, and how well it is known


FIELD_AT = "field at"


def field_at(point: Any) -> str:
    """In place of a path, for the field's temperature at a point in metres."""
    return " ".join([FIELD_AT, *map(repr, np.ravel(point).tolist())])


def point_of(path: str) -> np.ndarray:
    return np.array(path.removeprefix(FIELD_AT).split(), float)


class NoReference(Exception):
    """The independent method failed on a case."""


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def truth_of_two(answers: Callable[[bool], dict[str, float]]) -> Truth:
    """The finer of two solves, taken as known to their difference."""
    coarse, fine = answers(False), answers(True)
    return {key: (float(value), abs(float(value - coarse[key])) + 1e-13 * abs(value)) for key, value in fine.items()}


@dataclass(frozen=True)
class Posing:
    """The same case in other words."""

    name: str
    document: dict[str, Any]
    degree: int | None = None
    fahrenheit: bool = False
    differs: tuple[str, ...] = ()  # the results that mean something else there


@dataclass(frozen=True)
class Trial:
    document: dict[str, Any]
    truth: Callable[[float], Truth]  # it is told the tolerance that it has to judge
    tolerances: tuple[float, ...] = (1e-1, 1e-2, 1e-3, 1e-4, 1e-4, 1e-5, 1e-6, 1e-7)
    posings: tuple[Posing, ...] = ()

    @classmethod
    def of_two(cls, document: dict[str, Any], answers: Callable[[bool], dict[str, float]]) -> "Trial":
        return cls(document, lambda _: truth_of_two(answers))
