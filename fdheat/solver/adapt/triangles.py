"""Higher degrees on triangles. All have one degree, and those at a corner of the body are cut toward it."""

from dataclasses import dataclass
from functools import lru_cache
from math import log10

import numpy as np

from fdheat.solver.fields.polynomial.mapping import Mapping
from fdheat.solver.mesh.triangles.mesh import TriangleMesh
from fdheat.support.errors import CaseError

from . import constants
from .polynomial import PolynomialSpace, degrees_for, layers_for, shrinkages
from .spaces import Space
from .targets import Marks

# Round an axis, a lower degree leaves no room for a source and the constraint on the axis together.
LOWEST_RADIAL_DEGREE = 3
# The first degree is the number of digits asked for. It is lowered until the mesh has no more than this size, but not
# below the second figure: at degree 2 a second level nearly always follows, and meshing it costs more than a degree.
_FIRST_SIZE, _FIRST_DEGREE_ON_ANY_MESH = 30_000, 3
# On so few triangles one more degree costs less than a second level, which it often spares.
_TINY_MESH = 150
# From this many digits on, any corner needs layers. A mesh of at most the second figure gets them from the start.
_GRADED_FROM_DIGITS, _SMALL_MESH = 6, 1000


def _graded(mesh: TriangleMesh, layers: int) -> TriangleMesh:
    """With that many layers round every corner, before any error is known."""
    corners = np.unique(mesh.vertices[mesh.at_corners & mesh.divisible[:, None]]).tolist()
    return mesh.split(np.ones(mesh.cell_count), dict.fromkeys(corners, layers), constants.GRADING["triangles"])


def _unfolded(mesh: TriangleMesh) -> TriangleMesh | None:
    """With arcs halved until no triangle is folded."""
    for _ in range(constants.MOST_UNFOLDINGS):
        if not (folded := Mapping(mesh.sides()).folded()).size:
            return mesh
        mesh = mesh.with_arcs_halved(folded)
    return None


# Every model of one body starts on the same mesh, as those of the cavities' loop and of couplings do.
_first_unfolded = lru_cache(maxsize=1)(_unfolded)


@dataclass(frozen=True)
class TriangleSpace(PolynomialSpace):
    """Triangles of one degree, which may rise to `highest`."""

    mesh: TriangleMesh
    degrees: int
    highest: int

    @classmethod
    def first(cls, mesh: TriangleMesh, tol: float, highest: int) -> "TriangleSpace | None":
        digits = round(-log10(tol))
        try:
            curved = _first_unfolded(mesh)
            if curved and curved.cell_count <= _SMALL_MESH and curved.outer is None and digits >= _GRADED_FROM_DIGITS:
                curved = _unfolded(_graded(curved, (digits - _GRADED_FROM_DIGITS) // 2 + 1))
        except CaseError:  # round-off has caught up with a cusp
            return None
        if curved is None:
            return None
        wanted = digits + (curved.cell_count <= _TINY_MESH)
        affordable = max(int((_FIRST_SIZE / curved.cell_count) ** 0.5), _FIRST_DEGREE_ON_ANY_MESH)
        lowest = LOWEST_RADIAL_DEGREE if mesh.radial else 2
        return cls(curved, max(min(wanted, affordable, highest), lowest), highest)

    def refined(self, marks: Marks, most_cells: int) -> Space | None:
        mesh, errors = self.mesh, marks.indicator[0]
        wanted = shrinkages(errors, marks.local[0])
        at_corner = mesh.at_corners & mesh.divisible[:, None]
        at_points = np.zeros(len(mesh.points))
        np.maximum.at(at_points, mesh.vertices[at_corner], np.broadcast_to(wanted[:, None], at_corner.shape)[at_corner])
        layers = {
            int(point): layers_for(at_points[point], constants.GRADING["triangles"])
            for point in np.flatnonzero(at_points > 1)
        }

        # The others are cut if they are few, and otherwise all gain degree.
        elsewhere = np.where((at_points[mesh.vertices] > 1).any(axis=1), 0.0, wanted)
        degree, marked = self.degrees, elsewhere > 1
        if np.count_nonzero(marked) > constants.FEW_TRIANGLES * mesh.cell_count:
            typical = np.quantile(elsewhere, 1 - constants.FEW_TRIANGLES / 2)
            degree = min(degree + min(degrees_for(typical), constants.BOLDEST_ON_TRIANGLES), self.highest)
        left = elsewhere / constants.GAIN_PER_DEGREE ** (degree - self.degrees)
        parts = np.clip(left ** (1 / (2 * degree)), 2, constants.BOLDEST_ON_TRIANGLES)  # error goes as size^(2p)
        splits = np.where((left > 1) & mesh.divisible, parts, 1.0)
        if not layers and splits.max() == 1:
            return TriangleSpace(mesh, degree, self.highest) if degree > self.degrees else None
        try:
            finer = _unfolded(mesh.split(splits, layers, constants.GRADING["triangles"]))
        except CaseError:
            return None
        return TriangleSpace(finer, degree, self.highest) if finer else None
