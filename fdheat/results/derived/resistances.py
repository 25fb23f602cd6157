"""Where the temperature drops: the resistances of layers in series, or each part's share of the dissipation."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fdheat.case.quantities.functions import constant
from fdheat.results.parts import Resistance
from fdheat.solver.adapt.solution import Energies, Solution
from fdheat.solver.fields.boundary_data import BoundaryData
from fdheat.solver.fields.volumes.vertex import NodalSampler
from fdheat.solver.goals.heat import reported_rates
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.stack import RadiatingGap, Stack
from fdheat.support.arrays import Array, scatter

_Part = tuple[str, str, float]  # its name, its kind, and its resistance or dissipation


def _film(solution: Solution, index: int) -> tuple[Array, Array] | None:
    """For each face of a boundary with a fluid or surroundings: its conductance to them, and the drop across it."""
    problem = solution.problem
    boundary, own = solution.model.boundaries[index], problem.mesh.faces.of(index)
    if boundary.held or not boundary.pulling:
        return None
    kelvin, area = solution.sampler.temperature.face_means[own] + problem.datum, problem.mesh.faces.area[own]
    if boundary.plain:
        return boundary.film * area, constant(boundary.kelvin) - kelvin
    data = BoundaryData(boundary, problem.mesh.face_rule(own, 0))
    return data.mean(data.coefficient(kelvin[:, None])) * area, data.mean(data.reference) - kelvin


def _in_series(solution: Solution, stack: Stack, mesh: LineMesh) -> Iterator[_Part]:
    def films(owners: list[int]) -> Iterator[_Part]:
        for index in owners:
            if (film := _film(solution, index)) and (conductance := float(film[0].sum())):
                yield f"{solution.model.boundaries[index].name} film", "film", 1 / conductance

    assert isinstance(solution.sampler, NodalSampler)
    cells, k = mesh.cells, solution.sampler.k[0]
    of_layers = scatter(mesh.region[cells], 1 / (k * mesh.stiffness)[cells], len(stack.layers))
    yield from films(mesh.rod.owners.first)
    for index, (layer, medium) in enumerate(zip(stack.layers, solution.model.media, strict=True)):
        is_core = index == 0 and not mesh.rod.end_areas[0]
        if medium and is_core and medium.source:
            # No heat passes through a solid core. Its own source warms its centre by this much for each watt.
            size = 2 * stack.factor * stack.interfaces[1] ** (stack.power - 1)
            yield f"{medium.label}, from its centre", "solid", 1 / (size * k[mesh.region == 0].mean())
        elif medium and not is_core:
            yield medium.label, "gap" if isinstance(medium, RadiatingGap) else "solid", float(of_layers[index])
        elif layer.resistance:
            resistance = layer.resistance / stack.area_at(stack.interfaces[index])
            yield layer.name or f"layer {index + 1}", "contact", resistance
    yield from films(mesh.rod.owners.last)


def _exchanged(solution: Solution, energies: Energies, index: int) -> float:
    """What radiation between surfaces adds to a boundary's dissipation. Closed walls take in no heat in all."""
    exchange, problem = solution.model.boundaries[index].exchange, solution.problem
    if exchange is None or energies.exchanged is None:
        return 0.0
    heat, temperature = (values[problem.mesh.faces.of(index)] for values in energies.exchanged)
    leads_to = 0.0 if exchange.surroundings is None else exchange.surroundings - problem.datum
    return float((heat * (leads_to - temperature)).sum())


def _dissipations(solution: Solution, energies: Energies) -> Iterator[_Part]:
    """The heat through each part times the drop in temperature across it, in W K."""
    mesh, model = solution.problem.mesh, solution.model
    count, beside = len(mesh.faces.area), mesh.joints.cell if mesh.joints else mesh.cells[:0]
    size, region = len(model.media) + 1, mesh.region + 1
    by_region = scatter(region, energies.in_cells, size)
    by_region -= scatter(region[mesh.faces.cell], energies.on_surfaces[:count], size)
    in_contacts = energies.on_surfaces[count:]
    by_region -= scatter(region[beside], in_contacts, size)
    by_material: dict[str, float] = defaultdict(float)
    for index in mesh.regions_present.tolist():
        if medium := model.media[index]:
            by_material[medium.label] += max(by_region[index + 1], 0.0)
    yield from ((name, "solid", energy) for name, energy in by_material.items())
    # On a line, the contact at a fin's root is a cell with no solid.
    if contacts := float(in_contacts.sum() + (by_region[0] if mesh.kind == "line" else 0.0)):
        yield "contacts", "contact", contacts
    if walls := model.walls:
        yield "radiation in cavities", "gap", sum(_exchanged(solution, energies, index) for index in walls)
    for index, boundary in enumerate(model.stated_boundaries):
        if 0 < boundary.film < np.inf and boundary.plain and not boundary.floats:
            yield f"{boundary.name} film", "film", float(energies.on_surfaces[mesh.faces.of(index)].sum())
        elif film := _film(solution, index):
            yield f"{boundary.name} film", "film", float(film[0] @ film[1] ** 2) + _exchanged(solution, energies, index)


def resistances(solution: Solution) -> tuple[Resistance, ...]:
    """In a section or a fin, each is its part's dissipation over the square of the heat that passes through."""
    model, mesh = solution.model, solution.problem.mesh
    if solution.energies is None or not solution.settled:
        return ()
    if isinstance(model.body, Stack) and isinstance(mesh, LineMesh):
        parts, scale = list(_in_series(solution, model.body, mesh)), 1.0
    else:
        rates = [solution.answers.get(goal) for goal in reported_rates(model).values()]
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
