"""Input that is valid but probably not what was meant."""

from collections.abc import Iterator

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.fin import FinCase
from fdheat.case.keys.layered import LayeredCase, WallCase
from fdheat.case.keys.section import SectionCase
from fdheat.case.quantities.units import KELVIN
from fdheat.compare.network import radiation_of
from fdheat.solver.making.totals import unit_resistance
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.model.stack import RadiatingGap
from fdheat.support.arrays import Array
from fdheat.support.errors import place_name

# Beyond these, a value is more likely in the wrong unit than meant.
_THICKEST_WALL = 10.0  # m. Ground is thicker, but is then endless or has its far side held
_LONGEST_FIN = 10.0  # m
_HIGHEST_K = 5000.0  # W/(m K)
_LARGEST_WALL = 2000.0  # m²
# The area over the most that a perimeter can enclose, for a circle whose figures are rounded to two digits.
_ROUNDED_CIRCLE = 1.1


def _sizes(case: Case, model: Model) -> Iterator[str]:
    if "length" in {key.lower() for key in case._origin.document.get("units", {})}:
        return
    if isinstance(case, LayeredCase):
        size, limit, what = (
            max(layer.thickness or 0.0 for layer in case.layers),
            _THICKEST_WALL,
            "A layer is {:g} m thick",
        )
    elif isinstance(case, FinCase):
        size, limit, what = case.fin.extent, _LONGEST_FIN, "The fin is {:g} m long"
    else:
        assert isinstance(model.body, Section)
        size, limit, what = (
            np.ptp(model.body.solid_bounds, axis=1).min(),
            4 * _THICKEST_WALL,
            "The body is {:g} m across at its narrowest",
        )
    if limit < size < np.inf:
        yield f'{what.format(size)}. Bare lengths are metres; for millimetres, set units.length = "mm".'


def _conductivities(model: Model) -> Iterator[str]:
    for medium in {medium.k_place: medium for medium in model.solids}.values():
        k = max((law for law in medium.k if isinstance(law, float)), default=0.0)
        if k > _HIGHEST_K:
            yield f"{place_name(medium.k_place)} is {k:g} W/(m K), more than diamond's."


def _surroundings(model: Model) -> Iterator[str]:
    for boundary in model.boundaries:
        radiation = radiation_of(boundary)
        if radiation and isinstance(radiation.surroundings, float) and model.units.temperature != KELVIN:
            written = model.units.temperature.from_si(radiation.surroundings)
            if any(abs(written - kelvin) < 1e-9 for kelvin in (273.15, 293.15, 298.15)):  # 0, 20 and 25 °C
                yield (
                    f"{boundary.name!r} radiates to {model.units.degrees(radiation.surroundings)},"
                    " which looks like a value in kelvin."
                )


def emissivity_warnings(model: Model, mesh: Mesh) -> list[str]:
    """A solid's own emissivity counts only toward a cavity or a gap."""
    own = {index: m for index, m in enumerate(model.media) if m and m.surface_emissivity is not None}
    has_gaps = any(medium.air or isinstance(medium, RadiatingGap) for medium in model.solids)
    if own and not has_gaps and not model.exchanging:
        return [
            f"The emissivity of {next(iter(own.values())).label!r} has no effect, since it counts only toward a cavity."
            " That of an outer surface belongs to its boundary."
        ]
    warnings = []
    for index, boundary in enumerate(model.stated_boundaries if own else ()):
        radiation = radiation_of(boundary)
        behind = np.unique(mesh.region[mesh.faces.cell[mesh.faces.of(index)]]).tolist()
        warnings += [
            f"{boundary.name!r} radiates with its own emissivity, also where it lies on {own[region].label!r}, whose"
            f" {own[region].surface_emissivity:g} counts only toward a cavity."
            for region in behind
            if radiation and region in own and own[region].surface_emissivity != radiation.emissivity
        ][:1]
    return warnings


def _areas(case: Case) -> Iterator[str]:
    if isinstance(case, FinCase) and case.fin.overfull > _ROUNDED_CIRCLE:
        yield f"Unless the fin is cooled on only a part of its outline, {case.fin.overfull_remark}."
    if isinstance(case, WallCase) and case.units.length.scale < 1 and case.area > _LARGEST_WALL:
        yield f"The wall's area is {case.area:g} m². A bare area is in m², whatever units.length is."


def _regions(model: Model, visible: Array) -> list[str]:
    hidden = [medium for index, medium in enumerate(model.media) if medium and index not in visible]
    return [
        f"{place_name(medium.place)} ({medium.label}) is wholly painted over by later regions."
        for medium in hidden[:10]
    ]


def _strips(case: LayeredCase) -> list[str]:
    for index, layer in enumerate(case.layers):
        pattern = [
            ((strip.material, strip.resistance, strip.air), strip.k, f"{strip.width:.9g}")
            for strip in layer.strips or ()
        ]
        if pattern != pattern[::-1] and any(content[:2] != pattern[0][:2] for content in pattern):
            return [
                f"The strips of layers[{index + 1}] are not symmetric. The cell's sides are adiabatic,"
                " so it repeats as its mirror image, and its first and last strips count at twice"
                " their width. Halve them, or centre the bridge."
            ]
    return []


def _pitches(case: LayeredCase) -> list[str]:
    """Widths that were meant to add up alike, but do not, also make a wider cell."""
    return [
        f"The layers' strips have different pitches, so they are repeated to a cell {case.units.distance(width)} wide."
        for group, width in zip(case.striped_layers, case.cell, strict=True)
        if any(case.layers[index].pitch < (1 - 1e-9) * width for index in group)
    ]


def _moisture_resistances(case: Case) -> Iterator[str]:
    for name, own in case.boundaries.items():
        # A function or a total is no plain float, and cannot be compared here.
        if type(own.moisture_resistance) is float and type(own.h or own.resistance) is float:
            usual = unit_resistance(own.resistance, own.h)  # type: ignore[arg-type]
            if own.moisture_resistance < (1 - 1e-9) * usual:
                yield (
                    f"The surface resistance of {name!r} is lower for moisture than for heat flow, which makes its"
                    " surface look warmer. The two may be swapped."
                )


def _unjudged_air(case: Case) -> Iterator[str]:
    """The cold corner of a room may lie on its floor, so a verdict on its walls alone would be a false comfort."""
    humid = {name: own for name, own in case.boundaries.items() if own.humidity}
    judged = {own.part_of or name for name, own in humid.items()}
    for name, own in case.boundaries.items():
        alike = next((other for other, keys in humid.items() if keys.ambient == own.ambient), None)
        if alike is not None and (own.part_of or name) not in judged:
            yield (
                f"{name!r} has air as warm as that of {alike!r}, but no humidity, so it is not checked for mould."
                " Give it a humidity, or make it part_of that boundary."
            )


def likely_slips(case: Case, model: Model, visible: Array) -> list[str]:
    """`visible` are the regions that the model's mesh has."""
    slips = [*_sizes(case, model), *_areas(case), *_conductivities(model), *_surroundings(model)]
    slips += [*_moisture_resistances(case), *_unjudged_air(case)]
    if isinstance(case, LayeredCase):
        slips += _strips(case) + _pitches(case)
    if isinstance(case, SectionCase):
        slips += _regions(model, visible)
    return slips
