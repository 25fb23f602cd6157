"""What fills each layer, strip, region or fin."""

from dataclasses import replace
from functools import partial

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.fin import Fin
from fdheat.case.keys.layered import Layer, LayeredCase, Strip
from fdheat.case.keys.section import Region, SectionCase
from fdheat.case.materials.air import STILL_AIR, air_layer
from fdheat.case.materials.laws import Law
from fdheat.case.quantities.functions import Function, Value
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import CONDUCTIVITY, KELVIN, Units
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.stack import RadiatingGap, Stack
from fdheat.support.arrays import Array
from fdheat.support.errors import Place
from fdheat.support.physics import STEFAN_BOLTZMANN


def solid_medium(
    case: Case, part: Layer | Strip | Region | Fin, source: Value, place: Place, label: str, name: str | None = None
) -> Medium:
    """Of a part that has a `material` or a `k`. `label` stands in if it has no material and no name."""
    laws = case.conductivity_of(part)
    assert laws is not None
    if part.material is None:
        return Medium(laws, source, name or label, place, (*place, "k"), name)
    k_place = ("materials", part.material, "k") if part.material in case.materials else (*place, "material")
    emissivity = case.materials[part.material].emissivity if part.material in case.materials else None
    return Medium(laws, source, part.material, place, k_place, name, surface_emissivity=emissivity)


def _gap_conductivity(factor: float, gas: Law | None, kelvin: Array) -> Array:
    radiative = 4 * STEFAN_BOLTZMANN * factor * kelvin**3
    if gas is None:
        return radiative
    # An iteration may pass through temperatures at which the gas's law does not hold. It is checked afterwards.
    return radiative + (gas if isinstance(gas, float) else np.fmax(gas(kelvin), 0.0))


def _gap(case: LayeredCase, stack: Stack, index: int) -> RadiatingGap:
    """Grey surfaces pass σ (T₁⁴ - T₂⁴) / (1/(ε₁ A₁) + (1/ε₂ - 1)/A₂). So does a solid whose k goes as T³.

    A gas passes S ∫ k dT beside that, where S is the layer's shape factor. So its k adds to that solid's.
    """
    layer, place = case.layers[index], ("layers", index)
    faces = case.facing_emissivities(index, layer.emissivity)
    assert faces is not None
    first, second = map(stack.area_at, stack.interfaces[index : index + 2])
    resistance = 1 / (faces[0] * first) + (1 / faces[1] - 1) / second
    label, gas = layer.name or f"gap {index + 1}", None
    k_place: Place = (*place, "emissivity")
    if not layer.vacuum:
        conductor = solid_medium(case, layer, 0.0, place, label)
        label, gas, k_place = conductor.label, conductor.law(0), conductor.k_place
    law = partial(_gap_conductivity, 1 / (resistance * stack.shape_factor_of(index)), gas)
    k = Function(law, ("T",), Rule(CONDUCTIVITY, "positive", "temperature"), Units(temperature=KELVIN), {})
    return RadiatingGap((k,), 0.0, label, place, k_place, vacuum=layer.vacuum, faces=faces, gas=gas)


def layer_medium(case: LayeredCase, stack: Stack, index: int, source: Value) -> Medium | None:
    """None for a layer with no thickness, and for one of strips."""
    layer, place = case.layers[index], ("layers", index)
    if layer.gap:
        return _gap(case, stack, index)
    if layer.air and layer.thickness:
        air = air_layer(layer.thickness, layer.air, case.facing_emissivities(index, layer.emissivity))
        return Medium((air.k,), 0.0, layer.name or f"air layer {index + 1}", place, place, layer.name, (air,))
    if layer.material is None and not layer.k:
        return None
    return solid_medium(case, layer, source, place, f"layer {index + 1}", layer.name)


def region_medium(case: SectionCase, index: int) -> Medium | None:
    """A cavity counts as still air until its shape is known."""
    region, place = case.regions[index], ("regions", index)
    if not region.solid:
        return None
    if region.cavity:
        label, walls = region.name or f"cavity {index + 1}", region.emissivity
        return Medium(
            (STILL_AIR,), 0.0, label, place, (*place, "k"), region.name, cavity=region.cavity, emissivity=walls
        )
    medium = solid_medium(case, region, region.source, place, f"region {index + 1}", region.name)
    return replace(medium, surface_emissivity=region.emissivity[0]) if region.emissivity else medium
