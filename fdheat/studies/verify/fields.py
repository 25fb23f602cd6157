"""The errors of other programs' fields, against a reference that is refined until it can measure them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fdheat.api.result import Result
from fdheat.api.solving import solve_for_field
from fdheat.results.parts import Extreme
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .body import SolvedBody
from .orders import LEAST_RATIO, observed_order
from .placing import PlacedField
from .spacing import grid_steps, spacing_of

# The reference's doubt is to be at most this part of the error that it measures.
DOUBT_SHARE = 1 / 20
# No doubt under this part of the answer is asked for. An exact field would otherwise be refined against for ever.
FINEST_DOUBT = 1e-7
# A sharper reference measures a slightly different error. With this margin, one more solve is seldom needed for that.
MARGIN = 0.7
# An error that is hidden in the doubt lets each solve ask for a thirtieth of the last, so these reach the finest doubt.
MOST_SOLVES = 6
# Rounding spoils an error that is less than this many times its own. At three times, it adds 6 %.
_BESIDE_ROUNDING = 3.0
# Two axes are refined alike if their ratios differ by less than this factor.
_ALIKE = 1.25


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


@dataclass(frozen=True)
class FieldErrors:
    """One field's errors. They are its temperatures less the true ones, in K, and lengths are in metres."""

    name: str
    points: Array  # (points, dimensions)
    errors: Array  # at each point
    doubts: Array  # the reference's bar at each point
    spacing: float | None  # None for a single point
    length_unit: str  # those that it was read in
    temperature_unit: str
    notes: tuple[str, ...]

    @property
    def max_error(self) -> Extreme:
        """The largest in size. The true one is no larger than the largest |e| + doubt, whichever point that is at."""
        sizes = np.abs(self.errors)
        worst = int(sizes.argmax())
        bar = float((sizes + self.doubts).max() - sizes[worst])
        return Extreme(float(sizes[worst]), bar, "K", at=tuple(self.points[worst].tolist()))

    @property
    def rms_error(self) -> Estimate:
        """Over the points, which count alike. By the triangle inequality, its bar is the same mean of the doubts."""
        return Estimate(_rms(self.errors), _rms(self.doubts), "K")

    def excess(self, finest: float) -> float:
        """The larger of the two bars, over what is allowed it."""
        both = (self.max_error, self.rms_error)
        return max((own.error or 0.0) / max(DOUBT_SHARE * float(own), finest) for own in both)

    def allowed(self, finest: float) -> Array:
        """Doubts within these meet both aims, since the mean square of hypot(e, rms)/√2 is rms².

        A point with a large error may so have a large doubt, which spares the refinement of singular corners.
        """
        sizes = np.hypot(self.errors, _rms(self.errors)) / np.sqrt(2)
        return MARGIN * np.maximum(DOUBT_SHARE * sizes, finest)

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.name,
            "points": len(self.points),
            "spacing": self.spacing,
            "length_unit": self.length_unit,
            "temperature_unit": self.temperature_unit,
            "max_error": self.max_error.to_dict(),
            "rms_error": self.rms_error.to_dict(),
            "notes": list(self.notes),
        }


@dataclass(frozen=True)
class FieldOrder:
    """The observed orders from a coarser field to a finer one. Each is None if an error is hidden in its bar."""

    files: tuple[str, str]
    ratio: float  # of their spacings
    max_error: Estimate | None
    rms_error: Estimate | None

    def to_dict(self) -> dict[str, Any]:
        orders = {"max_error": self.max_error, "rms_error": self.rms_error}
        values = {key: order and order.value for key, order in orders.items()}
        doubts = {key: order and order.error for key, order in orders.items()}
        return {"files": list(self.files), "ratio": self.ratio, **values, "doubt": doubts}


class MeasuredFields(NamedTuple):
    files: list[FieldErrors]
    reference: Result
    read_at: Array  # the points of all fields, on the reference's solid
    excess: float  # of the worst bar over what is allowed it
    warnings: tuple[str, ...] = ()


def _true_kelvin(reference: Result, points: Array, off_contact: Array) -> Array:
    """A point that was moved off a contact by d is followed back along the slope: T(p - d) = 2 T(p) - T(p + d)."""
    temperatures = reference.field.temperature_at(points).reshape(-1)
    moved = np.flatnonzero(off_contact.any(axis=1))
    if moved.size:
        beyond = reference.field.temperature_at(points[moved] + off_contact[moved]).reshape(-1)
        temperatures[moved] += np.nan_to_num(temperatures[moved] - beyond)
    return reference.case.units.temperature.to_si(temperatures)


def _measured(
    fields: Sequence[PlacedField], spacings: Sequence[float | None], reference: Result, finest: float
) -> MeasuredFields:
    # A point that is a hair outside may count as inside on one mesh, and not on the next.
    points = SolvedBody(reference).pulled_in(np.concatenate([own.read_at for own in fields]))
    degree = reference.case.units.temperature
    starts = np.cumsum([len(own.points) for own in fields])[:-1]
    off_contact = np.concatenate([own.off_contact for own in fields])
    kelvins = np.split(_true_kelvin(reference, points, off_contact), starts)
    doubts = np.split(degree.scale * reference.field.error_at(points).reshape(-1), starts)
    files = [
        FieldErrors(
            own.name, own.points, own.kelvin - true, doubt, spacing, own.length.name, own.degree.name,
            tuple(own.remarks.notes),
        )
        for own, true, doubt, spacing in zip(fields, kelvins, doubts, spacings, strict=True)
    ]  # fmt: skip
    return MeasuredFields(files, reference, points, float(np.max([file.excess(finest) for file in files])))


