"""A fin's efficiency, effectiveness and resistance."""

from collections.abc import Callable
from functools import partial

from fdheat.results.parts import FinFigures
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.goals.means import FinBase
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.estimate import Estimate


def _through(function: Callable[[float], float], argument: Estimate, doubt: float = 0.0) -> Estimate:
    """A monotonic function of an estimate, itself known to the relative error `doubt`."""
    value = function(float(argument))
    if argument.error is None:
        return Estimate(value, None)
    spread = max(abs(function(float(argument) + step) - value) for step in (-argument.error, argument.error))
    return Estimate(value, spread + abs(value) * (doubt + 1e-13), "", argument.guaranteed and not doubt)


def fin_figures(solution: Solution) -> FinFigures | None:
    """All refer to the temperature behind any root contact. None without a base, or a fluid on the side."""
    problem, mesh = solution.problem, solution.problem.mesh
    assert isinstance(mesh, LineMesh)
    conditions, faces, boundaries = problem.conditions, mesh.faces, solution.model.boundaries
    on_side = mesh.face_row < len(mesh.region)
    bases, _, sides = mesh.rod.owners
    if not bases or not any(boundaries[index].anchors for index in sides):
        return None
    heat, excess = solution.estimate(HeatRate((bases[0],))), solution.estimate(FinBase(bases[0]))
    if heat.value is None:
        return None
    exposed = faces.area * (faces.boundary != bases[0]) if len(boundaries) > 1 else faces.area * on_side
    doubt = 0.0 if mesh.area_error is None else 2 * float(mesh.area_error @ exposed / exposed.sum())
    ideal = _through(partial(conditions.loss, exposed), excess, doubt)
    # The bare base would meet the side's fluids, at their mean strength.
    side = faces.area * on_side * (len(sides) / faces.area[on_side].sum())
    bare_doubt = 0.0 if all(boundary.uniform for boundary in boundaries) else doubt
    bare = _through(partial(conditions.loss, side * mesh.rod.end_areas[0]), excess, bare_doubt)
    efficiency = Estimate(0.0, 0.0 if heat.error is not None else None) if mesh.rod.endless else heat / ideal
    return FinFigures(efficiency, heat / bare, ((excess - conditions.at_rest(side)) / heat).labelled("K/W"))


def fin_warnings(solution: Solution) -> list[str]:
    """A fin's figures take all of the base's heat to leave for the fluid."""
    mesh, boundaries = solution.problem.mesh, solution.model.boundaries
    assert isinstance(mesh, LineMesh)
    held = [boundaries[index].name for index in mesh.rod.owners.last if boundaries[index].held]
    return [
        f"The tip is held by {name!r}, so this is a strut and not a fin: heat passes along it to the tip."
        " Its efficiency and effectiveness count that heat too, and have no meaning."
        for name in held
    ]
