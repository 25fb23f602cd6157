"""Hand calculations for layered walls, cylinders and spheres."""

from math import inf, isinf, pi

import numpy as np

from .. import formulas
from ..case.boundaries import Boundary
from ..case.functions import constant
from ..case.layered import CylinderCase, LayeredCase, WallCase
from ..estimate import Estimate
from ..mesh.line import LineMesh
from ..result.data import ResultData
from ..result.parts import Comparison
from .verdicts import compared

# Each trial halves the error or better, unless k is so steep that the hand method has no answer.
_MOST_TRIALS = 200


def _area(case: LayeredCase, r: float) -> float:
    return (
        case.area
        if isinstance(case, WallCase)
        else 2 * pi * r * case.length
        if isinstance(case, CylinderCase)
        else 4 * pi * r**2
    )


def _resistances(case: LayeredCase, kelvins: list[float]) -> list[float] | None:
    """Of each layer, with any k(T) taken at that layer's temperature. None if such a k is not positive."""
    found, at = [], case.interfaces
    for layer, medium, inner, outer, kelvin in zip(case.layers, case.media, at, at[1:], kelvins, strict=False):
        if medium is None:
            found.append((layer.resistance or 0.0) / _area(case, inner))
            continue
        k = law if isinstance(law := medium.law(0), float) else float(law(np.array([kelvin]))[0])
        if not 0 < k < inf:
            return None
        if isinstance(case, WallCase):
            found.append(formulas.plane_resistance(thickness=layer.thickness, k=k, area=case.area))
        elif isinstance(case, CylinderCase):
            found.append(formulas.cylinder_resistance(inner_radius=inner, outer_radius=outer, k=k, length=case.length))
        else:
            found.append(formulas.sphere_resistance(inner_radius=inner, outer_radius=outer, k=k))
    return found


def _conduction(case: LayeredCase, films: tuple[float, float], first: float, last: float) -> float | None:
    """The layers' resistance between two films. Each k(T) is taken at its layer's mean temperature, by trial."""
    kelvins = np.full(len(case.layers), (first + last) / 2)
    for _ in range(_MOST_TRIALS):
        if (layers := _resistances(case, kelvins.tolist())) is None:
            return None
        if all(medium.linear for medium in case.solids):
            return sum(layers)
        passed = np.cumsum([films[0], *layers]) / (sum(layers) + sum(films))
        means = first + (last - first) * (passed[1:] + passed[:-1]) / 2
        if np.abs(means - kelvins).max() <= 1e-12 * abs(first - last):
            return sum(layers)
        kelvins = (kelvins + means) / 2
    return None


def _branch(boundary: Boundary, area: float, surface: float | None) -> tuple[float, float]:
    """One end as a resistance to a temperature. Radiation is linearised at `surface`, or left out if that is None."""
    paths = [(boundary.film, boundary.reference)] if boundary.film else []
    if boundary.radiates and surface is not None:
        h = formulas.radiation_coefficient(
            emissivity=boundary.emissivity, surface=surface, surroundings=boundary.radiates_to
        )
        paths.append((h, boundary.radiates_to or 0.0))
    h = sum(h for h, _ in paths)
    if not h:
        return inf, 0.0
    return formulas.film_resistance(h=h, area=area), float(
        np.average([t for _, t in paths], weights=None if isinf(h) else [h for h, _ in paths])
    )


