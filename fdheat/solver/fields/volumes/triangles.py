"""The finite-volume pair on triangles."""

from functools import cached_property

import numpy as np

from fdheat.solver.fields.base import Temperature
from fdheat.solver.mesh.base import weighted_moments
from fdheat.solver.mesh.triangles.mesh import NEXT, TriangleMesh
from fdheat.support.arrays import Array, ratio, scatter

from .links import PairLinks
from .scheme import FluxScheme, Parts, Scheme
from .triangle_kernels import edge_conductances, vertex_conductances


def _orbit(a: float) -> Array:
    return a + (1 - 3 * a) * np.eye(3)


# Quadrature rules as barycentric points and weights: the midpoints of the sides, and Radon's seven points.
_DEGREE_2 = _orbit(0.5), np.full(3, 1 / 3)
_DEGREE_5 = (
    np.concatenate([np.full((1, 3), 1 / 3), _orbit((6 - 15**0.5) / 21), _orbit((6 + 15**0.5) / 21)]),
    np.repeat([9 / 40, (155 - 15**0.5) / 1200, (155 + 15**0.5) / 1200], [1, 3, 3]),
)


class TriangleScheme(Scheme):
    """Equal to linear elements. Shared parts are values at the points of a rule, as (axes * points, triangles)."""

    def __init__(self, mesh: TriangleMesh) -> None:
        self.mesh, self.uneven_sources = mesh, mesh.radial
        self.rule_points, self._rule_weights = _DEGREE_5 if mesh.radial else _DEGREE_2

    def vertex_links(self, k: Array) -> PairLinks:
        mesh = self.mesh
        conductance = np.empty(mesh.nodes.shape)
        vertex_conductances(mesh.corners, mesh.breadth, k, conductance)
        columns = [mesh.nodes, mesh.nodes[:, NEXT], conductance]
        if joints := mesh.joints:
            contacts = joints.nodes, joints.other_nodes, joints.shares * (joints.area / joints.resistance)[:, None]
            columns = [np.append(a, b) for a, b in zip(columns, contacts, strict=True)]
        return PairLinks(mesh.node_count, *(column.ravel() for column in columns))

    @cached_property
    def _rule_measures(self) -> tuple[Array, Array]:
        """(points, triangles): the area and the breadth at each point of the rule."""
        return self._rule_weights[:, None] * self.mesh.areas, self.rule_points @ self.mesh.breadth.T

    def field_scale(self, k: Array) -> Array:
        """(axes, points, triangles): from -grad T to energy coordinates."""
        area, breadth = self._rule_measures
        return np.sqrt(area * breadth * k[[0, -1], None])

    def flux_scale(self, k: Array) -> Array:
        """From the flux times the breadth to energy coordinates."""
        area, breadth = self._rule_measures
        return np.sqrt(area / breadth / k[[0, -1], None])

    def gradient(self, temperature: Array, k: Array) -> Parts:
        mesh = self.mesh
        opposite = (mesh.corners[:, NEXT] - mesh.corners[:, [2, 0, 1]]).T
        hat_gradients = np.stack([opposite[1], -opposite[0]]) / (2 * mesh.areas)
        corners = temperature[mesh.nodes.T]
        downhill = (hat_gradients * (corners[0] - corners)).sum(axis=1, keepdims=True)
        return Parts((downhill * self.field_scale(k)).reshape(-1, len(mesh.areas)), [])

    def flux_scheme(self, k: Array) -> FluxScheme:
        return EdgeCentred(self, k)

    def heat_flux(self, shared: Array, k: Array) -> Array:
        by_axis = shared.reshape(2, -1, len(self.mesh.areas))
        return ((by_axis * self.field_scale(k)).sum(axis=1) / self.mesh.meshed_volumes).T

    def oscillation(self, mismatch: Parts, k: Array) -> Array:
        mesh = self.mesh
        gradient = mismatch.shared.reshape(2, -1, len(mesh.areas)) / self.field_scale(k)
        along_sides = np.einsum("apt,tsa->spt", gradient, mesh.corners[:, NEXT] - mesh.corners)
        return np.sqrt((self._rule_weights @ along_sides**2).max(axis=0))[None]


