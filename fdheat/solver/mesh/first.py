"""The coarse mesh that refinement starts from."""

from fdheat.solver.geometry.blocks import grid_lines, paint_blocks
from fdheat.solver.geometry.frame import FIRST_REACH, frame_of
from fdheat.solver.geometry.paths import refuse_loose_parts
from fdheat.solver.geometry.rod import Rod, fin_rod, layered_rod
from fdheat.solver.model.body import Body
from fdheat.solver.model.fin import FinBody
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section, remembered
from fdheat.solver.model.stack import Stack
from fdheat.support.errors import CaseError

from .base import Mesh
from .grading import Division
from .grid.tensor import TensorMesh
from .line import LineMesh

# Fewer cells along a line would cost more in levels than these do in arithmetic.
_FIRST_CELLS = 32
# A function is seen only where it is sampled, so it starts on cells fine enough to find a narrow feature.
_FIRST_CELLS_FOR_FUNCTIONS = 256


def _line_mesh(body: Body, rod: Rod) -> Mesh:
    count = _FIRST_CELLS if body.features is None and not rod.free_form else _FIRST_CELLS_FOR_FUNCTIONS
    mesh = LineMesh(rod, Division.of(rod.lines, rod.size).evenly(count, (0.0, 0.0) if rod.endless else None))
    for index, selection in enumerate(body.selections):
        if index not in mesh.faces.boundary:
            raise CaseError("touches nothing: the fin's perimeter is zero", ("boundaries", selection.name, "on"))
    return mesh


@remembered
def _section_mesh(section: Section, reach: float) -> Mesh:
    frame, lines = frame_of(section, reach), grid_lines(section, reach)
    if lines is None:
        from .triangles.mesh import first_triangles  # it needs libraries that grids do without

        return first_triangles(section, frame)
    blocks = paint_blocks(section, frame, lines)
    return TensorMesh(blocks, [Division.of(axis, frame.size) for axis in blocks.lines], section.radial, section.depth)


def mesh_of(body: Body, reach: float = FIRST_REACH) -> Mesh:
    """An endless body is cut off at `reach` times its size."""
    if isinstance(body, Stack):
        return _line_mesh(body, layered_rod(body))
    if isinstance(body, FinBody):
        return _line_mesh(body, fin_rod(body, reach))
    assert isinstance(body, Section)
    return _section_mesh(body, reach)


def first_mesh(model: Model, reach: float = FIRST_REACH) -> Mesh:
    """The mesh of a model's body, once each part of it is known to have a temperature."""
    mesh = mesh_of(model.body, reach)
    if mesh.parts:
        refuse_loose_parts(model, mesh.parts)
    return mesh
