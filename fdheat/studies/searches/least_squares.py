"""The points of least χ², and what the slopes there say of each input's standard deviation."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fdheat.support.arrays import EPSILON, Array
from fdheat.support.errors import CaseError

from .misfit import Misfit
from .scan import Stop
from .slopes import FIRST_STEP, best_slopes, difference

# The ranges are first tried at this many points for each input, and at no fewer than the second number in all.
_POINTS_PER_INPUT, _FEWEST_POINTS = 8, 16
# A descent starts from each of the best few hollows that those show. More would find more answers, at a cost.
_MOST_STARTS = 3
_MOST_STEPS = 60
# A descent ends when a further step would move the fit by less than this many standard deviations.
_SETTLED = 1e-3
# The tolerance is chosen again at the answer, since the bars there may be larger. This is how often.
_MOST_ROUNDS = 3
# A descent only nears an end of a range. From within this part of it, the end itself is tried, and is taken
# unless χ² is worse there by the second number, which is a tenth of a standard deviation.
_NEAR_AN_END, _AS_GOOD = 0.02, 0.01
# An input takes part in a change that the data cannot see if its share of that change is more than the slopes' errors
# explain. A share below the first number is round-off, and one above the second counts however poor the slopes are.
_SHARES = 1e-9, 0.02


class Minimum(NamedTuple):
    point: Array
    is_settled: bool
    steps: tuple[float, ...]  # for the slopes there


class Linearised(NamedTuple):
    """The fit near a minimum, in the coordinates of a point."""

    covariance: Array  # from the doubts alone
    solver_error: Array  # the most that the solver's errors can move each input
    rank: int  # how many combinations of the inputs the data fix
    unseen: list[int]  # the inputs on which no measurement is seen to depend
    confounded: list[int]  # those that can change together without any being seen to change
    slope_error: float  # relative, of the least well known input that is seen


def _first_points(own: Array) -> Array:
    """The case's own values, and points spread evenly by Halton's sequence."""
    from scipy.stats import qmc

    count = max(_POINTS_PER_INPUT * len(own), _FEWEST_POINTS)
    spread = qmc.Halton(len(own), scramble=False).random(count) + 0.5 / count
    return np.vstack([own, spread.clip(0, 1)])


def _starts(misfit: Misfit, points: Array) -> list[Array]:
    """Those that fit better than their neighbours, the best first."""
    costs = np.array([misfit.chi_squared(point) for point in points])
    if np.isinf(costs).all():
        raise CaseError(f"every solve failed; the first {misfit.failures[0]}")
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    nearest = np.argsort(distances, axis=1)[:, : 1 + 2 * points.shape[1]]
    is_hollow = np.isfinite(costs) & (costs <= costs[nearest].min(axis=1))
    return [points[index] for index in np.argsort(costs, kind="stable") if is_hollow[index]][:_MOST_STARTS]


def _onto_ends(misfit: Misfit, point: Array) -> Array:
    for axis, end in enumerate(point.round()):
        moved = np.where(np.arange(len(point)) == axis, end, point)
        is_near = abs(point[axis] - end) < _NEAR_AN_END
        if is_near and misfit.chi_squared(moved) < misfit.chi_squared(point) + _AS_GOOD:
            point = moved
    return point


def _descend(misfit: Misfit, start: Array, steps: tuple[float, ...]) -> Minimum:
    from scipy.optimize import least_squares

    if misfit.at(start) is None:  # at a tighter tolerance
        return Minimum(start, False, steps)
    steps = tuple(best_slopes(misfit, start, axis, step).step for axis, step in enumerate(steps))
    weights = 1 / np.hypot(1, misfit.at_solved(start).bars)
    reached = [start]

    def residuals(point: Array) -> Array:
        misses = misfit.at(point)
        return np.full(len(weights), np.inf) if misses is None else weights * misses.residuals

    def jacobian(point: Array) -> Array:
        reached.append(point.copy())
        columns = [weights * difference(misfit, point, axis, step).values for axis, step in enumerate(steps)]
        slopes = np.column_stack(columns)
        newton_step = np.linalg.lstsq(slopes, residuals(point))[0]
        if np.linalg.norm(slopes @ newton_step) < _SETTLED:
            raise Stop
        return slopes

    is_settled = True
    # SciPy divides by a slope that is zero, and copes with what comes of it.
    with suppress(Stop), np.errstate(divide="ignore", invalid="ignore"):
        outcome = least_squares(residuals, start, jacobian, bounds=(0, 1), max_nfev=_MOST_STEPS)
        reached.append(outcome.x)
        is_settled = outcome.success
    return Minimum(_onto_ends(misfit, reached[-1]), is_settled, steps)


def minima(misfit: Misfit, own: Array) -> list[Minimum]:
    """One from each start, the best first. `own` is the point of the case's own values."""
    starts = _starts(misfit, _first_points(own))
    misfit.tighten(starts[0])
    ends = [_descend(misfit, start, (FIRST_STEP,) * len(own)) for start in starts]
    for _ in range(_MOST_ROUNDS):
        # The steps for the slopes were chosen at the start, so each descent is ended with new ones.
        ends = [_descend(misfit, end.point, end.steps) for end in ends]
        ends.sort(key=lambda end: misfit.chi_squared(end.point))
        if not misfit.tighten(ends[0].point):
            break
    return ends


def linearised(misfit: Misfit, minimum: Minimum) -> Linearised:
    """With J the weighted slopes, a change δr of the weighted residuals moves the fit by J⁺ δr.

    J⁺ is the pseudo-inverse over those directions in which the slopes are larger than their own error.
    """
    bars = misfit.at_solved(minimum.point).bars
    weights = 1 / np.hypot(1, bars)
    columns = [best_slopes(misfit, minimum.point, axis, step) for axis, step in enumerate(minimum.steps)]
    slopes = np.column_stack([weights * column.values for column in columns])
    errors = np.column_stack([weights * column.errors for column in columns])
    sizes, error_sizes = np.linalg.norm(slopes, axis=0), np.linalg.norm(errors, axis=0)
    is_seen = sizes > error_sizes
    # Each column gets the length 1, so that a strong input does not hide a weak one.
    scale = np.where(is_seen, 1 / np.where(is_seen, sizes, 1), 0)
    left, singular, right = np.linalg.svd(slopes * scale, full_matrices=False)
    noise = (errors * scale) @ np.abs(right.T)  # of the slopes along each direction
    is_fixed = singular > np.maximum(np.linalg.norm(noise, axis=0), len(sizes) * EPSILON)
    inverse = (right[is_fixed].T / singular[is_fixed]) @ left[:, is_fixed].T
    gain = scale[:, None] * inverse * weights
    share = np.linalg.norm(right[~is_fixed], axis=0)
    share_error = np.linalg.norm(np.abs(inverse) @ noise[:, ~is_fixed], axis=1).clip(*_SHARES)
    return Linearised(
        covariance=gain @ gain.T,
        solver_error=np.abs(gain) @ bars,
        rank=int(is_fixed.sum()),
        unseen=np.flatnonzero(~is_seen).tolist(),
        confounded=np.flatnonzero(is_seen & (share > share_error)).tolist(),
        slope_error=float((error_sizes * scale).max()),
    )