class EdgeCentred(FluxScheme):
    """Equal to Crouzeix-Raviart elements."""

    def __init__(self, scheme: TriangleScheme, k: Array) -> None:
        mesh = scheme.mesh
        self.mesh, self._scheme, self._k, nodes = mesh, scheme, k, mesh.side_nodes
        conductance, self._share = np.empty((2, *nodes.shape))
        edge_conductances(mesh.corners, mesh.breadth, k, conductance, self._share)
        columns = [nodes, nodes[:, NEXT], conductance]
        if joints := mesh.joints:
            across = (
                nodes.ravel()[mesh.joint_sides],
                nodes.ravel()[mesh.facing[mesh.joint_sides]],
                joints.area / joints.resistance,
            )
            columns = [np.append(a, b) for a, b in zip(columns, across, strict=True)]
        self.links: PairLinks = PairLinks(int(nodes.max()) + 1, *(column.ravel() for column in columns))
        self.face_node, self.face_resistance = nodes.ravel()[mesh.face_sides], np.zeros(len(mesh.face_sides))

    def node_loads(self, watts: Array) -> Array:
        return scatter(self.mesh.side_nodes, watts[:, None] * self._share, self.links.size)

    def cell_temperatures(self, temperature: Array) -> Array:
        on_axis = self.mesh.breadth + self.mesh.breadth[:, NEXT] == 0  # such a side is no node
        return (temperature[self.mesh.side_nodes] * ~on_axis).sum(axis=1) / (~on_axis).sum(axis=1)

    def disagreement(self, temperature: Array, continuous: Temperature) -> Array:
        """Both are taken on the sides, where this scheme has its temperatures, and weighted by the breadth."""
        corners, breadth = continuous.cell_coefficients(self.mesh.cells), self.mesh.breadth
        centroid, _ = weighted_moments(breadth, breadth[:, NEXT])
        on_sides = corners + centroid * (corners[:, NEXT] - corners)
        return ((temperature[self.mesh.side_nodes] - on_sides) * self._share).sum(axis=1)

    def side_flows(self, flows: Array, inflow: Array, watts: Array | None) -> Array:
        within = flows[: self._share.size].reshape(-1, 3)
        return within[:, [2, 0, 1]] - within + (0.0 if watts is None else watts[:, None] * self._share)

    def parts(self, flows: Array, inflow: Array, watts: Array | None) -> Parts:
        mesh = self.mesh
        density = ratio(
            self.side_flows(flows, inflow, watts), (mesh.breadth + mesh.breadth[:, NEXT]) * mesh.areas[:, None]
        ).T
        # At a corner, the flow through each of its two sides runs along the other one.
        sides = (mesh.corners[:, NEXT] - mesh.corners).T
        flux = density * sides[:, [2, 0, 1]] - density[[2, 0, 1]] * sides
        at_points = self._scheme.rule_points @ (flux * mesh.breadth.T)
        return Parts((at_points * self._scheme.flux_scale(self._k)).reshape(-1, len(mesh.areas)), [])

    def path_links(self) -> tuple[Array, Array, Array]:
        # An even flow that enters by one side and leaves by the next runs along the third.
        mesh = self.mesh
        third = mesh.corners[:, [2, 0, 1]] - mesh.corners
        side_breadth = (mesh.breadth + mesh.breadth[:, NEXT]) / 2
        narrowest = np.minimum(side_breadth, side_breadth[:, NEXT])
        along_third = (third**2 / self._k[[0, -1]].T[:, None]).sum(axis=2) / (4 * mesh.areas[:, None])
        within = np.where(narrowest > 0, ratio(along_third * mesh.breadth.max(axis=1)[:, None], narrowest**2), np.inf)
        resistance = np.append(within, 1 / self.links.conductance[within.size :])
        return self.links.first, self.links.second, resistance

    def missed_gap(self, mismatch: Array) -> Array | None:
        """Equation 9 of docs/method.md, with the corners' values for an upper bound: (b d)²/b is convex."""
        mesh, scheme = self.mesh, self._scheme
        if not mesh.radial:
            return None
        at_points = mismatch.reshape(2, -1, len(mesh.areas)) / scheme.flux_scale(self._k)
        at_corners, breadth = np.linalg.pinv(scheme.rule_points) @ at_points, mesh.breadth.T
        ceiling = (ratio(at_corners**2, breadth) / self._k[[0, -1], None]).sum(axis=(0, 1)) * mesh.areas / 3
        missed = (np.ptp(breadth, axis=0) / (breadth.max(axis=0) + breadth.min(axis=0))) ** 4
        return np.minimum(2 * missed, 1.0) * ceiling

    def joint_flows(self, flows: Array) -> Array:
        return flows[self._share.size :]
