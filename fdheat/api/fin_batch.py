"""Thousands of plain fins at once. `solve` spends a millisecond in Python on each; here the loop is compiled."""

from typing import Any, NamedTuple

import numpy as np

from fdheat.case.keys.types import keyword
from fdheat.case.profiles import TAPERS
from fdheat.solver.batch.fins import PlainFins
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .options import check_tolerance

_SIZES = {"straight": ["thickness"], "annular": ["thickness", "inner_radius"], "pin": ["diameter"]}


class FinBatch(NamedTuple):
    """Arrays in the broadcast shape of the inputs. Efficiency has the same relative error as conductance."""

    conductance: Array  # base heat rate over base excess temperature, W/K
    error: Array
    efficiency: Array
    converged: Array


def _positive(name: str, value: Any) -> Array:
    try:
        array = np.asarray(value, float)
    except (TypeError, ValueError):
        raise CaseError("needs numbers, in SI", (name,)) from None
    if not ((array >= limits.SMALLEST) & (array <= limits.LARGEST)).all():
        raise CaseError("needs positive, finite numbers", (name,))
    return array


def solve_fins(
    profile: str, *, k: Any, h: Any, length: Any, thickness: Any = None, diameter: Any = None, width: Any = 1.0,
    inner_radius: Any = None, surface: str = "slant", tol: float = 1e-4,
) -> FinBatch:  # fmt: skip
    """Solve fins of one named profile, with one film on the side and an adiabatic tip, for arrays of SI values.

    The keys are those of `[fin]`. For anything more, build a case and `sweep` it.

    Parameters
    ----------
    profile
        Such as "straight-triangular", "annular" or "pin-rectangular".
    k
        Conductivity [W/(m K)].
    h
        Heat transfer coefficient on the side [W/(m² K)].
    length
        From the base to the tip [m].
    thickness, diameter
        At the base [m]. A pin takes `diameter`, and any other fin `thickness`.
    width
        Of a straight fin, along its base [m].
    inner_radius
        Of an annular fin [m].
    surface
        "slant" for the true area of a tapered side, or "slender" for the perimeter times the length.
    tol
        The relative error allowed in each conductance.

    Examples
    --------
    η = tanh(mL)/(mL), with mL = 1 and 2:

    >>> sizes = {"length": [0.1, 0.2], "thickness": 0.005}
    >>> fins = fdheat.solve_fins("straight-rectangular", k=200, h=50, **sizes)
    >>> fins.efficiency.round(3).tolist()
    [0.762, 0.482]
    """
    try:
        profile, surface = keyword(profile, TAPERS), keyword(surface, ("slant", "slender"))
    except ValueError as fault:
        raise CaseError(str(fault)) from None
    sizes = {"thickness": thickness, "diameter": diameter, "inner_radius": inner_radius}
    needed = _SIZES[profile.split("-")[0]]
    if any(size is not None for name, size in sizes.items() if name not in needed):
        raise CaseError(f"{profile} takes {' and '.join(needed)}, and no other size")
    given = {"k": k, "h": h, "length": length, **{name: sizes[name] for name in needed}}
    if profile != "annular":
        given["width"] = width
    arrays = np.broadcast_arrays(*(_positive(name, value) for name, value in given.items()))
    fins = PlainFins(profile, surface == "slant", *(array.ravel() for array in arrays))
    conductance, error, *_ = fins.solve(check_tolerance(tol))
    columns = conductance, error, conductance / (fins.h * fins.side_area), error <= tol * conductance
    return FinBatch(*(column.reshape(arrays[0].shape)[()] for column in columns))