def measure_fields(
    fields: Sequence[PlacedField], body: SolvedBody, max_cells: int | None, solving: Callable[[], None]
) -> MeasuredFields:
    """Solve and measure by turns, since the doubt that is allowed depends on the error. `solving` reports each turn."""
    case, finest = body.result.case, FINEST_DOUBT * body.span
    spacings = [spacing_of(own.points, body.holds) for own in fields]
    best = _measured(fields, spacings, body.result, finest)
    points = best.read_at
    for _ in range(MOST_SOLVES):
        if best.excess <= 1:
            break
        solving()
        allowed = np.concatenate([file.allowed(finest) for file in best.files])
        try:
            reference = solve_for_field(case, points, allowed / case.units.temperature.scale, max_cells)
        except CaseError as error:  # the coarser reference still has its bars
            return best._replace(warnings=(f"A finer reference failed: {error.faults[0].cause}.",))
        if not reference._solution.settled:
            break
        latest = _measured(fields, spacings, reference, finest)
        before, after = (np.concatenate([file.doubts for file in own.files]) / allowed for own in (best, latest))
        if latest.excess <= 1 or after.max() < before.max():
            best = latest
        # If it fell short at the very points that it was given, asking for more is in vain.
        if after.max() > 1 / MARGIN and np.array_equal(points, latest.read_at):
            break
        points = latest.read_at
    return best


def doubt_warnings(file: FieldErrors, body: SolvedBody) -> list[str]:
    """If the reference's doubt is more than its share of the error."""
    finest = FINEST_DOUBT * body.span
    if file.excess(finest) > 1:
        where = body.units.position(file.points[file.doubts.argmax()])
        return [
            "The reference's doubt could not be brought down to a twentieth of the error. The bars hold all the same."
            f" The doubt is largest at {where}."
        ]
    if any((own.error or 0.0) > DOUBT_SHARE * float(own) for own in (file.max_error, file.rms_error)):
        return [
            "It is so nearly exact that the reference's doubt is more than a twentieth of the error. That doubt is"
            f" under {FINEST_DOUBT:g} of the span of the temperatures, and was not refined further."
        ]
    return []


def _change_over(steps: Array, points: Array, body: SolvedBody) -> float:
    """The rms change of the temperature over a step along each axis, in K."""
    squares = np.zeros(len(points))
    for step in np.diag(steps)[steps > 0]:
        here = body.kelvin_at(points)
        # The smaller side is the one that crosses no contact. One that leaves the body is passed over.
        change = np.fmin(*(np.abs(body.kelvin_at(points + side * step) - here) for side in (-1, 1)))
        squares += np.nan_to_num(change) ** 2
    return float(np.sqrt(squares.mean()))


def rounding_warnings(given: PlacedField, file: FieldErrors, body: SolvedBody) -> list[str]:
    """If much of the error may come from the digits that were saved. Rounding to a step q has an rms of q/√12."""
    error = file.rms_error
    steps = given.rounding_of_points
    length, degree = given.length, given.degree
    causes = {
        f"Its temperatures are rounded to {given.rounding / degree.scale:g} {degree.name}": given.rounding,
        f"Its points seem rounded to {steps.max() / length.scale:g} {length.name}": _change_over(
            steps, given.read_at, body
        ),
    }
    return [
        f"{cause}, which alone makes an error of about this size. Save more digits."
        for cause, kelvin in causes.items()
        if (error.error or 0.0) < float(error) < _BESIDE_ROUNDING * kelvin / np.sqrt(12)
    ]


def _uneven_refinement(coarse: FieldErrors, fine: FieldErrors, axes: Sequence[str]) -> list[str]:
    before, after = grid_steps(coarse.points), grid_steps(fine.points)
    if before is None or after is None:
        return []
    ratios = {axis: ratio for axis, ratio in zip(axes, before / after, strict=True) if np.isfinite(ratio)}
    if not ratios or max(ratios.values()) < _ALIKE * min(ratios.values()):
        return []
    each = ", ".join(f"{ratio:.3g} along {axis}" for axis, ratio in ratios.items())
    return [
        f"From {coarse.name} to {fine.name} the spacing falls by {each}. The order takes their geometric mean, and"
        " means little unless all axes are refined alike."
    ]


def field_orders(files: Sequence[FieldErrors], axes: Sequence[str]) -> tuple[list[FieldOrder], list[str]]:
    """From each field to the next finer one; and warnings."""
    spaced = sorted(((file.spacing, file) for file in files if file.spacing), key=lambda pair: -pair[0])
    orders, warnings = [], []
    for (wide, coarse), (narrow, fine) in pairwise(spaced):
        ratio = wide / narrow
        if ratio < LEAST_RATIO:
            warnings.append(f"{coarse.name} and {fine.name} have about the same spacing, so they give no order.")
            continue
        of_max = observed_order(coarse.max_error, fine.max_error, ratio)
        of_rms = observed_order(coarse.rms_error, fine.rms_error, ratio)
        orders.append(FieldOrder((coarse.name, fine.name), ratio, of_max, of_rms))
        warnings += _uneven_refinement(coarse, fine, axes)
    return orders, warnings
