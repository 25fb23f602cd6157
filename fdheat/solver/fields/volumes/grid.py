"""The finite-volume pair on a tensor grid."""

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.solver.linear.threads import share
from fdheat.solver.mesh.grid.axis import on_axis, outer_product, strides_of
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array, after, before, ratio

from .links import GridLinks
from .scheme import FluxScheme, OwnPart, Parts, Scheme

# Nodes that are one point are tied this much more strongly than their cells conduct, and made equal after the solve.
TIE = 1e5


@kernel
def edge_conductances_2d(start: int, stop: int, kx: Array, ky: Array, x: Array, y: Array, links: Array) -> None:
    """`x` and `y` hold each cell's stiffness, and the volumes that go with its low and its high edge."""
    rows, columns = kx.shape
    for i in range(start, stop):
        before, here = max(i - 1, 0), min(i, rows - 1)
        stiffness, low, high = (i < rows) * x[0, here], (i < rows) * x[1, here], (i > 0) * x[2, before]
        along_x, along_y, k_here, k_across, k_before = links[0, i], links[1, i], kx[here], ky[here], ky[before]
        along_x[columns] = along_y[columns] = 0.0
        for j in range(columns):
            along_x[j] = stiffness * k_here[j] * y[1, j]
            along_y[j] = y[0, j] * (low * k_across[j] + high * k_before[j])
        for j in range(columns):
            along_x[j + 1] += stiffness * k_here[j] * y[2, j]


def k_along(mesh: TensorMesh, k: Array, axis: int) -> Array:
    return k[axis % len(k)].reshape(mesh.shape)


class GridScheme(Scheme):
    """The temperature is multilinear in each cell, whose conductance is shared among its edges."""

    def __init__(self, mesh: TensorMesh) -> None:
        self.mesh = mesh

    def conductance(self, k: Array, axis: int) -> Array:
        """Of each whole cell, along an axis."""
        geometry = outer_product(
            [a.stiffness if index == axis else a.volumes for index, a in enumerate(self.mesh.grid)]
        )
        geometry *= k_along(self.mesh, k, axis)
        return geometry

    def _edge_conductances(self, k: Array) -> Array:
        links = np.zeros((self.mesh.axes, *self.mesh.node_shape))
        for axis in range(self.mesh.axes):
            shared = self.conductance(k, axis)
            others = [other for other in range(self.mesh.axes) if other != axis]
            for other in others:  # each cell shares its conductance among its edges
                shape = [size + (index == other) for index, size in enumerate(shared.shape)]
                edges = links[axis][before(axis)] if other == others[-1] else np.zeros(shape)
                np.multiply(
                    shared, on_axis(self.mesh.grid[other].moments[0], other, self.mesh.axes), out=edges[after(other)]
                )
                shared -= edges[after(other)]
                edges[before(other)] += shared
                shared = edges
        return links

    def vertex_links(self, k: Array) -> GridLinks:
        if self.mesh.axes == 2:
            links = np.empty((2, *self.mesh.node_shape))
            factors = [
                np.stack([a.stiffness, a.volumes * (1 - a.moments[0]), a.volumes * a.moments[0]])
                for a in self.mesh.grid
            ]
            share(
                edge_conductances_2d,
                self.mesh.node_shape[0],
                self.mesh.node_count,
                k_along(self.mesh, k, 0),
                k_along(self.mesh, k, 1),
                *factors,
                links,
            )
        else:
            links = self._edge_conductances(k)
        if seams := self.mesh.seams:
            flat, axis_of = links.reshape(self.mesh.axes, -1), seams.axis[:, None]
            stride = strides_of(self.mesh.node_shape)[axis_of]
            ties = TIE * np.maximum(flat[axis_of, seams.nodes - stride], flat[axis_of, seams.nodes + stride])
            contacts = seams.modes[:, 0] * ratio(np.sqrt(seams.area), seams.value)[:, None]
            np.add.at(flat, (axis_of, seams.nodes), np.where(seams.value[:, None] > 0, contacts, ties))
        return GridLinks(links)

    def gradient(self, temperature: Array, k: Array) -> Parts:
        field = temperature.reshape(self.mesh.node_shape)
        shared, own = np.empty((self.mesh.axes, self.mesh.region.size)), []
        for axis in range(self.mesh.axes):
            # Split the drop along this axis into its mean and its slopes across each of the others.
            terms = [(axis, field[before(axis)] - field[after(axis)])]
            for other in (other for other in range(self.mesh.axes) if other != axis):
                centroid, variance = (
                    on_axis(moment, other, self.mesh.axes) for moment in self.mesh.grid[other].moments
                )
                split = []
                for varies_along, drop in terms:
                    slope = drop[after(other)] - drop[before(other)]
                    split += [
                        (varies_along, drop[before(other)] + centroid * slope),
                        (other, slope * np.sqrt(variance)),
                    ]
                terms = split
            root = np.sqrt(self.conductance(k, axis))
            shared[axis] = (root * terms[0][1]).ravel()
            own += [OwnPart(axis, other, (root * drop).ravel()) for other, drop in terms[1:]]
        return Parts(shared, own)

    def flux_scheme(self, k: Array) -> FluxScheme:
        return CellCentred(self.mesh, k)

    def heat_flux(self, shared: Array, k: Array) -> Array:
        cells = self.mesh.cells
        return (shared[:, cells] * np.sqrt(k[:, cells] / self.mesh.volumes[cells])).T

    def oscillation(self, mismatch: Parts, k: Array) -> Array:
        energy = mismatch.shared**2
        for part in mismatch.own:
            energy[part.direction] += part.values**2
        return np.sqrt([ratio(along, self.conductance(k, axis).ravel()) for axis, along in enumerate(energy)])


