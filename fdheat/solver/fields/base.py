"""What a discretisation offers, whatever its mesh and degree. Equations are those of docs/method.md.

Temperatures here are in kelvin above the problem's datum. Arrays over cells include those with no solid.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from fdheat.solver.mesh.base import Mesh
from fdheat.support.arrays import TINY, Array

from .problem import Problem

if TYPE_CHECKING:
    from .radiating import SolvedExchange


class Load(NamedTuple):
    """The data of an adjoint problem, each even over a face or a cell. Other faces and cells have none."""

    faces: Array | slice = slice(0)
    reference: float = 0.0  # the temperature that holds those faces, or that their film leads to
    flux: Array | float = 0.0  # W/m² into them
    cells: Array | slice = slice(0)
    source: Array | float = 0.0  # W/m³ in those cells
    rough: bool = False  # whether its pair only weighs estimates, and so needs few digits


class PointLoad(NamedTuple):
    """One watt at a point of a cell. It has infinite energy, and so no flux can be found for it."""

    cell: int
    position: Array


class Products(NamedTuple):
    """The energy product (equation 2) of two continuous temperatures, part by part."""

    in_cells: Array  # (dimensions, cells): by the axis along which the heat flows
    on_faces: Array  # in each face's film
    on_joints: Array  # in each contact


class PointTemperature(NamedTuple):
    """The temperature at a point of the body."""

    cell: int
    value: float
    exact: bool = False  # whether the scheme has no error of discretisation there
    face: int | None = None  # on a line: the face that is this very point, if there is one


class Readings(NamedTuple):
    """The temperature at some points, in each solid cell that they lie in or within reach of."""

    point: Array  # the index of the point
    cell: Array
    value: Array
    exact: Array  # whether the scheme has no error of discretisation there
    miss: Array  # of one point's readings, the one with the least lies best

    def among(self, chosen: Array) -> "Readings":
        return Readings(*(column[chosen] for column in self))

    def best(self) -> "Readings":
        """One for each point that has any, in the points' order."""
        order = np.lexsort((self.cell, self.miss, self.point))
        return self.among(order[np.diff(self.point[order], prepend=-1) > 0])


class Peaks(NamedTuple):
    """For some cells or faces: the highest value of a temperature times a sign, and where it is reached."""

    value: Array
    position: Callable[[int], Array]


@dataclass(frozen=True)
class Sampling:
    """A solved field on small straight cells, whose corners are in VTK's order: in 2D, counter-clockwise."""

    points: Array
    temperature: Array
    cells: Array
    region: Array
    heat_flux: Array  # (cells, dimensions)
    # In 2D only. Sides are numbered as in `Sides`.
    outflow: Array | None = None  # (cells, sides): the heat that leaves through each
    facing: Array | None = None
    face_sides: Array | None = None
    face_boundary: Array | None = None
    joint_sides: Array | None = None


class Temperature(ABC):
    """A continuous temperature field."""

    mesh: Mesh
    exact_at_nodes = False  # whether the values at the mesh's nodes have no error of discretisation

    @property
    @abstractmethod
    def corner_values(self) -> Array:
        """At every corner of a solid cell, in any order."""

    @property
    def inner_values(self) -> Array:
        """At enough points to show a peak that lies between the corners, in any order."""
        return self.corner_values

    @property
    @abstractmethod
    def face_coefficients(self) -> Array:
        """(faces, shape functions). The values at the corners come first."""

    @abstractmethod
    def cell_coefficients(self, cells: Array) -> Array:
        """(cells, shape functions). The values at the corners come first."""

    def cell_corner_values(self, cells: Array) -> Array:
        """(cells, corners)."""
        return self.cell_coefficients(cells)[:, : self.mesh.cell_nodes(cells[:1]).shape[1]]

    @property
    @abstractmethod
    def face_means(self) -> Array: ...

    @abstractmethod
    def cell_means(self, cells: Array) -> Array: ...

    @abstractmethod
    def readings(self, points: Array) -> Readings:
        """`points` is (points, dimensions), and finite."""

    def at(self, points: Array) -> Array:
        """The values alone. They are NaN outside the solid."""
        best, values = self.readings(points).best(), np.full(len(points), np.nan)
        values[best.point] = best.value
        return values

    def read(self, point: Array, region: int | None = None) -> PointTemperature | None:
        """None outside the solid, or outside the region if one is given."""
        found = self.readings(point[None])
        if region is not None:
            found = found.among(self.mesh.region[found.cell] == region)
        if not found.cell.size:
            return None
        best = found.miss.argmin()
        return PointTemperature(int(found.cell[best]), float(found.value[best]), bool(found.exact[best]))

    @abstractmethod
    def face_peaks(self, faces: slice, sign: int) -> Peaks: ...

    @abstractmethod
    def cell_peaks(self, cells: Array, sign: int) -> Peaks: ...


class Pair(NamedTuple):
    """A continuous temperature and a conservative flux for one load. They differ by the mismatch d (equation 3)."""

    temperature: Temperature
    inflow: Array  # (faces, shape functions): the flux's heat into each face; the first is the total
    gap: Array  # (axes, cells): the energy of d, by the axis whose refinement shrinks it
    energy: Array  # (cells): the mean of the two fields' own
    surface_energy: Array  # (faces + contacts): the part of that which lies in each film and contact
    correction: float  # the product of the primal mismatch with the mean of these two fields (equation 5)
    missed_gap: Array | None = None  # (cells): the most that radial quadrature can have missed (equation 9)
    unbalanced: float = 0.0  # the heat that the linear solve left unbalanced, summed over the cells without sign
    # A bound on the energy norm of the field that this heat would drive (equation 7). It is worked out when asked for.
    unbalanced_norm: Callable[[], float] = lambda: 0.0


