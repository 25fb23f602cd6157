"""The continuous temperature at the nodes. Its matrix is the sum over the axes of Bᵀ W B, with lumped masses in W."""

import numpy as np

from fdheat.solver.fields.volumes.grid import TIE
from fdheat.solver.fields.volumes.links import GridLinks
from fdheat.solver.geometry.connectivity import representatives
from fdheat.solver.linear.aggregation import Aggregation
from fdheat.solver.linear.cg import inner
from fdheat.solver.mesh.grid.axis import on_axis, strides_of
from fdheat.support.arrays import Array, before, ratio, scatter

from .conductivity import BoxConductivity
from .faces import BoxFaces
from .subgrid import AXES, Subgrid, applied_back
from .systems import BoxLoads, descend


class NodeSystem:
    """`fixed` tells which faces are held. `take` gives it conductivities and films, as often as they change."""

    def __init__(self, subgrid: Subgrid, faces: BoxFaces, fixed: Array) -> None:
        self._subgrid, self._faces, mesh = subgrid, faces, subgrid.mesh
        self._size = int(np.prod(subgrid.node_shape))
        self._seams = BoxFaces(subgrid, mesh.seams) if mesh.seams else None
        self._twin = np.arange(self._size)  # the node that stands for all those at one point
        if self._seams and mesh.seams and mesh.twin is not None:
            tied = mesh.seams.value == 0
            self._twin = representatives(self._size, self._seams.nodes[tied], self._seams.nodes_beyond[tied])
        self._held_places = fixed[:, None, None] & faces.is_node
        self._held_twins = self._twin[faces.nodes[self._held_places]]
        self._holders = np.bincount(self._held_twins, minlength=self._size)[self._twin]
        self._pinned = np.flatnonzero(self._holders)

    def _on_nodes(self, amounts: Array) -> Array:
        """From amounts at the faces' samples."""
        return scatter(self._faces.nodes, self._faces.node_moments(amounts), self._size)

    def _join(self, weights: Array, links: Array) -> None:
        """Across a seam, B is a plain difference. Both arrays are (axes, nodes)."""
        seams, faces = self._seams, self._subgrid.mesh.seams
        assert seams and faces
        axis = seams.axis[:, None, None]
        stride, resistance = strides_of(self._subgrid.node_shape)[axis], faces.value[:, None, None]
        ties = TIE * np.maximum(links[axis, seams.nodes - stride], links[axis, seams.nodes + stride]) * seams.is_node
        contacts = ratio(seams.node_moments(seams.areas), resistance)
        for array in (weights, links):
            np.add.at(array, (axis, seams.nodes), np.where(resistance > 0, contacts, ties))

    def take(self, k: BoxConductivity, films: Array, sinks: tuple[Array, Array] | None = None) -> None:
        """`films` are conductances at the faces' samples. `sinks` has some at the cells' samples, with the temperatures
        to which they lead. Unless `precondition` follows, the earlier preconditioner serves on.
        """
        subgrid = self._subgrid
        weights, self._links = np.zeros((2, 3, *subgrid.node_shape))
        for axis, own in enumerate(subgrid.axes):
            conducting = k.moments(axis, [other for other in AXES if other != axis])
            per_length = ratio(conducting, on_axis(own.subcell_lengths, axis, 3))
            weights[axis][before(axis)] = ratio(per_length, on_axis(own.subcell_lengths, axis, 3))
            self._links[axis][before(axis)] = ratio(per_length, on_axis(own.subcell_widths, axis, 3))
        if self._seams:
            self._join(weights.reshape(3, -1), self._links.reshape(3, -1))
        self._weights = [weights[axis][before(axis)].copy() for axis in AXES]
        self._films, self._sink_loads = films, np.zeros(1)
        self.anchors = np.maximum(self._on_nodes(films), 0.0)
        if sinks:
            to_nodes = subgrid.each("values")
            drains, pulled = (applied_back(to_nodes, own).ravel() for own in (sinks[0], sinks[0] * sinks[1]))
            self.anchors, self._sink_loads = self.anchors + np.maximum(drains, 0.0), pulled * (drains > 0)

    def precondition(self) -> None:
        solver = GridLinks(self._links).solver(self.anchors.copy(), self._pinned)
        assert isinstance(solver, Aggregation)
        self._preconditioner = solver

    def _conducted(self, temperature: Array, out: Array) -> None:
        """Add the heat that is conducted away from each node."""
        shape = self._subgrid.node_shape
        for axis, own in enumerate(self._subgrid.axes):
            flows = own.divergence.times(temperature.reshape(shape), axis)
            flows *= self._weights[axis]
            own.divergence.transposed_times(flows, axis, out.reshape(shape))

    def _multiply(self, temperature: Array, out: Array) -> float:
        np.multiply(self.anchors, temperature, out=out)
        self._conducted(temperature, out)
        out[self._pinned] = 0.0
        return inner(temperature, out)

    def solve(self, loads: BoxLoads, accuracy: float, start: Array | None = None) -> tuple[Array, int]:
        """The temperatures at the nodes, with an error of `accuracy` times their energy; and the steps taken."""
        temperature = np.zeros(self._size) if start is None else start.ravel().copy()
        if self._pinned.size:  # where two faces hold a node at different temperatures, it takes their mean
            held = scatter(self._held_twins, self._faces.at_nodes(loads.held)[self._held_places], self._size)
            temperature[self._pinned] = held[self._twin[self._pinned]] / self._holders[self._pinned]
        conducted, pulled = np.zeros(self._size), self._on_nodes(self._films * loads.reference) + self._sink_loads
        if temperature.any():
            self._conducted(temperature, conducted)
        residual = pulled - self.anchors * temperature
        energy = inner(temperature, conducted) + inner(residual, ratio(residual, self.anchors))
        residual -= conducted
        if loads.supplied.any():
            residual += self._on_nodes(loads.supplied)
        if loads.sources is not None:
            residual += applied_back(self._subgrid.each("subcell_values"), loads.sources).ravel()
        if loads.at_nodes is not None:
            residual += loads.at_nodes.ravel()
        residual[self._pinned] = 0.0
        change, steps = descend(self._preconditioner, self._multiply, residual, energy, accuracy)
        change[self._pinned] = 0.0
        return (temperature + change)[self._twin].reshape(self._subgrid.node_shape), steps
