"""The cell-centred scheme on a tensor grid: half-cell resistances in series."""

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, after, before, ratio
from ..network.links import GridLinks
from .axis import on_axis, outer_product, strides_of
from .base import FluxScheme, Parts

if TYPE_CHECKING:
    from .tensor import TensorMesh


class CellCentred(FluxScheme):
    def __init__(self, mesh: "TensorMesh", k: Array) -> None:
        self.mesh = mesh
        dimensions, faces, seams = mesh.axes, mesh.surface, mesh.seams
        links = np.zeros((dimensions, *mesh.shape))
        self.face_node, self.face_resistance = faces.cell, np.empty(faces.cell.size)
        self._root_resistivity = []
        for axis, geometry in enumerate(mesh.grid):
            breadth = outer_product([np.ones(1) if index == axis else a.volumes for index, a in enumerate(mesh.grid)])
            with np.errstate(divide="ignore", invalid="ignore"):
                resistivity = 1 / (mesh.k_along(k, axis) * breadth)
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
        self.links = GridLinks(links)

    def _through(self, flows: Array, inflow: Array, axis: int) -> tuple[Array, Array]:
        """The heat along an axis that enters and that leaves each cell."""
        mesh, faces = self.mesh, self.mesh.surface
        stride = strides_of(mesh.shape)[axis]
        entering, leaving = np.zeros(mesh.region.size), flows[axis].copy()
        entering[stride:] = leaving[:-stride]
        low, high = ((faces.axis == axis) & (faces.high == side) for side in (0, 1))
        entering[faces.cell[low]] = inflow[low]
        leaving[faces.cell[high]] = -inflow[high]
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
                own.append((axis, part.ravel()))
        return Parts(shared, own)

    def joint_flows(self, flows: Array) -> Array:
        seams = self.mesh.seams
        assert seams is not None
        return flows[seams.axis, seams.cell][seams.value > 0]

    def side_flows(self, flows: Array, inflow: Array, watts: Array | None) -> Array:
        (left, right), (bottom, top) = (self._through(flows, inflow, axis) for axis in (0, 1))
        return np.stack([-bottom, right, top, -left], axis=-1).reshape(-1, 4)
