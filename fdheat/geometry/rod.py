"""The geometry of a 1D body: layers of a wall, cylinder or sphere, or a fin of any section."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf, isinf, pi, sqrt
from typing import Any

import numpy as np

from ..arrays import Array, ratio
from ..case.boundaries import HeaterLayer, Side
from ..case.fin import TAPERS, Fin, FinCase
from ..case.functions import Function, Value, sample
from ..case.layered import LayeredCase
from ..errors import CaseError, Fault
from .narrow_features import feature_lines, has_functions_of_position
from .spacing import ladder, round_off
from .surfaces import describe

Profile = Callable[[Array], Array]
# The steps in radius within which eight Gauss points integrate 1/r to round-off.
_RADIAL_STEP = 1.4
# A shape that is given as a function is evaluated this far inside the ends, where round-off cannot put it outside.
_NUDGE = 1e-14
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


@dataclass(frozen=True)
class Rod:
    recipe: tuple[Any, ...]  # the call that made it: its functions cannot be pickled
    lines: Array  # a contact lies between two equal ones
    region: Array  # of each block; -1 for a contact
    resistance: Array
    size: float
    area: Profile
    end_areas: tuple[float, float]
    # The side's area per length, from x and the slope of the section's area; None if there is no side.
    perimeter: Callable[[Array, Array], Array] | None
    owners: tuple[list[int], list[int], list[int]]  # the boundaries on the first end, the last end and the side
    exact: bool  # whether the Gauss rule integrates the shape to round-off
    free_form: bool = False
    endless: bool = False
    round_off: float = 0.0
    # Toward a tip with no area: the drop in temperature over half the distance, as a part of that over the half before.
    tip_ratio: float = 0.0
    has_shoulders: bool = False  # whether a step in the area has a surface
    heaters: dict[int, int] = field(default_factory=dict)  # the line of each thin heater, by its boundary

    def __reduce__(self) -> tuple[Any, ...]:
        return self.recipe


def _owners(case: LayeredCase | FinCase, missing: dict[int, str]) -> tuple[list[int], list[int], list[int]]:
    """`missing` says why one of the three surfaces does not exist."""
    names, faults = list(case.boundaries), []
    owners: tuple[list[int], list[int], list[int]] = ([], [], [])
    wanted = [
        {int(on.high) if isinstance(on, Side) else 2 for on in b.on if on == "side" or isinstance(on, Side)}
        for b in case.boundaries.values()
    ]
    rest = {0, 1, 2}.difference(missing, *wanted)
    for index, (name, boundary) in enumerate(case.boundaries.items()):
        surfaces = wanted[index] | (rest if "rest" in boundary.on else set())
        place = ("boundaries", name, "on")
        if absent := sorted(surfaces & missing.keys()):
            if surfaces <= missing.keys() or boundary.fixed is not None:
                faults.append(
                    Fault(f"{describe(Side(0, bool(absent[0])), case)} is no surface: {missing[absent[0]]}", place)
                )
        elif not surfaces and not any(isinstance(on, HeaterLayer) for on in boundary.on):
            faults.append(
                Fault("touches nothing: " + ("no surface is left" if boundary.on else "it needs `on`"), place)
            )
        elif 2 in surfaces and boundary.fixed is not None:
            faults.append(Fault("a fin's side cannot have a fixed temperature; give h and ambient", place))
        for surface in surfaces - missing.keys():
            if surface < 2 and owners[surface]:
                faults.append(Fault(f"takes the surface that {names[owners[surface][0]]!r} has taken", place))
            owners[surface].append(index)
    if faults:
        raise CaseError(faults)
    return owners


def _blocks(
    spans: list[tuple[float, float, int, float]], marks: Array, size: float
) -> tuple[tuple[Array, Array, Array], list[int]]:
    """Lines, regions and resistances of (start, stop, region, resistance) spans, cut at the marks.

    Also returns the index of each span's first line, and then of the last line.
    Marks count as one if they are close beside `size`, or beside their own value where that is zero.
    """
    lines, region, resistance, first_lines = [spans[0][0]], [], [], [0]
    marks = np.sort(marks)
    marks = marks[np.diff(marks, prepend=-inf) > _SAME_MARK * (size or marks)]
    for start, stop, index, contact in spans:
        first, last = np.searchsorted(
            marks, [start + _SAME_MARK * (size or start or stop), stop - _SAME_MARK * (size or stop)]
        )
        ends = [*marks[first:last], stop]
        lines += ends
        region += [index] * len(ends)
        resistance += [contact] * len(ends)
        first_lines.append(len(lines) - 1)
    return (np.array(lines), np.array(region), np.array(resistance)), first_lines


def layered_rod(case: LayeredCase) -> Rod:
    factor, power = case.area_law
    at = case.interfaces
    spans: list[tuple[float, float, int, float]] = []
    marks, spans_before = [point[0] for point in case.probes.values()], []
    for index, layer in enumerate(case.layers):
        spans_before.append(len(spans))
        if layer.thickness:
            if layer.thickness < 1e-11 * at[-1]:
                raise CaseError(
                    "is too thin to resolve: under 1e-11 of the size of the body", ("layers", index, "thickness")
                )
            spans.append((at[index], at[index + 1], index, 0.0))
            if power and at[index] > 0:
                marks += list(ladder(at[index], at[index + 1], _RADIAL_STEP))
        elif layer.unit_resistance:
            spans.append((at[index], at[index], -1, layer.unit_resistance))
    missing = {2: ""} | ({0: "the body is solid; give inner_radius"} if power and at[0] == 0 else {})
    size = at[-1] - at[0] or 1.0
    if has_functions_of_position(case):
        boxes = [np.array([ends]) for ends in pairwise(at)]
        marks += feature_lines(case, np.array([[at[0], at[-1]]]), boxes, size)[0].tolist()
    blocks, first_lines = _blocks(spans, np.array(marks), 0.0 if power else at[-1])
    heaters = {
        index: first_lines[spans_before[on.layer]]
        for index, boundary in enumerate(case.boundaries.values())
        for on in boundary.on
        if isinstance(on, HeaterLayer)
    }
    ends = factor * at[0] ** power, factor * at[-1] ** power
    return Rod(
        (layered_rod, (case,)),
        *blocks,
        size,
        lambda x: factor * x**power,
        ends,
        None,
        _owners(case, missing),
        exact=True,
        round_off=round_off(np.array(at)),
        heaters=heaters,
    )


def _fin_shape(fin: Fin) -> tuple[Profile, Callable[[Array, Array], Array]]:
    slant, length = fin.surface == "slant", fin.extent

    def given(key: str, value: Value | None) -> Profile:
        assert value is not None
        return lambda x: sample(value, np.clip(x, _NUDGE * length, (1 - _NUDGE) * length)[..., None], ("fin", key))

    def revolved(radius: Profile) -> tuple[Profile, Callable[[Array, Array], Array]]:
        # 2 pi r sqrt(1 + r'²), written with A' = 2 pi r r', which stays finite at a round tip.
        return (lambda x: pi * radius(x) ** 2), lambda x, slope: np.hypot(2 * pi * radius(x), slant * slope)

    def taper(x: Array) -> Array:
        return np.maximum(1 - x / length, 0.0) ** TAPERS[fin.profile or ""]

    thickness, inner, diameter, table = fin.thickness or 0.0, fin.inner_radius or 0.0, fin.diameter or 0.0, fin.table
    if fin.family == "straight":
        return (lambda x: fin.width * thickness * taper(x)), lambda x, slope: np.hypot(2 * fin.width, slant * slope)
    if fin.family == "annular":
        return (lambda x: 2 * pi * (inner + x) * thickness), lambda x, slope: 4 * pi * (inner + x)
    if fin.family == "pin":
        return revolved(lambda x: diameter / 2 * taper(x))
    if fin.family == "radius":
        return revolved(given("radius", fin.radius))
    if fin.section:
        import shapely

        polygon = shapely.Polygon(fin.section)
        return (lambda x: np.full(x.shape, polygon.area)), lambda x, slope: np.full(x.shape, polygon.length)
    if table:
        return (lambda x: np.interp(x, table.x, table.area)), lambda x, slope: np.interp(x, table.x, table.perimeter)
    return given("area", fin.area), lambda x, slope: given("perimeter", fin.perimeter)(x)


def _steps(area: Profile, length: float) -> Array:
    """(steps, 2): short spans that each hold a jump in the area. A slope halves with its span, and a jump does not."""
    x = np.linspace(0, length, _STEP_SAMPLES + 1)[1:-1]
    low, high, largest = x[:-1], x[1:], area(x).max()
    while low.size and high[0] - low[0] > _RAMP * length / 2:
        at_low, at_middle, at_high = area(np.stack([low, middle := (low + high) / 2, high]))
        in_first = np.abs(at_middle - at_low) > np.abs(at_high - at_middle)
        jumps = np.abs(at_high - at_low) > _SMALLEST_STEP * largest
        low, high = np.where(in_first, low, middle)[jumps], np.where(in_first, middle, high)[jumps]
    spans = np.stack([low, high], axis=1) + np.array([-1, 1]) * _RAMP * length / 4
    # A jump right at a sample is found from both sides.
    starts, stops = (
        np.diff(spans[:, 0], prepend=-inf) > 2 * _RAMP * length,
        np.diff(spans[:, 1], append=inf) > 2 * _RAMP * length,
    )
    return np.stack([spans[starts, 0], spans[stops, 1]], axis=1)


def _with_ramps(area: Profile, steps: Array) -> Profile:
    """The area, linear across each step. The slant surface of such a ramp is the step's shoulder."""
    ends = steps.ravel()
    at_ends = area(ends)
    return lambda x: np.where(np.searchsorted(ends, x) % 2 == 1, np.interp(x, ends, at_ends), area(x))


