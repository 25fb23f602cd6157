"""The walls of vacuums and of transparent regions become boundaries, which no result lists."""

from dataclasses import replace

from fdheat.case.keys.section import SectionCase
from fdheat.case.materials.air import USUAL_EMISSIVITIES
from fdheat.solver.model.body import Selection
from fdheat.solver.model.boundary import Boundary, Exchange
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section


def with_walls(case: SectionCase, model: Model) -> Model:
    """Regions of one kind and one emissivity share a boundary. The mesh tells which of its faces see each other."""
    section = model.body
    assert isinstance(section, Section)
    boundaries, selections, shapes = list(model.boundaries), list(section.selections), list(section.regions)
    index_of: dict[tuple[str, float], int] = {}
    for number, region in enumerate(case.regions):
        if not (clear := case.clearness_of(region)):
            continue
        medium = model.media[number]
        of_gas = medium.surface_emissivity if medium else None
        stated = region.emissivity[0] if region.emissivity else of_gas
        emissivity = USUAL_EMISSIVITIES[0] if stated is None else stated
        if (clear, emissivity) not in index_of:
            index_of[clear, emissivity], name = len(boundaries), f"the walls of the {clear}"
            boundaries.append(Boundary(name, ("regions", number), (), exchange=Exchange(emissivity)))
            # Like a thin heater, the wall of a gas takes in heat and leaves the body whole.
            selections.append(Selection(name, (), "film" if clear == "vacuum" else "heater"))
        shapes[number] = replace(shapes[number], clear=clear, walls=index_of[clear, emissivity])
    if not index_of:
        return model
    section = replace(section, regions=tuple(shapes), selections=tuple(selections))
    return replace(model, body=section, boundaries=tuple(boundaries))