class Remainder(NamedTuple):
    """What the true data add to the frozen ones on some faces or cells: heat in W, or a fixed temperature in K."""

    kind: Literal["face heat", "face temperature", "source"]
    items: Array  # the faces or cells
    total: Array
    moments: Array  # (items, shape functions): weighted by each of a temperature's, or else of an inflow's
    unsampled: Array  # what the quadrature itself may have missed of the total


class Feedback(NamedTuple):
    """How the heat that is put in depends on the temperature, beyond what the frozen problem knows. In W/K."""

    in_cells: Array
    on_faces: Array
    drift: Array  # (cells): from the temperatures at which the data were frozen to those that were then solved, in K
    gain: float  # the part of a disturbance that comes back. From 1 on, the state is unstable


class MeanError(NamedTuple):
    """Of the temperature where there is feedback, in K, and where on the mesh that comes from."""

    size: float
    shares: Array  # (axes, cells), adding up to 1


@dataclass
class Defects:
    """How the problem that was solved differs from the true one. Each is None or empty where it does not."""

    remainders: list[Remainder] = field(default_factory=list)
    data_energy: Array | None = None  # (axes, cells): of the flow that the remainders drive within their cells
    data_swing: Array | None = None  # (cells): the temperature differences that they make there
    k_error: Array | None = None  # (cells): the relative error of the frozen conductivity
    k_variance: Array | None = None  # (cells): the relative variance of the true one about it
    k_bow: Array | None = None  # (cells): in layers, how far k(T) bends the temperature between exact nodes, in K
    shape_error: Array | None = None  # (cells): the relative error of the energy, from the shape
    misplaced_heat: Array | None = None  # (cells): the power of a source that lies beside its cell, not in it
    area_error: Array | None = None  # (faces): relative
    exchange: "SolvedExchange | None" = None  # the radiation between surfaces
    feedback: Feedback | None = None
    fed_back: MeanError | None = None  # set by `bounds.feedback`, before any goal's bar

    def widened(self, gap: Array) -> Array:
        """The primal gap, with the energy of the flow that the remainders drive."""
        return gap if self.data_energy is None else gap + self.data_energy


class Fields(ABC):
    """A problem on one mesh, frozen to a linear one and solved. It is then ready for any adjoint load."""

    problem: Problem
    degree: int
    size: int  # what counts against the limit on cells
    primal: Pair
    defects: Defects
    volumes: Array
    watts: Array | None  # the source in each cell
    settled: bool  # whether the nonlinear iteration converged
    iterations: int
    residual: float
    # Whether the energies of adjoints with a source are exact or bounded, as those of all others are.
    provable_sources: bool = True
    # Whether the linear solves kept enough digits for refinement to go on.
    well_conditioned: bool = True

    @property
    def turnover(self) -> float:
        """The heat that passes through the body."""
        supplied = 0.0 if self.watts is None else np.abs(self.watts).sum()
        return float(np.abs(self.primal.inflow[:, 0]).sum() + supplied) / 2

    @abstractmethod
    def adjoints(self, loads: list[Load]) -> Iterator[Pair]:
        """The pair for each load."""

    @abstractmethod
    def products(self, load: Load | PointLoad) -> Products:
        """Of the primal temperature with that of an adjoint (equation 15)."""

    def partition(self, loads: list[Load], scale: float = 0.0, offset: float = 0.0) -> Iterator[Pair]:
        """The same, for loads whose adjoints add up to 1 together with `offset + scale * primal`."""
        return self.adjoints(loads)

    @property
    @abstractmethod
    def oscillation(self) -> Array:
        """(axes, cells): the mismatch of the gradients, times the cell's length along each axis (equation 10)."""

    @property
    @abstractmethod
    def disagreement(self) -> Array:
        """(cells): the mean temperature that the flux implies, less that of the continuous temperature."""

    @property
    @abstractmethod
    def gap_slopes(self) -> Array:
        """(cells): the primal gap's derivative by ln k in each. It is the temperature's energy less the flux's."""

    @abstractmethod
    def check_reached(self, doubt: float) -> None:
        """Refuse data of T that break their rules at the solved temperatures, give or take `doubt` kelvin."""

    @abstractmethod
    def sampler(self) -> "Sampler": ...


class Coordinates(NamedTuple):
    """A pair's two fields in energy coordinates: first those of the cells, axis by axis, and then those of surfaces."""

    of_temperature: Array
    of_flux: Array
    inflow: Array  # (faces): the flux's heat into each
    cells: Array  # the cell of each coordinate along one axis
    samples_on_surfaces: int  # for each face, and then each contact


class HigherFields(Fields):
    """Those of higher degree. Their fluxes balance to round-off, and they sample both fields at the same points."""

    @abstractmethod
    def coordinates(self, loads: list[Load]) -> list[Coordinates]: ...

    def _imbalance(self) -> float:
        """Of the heat that enters and the heat that is generated, as a part of all heat."""
        generated = 0.0 if self.watts is None else self.watts.sum()
        return abs(float(self.primal.inflow[:, 0].sum() + generated)) / (self.turnover or 1.0)


class Sampler(ABC):
    """A solved temperature and flux without the solvers that found them. It can be pickled."""

    temperature: Temperature

    @abstractmethod
    def sampled(self, fewest_cells: int = 0, most_cells: int | None = None) -> Sampling:
        """On as many cells as the result counts, or on more or fewer if it knows the field between them."""


def shared_out(amount: Array, like: Array) -> Array:
    """Divide each cell's amount among the axes in the proportions of `like`, or evenly where that is zero."""
    if len(like) == 1:
        return amount[None]
    like = like + TINY
    return like / like.sum(axis=0) * amount
