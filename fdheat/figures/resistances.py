"""Where the temperature drops: the resistances of layers in series, or each part's share of the dissipation."""

from collections import defaultdict
from collections.abc import Iterator
from math import pi

import numpy as np

from ..adapt.solution import Energies, Solution
from ..arrays import Array, scatter
from ..case.layered import CylinderCase, LayeredCase
from ..fields.conditions import BoundaryData
from ..fields.volumes.vertex import NodalSampler
from ..goals.heat import reported_rates
from ..mesh.line import LineMesh
from ..result.parts import Resistance

_Part = tuple[str, str, float]  # its name, its kind, and its resistance or dissipation


def _film(solution: Solution, index: int) -> tuple[Array, Array] | None:
    """For each face of a boundary with a fluid or surroundings: its conductance to them, and the drop across it."""
    problem = solution.problem
    (name, boundary), own = list(problem.case.boundaries.items())[index], problem.mesh.faces.of(index)
    if boundary.fixed is not None or boundary.only_heats or not boundary.anchors:
        return None
    kelvin, area = solution.sampler.temperature.face_means[own] + problem.datum, problem.mesh.faces.area[own]
    if boundary.uniform and not boundary.radiates:
        return boundary.film * area, boundary.reference - kelvin  # type: ignore[operator]
    data = BoundaryData(name, boundary, problem.mesh.face_rule(own, 0))
    reference = data.surroundings if boundary.ambient is None else data.reference
    return data.mean(data.secant(kelvin[:, None])) * area, data.mean(reference) - kelvin


def _in_series(solution: Solution, case: LayeredCase, mesh: LineMesh) -> Iterator[_Part]:
    def films(owners: list[int]) -> Iterator[_Part]:
        for index in owners:
            if (film := _film(solution, index)) and (conductance := float(film[0].sum())):
                yield f"{list(case.boundaries)[index]} film", "film", 1 / conductance

    assert isinstance(solution.sampler, NodalSampler)
    cells, k = mesh.cells, solution.sampler.k[0]
    of_layers = scatter(mesh.region[cells], 1 / (k * mesh.stiffness)[cells], len(case.layers))
    yield from films(mesh.rod.owners[0])
    for index, (layer, medium) in enumerate(zip(case.layers, case.media, strict=True)):
        if medium and not mesh.rod.end_areas[0] and not index:
            # No heat passes through a solid core. Its own source warms its centre by this much for each watt.
            own = mesh.region == 0
            size = 4 * pi * case.length if isinstance(case, CylinderCase) else 8 * pi * case.interfaces[1]
            yield from [(f"{medium.label}, from its centre", "solid", 1 / (size * k[own].mean()))] * bool(medium.source)
        elif medium:
            yield medium.label, "gap" if medium.vacuum else "solid", float(of_layers[index])
        elif layer.unit_resistance:
            resistance = layer.unit_resistance / case.area_at(case.interfaces[index])
            yield layer.name or f"layer {index + 1}", "contact", resistance
    yield from films(mesh.rod.owners[1])


def _dissipations(solution: Solution, energies: Energies) -> Iterator[_Part]:
    """The heat through each part times the drop in temperature across it, in W K."""
    mesh, case = solution.problem.mesh, solution.problem.case
    count, beside = len(mesh.faces.area), mesh.joints.cell if mesh.joints else mesh.cells[:0]
    size, region = len(case.media) + 1, mesh.region + 1
    by_region = scatter(region, energies.in_cells, size)
    by_region -= scatter(region[mesh.faces.cell], energies.on_surfaces[:count], size)
    in_contacts = energies.on_surfaces[count:]
    by_region -= scatter(region[beside], in_contacts, size)
    by_material: dict[str, float] = defaultdict(float)
    for index in mesh.regions_present.tolist():
        if medium := case.media[index]:
            by_material[medium.label] += max(by_region[index + 1], 0.0)
    yield from ((name, "solid", energy) for name, energy in by_material.items())
    # On a line, the contact at a fin's root is a cell with no solid.
    if contacts := float(in_contacts.sum() + (by_region[0] if mesh.kind == "line" else 0.0)):
        yield "contacts", "contact", contacts
    for index, (name, boundary) in enumerate(case.boundaries.items()):
        if 0 < boundary.film < np.inf and boundary.uniform and not boundary.radiates and not boundary.isothermal:
            yield f"{name} film", "film", float(energies.on_surfaces[mesh.faces.of(index)].sum())
        elif film := _film(solution, index):
            yield f"{name} film", "film", float(film[0] @ film[1] ** 2)


def resistances(solution: Solution) -> tuple[Resistance, ...]:
    """In a section or a fin, each is its part's dissipation over the square of the heat that passes through."""
    case, mesh = solution.problem.case, solution.problem.mesh
    if solution.energies is None or not solution.settled:
        return ()
    if isinstance(case, LayeredCase) and isinstance(mesh, LineMesh):
        parts, scale = list(_in_series(solution, case, mesh)), 1.0
    else:
        rates = [solution.answers.get(goal) for goal in reported_rates(case).values()]
        if not all(rates) or not any(rate and rate.budget and abs(rate.value) > rate.budget.error for rate in rates):
            return ()
        heat = (sum(abs(rate.value) for rate in rates if rate) + abs(solution.generated)) / 2
        parts, scale = sorted(_dissipations(solution, solution.energies), key=lambda part: -part[2]), heat**-2
    total = sum(size for *_, size in parts)
    return tuple(
        Resistance(name, float(size * scale), float(size / total), kind)
        for name, kind, size in parts
        if 0 < total < np.inf
    )
