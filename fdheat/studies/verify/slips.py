"""Other readings of a field that fit the body better: another unit, a mirror image, another origin."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fdheat.case.quantities.units import Unit, any_unit
from fdheat.support.arrays import Array

from .body import SolvedBody

_WORDS = {
    "m": "metres", "mm": "millimetres", "cm": "centimetres", "um": "micrometres", "in": "inches", "ft": "feet",
    "K": "kelvins", "degC": "degrees Celsius", "degF": "degrees Fahrenheit",
}  # fmt: skip
_LENGTHS = [any_unit(name)[0] for name in ("m", "mm", "cm", "um", "in", "ft")]
_DEGREES = [any_unit(name)[0] for name in ("K", "degC", "degF")]
# A reading is clearly better if it leaves an error this many times smaller. Much nearer to 1, chance would do that.
_CLEARLY = 3.0
# A reading is not offered if it still leaves an error of this part of the temperatures' span.
_POOR_FIT = 0.1
# Points fill a body if this part of them lie in it, and they reach over this part of its size.
_MOST = 0.5
# Errors under this part of the span are those of the first solve, and cannot tell two readings apart.
_NOISE = 1e-3
# So many points are enough to judge a reading.
_POINTS_TO_JUDGE = 2000


def in_words(unit: Unit) -> str:
    return _WORDS.get(unit.name, unit.name)


@dataclass(frozen=True)
class FieldReading:
    """A field's numbers, and the units that they are taken in."""

    coordinates: Array  # (points, dimensions)
    temperatures: Array
    length: Unit
    degree: Unit

    @property
    def points(self) -> Array:
        return self.length.to_si(self.coordinates)

    @property
    def kelvin(self) -> Array:
        return self.degree.to_si(self.temperatures)

    def at(self, points: Array) -> "FieldReading":
        return replace(self, coordinates=self.length.from_si(points))

    def thinned(self) -> "FieldReading":
        """Some of its points that have temperatures. They are drawn by lot, since a stride could follow a grid line."""
        known = np.flatnonzero(np.isfinite(self.temperatures))
        chosen = np.random.default_rng(0).permutation(known)[:_POINTS_TO_JUDGE]
        return replace(self, coordinates=self.coordinates[chosen], temperatures=self.temperatures[chosen])


class ReadingFit(NamedTuple):
    inside: float  # the part of the points that lie in the body
    error: float  # their root mean square, in K; infinite if most lie outside
    fills: bool


def fit_of(reading: FieldReading, body: SolvedBody) -> ReadingFit:
    few = reading.thinned()
    errors = few.kelvin - body.kelvin_at(body.pulled_in(few.points))
    inside = np.isfinite(errors)
    if inside.mean() < _MOST:
        return ReadingFit(float(inside.mean()), np.inf, False)
    reach = np.ptp(few.points[inside], axis=0).max()
    error = max(float(np.sqrt(np.mean(errors[inside] ** 2))), _NOISE * body.span)
    return ReadingFit(float(inside.mean()), error, bool(reach >= _MOST * body.size))


def _least_error(reading: FieldReading, body: SolvedBody) -> float:
    """In whichever unit its temperatures are."""
    return min(fit_of(replace(reading, degree=degree), body).error for degree in {reading.degree, *_DEGREES})


def likely_length(reading: FieldReading, body: SolvedBody) -> Unit:
    """The unit of bare coordinates: the reading's own, unless the points plainly call for metres or millimetres.

    Other units are too near to each other to be told apart by the body's size.
    """
    if fit_of(reading, body).fills and not body.endless:
        return reading.length
    own = _least_error(reading, body)
    for unit in (body.units.length, *_LENGTHS[:2]):
        other = replace(reading, length=unit)
        if unit.scale == reading.length.scale:
            continue
        error = _least_error(other, body)
        if body.endless:  # it has no size to fill, so the temperatures must tell
            is_likelier = _CLEARLY * error < own and error < _POOR_FIT * body.span
        else:
            is_likelier = fit_of(other, body).fills and error < _CLEARLY * own
        if is_likelier:
            return unit
    return reading.length


def likely_degree(reading: FieldReading, body: SolvedBody) -> Unit:
    """The unit of bare temperatures: the reading's own, unless another fits clearly better."""
    errors = {degree: fit_of(replace(reading, degree=degree), body).error for degree in _DEGREES}
    best = min(errors, key=errors.__getitem__)
    is_likelier = _CLEARLY * errors[best] < fit_of(reading, body).error and errors[best] < _MOST * body.span
    return best if is_likelier else reading.degree


def mirrored(points: Array, axes: tuple[int, ...], body: SolvedBody) -> Array:
    """About the middle of the body."""
    images = points.copy()
    images[:, axes] = body.box.sum(axis=0)[list(axes)] - points[:, axes]
    return images


def _other_readings(reading: FieldReading, body: SolvedBody) -> Iterator[tuple[FieldReading, str, str]]:
    """Each with what the field then looks like, and what to do about it. The simplest come first."""
    points, names, every = reading.points, body.axes, range(len(body.axes))
    for unit in _LENGTHS:
        yield replace(reading, length=unit), f"The points look like {in_words(unit)}", f"give --length-unit {unit.name}"
    for unit in _DEGREES:
        looks = f"The temperatures look like {in_words(unit)}"
        yield replace(reading, degree=unit), looks, f"give --temperature-unit {unit.name}"
    for axes in (some for count in every for some in combinations(every, count + 1)):
        options = " ".join(f"--mirror {names[axis]}" for axis in axes)
        looks = f"The body looks mirrored in {' and '.join(names[axis] for axis in axes)}"
        yield reading.at(mirrored(points, axes, body)), looks, f"give {options}, or exchange the two sides' conditions"
    for axis in every:
        flipped = points * np.where(np.arange(len(names)) == axis, -1, 1)
        yield (
            reading.at(flipped),
            f"The body looks mirrored about {names[axis]} = 0",
            f"change the sign of {names[axis]}",
        )
    for one, other in combinations(every, 2):
        swapped = points.copy()
        swapped[:, [one, other]] = points[:, [other, one]]
        yield reading.at(swapped), f"It looks as if {names[one]} and {names[other]} were swapped", "exchange them"
    if not body.endless:
        shift = body.box.mean(axis=0) - (points.min(axis=0) + points.max(axis=0)) / 2
        by = body.units.position(np.where(np.abs(shift) > 1e-9 * body.size, shift, 0.0))
        yield reading.at(points + shift), "The points look as if they had another origin", f"add {by} to them"


def likely_slip(reading: FieldReading, body: SolvedBody) -> str | None:
    """In words, the reading that fits best, if it is clearly better than this one."""
    own = fit_of(reading, body)
    best, words = own, None
    for other, looks, remedy in _other_readings(reading, body):
        fit = fit_of(other, body)
        if fit.error > _POOR_FIT * body.span or fit.inside < own.inside or not (fit.fills or fit.inside == 1):
            continue
        takes_in_all = fit.inside == 1 > best.inside and fit.error <= best.error
        if _CLEARLY * fit.error < best.error or takes_in_all:
            best, words = fit, f"{looks}: read that way, the field fits the case far better. If so, {remedy}."
    return words
