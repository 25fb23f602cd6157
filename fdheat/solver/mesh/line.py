"""The mesh of a 1D body. Each cell's integrals are taken over its true shape."""

from functools import cache
from math import prod

import numpy as np
from numpy.polynomial import legendre

from fdheat.solver.geometry.frame import OUTER_ZONE
from fdheat.solver.geometry.rod import Rod
from fdheat.support.arrays import Array, counting, gauss, ratio
from fdheat.support.errors import CaseError

from .base import Faces, Mesh, Quadrature, Spots, segment_modes
from .grading import Division, refine
from .search import intervals_round

# Gauss points in a cell: enough to integrate 1/r² to round-off over the radial steps that a rod is cut into.
_POINTS = 8


@cache
def calculus() -> tuple[Array, Array, Array, Array]:
    """Matrices from values at the Gauss points to: their integral from 0, slope, last two Legendre terms, ends."""
    x = 2 * gauss(_POINTS)[0] - 1
    terms = np.linalg.inv(legendre.legvander(x, _POINTS - 1))
    integral = legendre.legval(x, legendre.legint(terms, lbnd=-1)) / 2
    return (
        integral,
        2 * legendre.legval(x, legendre.legder(terms)),
        terms[-2:].T,
        legendre.legval(np.array([-1, 1]), terms),
    )


@cache
def _onto_panels(panels: int) -> Array:
    """The matrix from values at the Gauss points to values at those of a composite rule."""
    own, wanted = (legendre.legvander(2 * gauss(_POINTS, count)[0] - 1, _POINTS - 1) for count in (1, panels))
    return np.linalg.solve(own.T, wanted.T)


def part_passed(density: Array) -> Array:
    """The part of each cell's integral that lies before each Gauss point."""
    return ratio(density @ calculus()[0], density @ gauss(_POINTS)[1][:, None])


def _roughness(values: Array) -> Array:
    """How far a polynomial is from following the values, as a part of their mean."""
    return ratio(np.abs(values @ calculus()[2]).sum(axis=1), values @ gauss(_POINTS)[1])


