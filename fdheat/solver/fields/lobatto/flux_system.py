"""The equilibrated flux. With lumped masses it is Q = C Bᵀ u + Q₀, for a temperature u in each subcell.

What the iteration leaves unbalanced is then carried to the surface, so that every subcell balances to round-off.
"""

from itertools import accumulate, pairwise
from math import prod
from typing import NamedTuple

import numpy as np

from fdheat.solver.linear.aggregation import Aggregation
from fdheat.solver.linear.cg import inner
from fdheat.solver.linear.paths import paths_to_ground
from fdheat.solver.mesh.grid.axis import outer_product, strides_of
from fdheat.support.arrays import Array, after, before, ratio, scatter

from .conductivity import BoxConductivity
from .faces import BoxFaces
from .kernels import pass_on
from .subgrid import AXES, Subgrid, applied
from .systems import BoxLoads, descend

# The flows that carry off what is unbalanced may have this many times the energy that the last step may gain.
_CARRIED_ENERGY = 5.0
# A film that varies within a face keeps this part of its least value in every subcell, whatever its polynomial does.
_LEAST_FILM_SHARE = 0.5


class BoxFlux(NamedTuple):
    """Flows are heat rates along the three axes, all in one row."""

    flows: Array
    jumps: Array | None  # what a heater adds to the flow on its low side
    temperature: Array  # u


class _Drains(NamedTuple):
    """A path from every subcell to an open face."""

    order: Array  # the subcells, each after the next one on its path
    onward: Array  # that next one, or -1
    flow: Array  # for each of `order`: through which flow its path leaves it
    direction: Array  # and whether that is along its axis, 1, or against it


