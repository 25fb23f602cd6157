"""The geometry of a 1D body: layers of a wall, cylinder or sphere, or a fin of any section."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from fdheat.case.selectors import HeaterLayer, Side, describe
from fdheat.solver.model.body import Body
from fdheat.solver.model.fin import Disc, FinBody, Pin, Profile
from fdheat.solver.model.stack import Stack
from fdheat.support.arrays import Array, ratio
from fdheat.support.errors import CaseError, Fault

from .spacing import ladder, round_off

# The steps in radius within which eight Gauss points integrate 1/r to round-off.
_RADIAL_STEP = 1.4
# Marks closer than this part of the length would make a cell whose width is mostly round-off.
_SAME_MARK = 1e-12
# A step in a radius is spread over this part of the length. A shorter ramp's slope would be mostly round-off.
_RAMP = 1e-8
# At this part of the length from a tip, its shape follows its last power law and still has its digits.
_NEAR_TIP = 1e-5
# A wedge's or a cone's `tip_ratio` is a half. Well above that, the temperature goes as a small power of the distance
# from the tip. The heat rate hardly depends on it, so the field gets its cells there from the start.
_STEEP_TIP, _TOWARD_STEEP_TIP = 0.6, 2.0 ** -np.arange(3, 26, 0.25)
# A step is looked for between this many points, and counts if it is this part of the largest area.
_STEP_SAMPLES, _SMALLEST_STEP = 4096, 1e-4


class Owners(NamedTuple):
    """The indices of the boundaries on each surface of a rod."""

    first: list[int]
    last: list[int]
    side: list[int]


_SIDE = Owners._fields.index("side")


@dataclass(frozen=True)
class Rod:
    lines: Array  # a contact lies between two equal ones
    region: Array  # of each block; -1 for a contact
    resistance: Array
    size: float
    area: Profile
    end_areas: tuple[float, float]
    # The side's area per length, from x and the slope of the section's area; None if there is no side.
    perimeter: Callable[[Array, Array], Array] | None
    owners: Owners
    exact: bool  # whether the Gauss rule integrates the shape to round-off
    free_form: bool = False
    endless: bool = False
    round_off: float = 0.0
    # Toward a tip with no area: the drop in temperature over half the distance, as a part of that over the half before.
    tip_ratio: float = 0.0
    has_shoulders: bool = False  # whether a step in the area has a surface
    heaters: dict[int, int] = field(default_factory=dict)  # the line of each thin heater, by its boundary

    @property
    def root_resistance(self) -> float:
        """Of a contact at its first end, in m² K/W."""
        return float(self.resistance[0])


def _owners(body: Body, missing: dict[int, str]) -> Owners:
    """`missing` says why one of the three surfaces does not exist."""
    owners, faults = Owners([], [], []), []
    wanted = [
        {int(on.high) if isinstance(on, Side) else _SIDE for on in own.on if on == "side" or isinstance(on, Side)}
        for own in body.selections
    ]
    rest = {0, 1, _SIDE}.difference(missing, *wanted)
    for index, selection in enumerate(body.selections):
        surfaces = wanted[index] | (rest if "rest" in selection.on else set())
        place, absent = ("boundaries", selection.name, "on"), sorted(surfaces & missing.keys())
        if absent and (surfaces <= missing.keys() or selection.role == "held"):
            end = describe(Side(0, bool(absent[0])), body.kind)
            faults.append(Fault(f"{end} is no surface: {missing[absent[0]]}", place))
        elif not surfaces and not any(isinstance(on, HeaterLayer) for on in selection.on):
            cause = "no surface is left" if selection.on else "it needs `on`"
            faults.append(Fault(f"touches nothing: {cause}", place))
        elif _SIDE in surfaces and selection.role == "held":
            faults.append(Fault("a fin's side cannot have a fixed temperature; give h and ambient", place))
        for surface in surfaces - missing.keys():
            if surface != _SIDE and owners[surface]:
                earlier = body.selections[owners[surface][0]].name
                faults.append(Fault(f"takes the surface that {earlier!r} has taken", place))
            owners[surface].append(index)
    if faults:
        raise CaseError(faults)
    return owners


def _marks(body: Body) -> list[float]:
    """Where the mesh needs nodes, whatever the body's shape."""
    return [point[0] for point in body.probes.values()] + (body.features[0].tolist() if body.features else [])


def _blocks(
    spans: list[tuple[float, float, int, float]], marks: Array, size: float
) -> tuple[tuple[Array, Array, Array], Array]:
    """Lines, regions and resistances of (start, stop, layer, resistance) spans, cut at the marks; and their layers.

    Marks count as one if they are close beside `size`, or beside their own value where that is zero.
    """
    marks = np.sort(marks)
    marks = marks[np.diff(marks, prepend=-inf) > _SAME_MARK * (size or marks)]
    blocks = []
    for start, stop, index, contact in spans:
        clear = [start + _SAME_MARK * (size or start or stop), stop - _SAME_MARK * (size or stop)]
        first, last = np.searchsorted(marks, clear)
        blocks += [(end, index, contact) for end in (*marks[first:last].tolist(), stop)]
    ends, layer, resistance = map(np.array, zip(*blocks, strict=True))
    return (np.append(spans[0][0], ends), np.where(resistance, -1, layer), resistance), layer


