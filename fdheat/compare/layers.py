"""Hand calculations for layered walls, cylinders and spheres."""

from dataclasses import replace
from math import inf

from fdheat import formulas
from fdheat.case.quantities.functions import constant
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.conditions.radiation import Radiation
from fdheat.solver.model.model import Model
from fdheat.support.estimate import Estimate

from .network import Resistor, branch, conduction, gap_resistance, radiation_of, stack_of
from .verdicts import compared
from .working import MOST_TERMS, added, number, step

_IN_SERIES = "It puts layers with constant k in series."

_Ends = list[Boundary]


def _series(resistors: list[Resistor]) -> tuple[float, list[str]]:
    """Their sum, with its working."""
    total, counted = sum(resistor.value for resistor in resistors), [r for r in resistors if r.value]
    lines = [resistor.working for resistor in counted[: 2 * MOST_TERMS]]
    return total, [*lines, step("R", added(number(resistor.value) for resistor in counted), total, "K/W")]


def _with_profile(found: Comparison, model: Model, resistors: list[Resistor], t1: float, t2: float) -> Comparison:
    """`resistors` run from one fluid to the other."""
    kelvins = formulas.node_temperatures(*(resistor.value for resistor in resistors), first=t1, last=t2)[1:-1]
    return replace(found, profile=tuple(zip(stack_of(model).interfaces, kelvins.tolist(), strict=True)))


def _between_fluids(result: ResultData, model: Model, ends: _Ends) -> dict[str, Comparison]:
    areas = (
        stack_of(model).area_at(stack_of(model).interfaces[0]),
        stack_of(model).area_at(stack_of(model).interfaces[-1]),
    )

    def network(surfaces: list[float | None]) -> tuple[list[Resistor] | None, float, float]:
        (first, t1), (last, t2) = (branch(ends[end], areas[end], surfaces[end]) for end in (0, 1))
        layers = conduction(model, (first.value, last.value), t1, t2) if first.value + last.value < inf else None
        return layers and [first, *layers, last], t1, t2

    resistors, t1, t2 = network([None, None])
    if result.conductance and resistors:
        total, working = _series(resistors)
        working.append(step("G", "1/{R}", 1 / total, "W/K", {"R": total}))
        found = compared("conductance", 1 / total, result.conductance, _IN_SERIES, "W/K", exact=True, working=working)
        return {"network": _with_profile(found, model, resistors, t1, t2)}
    name, notes, working = "network", [], []
    if any(radiation_of(boundary) for boundary in ends):
        guess = [sum(constant(boundary.reference) for boundary in ends) / 2] * 2
        basis = "the mean of the two driving temperatures"
        if resistors:
            nodes = formulas.node_temperatures(*(resistor.value for resistor in resistors), first=t1, last=t2)
            guess, basis = nodes[[1, -2]].clip(0).tolist(), "the surface temperature without radiation"
        resistors, t1, t2 = network([*guess])
        name, notes = "linearised_radiation", [f"Takes h_rad at {basis}, and does not iterate."]
        working = [_radiation_working(own, t) for own, t in zip(map(radiation_of, ends), guess, strict=True) if own]
    if any(medium.vacuum for medium in model.solids):
        notes.append("Takes each gap's radiation as linear about its mean temperature.")
    if not all(medium.linear or medium.vacuum for medium in model.solids):
        notes.append("Takes each layer's k at its own mean temperature, which is exact where k is linear in T.")
    if not resistors or not notes:
        return {}
    total, lines = _series(resistors)
    heat = (t1 - t2) / total
    working += [*lines, step("Q", "({T1} − {T2})/{R}", heat, "W", {"T1": t1, "T2": t2, "R": total})]
    found = compared(
        f"heat rate of {ends[0].name}", heat, result.heat_rate(ends[0].name), " ".join(notes), "W", working=working
    )
    return {name: _with_profile(found, model, resistors, t1, t2)}


def _radiation_working(radiation: Radiation, surface: float) -> str:
    values = {"ε": radiation.emissivity, "Ts": surface, "Tsur": radiation.surroundings}
    h = formulas.radiation_coefficient(emissivity=values["ε"], surface=surface, surroundings=values["Tsur"])
    return step("h_rad", "{ε} × σ × ({Ts}² + {Tsur}²) × ({Ts} + {Tsur})", h, "W/(m² K)", values)