def _tip_ratio(area: Profile, perimeter: Callable[[Array, Array], Array], length: float) -> float:
    """Over the last distance s, the heat goes as the side's area p s, and the resistance as s / A."""
    distance = length * _NEAR_TIP * np.array([1.0, 2.0])
    x = length - distance
    slope = (area(x + distance / 100) - area(x - distance / 100)) / (distance / 50)
    drops = ratio(perimeter(x, slope) * distance**2, area(x))
    return float(ratio(drops[0], drops[1]))


def fin_rod(case: FinCase, reach: float) -> Rod:
    """An endless fin is cut off at `reach` times the width of its section."""
    fin = case.fin
    area, perimeter = _fin_shape(fin)
    marks = [point[0] for point in case.probes.values()]
    endless, size, length = isinf(fin.extent), fin.extent, fin.extent
    if has_functions_of_position(case):
        whole = np.array([[0.0, length]])
        marks += feature_lines(case, whole, [whole], 0.0 if endless else length)[0].tolist()
    if endless:
        size = max([sqrt(area(np.ones(1))[0]), *marks])
        length = reach * size
        marks += list(length / 2.0 ** np.arange(1, np.log2(reach) + 4))
    elif fin.table:
        marks += fin.table.x
    elif fin.inner_radius:
        marks += list(ladder(fin.inner_radius, fin.inner_radius + length, _RADIAL_STEP) - fin.inner_radius)
    free_form = any(isinstance(value, Function) for value in (fin.radius, fin.area, fin.perimeter))
    if free_form or fin.profile == "pin-parabolic-blunt":  # a round tip's surface is no polynomial
        marks += list(length * (1 - 0.5 ** np.arange(5, 26)))
    steps = _steps(area, length) if free_form else np.zeros((0, 2))
    if steps.size:
        area = _with_ramps(area, steps)
        marks += list(steps.ravel())
    base, middle, tip = area(np.array([0.0, length / 2, length])).tolist()
    if base <= 1e-11 * max(middle, tip):
        raise CaseError("the fin has no area at its base", ("fin",))
    tip = 0.0 if endless or tip <= 1e-11 * max(base, middle) else tip
    tip_ratio = 0.0 if tip or endless else _tip_ratio(area, perimeter, length)
    if tip_ratio > _STEEP_TIP:
        marks += list(length * (1 - _TOWARD_STEEP_TIP))
    missing = {} if tip else {1: "the fin is endless" if endless else "the fin ends in a point or an edge"}
    spans = [(0.0, 0.0, -1, fin.contact_resistance)] * (fin.contact_resistance > 0) + [(0.0, length, 0, 0.0)]
    exact = fin.uniform or fin.family == "annular"
    blocks, _ = _blocks(spans, np.array(marks), size)
    return Rod(
        (fin_rod, (case, reach)),
        *blocks,
        size,
        area,
        (base, tip),
        perimeter,
        _owners(case, missing),
        exact,
        free_form,
        endless,
        round_off=2 * _RAMP * len(steps),
        tip_ratio=tip_ratio,
        has_shoulders=fin.family == "radius" and fin.surface == "slant",
    )