def _between_fluids(result: ResultData, case: LayeredCase, ends: list[tuple[str, Boundary]]) -> dict[str, Comparison]:
    areas = _area(case, case.interfaces[0]), _area(case, case.interfaces[-1])
    mean = sum(constant(boundary.reference) for _, boundary in ends) / 2

    def network(surfaces: list[float | None]) -> tuple[list[float], float, float]:
        (first, t1), (last, t2) = (
            _branch(b, area, surface) for (_, b), area, surface in zip(ends, areas, surfaces, strict=True)
        )
        conduction = _conduction(case, (first, last), t1, t2) if first + last < inf else inf
        return [first, inf if conduction is None else conduction, last], t1, t2

    resistances, t1, t2 = network([None, None])
    if result.conductance:
        assumption = "It puts layers with constant k in series."
        return {
            "network": compared(
                "conductance", 1 / formulas.series(*resistances), result.conductance, assumption, "W/K", exact=True
            )
        }
    name, notes = "network", []
    if any(boundary.radiates for _, boundary in ends):
        convects = sum(resistances) < inf
        guess = formulas.node_temperatures(*resistances, first=t1, last=t2)[1:3].tolist() if convects else [mean, mean]
        resistances, t1, t2 = network([max(t, 0.0) for t in guess])
        basis = "the surface temperature without radiation" if convects else "the mean of the two driving temperatures"
        name, notes = "linearised_radiation", [f"Takes h_rad at {basis}, and does not iterate."]
    if not all(medium.linear for medium in case.solids):
        notes.append("Takes each layer's k at its own mean temperature, which is exact where k is linear in T.")
    if sum(resistances) == inf:
        return {}
    heat = (t1 - t2) / formulas.series(*resistances)
    return (
        {name: compared(f"heat rate of {ends[0][0]}", heat, result.heat_rate(ends[0][0]), " ".join(notes), "W")}
        if notes
        else {}
    )


def _heated(result: ResultData, case: LayeredCase, ends: list[tuple[str, Boundary]]) -> dict[str, Comparison]:
    """A given heat enters one end, and the other is cooled: the network gives the rise in temperature."""
    cooled = int(ends[1][1].anchors)
    (name, _), (_, sink) = ends[1 - cooled], ends[cooled]
    conduction = _conduction(case, (0.0, 0.0), 0.0, 0.0) if case.linear and not sink.pumps else None
    if conduction is None:
        return {}
    film, reference = _branch(sink, _area(case, case.interfaces[-cooled]), None)
    kelvin = case.units.temperature.to_si(result.boundaries[name].mean)
    # Without sources the scheme is exact at its nodes.
    rise = Estimate(kelvin - reference, 1e-10 * abs(kelvin - reference) + 1e-14 * abs(kelvin) if result.tol else None)
    value = float(result.heat_rate(name)) * formulas.series(conduction, film)
    return {
        "network": compared(
            f"temperature rise of {name}", value, rise, "It puts layers with constant k in series.", "K", exact=True
        )
    }


def _critical_radius(case: LayeredCase, outside: Boundary, surface: float) -> dict[str, Comparison]:
    """`surface` is the outer face's temperature in kelvin. The rule is for a passive layer, so not for a source."""
    medium = case.media[-1]
    if isinstance(case, WallCase) or medium is None or not medium.linear or medium.source:
        return {}
    if not 0 < outside.film < inf:
        return {}
    # The radius at which the heat rate peaks follows from the slope of the surface's loss, radiation included.
    radiative = (
        formulas.radiation_coefficient(emissivity=outside.emissivity, surface=surface, surroundings=surface)
        if outside.radiates
        else 0.0
    )
    rule = formulas.critical_radius_cylinder if isinstance(case, CylinderCase) else formulas.critical_radius_sphere
    critical, outer = rule(k=medium.law(0), h=outside.film + radiative), case.interfaces[-1]
    effect = (
        "below it: a thicker outer layer passes heat more easily"
        if outer < critical
        else "beyond it: a thicker outer layer insulates"
    )
    assumption = "Takes h as independent of the radius" + (
        ", and adds radiation at the surface's temperature." if outside.radiates else "."
    )
    return {
        "critical_radius": Comparison(
            "critical radius",
            critical,
            "m",
            None,
            f"The outer radius, {case.units.position([outer])}, is {effect}. {assumption}",
        )
    }


def compare_layers(result: ResultData, case: LayeredCase, mesh: LineMesh) -> dict[str, Comparison]:
    boundaries = list(case.boundaries.items())
    if not all(boundary.uniform for _, boundary in boundaries):
        return {}
    first, last, _ = mesh.rod.owners
    found = {}
    if first and last and first != last and not any(medium.source for medium in case.solids):
        ends = [boundaries[first[0]], boundaries[last[0]]]
        if not all(boundary.anchors for _, boundary in ends):
            found = _heated(result, case, ends)
        elif not any(boundary.pumps for _, boundary in ends):
            found = _between_fluids(result, case, ends)
    if last:
        name, outside = boundaries[last[0]]
        found |= _critical_radius(case, outside, case.units.temperature.to_si(result.boundaries[name].mean))
    return found
