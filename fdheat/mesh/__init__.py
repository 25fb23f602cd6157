"""Meshes. Each kind turns a case into the same thing: networks of conductances."""

from math import isinf

import numpy as np

from ..case.base import Case
from ..case.fin import FinCase
from ..case.functions import Function
from ..case.layered import LayeredCase
from ..case.section import PlanarCase, SectionCase
from ..errors import CaseError
from ..geometry.blocks import grid_lines, paint_blocks
from ..geometry.frame import Frame
from ..geometry.rod import fin_rod, layered_rod
from .base import Mesh
from .grading import Division
from .line import LineMesh
from .tensor import TensorMesh


def is_endless(case: Case) -> bool:
    if isinstance(case, SectionCase):
        return bool(np.isinf(case.solid_bounds).any())
    return isinstance(case, FinCase) and isinf(case.fin.extent)


def _line_mesh(case: FinCase | LayeredCase, reach: float) -> Mesh:
    rod = fin_rod(case, reach) if isinstance(case, FinCase) else layered_rod(case)
    uniform = all(b.uniform for b in case.boundaries.values()) and not any(
        isinstance(m.source, Function) for m in case.solids
    )
    # A function is seen only where it is sampled, so it starts on cells fine enough to find a narrow feature.
    count = 32 if uniform and not rod.free_form else 256
    mesh = LineMesh(rod, Division.of(rod.lines, rod.size).evenly(count, (0.0, 0.0) if rod.endless else None))
    for index, name in enumerate(case.boundaries):
        if index not in mesh.faces.boundary:
            raise CaseError("touches nothing: the fin's perimeter is zero", ("boundaries", name, "on"))
    return mesh


def first_mesh(case: Case, reach: float = 32.0, triangles: bool = False) -> Mesh:
    """The coarse mesh that refinement starts from. An endless body is cut off at `reach` times its size."""
    if isinstance(case, FinCase | LayeredCase):
        return _line_mesh(case, reach)
    assert isinstance(case, SectionCase)
    frame = Frame.of(case, reach)
    radial, depth = case.model == "axisymmetric", case.depth if isinstance(case, PlanarCase) else 1.0
    lines = None if triangles and case.model != "solid" else grid_lines(case, frame)
    if lines is not None:
        blocks = paint_blocks(case, frame, lines)
        divisions = [Division.of(axis, frame.size) for axis in blocks.lines]
        # Cut each block up at once: the first levels would cost more in overhead than these cells do.
        wanted = 12 if len(lines) == 2 else 6
        divisions = [d.regraded(np.where(d.divisible, np.ceil(wanted / len(d)), 1.0)) for d in divisions]
        return TensorMesh(blocks, divisions, radial, depth)
    from .triangles import first_triangles

    return first_triangles(case, frame, radial, depth)
