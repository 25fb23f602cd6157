"""A fin's efficiency, effectiveness and resistance, and those of an array of such fins."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.fin import FinCase
from fdheat.results.parts import ArrayFigures, FinFigures
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.goals.means import FinBase
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.estimate import Estimate

# Fins that cover less than this part of their base are hardly an array. Its area is more likely in the wrong unit.
_SPARSEST = 1e-3
# A count that comes from an expression may miss a whole number by this much.
_WHOLE = 1e-9


class FinHeats(NamedTuple):
    """What the figures of a fin are made from. All refer to the temperature behind any root contact."""

    actual: Estimate  # into the base, in W
    ideal: Estimate | None  # if all of the fin were at that temperature; None if it is endless
    bare: Estimate  # from the area of its root, if there were no fin
    rise: Estimate  # of the base over the fluid, in K


def _through(function: Callable[[float], float], argument: Estimate, doubt: float = 0.0) -> Estimate:
    """A monotonic function of an estimate, itself known to the relative error `doubt`."""
    value = function(float(argument))
    if argument.error is None:
        return Estimate(value, None)
    spread = max(abs(function(float(argument) + step) - value) for step in (-argument.error, argument.error))
    return Estimate(value, spread + abs(value) * (doubt + 1e-13), "", argument.guaranteed and not doubt)


def fin_heats(solution: Solution) -> FinHeats | None:
    """None without a base, or a fluid on the side."""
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
    return FinHeats(heat, None if mesh.rod.endless else ideal, bare, excess - conditions.at_rest(side))


def fin_figures(heats: FinHeats) -> FinFigures:
    if heats.ideal is None:
        efficiency = Estimate(0.0, 0.0 if heats.actual.error is not None else None)
    else:
        efficiency = heats.actual / heats.ideal
    return FinFigures(efficiency, heats.actual / heats.bare, (heats.rise / heats.actual).labelled("K/W"))


def array_figures(case: Case, heats: FinHeats) -> ArrayFigures | None:
    """Q = N Q_fin + q (A_base - N A_root), where q is the flux from a bare surface at the base's temperature."""
    assert isinstance(case, FinCase)
    count, base_area, root_area = case.fin.count, case.fin.base_area, case.fin.root_area
    if count is None or base_area is None:
        return None
    flux = heats.bare / root_area
    between = flux * max(base_area - count * root_area, 0.0)
    heat = (count * heats.actual + between).labelled("W")
    if heats.ideal is not None:
        efficiency = heat / (count * heats.ideal + between)
    else:
        efficiency = fin_figures(heats).efficiency if count else heat / between
    return ArrayFigures(heat, efficiency, heat / (flux * base_area), (heats.rise / heat).labelled("K/W"))


def is_whole(count: Any) -> Any:
    """For a number or an array."""
    return np.abs(count - np.round(count)) <= _WHOLE


def is_base_in_doubt(case: Case, count: Any, root_area: Any, base_area: Any) -> Any:
    """Whether the fins are very sparse, and would fit too if the base's area were in the case's unit of length."""
    scale = case.units.as_written.length.scale
    return (scale < 1) & (np.maximum(count, 1) * root_area <= min(scale**2, _SPARSEST) * base_area)


def array_warnings(case: Case) -> list[str]:
    if not isinstance(case, FinCase) or case.fin.count is None:
        return []
    fin, count, warnings = case.fin, case.fin.count, []
    if not is_whole(count):
        warnings.append(f"fin.count is {count:.6g}, which is no whole number. The array has that many fins on average.")
    if is_base_in_doubt(case, count, fin.root_area, fin.base_area):
        warnings.append(
            f"fin.base_area is {fin.base_area:g} m², of which the fins cover next to nothing. A bare area is in m²,"
            ' whatever units.length is; give it a unit, as in "36 cm2".'
        )
    if count > 1 and any(boundary.emissivity for boundary in case.boundaries.values()):
        warnings.append(
            "Each fin and the bare base radiate as if they saw only the surroundings. In an array they also see each"
            " other, so the true radiation is less. `fdheat maps radiation.fins` shows by how much. To solve it, draw"
            " the fins as a planar or an axisymmetric case, and give their boundary view_factors = true."
        )
    return warnings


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