class SubcellSystem:
    """`films` are conductances at the faces' samples, and infinite where those are held."""

    def __init__(self, subgrid: Subgrid, faces: BoxFaces, k: BoxConductivity, films: Array) -> None:
        self._subgrid, self._faces, mesh = subgrid, faces, subgrid.mesh
        ends = accumulate((prod(subgrid.flow_shape(axis)) for axis in AXES), initial=0)
        self._parts = [slice(*span) for span in pairwise(ends)]
        self._live = subgrid.solid_subcells  # and the subcells of no width between the two sides of a seam
        resistance = np.zeros(self._parts[-1].stop)
        for axis, own in enumerate(self.by_axis(resistance)):
            areas = outer_product([np.ones(1) if i == axis else a.subcell_lengths for i, a in enumerate(subgrid.axes)])
            own[:] = ratio(k.moments(axis, [axis], power=-1), (areas * mesh.depth) ** 2)
        if mesh.seams:
            self._join(resistance)
        self._conductance = ratio(1.0, resistance)
        for axis, own in enumerate(self.by_axis(self._conductance)):  # no heat passes unless both sides are live
            own[before(axis)] *= self._live
            own[after(axis)] *= self._live
            np.moveaxis(own, axis, 0)[[0, -1]] = 0.0
        self._open_faces(resistance, k, films)
        self._resistance = ratio(1.0, self._conductance)
        self._prepare()

    def by_axis(self, flows: Array) -> list[Array]:
        return [flows[part].reshape(self._subgrid.flow_shape(axis)) for axis, part in enumerate(self._parts)]

    def _join(self, resistance: Array) -> None:
        """Each side of a contact takes half of its resistance."""
        subgrid, mesh = self._subgrid, self._subgrid.mesh
        assert mesh.seams
        seams, between = BoxFaces(subgrid, mesh.seams), np.zeros(mesh.region.size, bool)
        between[seams.cell + strides_of(mesh.shape)[seams.axis]] = True
        self._live = self._live | subgrid.on_subcells(between)
        (near, own), areas = seams.flows, seams.subcell_shares(seams.areas)
        halves = ratio(mesh.seams.value[:, None, None] / 2, areas)[own]
        strides = np.array([strides_of(subgrid.flow_shape(axis))[axis] for axis in AXES])
        for side in (near, near + strides[seams.axis, None, None]):
            resistance[side[own]] += halves

    def _open_faces(self, resistance: Array, k: BoxConductivity, films: Array) -> None:
        """Each flow through a face has the solid's resistance r and the film's conductance g in series."""
        faces, inside = self._faces, self._subgrid.mesh.faces.inside
        index, own = faces.flows
        self._ports, self._port_face = index[own], np.nonzero(own)[0]
        self._areas = faces.subcell_shares(faces.areas)[own]
        held, finite = np.isinf(films[:, 0])[self._port_face], np.where(np.isinf(films), 0.0, films)
        weakest = _LEAST_FILM_SHARE * (finite / faces.areas).min(axis=1)[self._port_face] * self._areas
        film, solid = np.maximum(faces.subcell_shares(finite)[own], weakest), resistance[self._ports]
        self._heaters = inside[self._port_face]
        # The part of a given heat that enters the solid, while the rest returns through the film.
        self._supplied_share = np.where(held, 0.0, 1 / (1 + film * solid))
        self._port_conductance = np.where(held, 1 / solid, film * self._supplied_share)
        self._conductance[self._ports[~self._heaters]] = self._port_conductance[~self._heaters]
        if inside.any():  # its own cell takes a heater's heat, and passes this part of it on to the next
            cell, axis = faces.cell, faces.axis
            widths = np.ptp(self._subgrid.mesh.cell_corners(cell), axis=1)[np.arange(len(cell)), axis]
            end_length = widths / (faces.own_degree * (faces.own_degree + 1))  # Lobatto's weight at an end
            own_side = (end_length / k.means[axis, cell])[self._port_face] / self._areas
            self._supplied_share[self._heaters] = -(own_side / solid)[self._heaters]

    def _prepare(self) -> None:
        """The seven-point scheme with the same conductances, as a preconditioner and for its paths."""
        shape, size = self._subgrid.subcell_shape, self._live.size
        subcells, numbers = np.arange(size).reshape(shape), self.by_axis(np.arange(self._conductance.size))
        low, high = np.full((2, self._conductance.size), -1)  # the subcells on the two sides of each flow
        for axis, own in enumerate(numbers):
            low[own[after(axis)]] = high[own[before(axis)]] = np.where(self._live, subcells, -1)
        is_open = self._conductance > 0
        inner_flows, ports = (np.flatnonzero(is_open & (((low < 0) | (high < 0)) == outer)) for outer in (False, True))
        beside = np.maximum(low[ports], high[ports])
        first, second = low[inner_flows], high[inner_flows]
        anchors = scatter(beside, self._conductance[ports], size)
        self._preconditioner = Aggregation(first, second, self._conductance[inner_flows], anchors)

        paths = paths_to_ground(size, first, second, self._resistance[inner_flows], beside, self._resistance[ports])
        flow, best_last = np.zeros(size, int), np.argsort(self._conductance[ports])
        flow[beside[best_last]] = ports[best_last]
        flow[paths.link >= 0] = inner_flows[paths.link[paths.link >= 0]]
        leaves_upward = low[flow] == subcells.ravel()
        onward = np.where(leaves_upward, high[flow], low[flow])
        self._forest = _Drains(paths.order, onward, flow[paths.order], 2.0 * leaves_upward[paths.order] - 1)

    def _driven(self, temperature: Array) -> Array:
        """C Bᵀ u."""
        flows = np.zeros(self._conductance.size)
        for axis, own in enumerate(self.by_axis(flows)):
            self._subgrid.axes[axis].divergence.transposed_times(temperature, axis, own)
        flows *= self._conductance
        return flows

    def _outflow(self, flows: Array, matrix: str = "divergence") -> Array:
        """B Q, from each live subcell."""
        by_axis = zip(self._subgrid.each(matrix), self.by_axis(flows), AXES, strict=True)
        total, *others = (divergence.times(own, axis) for divergence, own, axis in by_axis)
        for other in others:
            total += other
        total *= self._live
        return total

    def _multiply(self, temperature: Array, out: Array) -> float:
        out[:] = self._outflow(self._driven(temperature.reshape(self._live.shape))).ravel()
        return inner(temperature, out)

    def _carried(self, unbalanced: Array) -> Array:
        """Undo the mixing along each axis, and sum the imbalance toward the surface. It is in the forest's order."""
        heat = applied(self._subgrid.each("unmixing"), unbalanced).ravel()
        pass_on(self._forest.order, self._forest.onward, heat)
        return heat[self._forest.order]

    def _balancing(self, unbalanced: Array) -> Array:
        """Flows whose outflow is exactly this."""
        flows = np.zeros(self._conductance.size)
        flows[self._forest.flow] = self._forest.direction * self._carried(unbalanced)
        for axis, own in enumerate(self.by_axis(flows)):
            for other in (other for other in AXES if other != axis):
                own[:] = self._subgrid.axes[other].mixing.times(own, other)
        return flows

    def _given(self, loads: BoxLoads) -> tuple[Array, Array | None]:
        """Q₀, and the heaters' jumps."""
        faces, own = self._faces, self._faces.flows[1]
        supplied = faces.subcell_shares(loads.supplied)[own] if loads.supplied.any() else np.zeros(len(self._ports))
        reference = faces.subcell_shares(loads.reference * faces.areas)[own] / self._areas
        inward, flows, jumps = -faces.outward[self._port_face], np.zeros(self._conductance.size), None
        flows[self._ports] = inward * (self._port_conductance * reference + self._supplied_share * supplied)
        if self._heaters.any():
            jumps = np.zeros(flows.size)
            jumps[self._ports[self._heaters]] = (inward * supplied)[self._heaters]
        return flows, jumps

    def solve(self, loads: BoxLoads, accuracy: float, start: Array) -> BoxFlux:
        """With an error of about `accuracy` times its energy. `start` has temperatures in the subcells."""
        given, jumps = self._given(loads)
        wanted = np.zeros(self._live.shape) if loads.sources is None else loads.sources
        wanted = wanted if jumps is None else wanted - self._outflow(jumps, "last_divergence")
        temperature = start * self._live
        flows = given + self._driven(temperature)
        residual, on_paths = wanted - self._outflow(flows), self._resistance[self._forest.flow]
        energy = inner(flows, flows * self._resistance)

        def is_done(allowed: float) -> bool:
            carried = self._carried(residual)
            return inner(carried, carried * on_paths) <= _CARRIED_ENERGY * allowed

        change, _ = descend(self._preconditioner, self._multiply, residual, energy, accuracy, is_done)
        change *= self._live
        flows += self._driven(change)
        flows += self._balancing(wanted - self._outflow(flows))
        return BoxFlux(flows, jumps, temperature + change)

    def through(self, faces: BoxFaces, flows: Array) -> Array:
        """(faces, modes): the heat that leaves each face's cell."""
        index, own = faces.flows
        return faces.modes_of_shares(flows[index] * own) * faces.outward[:, None]

    def inflow(self, flux: BoxFlux) -> Array:
        """(faces, modes). A heater's is its own heat, whichever way that then goes."""
        flows = flux.flows
        if flux.jumps is not None:
            flows = flows.copy()
            flows[self._ports[self._heaters]] = flux.jumps[self._ports[self._heaters]]
        return -self.through(self._faces, flows)
