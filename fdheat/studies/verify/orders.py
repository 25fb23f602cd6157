"""The observed order of convergence, and Roache's grid convergence index."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fdheat.support.estimate import Estimate

# Spacings that differ by less than this factor are those of one grid, and give no order.
LEAST_RATIO = 1.05
# Roache's factor of safety, for an order that is observed on three grids.
_SAFETY = 1.25
# The orders among which that of three values is looked for.
_LOWEST_ORDER, _HIGHEST_ORDER = 1e-3, 50.0


def observed_order(coarse: Estimate, fine: Estimate, ratio: float) -> Estimate | None:
    """p = ln(e_coarse/e_fine)/ln(h_coarse/h_fine). None if the bar of either error allows that it is zero."""
    sizes = [(abs(float(error)), error.error or 0.0) for error in (coarse, fine)]
    if any(size <= bar for size, bar in sizes):
        return None
    (large, its_bar), (small, other_bar) = sizes
    order = math.log(large / small) / math.log(ratio)
    lowest = math.log((large - its_bar) / (small + other_bar)) / math.log(ratio)
    highest = math.log((large + its_bar) / (small - other_bar)) / math.log(ratio)
    return Estimate(order, max(order - lowest, highest - order))


@dataclass(frozen=True)
class ConvergenceIndex:
    """What Roache's method makes of the three finest values, without the true answer."""

    order: float
    extrapolated: float
    band: float  # the half-width round the finest value
    index: float | None  # the band as a part of that value; None if that is zero
    oscillates: bool
    holds: bool | None  # whether the band holds the true answer; None if the reference's bar allows either

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def _apparent_order(change: float, coarse_ratio: float, fine_ratio: float) -> float | None:
    """The p of |ε32/ε21| = r21^p (r32^p − s)/(r21^p − s), where s is the sign of that change (Celik and others)."""
    from scipy.optimize import brentq

    sign = math.copysign(1.0, change)

    def miss(order: float) -> float:
        return math.log((coarse_ratio**order - sign) / (1 - sign * fine_ratio**-order) / abs(change))

    if miss(_LOWEST_ORDER) * miss(_HIGHEST_ORDER) > 0:
        return None
    return float(brentq(miss, _LOWEST_ORDER, _HIGHEST_ORDER))


def convergence_index(values: Sequence[float], spacings: Sequence[float], true: Estimate) -> ConvergenceIndex | None:
    """From three values, the coarsest first. None if they do not converge."""
    (coarse, middle, fine), ratio = values, spacings[1] / spacings[2]
    if middle in (coarse, fine):
        return None
    change = (coarse - middle) / (middle - fine)
    order = _apparent_order(change, spacings[0] / spacings[1], ratio)
    if order is None:
        return None
    # Richardson's estimate of what the finest value lacks.
    lacking = (fine - middle) / (ratio**order - 1)
    band, off, bar = _SAFETY * abs(lacking), abs(fine - float(true)), true.error or 0.0
    holds = None if off - bar <= band < off + bar else off <= band
    return ConvergenceIndex(order, fine + lacking, band, band / abs(fine) if fine else None, change < 0, holds)