class CellCentred(FluxScheme):
    """Half-cell resistances in series."""

    def __init__(self, mesh: TensorMesh, k: Array) -> None:
        self.mesh = mesh
        dimensions, faces, seams = mesh.axes, mesh.surface, mesh.seams
        links = np.zeros((dimensions, *mesh.shape))
        self.face_node, self.face_resistance = faces.cell, np.empty(faces.cell.size)
        self._root_resistivity = []
        for axis, geometry in enumerate(mesh.grid):
            breadth = outer_product([np.ones(1) if index == axis else a.volumes for index, a in enumerate(mesh.grid)])
            with np.errstate(divide="ignore", invalid="ignore"):
                resistivity = 1 / (k_along(mesh, k, axis) * breadth)
                # With no solid there is no way through, even where there is no width.
                low, high = (
                    np.where(np.isinf(resistivity), np.inf, resistivity * on_axis(half, axis, dimensions))
                    for half in geometry.half_resistances
                )
            if seams:
                here = seams.axis == axis
                gaps = seams.cell[here] + strides_of(mesh.shape)[axis]
                low.flat[gaps] = high.flat[gaps] = seams.value[here] / seams.area[here] / 2
            links[axis][before(axis)] = 1 / (high[before(axis)] + low[after(axis)])
            here = faces.axis == axis
            self.face_resistance[here] = np.where(
                faces.high[here], high.flat[faces.cell[here]], low.flat[faces.cell[here]]
            )
            self._root_resistivity.append(np.sqrt(np.where(np.isinf(resistivity), 0.0, resistivity)))
        self.links: GridLinks = GridLinks(links)

    def heater_terms(self, watts: Array) -> tuple[Array | None, Array | float]:
        faces, flows = self.mesh.surface, np.zeros((self.mesh.axes, self.links.size))
        inside = np.flatnonzero(faces.inside)
        link = faces.axis[inside], faces.cell[inside]
        flows[link] = (watts * self.face_resistance)[inside] * self.links.conductance.reshape(flows.shape)[link]
        return flows, 0.0

    def path_links(self) -> tuple[Array, Array, Array]:
        return self.links.pairs()

    def _through(self, flows: Array, inflow: Array, axis: int) -> tuple[Array, Array]:
        """The heat along an axis that enters and that leaves each cell."""
        mesh, faces = self.mesh, self.mesh.surface
        stride = strides_of(mesh.shape)[axis]
        entering, leaving = np.zeros(mesh.region.size), flows[axis].copy()
        entering[stride:] = leaving[:-stride]
        low, high = ((faces.axis == axis) & (faces.high == side) for side in (0, 1))
        entering[faces.cell[low]] += inflow[low]
        leaving[faces.cell[high]] -= inflow[high]
        return entering.reshape(mesh.shape), leaving.reshape(mesh.shape)

    def parts(self, flows: Array, inflow: Array, watts: Array | None) -> Parts:
        mesh = self.mesh
        shared, own = np.empty((mesh.axes, mesh.region.size)), []
        for axis, (geometry, root) in enumerate(zip(mesh.grid, self._root_resistivity, strict=True)):
            entering, leaving = self._through(flows, inflow, axis)
            entering, gain = root * entering, root * (leaving - entering)
            mean = entering + gain * on_axis(geometry.mean_psi, axis, mesh.axes)
            shared[axis] = (mean * on_axis(np.sqrt(ratio(1.0, geometry.stiffness)), axis, mesh.axes)).ravel()
            for of_entering, of_gain in geometry.unevenness():
                part = gain * on_axis(of_gain, axis, mesh.axes)
                if of_entering is not None:
                    part += entering * on_axis(of_entering, axis, mesh.axes)
                own.append(OwnPart(axis, axis, part.ravel()))
        return Parts(shared, own)

    def joint_flows(self, flows: Array) -> Array:
        seams = self.mesh.seams
        assert seams is not None
        return flows[seams.axis, seams.cell][seams.value > 0]

    def side_flows(self, flows: Array, inflow: Array, watts: Array | None) -> Array:
        (left, right), (bottom, top) = (self._through(flows, inflow, axis) for axis in (0, 1))
        return np.stack([-bottom, right, top, -left], axis=-1).reshape(-1, 4)[self.mesh.cells]
