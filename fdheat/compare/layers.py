"""Hand calculations for layered walls, cylinders and spheres."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isclose

from fdheat import formulas
from fdheat.case.quantities.functions import constant
from fdheat.case.quantities.units import Units
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.conditions.radiation import Radiation
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.solver.model.stack import RadiatingGap, Stack
from fdheat.support.estimate import Estimate

from .network import Resistor, branch, conduction, gap, gas, h_rad, radiation_of
from .verdicts import QuotingComparison, compared, compared_inverse
from .working import MOST_TERMS, added, number, step

_IN_SERIES = "It puts layers with constant k in series."
# Radii that differ by less than this part are printed alike.
_SAME_RADIUS = 1e-6
_CRITICAL_RADII = {
    "cylinder": (formulas.critical_radius_cylinder, "{k}/{h}"),
    "sphere": (formulas.critical_radius_sphere, "2 × {k}/{h}"),
}
_NO_FILM = Resistor(0.0, "")


def _series(resistors: list[Resistor]) -> tuple[float, list[str]]:
    """Their sum, with its working."""
    counted = [resistor for resistor in resistors if resistor.value]
    total = sum(resistor.value for resistor in counted)
    return total, [
        *(resistor.working for resistor in counted[: 2 * MOST_TERMS]),
        step("R", added(number(resistor.value) for resistor in counted), total, "K/W"),
    ]


def _with_profile(network: Comparison, stack: Stack, resistors: list[Resistor], t1: float, t2: float) -> Comparison:
    """`resistors` run from one fluid to the other."""
    kelvins = formulas.node_temperatures(*(resistor.value for resistor in resistors), first=t1, last=t2)[1:-1]
    return replace(network, profile=tuple(zip(stack.interfaces, kelvins.tolist(), strict=True)))


def _network(
    model: Model, stack: Stack, ends: list[Boundary], surfaces: Sequence[float | None] = (None, None)
) -> tuple[list[Resistor], float, float]:
    """The resistors from one fluid to the other, or none if there is no such network; and the fluids' kelvins."""
    first, t1 = branch(ends[0], stack.area_at(stack.interfaces[0]), surfaces[0])
    last, t2 = branch(ends[1], stack.area_at(stack.interfaces[-1]), surfaces[1])
    layers = first.value + last.value < inf and conduction(model, stack, (first.value, last.value), t1, t2)
    return ([first, *layers, last] if layers else []), t1, t2


def _conducts_evenly(medium: Medium) -> bool:
    """Whether its k is constant, apart from any radiation that it stands for."""
    return not callable(medium.gas) if isinstance(medium, RadiatingGap) else medium.linear


def _between_fluids(result: ResultData, model: Model, stack: Stack, ends: list[Boundary]) -> dict[str, Comparison]:
    resistors, t1, t2 = _network(model, stack, ends)
    if result.conductance and resistors:
        network = compared_inverse(result.conductance, *_series(resistors), _IN_SERIES, exact=True)
        return {"network": _with_profile(network, stack, resistors, t1, t2)}
    key, notes, working = "network", [], []
    radiations = [radiation_of(boundary) for boundary in ends]
    if any(radiations):
        guess = [sum(constant(boundary.reference) for boundary in ends) / 2] * 2
        basis = "the mean of the two driving temperatures"
        if resistors:
            nodes = formulas.node_temperatures(*(resistor.value for resistor in resistors), first=t1, last=t2)
            guess, basis = nodes[[1, -2]].clip(0).tolist(), "the surface temperature without radiation"
        resistors, t1, t2 = _network(model, stack, ends, guess)
        key, notes = "linearised_radiation", [f"Takes h_rad at {basis}, and does not iterate."]
        working = [_radiation_working(own, kelvin) for own, kelvin in zip(radiations, guess, strict=True) if own]
    if any(isinstance(medium, RadiatingGap) for medium in model.solids):
        notes.append("Takes each gap's radiation as linear about its mean temperature.")
    if not all(map(_conducts_evenly, model.solids)):
        notes.append("Takes each layer's k at its own mean temperature, which is exact where k is linear in T.")
    if not resistors or not notes:
        return {}
    total, lines = _series(resistors)
    heat = (t1 - t2) / total
    working += [*lines, step("Q", "({T1} − {T2})/{R}", heat, "W", {"T1": t1, "T2": t2, "R": total})]
    network = compared(
        f"heat rate of {ends[0].name}", heat, result.heat_rate(ends[0].name), " ".join(notes), "W", working=working
    )
    return {key: _with_profile(network, stack, resistors, t1, t2)}


def _radiation_working(radiation: Radiation, surface: float) -> str:
    values = {"ε": radiation.emissivity, "Ts": surface, "Tsur": radiation.surroundings}
    equation = "{ε} × σ × ({Ts}² + {Tsur}²) × ({Ts} + {Tsur})"
    return step("h_rad", equation, h_rad(radiation, surface), "W/(m² K)", values)


