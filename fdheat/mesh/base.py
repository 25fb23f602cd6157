"""What every mesh offers: two finite-volume schemes for the same body, and the energy of their fields."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Array, gauss
from ..network.links import Links


class Rule(NamedTuple):
    """A quadrature rule on some cells or faces."""

    points: Array  # (items, samples, dimensions)
    weights: Array  # (items, samples), adding up to the volume or area
    shapes: Array  # (items or 1, samples, corners): how corner values reach each sample


class Spot(NamedTuple):
    """A point of the body: its cell, and the nodes that its temperature is interpolated from."""

    cell: int
    nodes: Array
    weights: Array


class Parts(NamedTuple):
    """A field in coordinates whose squares add up to its energy.

    `shared` is what both schemes can express. `own` is orthogonal to all that the other scheme can, and each
    entry names the axis whose refinement shrinks it.
    """

    shared: Array  # (components, cells)
    own: list[tuple[int, Array]]

    def plus(self, other: "Parts") -> "Parts":
        own = [(axis, mine + theirs) for (axis, mine), (_, theirs) in zip(self.own, other.own, strict=True)]
        return Parts(self.shared + other.shared, own)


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

    def of(self, boundary: int) -> slice:
        return slice(*np.searchsorted(self.boundary, [boundary, boundary + 1]).tolist())


@dataclass(frozen=True)
class Joints(Patches):
    """Contacts. Their flow counts from `nodes` to `other_nodes`."""

    other_nodes: Array
    resistance: Array


class FluxScheme(ABC):
    """The scheme whose flows are conservative: cell-centred, or edge-centred on triangles."""

    links: Links
    face_node: Array
    face_resistance: Array  # from that node to the face

    def node_loads(self, watts: Array) -> Array:
        return watts

    def cell_temperatures(self, temperature: Array) -> Array:
        return temperature

    @abstractmethod
    def parts(self, flows: Array, inflow: Array, watts: Array | None) -> Parts: ...

    def joint_flows(self, flows: Array) -> Array:
        raise NotImplementedError

    def side_flows(self, flows: Array, inflow: Array, watts: Array | None) -> Array:
        """(cells, sides): the heat that leaves through each side of a 2D cell, counter-clockwise."""
        raise NotImplementedError


class Sharpener(ABC):
    """Brings a pair's field and flux closer together within the cells. `mismatch` is the flux less the field."""

    @abstractmethod
    def field(self, temperature: Array, field: Parts, mismatch: Array) -> tuple[Array, Array, Parts]:
        """The new node temperatures, the bubbles between the nodes, and the new parts."""

    @abstractmethod
    def flux(self, flux: Parts, mismatch: Array) -> Parts: ...

    @abstractmethod
    def bulge(self, bubbles: Array, spot: Spot) -> float:
        """What the bubbles add to the temperature at a point."""


class Mesh(ABC):
    """Conductivities `k` come as (1 or dimensions, cells), and are zero where there is no solid."""

    kind: str
    axes = 1  # the directions in which it can be refined separately
    radial = False
    region: Array  # each cell's layer or region; -1 where there is no solid
    node_count: int
    faces: Faces
    joints: Joints | None = None
    twin: Array | None = None
    # Relative errors of the meshed shape, in each cell's volume and each face's area.
    cell_doubt: Array | None = None
    face_doubt: Array | None = None
    # The cells nearest a cut-off infinity.
    outer: Array | None = None
    # Whether the meshed body is the stated one, and its energies are integrated exactly or from above.
    faithful = True
    uneven_sources = False
    # Whether the vertex scheme is exact at its nodes, for any k(T) and any source that is even within cells.
    exact_at_nodes = False
    # The middle and the extent of the body's finite features.
    centre: Array
    size: float
    # The relative error in the thinnest layer, from the rounding and joining of its coordinates.
    round_off = 0.0

    @cached_property
    def cells(self) -> Array:
        """The solid ones."""
        return np.flatnonzero(self.region >= 0)

    @cached_property
    def cell_count(self) -> int:
        return int(np.count_nonzero(self.region >= 0))

    def by_region(self, table: Array) -> Array:
        """Each cell's column of a table with one for each region, and a last one for no solid."""
        return np.ascontiguousarray(table[:, self.region])

    @property
    def warnings(self) -> list[str]:
        """What was noticed as the body's surfaces were assigned."""
        return []

    @property
    def regions_present(self) -> Array:
        return np.flatnonzero(np.bincount(self.region[self.region >= 0]))

    @property
    @abstractmethod
    def volumes(self) -> Array: ...

    @property
    @abstractmethod
    def node_points(self) -> Array: ...

    @abstractmethod
    def cell_nodes(self, cells: Array) -> Array: ...

    @abstractmethod
    def cell_shares(self, cells: Array) -> Array:
        """The part of a cell's source that each of its corners takes."""

    @abstractmethod
    def cell_rule(self, cells: Array, samples: int) -> Rule:
        """A rule with about `samples` points in each cell, and never fewer than second-order terms need."""

    @abstractmethod
    def vertex_links(self, k: Array) -> Links: ...

    @abstractmethod
    def gradient(self, temperature: Array, k: Array) -> Parts:
        """The flux -k grad T of a field given at the vertices."""

    @abstractmethod
    def flux_scheme(self, k: Array) -> FluxScheme: ...

    @abstractmethod
    def locate(self, point: Array) -> Spot | None: ...

    @abstractmethod
    def refined(self, blame: Array, reduction: float, most_cells: int) -> "Mesh | None":
        """A mesh on which `blame` (axes, cells), a second-order error, should fall by `reduction`.

        None if no finer one can be made.
        """

    @abstractmethod
    def even(self, counts: tuple[int, ...]) -> "Mesh":
        """A mesh of about that many cells, as evenly spaced as the body allows."""

    def sharpener(self, k: Array, h: Array) -> Sharpener | None:
        return None

    def heat_flux(self, shared: Array, k: Array) -> Array:
        """(solid cells, dimensions): the mean flux, from a field's shared parts."""
        cells = self.cells
        return (shared[:, cells] * np.sqrt(k[:, cells] / self.volumes[cells])).T

    def reaches_infinity(self, faces: slice) -> bool:
        return self.outer is not None and bool(np.isin(self.faces.cell[faces], self.outer).any())

    def cell_corners(self, cells: Array) -> Array:
        return self.node_points[self.cell_nodes(cells)]

    def measure(self, points: Array, weights: Array, totals: Array) -> Array:
        """Quadrature weights for a body of revolution or a prism, scaled to the known totals."""
        weights = weights * (points[..., 0] if self.radial else np.ones(points.shape[:-1]))
        return weights * (totals / weights.sum(axis=1))[:, None]

    def face_rule(self, faces: slice, samples: int) -> Rule:
        corners = self.faces.corners[faces]
        shapes, weights = box_rule(corners.shape[1] // 2, samples)
        points = shapes @ corners
        return Rule(points, self.measure(points, weights, self.faces.area[faces]), shapes[None])


def box_rule(dimensions: int, samples: int) -> tuple[Array, Array]:
    """Multilinear shape functions (samples, corners) and weights of a Gauss rule on the unit box."""
    per_axis = samples ** (1 / dimensions)
    t, w = gauss(3, round(per_axis / 3)) if per_axis >= 3 else gauss(2)
    shapes: Array = np.ones((1, 1))
    weights: Array = np.ones(1)
    for _ in range(dimensions):
        shapes, weights = np.kron(shapes, np.stack([1 - t, t], axis=1)), np.kron(weights, w)
    return shapes, weights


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
