"""The two linear systems. Each couples only along grid lines, and a seven-point scheme preconditions it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdheat.solver.linear.aggregation import Aggregation
from fdheat.support.arrays import Array

# Steps of conjugate gradients. Each gains about a digit of energy, so after this many only round-off is left.
_MOST_STEPS = 100
# A step that gains this part of all gains so far is lost in round-off.
_ROUND_OFF = 1e-29


class BoxLoads(NamedTuple):
    """The data of one problem. Those of faces are at their samples."""

    reference: Array  # the temperature that holds a face, or that its film leads to
    held: Array  # the same as coefficients, where it holds the face
    supplied: Array  # the heat that a given flux brings in
    sources: Array | None = None  # the power of each subcell
    at_nodes: Array | None = None  # point loads, which only the temperature can take


def descend(
    preconditioner: Aggregation, multiply: Callable[[Array, Array], float], residual: Array, energy: float,
    accuracy: float, is_done: Callable[[float], bool] = lambda allowed: True,
) -> tuple[Array, int]:  # fmt: skip
    """The change that lowers a field's `energy` until a step gains under `accuracy` of it; and the number of steps.

    `residual` is kept up to date. From then on `is_done` is asked after each step, and is told the energy that may be
    left to gain.
    """
    change, gained, steps = np.zeros(residual.size), 0.0, 0
    for steps, (_, gain) in enumerate(preconditioner.steps(residual.reshape(-1), change, multiply), start=1):
        gained += gain
        # Sources add to the energy what a step gains, and held temperatures take it away.
        allowed = accuracy * abs(energy - gained)
        if steps == _MOST_STEPS or gain <= _ROUND_OFF * gained or (gain <= allowed and is_done(allowed)):
            break
    return change.reshape(residual.shape), steps
