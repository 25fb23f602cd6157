"""Checking the arguments of formulas."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Annotated, Any, TypeVar, cast

import numpy as np

# Each is a number or an array of them.
Real = Annotated[Any, "finite", np.isfinite]
Positive = Annotated[Any, "positive and finite", lambda x: (x > 0) & (x < np.inf)]
NotNegative = Annotated[Any, "finite and not negative", lambda x: (x >= 0) & (x < np.inf)]
UpToInfinite = Annotated[Any, "positive", lambda x: x > 0]
ZeroToInfinite = Annotated[Any, "not negative", lambda x: x >= 0]
Fraction = Annotated[Any, "between 0 and 1", lambda x: (x >= 0) & (x <= 1)]
Values = Any

_warning = ContextVar("warning", default=True)
_F = TypeVar("_F", bound=Callable[..., Any])


class RangeWarning(UserWarning):
    """A formula was used outside the range that the textbook states for it."""


def checked(name: str, value: Any, kind: Any) -> Any:
    description, holds = kind.__metadata__
    array = np.asarray(value, float)
    if not holds(array).all():
        raise ValueError(f"{name} must be {description}, got {array[~holds(array)][0]:g}")
    return array


def _plain(answer: Any) -> Any:
    if isinstance(answer, tuple):
        return type(answer)(*map(_plain, np.broadcast_arrays(*answer)))
    return answer if np.ndim(answer) else float(answer)


def formula(function: _F) -> _F:
    """Turn arguments into arrays, check them against their annotations, and return a float for a single answer."""
    kinds = {name: kind for name, kind in function.__annotations__.items() if hasattr(kind, "__metadata__")}

    @wraps(function)
    def call(*listed: Any, **named: Any) -> Any:
        named |= {
            name: checked(name, value, kinds[name])
            for name, value in named.items()
            if name in kinds and value is not None
        }
        # Limits such as exp(-inf) are meant, and np.where computes the branch that it drops.
        with np.errstate(all="ignore"):
            return _plain(function(*listed, **named))

    return cast(_F, call)


def require(holds: Any, condition: str) -> None:
    if not np.all(holds):
        raise ValueError(f"need {condition}")


@contextmanager
def unstated() -> Iterator[None]:
    """Silence range warnings in this thread alone, which `warnings.catch_warnings` cannot do."""
    token = _warning.set(False)
    try:
        yield
    finally:
        _warning.reset(token)


def stated(holds: Any, condition: str, stacklevel: int = 4) -> None:
    """Warn at the line that called the formula. A formula's helper is one frame deeper, and passes 5."""
    if _warning.get() and not np.all(holds):
        warnings.warn(f"outside the formula's stated range: {condition}", RangeWarning, stacklevel=stacklevel)


def log_ratio(larger: Any, smaller: Any) -> Any:
    """ln(larger / smaller), also where the two nearly agree."""
    excess = (larger - smaller) / smaller
    return np.where(np.isinf(excess), np.log(larger) - np.log(smaller), np.log1p(excess))


def acosh1p(excess: Any) -> Any:
    """arcosh(1 + excess), also for a tiny excess."""
    return 2 * np.arcsinh(np.sqrt(excess / 2))
