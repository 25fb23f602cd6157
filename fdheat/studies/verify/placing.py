"""From a field as it was given, to temperatures at points of the body. Whatever is assumed on the way is said."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fdheat.case.quantities.units import METRE, Unit
from fdheat.importers.fields.columns import FieldColumn, GivenField
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Fault

from .body import ON_A_FEATURE, SolvedBody
from .slips import FieldReading, fit_of, in_words, likely_degree, likely_length, likely_slip, mirrored
from .spacing import grid_steps

# Fewer numbers than this could all be round by chance, or by design.
_FEWEST_TO_SEE_ROUNDING = 10
# Up to so many decimals, a number that is within the second figure of a whole one is whole but for round-off.
_MOST_DECIMALS, _WHOLE = 6, 1e-4
# Two temperatures at one point are the same if they differ by less than this part of the span.
_SAME_TEMPERATURE = 1e-5


def _last_decimal(numbers: Array) -> float:
    """The step to which they seem to have been rounded, such as 0.01. It is zero if none can be seen."""
    if len(np.unique(numbers)) < _FEWEST_TO_SEE_ROUNDING:
        return 0.0
    for decimals in range(_MOST_DECIMALS + 1):
        steps = numbers * 10.0**decimals
        if np.abs(steps - steps.round()).max() < _WHOLE:
            return 10.0**-decimals
    return 0.0


@dataclass(frozen=True)
class FieldOptions:
    """What the user says of the fields. It wins over what a file says."""

    length: Unit | None = None
    degree: Unit | None = None
    mirror: tuple[int, ...] = ()
    skip_outside: bool = False


@dataclass
class FieldRemarks:
    notes: list[str] = field(default_factory=list)  # how the field was read
    warnings: list[str] = field(default_factory=list)  # where that may not be what was meant


@dataclass(frozen=True)
class PlacedField:
    name: str
    points: Array  # (points, dimensions), in metres, as they were given
    read_at: Array  # the same, but moved onto the solid and off its contacts
    off_contact: Array  # the part of that move which takes a point off a contact
    kelvin: Array
    length: Unit  # the units that it was read in
    degree: Unit
    remarks: FieldRemarks

    @cached_property
    def rounding(self) -> float:
        """The step to which its temperatures seem to have been rounded, in K. It is zero if none can be seen."""
        return self.degree.scale * _last_decimal(self.degree.from_si(self.kelvin))

    @cached_property
    def rounding_of_points(self) -> Array:
        """The same for each of its coordinates, in metres.

        A grid's lines are often round by design. They count as rounded only if they are nearly even, but not quite.
        """
        is_grid, steps = grid_steps(self.points) is not None, []
        for coordinates in self.length.from_si(self.points).T:
            step, lines = _last_decimal(coordinates), np.unique(coordinates)
            unevenness = np.abs(lines - np.linspace(lines[0], lines[-1], len(lines))).max()
            steps.append(step if not is_grid or _WHOLE * step < unevenness <= step else 0.0)
        return self.length.scale * np.array(steps)


def _points(count: int) -> str:
    return "1 point" if count == 1 else f"{count:,} points"


def _fault(cause: str, given: GivenField, index: int) -> CaseError:
    return CaseError([Fault(cause, line=None if given.lines is None else int(given.lines[index]))])


def _refuse_wild_numbers(given: GivenField) -> None:
    """A temperature may be NaN, which is how programs mark the holes of a grid."""
    if not given.temperature.values.size or np.isnan(given.temperature.values).all():
        raise CaseError("has no temperatures: there is no number among them")
    for name, column in {**given.coordinates, "the temperature": given.temperature}.items():
        wild = ~(np.abs(column.values) < limits.LARGEST)
        if column is given.temperature:
            wild &= ~np.isnan(column.values)
        if wild.any():
            index = int(wild.argmax())
            raise _fault(f"{name} is {column.values[index]:g} at point {index + 1}", given, index)


def _chosen_axes(given: GivenField, axes: tuple[str, ...], remarks: FieldRemarks) -> list[FieldColumn]:
    """The columns that are the case's coordinates. Programs often save three, whatever they solve."""
    names = list(given.coordinates)
    varying = [name for name, column in given.coordinates.items() if np.ptp(column.values) > 0]
    has_all = set(axes) <= set(names)
    if has_all and set(varying) <= set(axes):
        return [given.coordinates[axis] for axis in axes]
    if len(varying) == len(axes):
        chosen = varying
    elif has_all:
        chosen, others = list(axes), " and ".join(name for name in varying if name not in axes)
        remarks.warnings.append(f"Its points also differ in {others}, which the case does not have. That was ignored.")
    elif len(names) >= len(axes) and set(varying) <= set(names[: len(axes)]):
        chosen = names[: len(axes)]
    else:
        raise CaseError(f"its points have {', '.join(names)}, but those of the case have {', '.join(axes)}")
    if chosen != list(axes):
        remarks.notes.append(f"Its {', '.join(chosen)} stand for the case's {', '.join(axes)}.")
    return [given.coordinates[name] for name in chosen]