def _radiating_gaps(result: ResultData, model: Model, ends: _Ends) -> dict[str, Comparison]:
    """The gaps in series, as shields are, between the two driving temperatures."""
    gaps = {
        index: gap_resistance(stack_of(model), index) for index, layer in enumerate(stack_of(model).layers) if layer.gap
    }
    if not gaps:
        return {}
    working = []
    for index, resistance in list(gaps.items())[:MOST_TERMS]:
        areas = map(stack_of(model).area_at, stack_of(model).interfaces[index : index + 2])
        values = dict(zip(("ε1", "ε2", "A1", "A2"), (*(stack_of(model).layers[index].gap or ()), *areas), strict=True))
        working.append(
            step(f"Rrad(layer {index + 1})", "1/({ε1} × {A1}) + (1/{ε2} − 1)/{A2}", resistance, "1/m²", values)
        )
    values = {"T1": constant(ends[0].reference), "T2": constant(ends[1].reference), "ΣRrad": sum(gaps.values())}
    black = formulas.grey_gap_heat_rate(first=values["T1"], second=values["T2"], emissivity1=1, emissivity2=1)
    heat = black / values["ΣRrad"]
    working.append(step("Q", "σ × ({T1}⁴ − {T2}⁴)/{ΣRrad}", heat, "W", values))
    exact = len(gaps) == len(stack_of(model).layers) and all(boundary.held for boundary in ends)
    note = "It has grey surfaces across each gap" + ("." if exact else ", and leaves out all other resistances.")
    solved = result.heat_rate(ends[0].name)
    return {
        "grey_gaps": compared(f"heat rate of {ends[0].name}", heat, solved, note, "W", exact=exact, working=working)
    }


def _heated(result: ResultData, model: Model, ends: _Ends) -> dict[str, Comparison]:
    """A given heat enters one end, and the other is cooled: the network gives the rise in temperature."""
    cooled = int(ends[1].anchors)
    name, sink = ends[1 - cooled].name, ends[cooled]
    layers = conduction(model, (0.0, 0.0), 0.0, 0.0) if model.linear and not sink.supplies else None
    if layers is None:
        return {}
    film, reference = branch(sink, stack_of(model).area_at(stack_of(model).interfaces[-cooled]), None)
    kelvin = model.units.temperature.to_si(result.boundaries[name].mean)
    has_bars = result.heat_rate(name).error is not None
    # Without sources the scheme is exact at its nodes.
    rise = Estimate(kelvin - reference, 1e-10 * abs(kelvin - reference) + 1e-14 * abs(kelvin) if has_bars else None)
    resistors = [Resistor(0.0, ""), *layers, film] if cooled else [film, *layers, Resistor(0.0, "")]
    (total, working), heat = _series(resistors), float(result.heat_rate(name))
    working.append(step("ΔT", "{Q} × {R}", heat * total, "K", {"Q": heat, "R": total}))
    found = compared(f"temperature rise of {name}", heat * total, rise, _IN_SERIES, "K", exact=True, working=working)
    return {
        "network": _with_profile(
            found, model, resistors, *[reference + heat * total, reference][:: 1 if cooled else -1]
        )
    }


def _critical_radius(model: Model, outside: Boundary, surface: float) -> dict[str, Comparison]:
    """`surface` is the outer face's temperature in kelvin. The rule is for a passive layer, so not for a source."""
    medium = model.media[-1]
    if model.kind == "wall" or medium is None or not medium.linear or medium.source:
        return {}
    if not 0 < outside.film < inf:
        return {}
    h, assumption = outside.film, "Takes h as independent of the radius."
    radiation = radiation_of(outside)
    if radiation:  # the heat rate peaks where the slope of the surface's loss says, radiation included
        h += formulas.radiation_coefficient(emissivity=radiation.emissivity, surface=surface, surroundings=surface)
        assumption = "Takes h as independent of the radius, and adds radiation at the surface's temperature."
    in_cylinder, k = model.kind == "cylinder", constant(medium.law(0))
    critical = (formulas.critical_radius_cylinder if in_cylinder else formulas.critical_radius_sphere)(k=k, h=h)
    layer = f"a thicker outer layer of k = {k:.3g} W/(m K)"
    is_below = stack_of(model).interfaces[-1] < critical
    effect = f"below it: {layer} passes heat more easily" if is_below else f"beyond it: {layer} insulates"
    if is_below and any(other.vacuum or (other.linear and constant(other.law(0)) < k) for other in model.solids):
        effect += ". That says nothing of the insulation under it"
    verdict = f"The outer radius, {model.units.position(stack_of(model).interfaces[-1:])}, is {effect}. {assumption}"
    working = step("r", "{k}/{h}" if in_cylinder else "2 × {k}/{h}", critical, "m", {"k": k, "h": h})
    return {"critical_radius": Comparison("critical radius", critical, "m", None, verdict, (working,))}


def compare_layers(result: ResultData, model: Model, mesh: LineMesh) -> dict[str, Comparison]:
    boundaries = model.boundaries
    if not all(boundary.uniform for boundary in boundaries):
        return {}
    first, last, _ = mesh.rod.owners
    found = {}
    if first and last and first != last and not any(medium.source for medium in model.solids) and not mesh.rod.heaters:
        ends = [boundaries[first[0]], boundaries[last[0]]]
        if not all(boundary.anchors for boundary in ends):
            found = _heated(result, model, ends)
        elif not any(boundary.supplies for boundary in ends):
            found = _radiating_gaps(result, model, ends) | _between_fluids(result, model, ends)
    if last:
        outside = boundaries[last[0]]
        found |= _critical_radius(model, outside, model.units.temperature.to_si(result.boundaries[outside.name].mean))
    return found
