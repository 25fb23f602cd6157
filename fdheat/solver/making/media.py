"""What fills each layer, strip, region or fin."""

from dataclasses import replace
from functools import partial

from fdheat.case.keys.base import Case
from fdheat.case.keys.fin import Fin
from fdheat.case.keys.layered import Layer, LayeredCase, Strip
from fdheat.case.keys.section import Region, SectionCase
from fdheat.case.materials.air import STILL_AIR, air_layer
from fdheat.case.quantities.functions import Function, Value
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import CONDUCTIVITY, KELVIN, Units
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.stack import Stack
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


def _radiative_conductivity(factor: float, kelvin: Array) -> Array:
    return 4 * STEFAN_BOLTZMANN * factor * kelvin**3


def _gap(stack: Stack, index: int, emissivity: tuple[float, float]) -> Medium:
    """Grey surfaces pass σ (T₁⁴ - T₂⁴) / (1/(ε₁ A₁) + (1/ε₂ - 1)/A₂). So does a solid whose k goes as T³."""
    first, second = map(stack.area_at, stack.interfaces[index : index + 2])
    resistance = 1 / (emissivity[0] * first) + (1 / emissivity[1] - 1) / second
    law = partial(_radiative_conductivity, 1 / (resistance * stack.shape_factor_of(index)))
    k = Function(law, ("T",), Rule(CONDUCTIVITY, "positive", "temperature"), Units(temperature=KELVIN), {})
    label, place = stack.layers[index].name or f"gap {index + 1}", ("layers", index)
    return Medium((k,), 0.0, label, place, (*place, "emissivity"), vacuum=True)


def layer_medium(case: LayeredCase, stack: Stack, index: int, source: Value) -> Medium | None:
    """None for a layer with no thickness, and for one of strips."""
    layer, place = case.layers[index], ("layers", index)
    if layer.gap:
        return _gap(stack, index, layer.gap)
    if layer.air and layer.thickness:
        air = air_layer(layer.thickness, layer.air, layer.emissivity)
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