def _in_one_unit(columns: list[FieldColumn], remarks: FieldRemarks) -> tuple[Array, Unit | None]:
    """The coordinates, in the first unit that any of them states."""
    stated = next((column.unit for column in columns if column.unit), None)
    if stated is None:
        return np.column_stack([column.values for column in columns]), None
    if not all(column.unit for column in columns):
        remarks.warnings.append(f"Only some of its coordinates have a unit. The others were read in {stated.name} too.")
    scaled = [column.values * ((column.unit or stated).scale / stated.scale) for column in columns]
    return np.column_stack(scaled), stated


def _overruling(said: Unit | None, stated: Unit | None, remarks: FieldRemarks) -> Unit | None:
    if said and stated and said[1:] != stated[1:]:
        remarks.warnings.append(f"It states the unit {stated.name}, but was read in {said.name}, as you asked.")
    return said or stated


def _reading(
    given: GivenField, body: SolvedBody, options: FieldOptions, is_file: bool, remarks: FieldRemarks
) -> FieldReading:
    """Bare numbers in a file are in the case's units. Arrays are in metres, as those of a result's field are."""
    coordinates, stated = _in_one_unit(_chosen_axes(given, body.axes, remarks), remarks)
    length = _overruling(options.length, stated, remarks)
    degree = _overruling(options.degree, given.temperature.unit, remarks)
    usual = body.units.length if is_file else METRE
    reading = FieldReading(coordinates, given.temperature.values, length or usual, degree or body.units.temperature)
    if length is None and (likely := likely_length(reading, body)) != reading.length:
        remarks.warnings.append(
            f"Its points have no unit, and look like {in_words(likely)}, not {in_words(reading.length)}. They were read"
            f" in {likely.name}. To settle it, give --length-unit."
        )
        reading = replace(reading, length=likely)
    if options.mirror:
        reading = reading.at(mirrored(reading.points, options.mirror, body))
        remarks.notes.append(f"It was mirrored in {' and '.join(body.axes[axis] for axis in options.mirror)}.")
    if degree is None and (likely := likely_degree(reading, body)) != reading.degree:
        remarks.warnings.append(
            f"Its temperatures have no unit, and look like {in_words(likely)}, not {in_words(reading.degree)}. They"
            f" were read in {likely.name}. To settle it, give --temperature-unit."
        )
        reading = replace(reading, degree=likely)
    if given.transposed is not None:
        other = replace(reading, temperatures=given.transposed)
        is_other = fit_of(other, body).error < fit_of(reading, body).error
        remarks.warnings.append(
            f"Its shape does not tell which index runs along {body.axes[0]}. The {'last' if is_other else 'first'} was"
            " taken, which fits no worse. To settle it, give a coordinate for each temperature, as meshgrid does."
        )
        reading = other if is_other else reading
    return reading


