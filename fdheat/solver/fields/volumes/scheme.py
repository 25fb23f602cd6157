"""The two finite-volume schemes that each kind of mesh has.

Conductivities `k` come as (1 or dimensions, cells), and are zero where there is no solid.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

from fdheat.solver.fields.base import Temperature
from fdheat.support.arrays import Array

from .links import Links


class OwnPart(NamedTuple):
    """A part of a field that is orthogonal to all that the other scheme can express."""

    direction: int  # the axis along which its heat flows
    varies_along: int  # the axis whose refinement shrinks it
    values: Array  # (cells), or (terms, cells)


class Parts(NamedTuple):
    """A field in coordinates whose squares add up to its energy."""

    shared: Array  # (components, cells): what both schemes can express
    own: list[OwnPart]


class FluxScheme(ABC):
    """The scheme whose flows are conservative: cell-centred, or edge-centred on triangles."""

    links: Links
    face_node: Array
    face_resistance: Array  # from that node to the face

    def node_loads(self, watts: Array) -> Array:
        return watts

    def heater_terms(self, watts: Array) -> tuple[Array | None, Array | float]:
        """A thin heater's heat is given to a cell's middle, though it enters at the cell's side.

        For the `watts` of each such face, this returns what makes up for that: flows to add to those through the links,
        and temperatures to add to the faces' own.
        """
        return None, 0.0

    def cell_temperatures(self, temperature: Array) -> Array:
        return temperature

    def disagreement(self, temperature: Array, continuous: Temperature) -> Array:
        """For each solid cell: this scheme's mean temperature, less that of the continuous one."""
        cells = continuous.mesh.cells
        return temperature[cells] - continuous.cell_means(cells)

    @abstractmethod
    def parts(self, flows: Array, inflow: Array, watts: Array | None) -> Parts:
        """The flux, from the heat through the links and into the faces."""

    @abstractmethod
    def path_links(self) -> tuple[Array, Array, Array]:
        """Pairs of nodes, and the energy of a unit flow between each, from above (docs/method.md, equation 7)."""

    def missed_gap(self, mismatch: Array) -> Array | None:
        """The most that quadrature can have missed of the energy of a mismatch in the shared parts."""
        return None

    def joint_flows(self, flows: Array) -> Array:
        raise NotImplementedError

    def side_flows(self, flows: Array, inflow: Array, watts: Array | None) -> Array:
        """(solid cells, sides): the heat that leaves through each side of a 2D cell, counter-clockwise."""
        raise NotImplementedError


class Scheme(ABC):
    """The vertex-centred scheme, whose temperature is continuous. It also makes its partner."""

    # Whether it is exact at its nodes, for any k(T) and any source that is even within cells.
    exact_at_nodes = False
    # Whether the flux spreads a cell's source evenly over its area, and so not over its volume.
    uneven_sources = False

    @abstractmethod
    def vertex_links(self, k: Array) -> Links: ...

    @abstractmethod
    def gradient(self, temperature: Array, k: Array) -> Parts:
        """The flux -k grad T of a field given at the vertices."""

    @abstractmethod
    def flux_scheme(self, k: Array) -> FluxScheme: ...

    @abstractmethod
    def heat_flux(self, shared: Array, k: Array) -> Array:
        """(solid cells, dimensions): the mean flux, from a field's shared parts."""

    @abstractmethod
    def oscillation(self, mismatch: Parts, k: Array) -> Array:
        """(axes, cells): the mismatch of the gradients times the cell's length (docs/method.md, equation 10)."""


def squares(parts: Array) -> Array:
    """The energy in each cell."""
    return parts**2 if parts.ndim == 1 else (parts**2).sum(axis=0)
