"""The textbook answers that apply to a case, beside the solved one. This stands above both formulas and solver."""

from ..adapt.solution import Solution
from ..case.fin import FinCase
from ..case.layered import LayeredCase
from ..case.section import SectionCase
from ..errors import CaseError
from ..formulas._checks import unstated
from ..mesh.grid.tensor import TensorMesh
from ..mesh.line import LineMesh
from ..result.data import ResultData
from ..result.parts import Comparison
from .composite import compare_composite
from .fins import compare_fin
from .layers import compare_layers
from .shapes import compare_shape


def compare(result: ResultData, solution: Solution, fin_2d: bool) -> dict[str, Comparison]:
    case, mesh = solution.problem.case, solution.problem.mesh
    if fin_2d and not isinstance(case, FinCase):
        raise CaseError("only a fin can be solved again in 2D", ("model",))
    with unstated():  # the deviation says more than a stated range does
        if isinstance(case, FinCase) and isinstance(mesh, LineMesh):
            found = compare_fin(result, case, solution, mesh)
            if fin_2d:
                from .fin_2d import compare_fin_2d

                found |= compare_fin_2d(result, case, solution, mesh)
            return found
        if isinstance(case, LayeredCase) and isinstance(mesh, LineMesh):
            return compare_layers(result, case, mesh)
        assert isinstance(case, SectionCase)
        return (
            compare_composite(result, solution.problem, mesh)
            if isinstance(mesh, TensorMesh)
            else compare_shape(result, case)
        )
