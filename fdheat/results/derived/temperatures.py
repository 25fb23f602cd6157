"""A solution's temperatures, in the case's unit and the user's coordinates."""

import numpy as np

from fdheat.results.parts import Extreme, Junction, RegionTemperatures
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.goals.extremes import HOTTEST, RegionExtreme, SurfaceExtreme
from fdheat.solver.goals.lists import TemperatureGoal
from fdheat.solver.goals.means import RegionMean
from fdheat.solver.goals.points import Interface, Probe, junction_nodes
from fdheat.solver.model.stack import Stack
from fdheat.support.arrays import EPSILON
from fdheat.support.estimate import Estimate

# Two readings of one continuous field differ by less than this part of its span.
_SAME_SIDE = 1e-9


def _in_case_unit(solution: Solution, above_datum: Estimate) -> tuple[float, float | None, str, bool]:
    unit = solution.model.units.temperature
    converted = unit.from_si(float(above_datum) + solution.problem.datum)
    value = float(f"{converted:.15g}")  # fifteen digits give back a held temperature as it was typed
    error = above_datum.error
    if error is not None:
        error = (error + 2 * EPSILON * unit.offset) / unit.scale + abs(value - converted)
    return value, error, unit.name, above_datum.guaranteed


def temperature(solution: Solution, goal: TemperatureGoal) -> Estimate:
    return Estimate(*_in_case_unit(solution, solution.estimate(goal)))


def most_extreme(solution: Solution, goals: list[SurfaceExtreme | RegionExtreme]) -> tuple[Estimate, tuple[float, ...]]:
    """The farthest out among several extremes of one sign, above the datum, and its position.

    Any of the others whose bar reaches beyond its bar widens that.
    """
    sign, estimates = goals[0].sign, [solution.estimate(goal) for goal in goals]
    values = [sign * float(estimate) for estimate in estimates]
    best = values.index(max(values))
    reaches = [v - values[best] + e.error for v, e in zip(values, estimates, strict=True) if e.error is not None]
    error = max(reaches) if len(reaches) == len(goals) else None
    proven = all(estimate.guaranteed for estimate in estimates)
    at = solution.model.units.as_given(solution.answers[goals[best]].position)
    return Estimate(estimates[best].value, error, "", proven), tuple(at.tolist())


def extreme(solution: Solution, goals: list[SurfaceExtreme | RegionExtreme]) -> Extreme:
    estimate, at = most_extreme(solution, goals)
    return Extreme(*_in_case_unit(solution, estimate), at)


def region_temperatures(solution: Solution) -> dict[str, RegionTemperatures]:
    return {
        name: RegionTemperatures(
            temperature(solution, RegionMean(name)), extreme(solution, [RegionExtreme(tuple(regions), HOTTEST)])
        )
        for name, regions in solution.model.named_regions.items()
        if RegionMean(name) in solution.answers
    }


def interfaces(solution: Solution) -> tuple[Junction, ...]:
    mesh = solution.problem.mesh
    if not isinstance(solution.model.body, Stack):
        return ()
    return tuple(
        Junction(
            float(mesh.node_points[node, 0]),
            *(temperature(solution, Interface(index, after)) for after in (False, True)),
        )
        for index, (node, _) in enumerate(junction_nodes(mesh))
    )


def probes_on_contacts(solution: Solution) -> list[str]:
    """A warning for each probe that could read either of two temperatures."""
    problem, field, warnings = solution.problem, solution.sampler.temperature, []
    mesh, model = problem.mesh, solution.model
    beside = mesh.regions_present.tolist() if mesh.has_contact_cells else []
    if mesh.joints:
        on_joints = np.isin(mesh.cell_nodes(mesh.cells), [mesh.joints.nodes, mesh.joints.other_nodes]).any(axis=1)
        beside = np.unique(mesh.region[mesh.cells[on_joints]]).tolist()
    for name, point in model.probes.items() if beside else ():
        read, doubt = field.read(np.array(point)), solution.estimate(Probe(name)).error or 0.0
        for other in filter(None, (field.read(np.array(point), region) for region in beside)):
            if read and abs(other.value - read.value) > doubt + _SAME_SIDE * problem.span(field.corner_values):
                taken, left = (model.media[mesh.region[side.cell]] for side in (read, other))
                assert taken and left
                warnings.append(
                    f"The probe {name!r} lies on a contact, and reads the side of {taken.label!r}. The side of"
                    f" {left.label!r} is at about {model.units.degrees(other.value + problem.datum)}. To choose, move"
                    " the probe a little."
                )
                break
    return warnings
