"""The goals of a case."""

from fdheat.solver.fields.problem import Problem
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.stack import Stack

from .extremes import COLDEST, HOTTEST, RegionExtreme, SurfaceExtreme, body_extreme
from .heat import HeatRate
from .means import FinBase, RegionMean, SurfaceMean
from .points import Interface, Probe, RegionPoint, junction_nodes

TemperatureGoal = SurfaceMean | RegionMean | Probe | RegionPoint | Interface | SurfaceExtreme | RegionExtreme
Goal = HeatRate | TemperatureGoal


def temperatures_for_heat(problem: Problem) -> list[TemperatureGoal]:
    """Those that even a solve for heat alone bounds: the probes, and the base that a fin's figures refer to."""
    mesh = problem.mesh
    bases = mesh.rod.owners.first if isinstance(mesh, LineMesh) and problem.model.kind == "fin" else []
    return [*map(Probe, problem.model.probes), *map(FinBase, bases)]


def other_temperatures(problem: Problem) -> list[TemperatureGoal]:
    """The means, the extremes and the interfaces."""
    model, present = problem.model, problem.mesh.regions_present
    goals: list[TemperatureGoal] = [*map(SurfaceMean, range(len(model.stated_boundaries)))]
    goals += [*body_extreme(model, present, HOTTEST), *body_extreme(model, present, COLDEST)]
    for name, regions in model.named_regions.items():
        if not set(regions).isdisjoint(present.tolist()):
            goals += [RegionMean(name), RegionExtreme(tuple(regions), HOTTEST)]
    if isinstance(model.body, Stack):
        goals += [
            Interface(index, after) for index in range(len(junction_nodes(problem.mesh))) for after in (False, True)
        ]
    return list(dict.fromkeys(goals))