class LineMesh(Mesh):
    """A contact is a cell with no volume, k = 1, and its resistance for a length."""

    kind = "line"

    def __init__(self, rod: Rod, division: Division) -> None:
        self.rod, self.division = rod, division
        lines, widths, block = division.lines, division.widths, division.block
        t, weights = gauss(_POINTS)
        self.region, self.node_count = rod.region[block], len(lines)
        self.x = lines[:-1, None] + widths[:, None] * t
        self.area = rod.area(self.x)
        if not (self.area > 0).all():
            raise CaseError("the fin's area vanishes before its tip", ("fin",))
        self.lengths = (widths + rod.resistance[block])[:, None] * weights
        self.node_points = lines[:, None]
        self.volumes = widths * (self.area @ weights)

        slope = self._slope_at(self.x, self.region)
        self.shape = part_passed(slope)
        self.slope = slope / (slope * self.lengths).sum(axis=1, keepdims=True)
        self.stiffness = (self.area * self.slope**2 * self.lengths).sum(axis=1)

        self.centre, self.size, self.round_off = lines[:1], rod.size, rod.round_off
        self.side = np.zeros(self.x.shape)
        if rod.perimeter:
            steepness = ratio((self.area - self.area[:, :1]) @ calculus()[1], widths[:, None])
            self.side = rod.perimeter(self.x, steepness) * widths[:, None]
        self._make_faces()
        if not rod.exact:
            self._measure_shape_error()
        if rod.endless:
            self.outer = np.flatnonzero(lines[1:] > OUTER_ZONE * 1.001 * lines[-1])

    def _slope_at(self, x: Array, region: Array) -> Array:
        """Of the temperature's shape in a cell, but for a factor. It is exact in a shell, and round a solid centre."""
        slope = np.ones(x.shape) if self.rod.perimeter else ratio(np.ones(x.shape), self.rod.area(x))
        if self.rod.end_areas[0] == 0:
            slope[region == 0] = x[region == 0]
        return slope

    def _rise(self, cells: Array, lengths: Array) -> Array:
        """The integral of the slope over the first `lengths` of some cells."""
        t, weights = gauss(_POINTS)
        x = self.division.lines[cells, None] + lengths[:, None] * t
        return lengths * (self._slope_at(x, self.region[cells]) * weights).sum(axis=1)

    def _make_faces(self) -> None:
        """An end is a face whose two corners are the same node."""
        count, (first, last, sides) = len(self.region), self.rod.owners
        weights = self.side * gauss(_POINTS)[1]
        area = weights.sum(axis=1)
        centroid = ratio((weights * self.shape).sum(axis=1), area)
        variance = ratio((weights * (self.shape - centroid[:, None]) ** 2).sum(axis=1), area)
        wet = np.flatnonzero(area > 0)
        # Rows `count` and `count + 1` of these tables are the ends, and further ones are heaters between two cells.
        heated = {index: int(self.division.fixed[line]) for index, line in self.rod.heaters.items()}
        inner = sorted(set(heated.values()) - {0, count})
        points = np.array([0, count, *inner])
        area = np.concatenate([area, self.rod.end_areas, self.rod.area(self.division.lines[inner])])
        modes = segment_modes(area, np.append(centroid, 0.5 + 0 * points), np.append(variance, 0 * points))
        heater_rows = [count + points.tolist().index(node) for node in heated.values()]
        row = np.concatenate([[count] * len(first), [count + 1] * len(last), *[wet] * len(sides), heater_rows])
        boundary = np.concatenate([first, last, np.repeat(sides, len(wet)), list(heated)]).astype(int)
        order = np.argsort(boundary, kind="stable")
        self.face_row = row = row.astype(int)[order]
        cells = np.arange(count)
        cell = np.append(cells, np.maximum(points - 1, 0))[row]
        nodes = np.stack([np.append(cells, points), np.append(cells + 1, points)], axis=1)[row]
        self.faces = Faces(
            cell,
            nodes,
            area[row],
            modes[row],
            mode_axis=np.zeros((len(row), 1), int),
            boundary=boundary[order],
            corners=self.node_points[nodes],
            inside=np.isin(boundary[order], list(heated)),
        )

    def _measure_shape_error(self) -> None:
        self.volume_error = _roughness(self.area)
        side_error = _roughness(self.side)
        if self.rod.free_form:  # a kink or a step can hide between the outermost Gauss point and the cell's end
            ends = np.stack([self.division.lines[:-1], self.division.lines[1:]], axis=1)
            missed = np.abs(self.area @ calculus()[3] - self.rod.area(ends)).sum(axis=1)
            if self.rod.has_shoulders:  # what the area gains unseen, the surface gains too
                side_error += ratio(missed, self.side.mean(axis=1))
            self.volume_error += gauss(_POINTS)[0][0] * missed / self.area.mean(axis=1)
        self.area_error = np.append(side_error + self.volume_error, [0.0, 0.0])[self.face_row]

    def cell_nodes(self, cells: Array) -> Array:
        return np.stack([cells, cells + 1], axis=1)

    def cell_shares(self, cells: Array) -> Array:
        rule = self.cell_rule(cells, _POINTS)
        return np.einsum("nq,nqc->nc", rule.weights, rule.shapes) / self.volumes[cells, None]

    def _rule(self, cells: Array, density: Array, totals: Array, samples: int) -> Quadrature:
        """On several panels a cell, if so many samples are wanted; `density` is given at the Gauss points."""
        panels = int(np.clip(samples // _POINTS, 1, 400))
        t, weights = gauss(_POINTS, panels)
        shape = self.shape[cells] @ _onto_panels(panels)
        weights = np.maximum(density @ _onto_panels(panels), 0.0) * weights
        points = (self.division.lines[cells, None] + self.division.widths[cells, None] * t)[..., None]
        return Quadrature(points, self.measure(points, weights, totals), np.stack([1 - shape, shape], axis=-1))

    def cell_rule(self, cells: Array, samples: int) -> Quadrature:
        return self._rule(cells, self.area[cells], self.volumes[cells], samples)

    def face_rule(self, faces: slice, samples: int) -> Quadrature:
        cells, end = self.faces.cell[faces], (self.face_row[faces] >= len(self.region))[:, None]
        rule = self._rule(cells, np.where(end, 1.0, self.side[cells]), self.faces.area[faces], samples)
        return rule._replace(points=np.where(end[..., None], self.faces.corners[faces, :1], rule.points))

    def locate(self, points: Array) -> Spots:
        lines, x = self.division.lines, points[:, 0]
        first, counts = intervals_round(x, lines, 1e-10 * self.rod.size + 1e-14 * np.abs(x))
        point, rank = counting(counts)
        cell = first[point] + rank
        point, cell = point[self.region[cell] >= 0], cell[self.region[cell] >= 0]
        nearest = np.clip(x[point], lines[cell], lines[cell + 1])
        passed = nearest - lines[cell]
        shape = self._rise(cell, passed) / self._rise(cell, lines[cell + 1] - lines[cell])
        return Spots(point, cell, np.stack([1 - shape, shape], axis=1), np.abs(nearest - x[point]))

    def refined(self, indicator: Array, reduction: float, most_cells: int) -> Mesh | None:
        finer = refine([self.division], [indicator[0]], reduction, most_cells)
        return LineMesh(self.rod, finer[0]) if finer else None

    def even(self, counts: tuple[int, ...]) -> Mesh:
        return LineMesh(self.rod, self.division.evenly(prod(counts), (0.0, 0.0) if self.rod.endless else None))
