"""The area of the surface that no boundary took."""

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.layered import WallCase
from fdheat.solver.geometry.surfaces import NONE
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.exposed import area_of, exposed_surface
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.arrays import gauss


def _of_line(mesh: LineMesh) -> float:
    rod = mesh.rod
    *on_ends, on_side = rod.owners
    ends = sum(area for area, owners in zip(rod.end_areas, on_ends, strict=True) if not owners)
    if on_side or not mesh.side.any():
        return float(ends)
    if rod.endless:
        return np.inf
    return float(ends + (mesh.side @ gauss(mesh.side.shape[1])[1]).sum())


def adiabatic_area(case: Case, mesh: Mesh) -> float:
    """In m², and infinite if it is endless. `case` is the user's."""
    if isinstance(mesh, LineMesh):
        return _of_line(mesh)
    surface = exposed_surface(mesh)
    adiabatic = surface.boundary == NONE
    if isinstance(case, WallCase):  # the sides of its repeating cell are no surface of the wall
        adiabatic &= np.abs(surface.outward[:, 0]) > 0.5
    return area_of(surface.only(adiabatic), mesh)
