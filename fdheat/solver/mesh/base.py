"""What every mesh offers: cells, the faces that boundaries took, quadrature and refinement."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from math import gcd
from typing import NamedTuple

import numpy as np

from fdheat.solver.geometry.frame import Frame
from fdheat.solver.geometry.paths import SolidParts
from fdheat.support.arrays import Array, gauss, scatter


class Quadrature(NamedTuple):
    """A quadrature rule on some cells or faces."""

    points: Array  # (items, samples, dimensions)
    weights: Array  # (items, samples), adding up to the volume or area
    shapes: Array  # (items or 1, samples, corners): how corner values reach each sample


class Spots(NamedTuple):
    """Some points, each with every solid cell that it lies in or within reach of. One outside the solid has none."""

    point: Array  # the index of the point
    cell: Array
    weights: Array  # (spots, corners): how the cell's corner values are interpolated there
    miss: Array  # of one point's spots, the one with the least lies best


class Sides(NamedTuple):
    """A 2D mesh as polygons.

    Side i of a cell runs counter-clockwise from its corner i, and has the number n * cell + i.
    Only solid cells are counted, in the order of `Mesh.cells`.
    """

    corners: Array  # (cells, n, 2)
    turns: Array | None  # (cells, n): the angle through which each side bends to the left; None if all are straight
    facing: Array  # the same side as the neighbour numbers it, or -1 on a surface
    of_faces: Array  # the side of each of the mesh's faces
    of_joints: Array  # one side of each contact


@dataclass(frozen=True)
class Patches:
    """Pieces of surface. For values v at the corners, the squares of modes @ v add up to the integral of v²."""

    cell: Array
    nodes: Array  # (patches, corners)
    area: Array
    modes: Array  # (patches, corners, corners); the first is the mean
    mode_axis: Array  # (patches, corners - 1): the axis along which each further mode varies

    @cached_property
    def shares(self) -> Array:
        """The part of the area that belongs to each corner."""
        return self.modes[:, 0] / np.sqrt(self.area)[:, None]

    def mean(self, values: Array) -> Array:
        return np.einsum("fc,fc->f", self.shares, values)


@dataclass(frozen=True)
class Faces(Patches):
    """The surface that boundaries took, sorted by boundary."""

    boundary: Array
    corners: Array  # (patches, corners, dimensions)
    inside: Array  # whether it is a thin heater's, with the solid whole across it

    def of(self, boundary: int) -> slice:
        return slice(*np.searchsorted(self.boundary, [boundary, boundary + 1]).tolist())


@dataclass(frozen=True)
class Joints(Patches):
    """Contacts. Their flow counts from `nodes` to `other_nodes`."""

    other_nodes: Array
    resistance: Array


def following(sides: Array, corners: int) -> Array:
    """The corner at which each side ends. Both are numbered corners * cell + i, and a side starts at its own number."""
    return sides + 1 - corners * (sides % corners == corners - 1)


class Mesh(ABC):
    """Cells that follow the edges of a body."""

    kind: str
    axes = 1  # the directions in which it can be refined separately
    radial = False
    depth = 1.0  # of a planar section
    region: Array  # each cell's layer or region; -1 where there is no solid
    node_count: int
    node_points: Array
    volumes: Array
    faces: Faces
    joints: Joints | None = None
    twin: Array | None = None
    # Relative errors in each cell's volume and each face's area, where chords or a Gauss rule stand for the shape.
    volume_error: Array | None = None
    area_error: Array | None = None
    # For each cell, the part of its width by which its sides were moved when edges were joined.
    stretch: Array | None = None
    # The cells nearest a cut-off infinity.
    outer: Array | None = None
    frame: Frame  # a line has none
    # The middle and the extent of the body's finite features.
    centre: Array
    size: float
    reach: float  # how far outside the solid a point may lie, and still be read
    # The relative error in the thinnest layer, from the rounding of its coordinates.
    round_off = 0.0
    warnings: Sequence[str] = ()  # what was noticed as the body's surfaces were assigned
    parts: SolidParts | None = None  # None if the body is in one piece

    @cached_property
    def cells(self) -> Array:
        """The solid ones."""
        return np.flatnonzero(self.region >= 0)

    @cached_property
    def cell_count(self) -> int:
        return int(np.count_nonzero(self.region >= 0))

    @cached_property
    def solid_nodes(self) -> Array:
        """Which nodes belong to the body."""
        used = np.full(self.node_count, self.cell_count == self.region.size or self.kind == "line")
        if not used[0]:
            used[self.cell_nodes(self.cells)] = True
        return used

    def cells_of(self, regions: list[int]) -> Array:
        wanted = np.zeros(max(self.region.max(), *regions) + 2, bool)
        wanted[regions] = True
        return np.flatnonzero(wanted[self.region])

    def by_region(self, table: Array) -> Array:
        """Each cell's column of a table with one for each region, and a last one for no solid."""
        return np.ascontiguousarray(table[:, self.region])

    @property
    def regions_present(self) -> Array:
        return np.flatnonzero(np.bincount(self.region[self.region >= 0]))

    @abstractmethod
    def cell_nodes(self, cells: Array) -> Array: ...

    @abstractmethod
    def cell_shares(self, cells: Array) -> Array:
        """The part of a cell's source that each of its corners takes."""

    @abstractmethod
    def cell_rule(self, cells: Array, samples: int) -> Quadrature:
        """A rule with about `samples` points in each cell, and never fewer than second-order terms need."""

    @abstractmethod
    def locate(self, points: Array) -> Spots:
        """`points` is (points, dimensions)."""

    def holds(self, points: Array) -> Array:
        """Which points lie in the solid."""
        return np.bincount(self.locate(points).point, minlength=len(points)) > 0

    @abstractmethod
    def refined(self, indicator: Array, reduction: float, most_cells: int) -> "Mesh | None":
        """A mesh on which `indicator` (axes, cells), a second-order error, should fall by `reduction`.

        None if no finer one can be made.
        """

    @abstractmethod
    def even(self, counts: tuple[int, ...]) -> "Mesh":
        """A mesh of about that many cells, as evenly spaced as the body allows."""

    def sides(self) -> Sides:
        """Only a 2D mesh has them."""
        raise NotImplementedError

    def along_faces(self, faces: Array, amounts: Array) -> Array:
        """(axes, cells): an amount for each of some faces, given to its cell and to the axes that run along it."""
        along, cells = self.faces.mode_axis[faces, :2], self.region.size
        shares = np.repeat(amounts / along.shape[1], along.shape[1])
        totals = scatter(along * cells + self.faces.cell[faces, None], shares, self.axes * cells)
        return totals.reshape(self.axes, cells)

    def reaches_infinity(self, faces: slice) -> bool:
        return self.outer is not None and bool(np.isin(self.faces.cell[faces], self.outer).any())

    def area_of(self, boundary: int) -> float:
        own = self.faces.of(boundary)
        return np.inf if self.reaches_infinity(own) else float(self.faces.area[own].sum())

    def cell_corners(self, cells: Array) -> Array:
        return self.node_points[self.cell_nodes(cells)]

    @property
    def has_contact_cells(self) -> bool:
        """On a line, a contact is a cell with no solid. Elsewhere it is one of the `joints`."""
        return self.kind == "line" and self.cell_count < self.region.size

    def breadth_at(self, points: Array) -> Array:
        """The extent of a section's body out of its plane."""
        return 2 * np.pi * points[..., 0] if self.radial else np.full(points.shape[:-1], self.depth)

    def measure(self, points: Array, weights: Array, totals: Array) -> Array:
        """Quadrature weights for a body of revolution or a prism, scaled to the known totals."""
        weights = weights * (points[..., 0] if self.radial else np.ones(points.shape[:-1]))
        return weights * (totals / weights.sum(axis=1))[:, None]

    def face_points(self, faces: slice | Array, shapes: Array) -> Array:
        """Points of the true surface, from the shape functions (faces or 1, samples, corners) there."""
        return shapes @ self.faces.corners[faces]

    def face_rule(self, faces: slice, samples: int) -> Quadrature:
        shapes, weights = box_rule(self.faces.corners.shape[1] // 2, samples)
        points = self.face_points(faces, shapes[None])
        return Quadrature(points, self.measure(points, weights, self.faces.area[faces]), shapes[None])


def box_rule(dimensions: int, samples: int) -> tuple[Array, Array]:
    """Multilinear shape functions (samples, corners) and weights of a Gauss rule on the unit box."""
    per_axis = samples ** (1 / dimensions) * (1 + 1e-9)
    t, w = gauss(3, int(per_axis / 3)) if per_axis >= 3 else gauss(2)
    hats = np.stack([1 - t, t], axis=1)
    return reduce(np.kron, [hats] * dimensions), reduce(np.kron, [w] * dimensions)


def box_shapes(fractions: Array) -> Array:
    """The multilinear shape functions (..., corners) at points (..., dimensions) of the unit box."""
    high = corner_offsets(fractions.shape[-1])
    return np.where(high, fractions[..., None, :], 1 - fractions[..., None, :]).prod(axis=-1)


def finer_than(rule: Quadrature, dimensions: int) -> int:
    """A number of samples that gives a rule with other points than this one, and at least one more panel."""
    per_axis = round(rule.weights.shape[1] ** (1 / dimensions))
    panels = per_axis // 3
    finer = max(int(panels * 3 ** (1 / dimensions)), panels + 1)
    while panels and gcd(finer, panels) > 1:  # beside an edge that their panels shared, both would miss a step
        finer += 1
    return (3 * finer) ** dimensions


def corner_offsets(dimensions: int) -> Array:
    """(corners, dimensions), in the order of `box_rule`."""
    return np.array(list(product((0, 1), repeat=dimensions)))


def segment_modes(area: Array, centroid: Array, variance: Array) -> Array:
    """`Patches.modes` with two corners, from the mean and variance of the second one's shape function."""
    modes = np.empty((len(area), 2, 2))
    modes[:, 0, 0], modes[:, 0, 1], modes[:, 1, 1] = 1 - centroid, centroid, np.sqrt(variance)
    modes[:, 1, 0] = -modes[:, 1, 1]
    return modes * np.sqrt(area)[:, None, None]


def weighted_moments(first: Array, second: Array) -> tuple[Array, Array]:
    """Mean and variance of t on [0, 1], under a weight that is linear from `first` to `second`."""
    total = np.where(first + second > 0, first + second, 1.0)
    centroid = (first + 2 * second) / (3 * total)
    return centroid, (first + 3 * second) / (6 * total) - centroid**2