def layered_rod(stack: Stack) -> Rod:
    at, marks = stack.interfaces, _marks(stack)
    spans: list[tuple[float, float, int, float]] = []
    for index, layer in enumerate(stack.layers):
        if 0 < layer.thickness < 1e-11 * at[-1]:
            cause = "is too thin to resolve: under 1e-11 of the size of the body"
            raise CaseError(cause, ("layers", index, "thickness"))
        if layer.thickness:
            spans.append((at[index], at[index + 1], index, 0.0))
            if stack.power and at[index] > 0:
                marks += list(ladder(at[index], at[index + 1], _RADIAL_STEP))
        elif layer.resistance:
            spans.append((at[index], at[index], index, layer.resistance))
    missing = {_SIDE: ""}
    if stack.power and at[0] == 0:
        missing[0] = "the body is solid; give inner_radius"
    blocks, layer_of_block = _blocks(spans, np.array(marks), 0.0 if stack.power else at[-1])
    heaters = {
        index: int(np.searchsorted(layer_of_block, on.layer))
        for index, selection in enumerate(stack.selections)
        for on in selection.on
        if isinstance(on, HeaterLayer)
    }
    return Rod(
        *blocks,
        size=at[-1] - at[0] or 1.0,
        area=stack.area_at,
        end_areas=(stack.area_at(at[0]), stack.area_at(at[-1])),
        perimeter=None,
        owners=_owners(stack, missing),
        exact=True,
        round_off=round_off(np.array(at)),
        heaters=heaters,
    )


def _steps(area: Profile, length: float) -> Array:
    """(steps, 2): short spans that each hold a jump in the area. A slope halves with its span, and a jump does not."""
    x = np.linspace(0, length, _STEP_SAMPLES + 1)[1:-1]
    low, high, largest = x[:-1], x[1:], area(x).max()
    while low.size and high[0] - low[0] > _RAMP * length / 2:
        middle = (low + high) / 2
        at_low, at_middle, at_high = area(np.stack([low, middle, high]))
        in_first = np.abs(at_middle - at_low) > np.abs(at_high - at_middle)
        jumps = np.abs(at_high - at_low) > _SMALLEST_STEP * largest
        low, high = np.where(in_first, low, middle)[jumps], np.where(in_first, middle, high)[jumps]
    spans = np.stack([low, high], axis=1) + np.array([-1, 1]) * _RAMP * length / 4
    # A jump right at a sample is found from both sides.
    starts = np.diff(spans[:, 0], prepend=-inf) > 2 * _RAMP * length
    stops = np.diff(spans[:, 1], append=inf) > 2 * _RAMP * length
    return np.stack([spans[starts, 0], spans[stops, 1]], axis=1)


def _with_ramps(area: Profile, ends: Array, at_ends: Array, x: Array) -> Array:
    """The area, linear between the `ends` of each step. The slant surface of such a ramp is the step's shoulder."""
    return np.where(np.searchsorted(ends, x) % 2 == 1, np.interp(x, ends, at_ends), area(x))


def _tip_ratio(area: Profile, perimeter: Callable[[Array, Array], Array], length: float) -> float:
    """Over the last distance s, the heat goes as the side's area p s, and the resistance as s / A."""
    distance = length * _NEAR_TIP * np.array([1.0, 2.0])
    x = length - distance
    slope = (area(x + distance / 100) - area(x - distance / 100)) / (distance / 50)
    drops = ratio(perimeter(x, slope) * distance**2, area(x))
    return float(ratio(drops[0], drops[1]))


def fin_rod(fin: FinBody, reach: float) -> Rod:
    """An endless fin is cut off at `reach` times the width of its section."""
    area: Profile = fin.shape.area
    marks, size, length = [*_marks(fin), *fin.kinks], fin.length, fin.length
    if fin.endless:
        size = max([sqrt(area(np.ones(1))[0]), *marks])
        length = reach * size
        marks += list(length / 2.0 ** np.arange(1, np.log2(reach) + 4))
    elif isinstance(fin.shape, Disc):
        inner = fin.shape.inner_radius
        marks += list(ladder(inner, inner + length, _RADIAL_STEP) - inner)
    if fin.free_form or fin.round_tip:  # a round tip's surface is no polynomial
        marks += list(length * (1 - 0.5 ** np.arange(5, 26)))
    steps = _steps(area, length).ravel() if fin.free_form else np.zeros(0)
    if steps.size:
        area = partial(_with_ramps, area, steps, area(steps))
        marks += list(steps)
    base, middle, tip = area(np.array([0.0, length / 2, length])).tolist()
    if base <= 1e-11 * max(middle, tip):
        raise CaseError("the fin has no area at its base", ("fin",))
    missing, tip_ratio = {}, 0.0
    if fin.endless:
        tip, missing = 0.0, {1: "the fin is endless"}
    elif tip <= 1e-11 * max(base, middle):
        tip, missing = 0.0, {1: "the fin ends in a point or an edge"}
        tip_ratio = _tip_ratio(area, fin.perimeter, length)
    if tip_ratio > _STEEP_TIP:
        marks += list(length * (1 - _TOWARD_STEEP_TIP))
    root = [(0.0, 0.0, 0, float(fin.contact_resistance))] if fin.contact_resistance else []
    blocks, _ = _blocks([*root, (0.0, length, 0, 0.0)], np.array(marks), size)
    return Rod(
        *blocks,
        size=size,
        area=area,
        end_areas=(base, tip),
        perimeter=fin.perimeter,
        owners=_owners(fin, missing),
        exact=fin.exact,
        free_form=fin.free_form,
        endless=fin.endless,
        round_off=_RAMP * len(steps),
        tip_ratio=tip_ratio,
        has_shoulders=isinstance(fin.shape, Pin) and fin.slant,
    )