def _stray_points(reading: FieldReading, stray: Array, given: GivenField, body: SolvedBody) -> CaseError:
    first, points = int(stray.argmax()), reading.points
    cause = (
        f"{stray.sum():,} of its {_points(len(points))} {'lies' if stray.sum() == 1 else 'lie'} outside the body, the"
        f" first at {body.units.position(points[first])}. {body.extent()}. Read in {reading.length.name}, the points"
        f" have {body.ranges(points)}."
    )
    advice = likely_slip(reading, body)
    if advice is None and not stray.all():
        advice = "If those are ghost cells or lie in holes, give --skip-outside."
    return _fault(f"{cause} {advice or ''}".rstrip(), given, first)


def _repeat_warnings(points: Array, kelvin: Array, body: SolvedBody) -> list[str]:
    """If points have several temperatures. The two sides of a contact must have been moved apart."""
    distinct, which = np.unique(points, axis=0, return_inverse=True)
    lowest, highest = np.full(len(distinct), np.inf), np.full(len(distinct), -np.inf)
    np.minimum.at(lowest, which.ravel(), kelvin)
    np.maximum.at(highest, which.ravel(), kelvin)
    spreads = highest - lowest
    count = int(np.count_nonzero(spreads > _SAME_TEMPERATURE * body.span))
    if not count:
        return []
    return [
        f"It has more than one temperature at {_points(count)}, up to {spreads.max():.3g} K apart at"
        f" {body.units.position(distinct[spreads.argmax()])}. All were counted. If it holds several times or"
        " iterations, keep only the last."
    ]


def placed(name: str, given: GivenField, body: SolvedBody, options: FieldOptions, is_file: bool) -> PlacedField:
    _refuse_wild_numbers(given)
    remarks = FieldRemarks(list(given.notes))
    reading = _reading(given, body, options, is_file, remarks)
    points, kelvin = reading.points, reading.kelvin
    read_at = body.pulled_in(points)
    inside, known = body.holds(read_at), np.isfinite(kelvin)
    stray = known & ~inside
    if stray.any() and not (options.skip_outside and (known & inside).any()):
        raise _stray_points(reading, stray, given, body)
    if slip := likely_slip(reading, body):
        remarks.warnings.append(slip)
    if not inside.all():
        remarks.notes.append(f"Left out: {_points((~inside).sum())} outside the body.")
    if (blank := inside & ~known).any():
        where = body.units.position(points[blank.argmax()])
        remarks.warnings.append(
            f"It has no temperature at {_points(blank.sum())} of the body, the first at {where}. The errors are those"
            " of the others."
        )
    on_jumps = inside & known & body.on_jumps(read_at)
    if on_jumps.any():
        remarks.notes.append(
            f"Left out: {_points(on_jumps.sum())} where two held temperatures meet, so that neither is the true one."
        )
    kept = inside & known & ~on_jumps
    if not kept.any():
        raise CaseError("all its points lie where two held temperatures meet, so that neither is the true one")
    points, read_at, kelvin = points[kept], read_at[kept], kelvin[kept]
    moves = np.linalg.norm(read_at - points, axis=1)
    if (far := moves > ON_A_FEATURE * body.size).any():
        longest = body.units.distance(moves.max(), 2)
        remarks.notes.append(f"Moved onto the body: {_points(far.sum())} just outside it, by up to {longest}.")
    sided = body.off_contacts(read_at, kelvin)
    if count := int(np.count_nonzero((sided != read_at).any(axis=1))):
        remarks.notes.append(
            f"On contacts: {_points(count)}, each held against the side that is nearer in temperature."
        )
    remarks.warnings += _repeat_warnings(sided, kelvin, body)
    return PlacedField(name, points, sided, sided - read_at, kelvin, reading.length, reading.degree, remarks)
