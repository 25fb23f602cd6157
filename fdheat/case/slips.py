"""Input that is valid but probably not what was meant."""

import numpy as np

from ..arrays import Array
from ..errors import place_name
from .base import Case
from .fin import FinCase
from .layered import LayeredCase, WallCase
from .section import SectionCase
from .units import KELVIN

# Metres. Ground is thicker, but is then endless or has its far side held.
_THICKEST_WALL = 10.0
_LONGEST_FIN = 10.0
_HIGHEST_K = 5000.0
_LARGEST_WALL = 2000.0  # m²
# The area over the most that a perimeter can enclose, for a circle whose figures are rounded to two digits.
_ROUNDED_CIRCLE = 1.1


def _sizes(case: Case) -> list[str]:
    if "length" in {key.lower() for key in case._origin.document.get("units", {})}:
        return []
    if isinstance(case, LayeredCase):
        size, limit, what = (
            max(layer.thickness or 0.0 for layer in case.layers),
            _THICKEST_WALL,
            "A layer is {:g} m thick",
        )
    elif isinstance(case, FinCase):
        size, limit, what = case.fin.extent, _LONGEST_FIN, "The fin is {:g} m long"
    else:
        assert isinstance(case, SectionCase)
        size, limit, what = (
            np.ptp(case.solid_bounds, axis=1).min(),
            4 * _THICKEST_WALL,
            "The body is {:g} m across at its narrowest",
        )
    return (
        [f'{what.format(size)}. Bare lengths are metres; for millimetres, set units.length = "mm".']
        if limit < size < np.inf
        else []
    )


def _values(case: Case) -> list[str]:
    found = [
        f"{place_name(medium.k_place)} is {k:g} W/(m K), more than diamond's."
        for medium in {medium.k_place: medium for medium in case.solids}.values()
        if (k := max((law for law in medium.k if isinstance(law, float)), default=0.0)) > _HIGHEST_K
    ]
    for name, boundary in case.boundaries.items():
        if boundary.radiates and isinstance(sky := boundary.radiates_to, float) and case.units.temperature != KELVIN:
            bare = case.units.temperature.from_si(sky)
            if min(abs(bare - value) for value in (273.15, 293.15, 298.15)) < 1e-9:
                found.append(f"{name!r} radiates to {case.units.degrees(sky)}, which looks like a value in kelvin.")
    return found


def _areas(case: Case) -> list[str]:
    if isinstance(case, FinCase) and case.fin.overfull > _ROUNDED_CIRCLE:
        return [f"Unless the fin is cooled on only a part of its outline, {case.fin.overfull_remark}."]
    if isinstance(case, WallCase) and case.units.length.scale < 1 and case.area > _LARGEST_WALL:
        return [f"The wall's area is {case.area:g} m². A bare area is in m², whatever units.length is."]
    return []


def _regions(case: SectionCase, visible: Array) -> list[str]:
    hidden = [m for index, m in enumerate(case.media) if m and index not in visible]
    return [f"{place_name(m.place)} ({m.label}) is wholly painted over by later regions." for m in hidden[:10]]


def _strips(case: LayeredCase) -> list[str]:
    for index, layer in enumerate(case.layers):
        pattern = [
            ((strip.material, strip.resistance, strip.air), strip.k, f"{strip.width:.9g}")
            for strip in layer.strips or ()
        ]
        if pattern != pattern[::-1] and any(content[:2] != pattern[0][:2] for content in pattern):
            return [
                f"The strips of layers[{index + 1}] are not symmetric. The cell's sides are adiabatic, so it"
                " repeats as its"
                " mirror image, and its first and last strips count at twice their width. Halve them, or centre"
                " the bridge."
            ]
    return []


def _pitches(case: LayeredCase) -> list[str]:
    """Widths that were meant to add up alike, but do not, also make a wider cell."""
    return [
        f"The layers' strips have different pitches, so they are repeated to a cell {case.units.distance(width)} wide."
        for group, width in zip(case.striped_layers, case.cell, strict=True)
        if any(case.layers[index].pitch < (1 - 1e-9) * width for index in group)
    ]


def _totals(case: Case) -> list[str]:
    warnings = dict.fromkeys(doubt.warning for doubt in case._size_doubts)
    return [warning for warning in warnings if warning]


def likely_slips(case: Case, meshed: Case, visible: Array) -> list[str]:
    """`meshed` is the case as it is solved, and `visible` the regions that its mesh has."""
    found = _totals(case) + _sizes(case) + _areas(case) + _values(meshed)
    if isinstance(case, LayeredCase):
        found += _strips(case) + _pitches(case)
    if isinstance(case, SectionCase):
        found += _regions(case, visible)
    return found
