"""The textbook answers that apply to a case, beside the solved one. This stands above both formulas and solver."""

from fdheat.case.keys.fin import FinCase
from fdheat.formulas._checks import unstated
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.conditions.film import Convection, SurfaceResistance
from fdheat.solver.model.conditions.given_heat import GivenFlux, GivenPower
from fdheat.solver.model.conditions.held import Held
from fdheat.solver.model.conditions.radiation import Radiation
from fdheat.support.errors import CaseError

from .composite import compare_composite
from .fins import compare_fin
from .layers import compare_layers
from .shapes import compare_shape

# The formulas would pass over any other kind of condition, so they are not offered for it.
_KNOWN_CONDITIONS = (Held, Convection, SurfaceResistance, Radiation, GivenFlux, GivenPower)


def compare(result: ResultData, solution: Solution, fin_2d: bool) -> dict[str, Comparison]:
    case, model, mesh = result.case, solution.model, solution.problem.mesh
    if fin_2d and not isinstance(case, FinCase):
        raise CaseError("only a fin can be solved again in 2D", ("model",))
    if model.exchanging:  # no formula here knows of view factors
        return {}
    if not all(isinstance(own, _KNOWN_CONDITIONS) for boundary in model.boundaries for own in boundary.conditions):
        return {}
    with unstated():  # the deviation says more than a stated range does
        if isinstance(mesh, TensorMesh):
            return compare_composite(result, model, mesh)
        if not isinstance(mesh, LineMesh):
            return compare_shape(result, model)
        if not isinstance(case, FinCase):
            return compare_layers(result, model, mesh)
        comparisons = compare_fin(result, case.fin, solution, mesh)
        if fin_2d:
            from .fin_2d import compare_fin_2d

            comparisons |= compare_fin_2d(result, case.fin, solution, mesh)
        return comparisons