def _radiating_gaps(result: ResultData, model: Model, stack: Stack, ends: list[Boundary]) -> dict[str, Comparison]:
    """Vacuums in series, as shields are, or one gap with a gas, between the two driving temperatures."""
    media = {index: medium for index, medium in enumerate(model.media) if isinstance(medium, RadiatingGap)}
    gases = {index: medium.gas for index, medium in media.items() if medium.gas is not None}
    if not media or (gases and len(media) > 1):  # with a gas, a shield's temperature has no closed form
        return {}
    gaps = [gap(stack, index, *medium.faces) for index, medium in media.items()]
    t1, t2 = (constant(boundary.reference) for boundary in ends)
    total = sum(own.value for own in gaps)
    heat = formulas.grey_gap_heat_rate(first=t1, second=t2, emissivity1=1, emissivity2=1) / total
    equation, values = "σ × ({T1}⁴ − {T2}⁴)/{ΣRrad}", {"T1": t1, "T2": t2, "ΣRrad": total}
    working, note = [own.working for own in gaps[:MOST_TERMS]], "It has grey surfaces across each gap"
    for index, law in gases.items():
        if not (conducting := gas(stack, index, law, (t1 + t2) / 2)):
            return {}
        heat += (t1 - t2) / conducting.value
        equation, values = equation + " + ({T1} − {T2})/{Rgas}", values | {"Rgas": conducting.value}
        working.append(conducting.working)
        note = "It has grey surfaces across the gap, with conduction in parallel"
        if callable(law):
            note += " at the k of the mean temperature"
    working.append(step("Q", equation, heat, "W", values))
    is_whole = len(gaps) == len(stack.layers) and all(boundary.held for boundary in ends)
    exact = is_whole and all(map(_conducts_evenly, media.values()))
    note += "." if is_whole else ", and leaves out all other resistances."
    solved = result.heat_rate(ends[0].name)
    return {
        "grey_gaps": compared(f"heat rate of {ends[0].name}", heat, solved, note, "W", exact=exact, working=working)
    }


def _heated(result: ResultData, model: Model, stack: Stack, ends: list[Boundary]) -> dict[str, Comparison]:
    """A given heat enters one end, and the other is cooled: the network gives the rise in temperature."""
    cooled = int(ends[1].anchors)
    heated, sink = ends[1 - cooled], ends[cooled]
    layers = model.linear and not sink.supplies and conduction(model, stack, (0.0, 0.0), 0.0, 0.0)
    if not layers:
        return {}
    film, reference = branch(sink, stack.area_at(stack.interfaces[-cooled]))
    kelvin = model.units.temperature.to_si(result.boundaries[heated.name].mean)
    heat = result.heat_rate(heated.name)
    # Without sources the scheme is exact at its nodes.
    round_off = 1e-10 * abs(kelvin - reference) + 1e-14 * abs(kelvin)
    solved = Estimate(kelvin - reference, None if heat.error is None else round_off)
    resistors = [_NO_FILM, *layers, film] if cooled else [film, *layers, _NO_FILM]
    total, working = _series(resistors)
    rise = float(heat) * total
    working.append(step("ΔT", "{Q} × {R}", rise, "K", {"Q": float(heat), "R": total}))
    network = compared(f"temperature rise of {heated.name}", rise, solved, _IN_SERIES, "K", exact=True, working=working)
    t1, t2 = (reference + rise, reference) if cooled else (reference, reference + rise)
    return {"network": _with_profile(network, stack, resistors, t1, t2)}


def _critical_radius(model: Model, stack: Stack, outside: Boundary, surface: float) -> dict[str, Comparison]:
    """`surface` is the outer face's temperature in kelvin. The rule is for a passive layer, so not for a source."""
    medium = model.media[-1]
    if model.kind == "wall" or medium is None or not medium.linear or medium.source or not 0 < outside.film < inf:
        return {}
    h, assumption = outside.film, "Takes h as independent of the radius."
    radiation = radiation_of(outside)
    if radiation:  # the heat rate peaks where the slope of the surface's loss says, radiation included
        h += formulas.radiation_coefficient(emissivity=radiation.emissivity, surface=surface, surroundings=surface)
        assumption = "Takes h as independent of the radius, and adds radiation at the surface's temperature."
    rule, equation = _CRITICAL_RADII[model.kind]
    k = constant(medium.law(0))
    critical = rule(k=k, h=h)
    radius = stack.interfaces[-1]

    def verdict(units: Units) -> str:
        of_k = units.shown("W/(m K)")
        layer = f"a thicker outer layer of k = {of_k.from_si(k):.3g} {of_k.name}"
        if isclose(radius, critical, rel_tol=_SAME_RADIUS):
            effect = f"at it: {layer} insulates, and a thinner one passes less heat too"
        elif radius > critical:
            effect = f"beyond it: {layer} insulates"
        else:
            effect = f"below it: {layer} passes heat more easily"
            has_gap = any(isinstance(other, RadiatingGap) for other in model.solids)
            if has_gap or any(other.linear and constant(other.law(0)) < k for other in model.solids):
                effect += ". That says nothing of the insulation under it"
        return f"The outer radius, {units.position([radius])}, is {effect}. {assumption}"

    working = (step("r", equation, critical, "m", {"k": k, "h": h}),)
    in_si, in_us = verdict(model.units), verdict(model.units.in_system("us"))
    return {
        "critical_radius": QuotingComparison("critical radius", critical, "m", None, in_si, working, us_verdict=in_us)
    }


def compare_layers(result: ResultData, model: Model, mesh: LineMesh) -> dict[str, Comparison]:
    if not all(boundary.uniform for boundary in model.boundaries):
        return {}
    assert isinstance(model.body, Stack)
    first, last, _ = mesh.rod.owners
    comparisons = {}
    if first and last and first != last and not any(medium.source for medium in model.solids) and not mesh.rod.heaters:
        ends = [model.boundaries[first[0]], model.boundaries[last[0]]]
        if not all(boundary.anchors for boundary in ends):
            comparisons = _heated(result, model, model.body, ends)
        elif not any(boundary.supplies for boundary in ends):
            comparisons = _radiating_gaps(result, model, model.body, ends)
            comparisons |= _between_fluids(result, model, model.body, ends)
    if last:
        outside = model.boundaries[last[0]]
        comparisons |= _critical_radius(
            model, model.body, outside, model.units.temperature.to_si(result.boundaries[outside.name].mean)
        )
    return comparisons
