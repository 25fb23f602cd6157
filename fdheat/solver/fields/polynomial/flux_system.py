"""The conservative flux of least energy (Thomson's principle; docs/method.md, equation 12).

It starts as any flux that carries each cell's heat to a surface. To that is added the curl of a stream function, and a
flow from each hole to another surface. Neither changes the balance of any cell, so heat is conserved to round-off
however poorly the system is solved.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.surfaces import Surfaces
from fdheat.solver.geometry.connectivity import components
from fdheat.solver.linear.frontal import Frontal, Slots
from fdheat.solver.linear.paths import Paths, paths_to_ground, summed_along
from fdheat.support.arrays import TINY, Array

from .assembly import Loads, add_side_loads, add_side_matrices, at_samples, cell_matrices, energy_slope, passes_for
from .cells import Cells, following
from .element import axis_constraint
from .kernels import drain
from .sources import source_modes


class Flux(NamedTuple):
    """Each array has the problem as its first axis."""

    stream: Array  # (cells, shape functions). Only its differences within a cell count, so neighbours may disagree
    sources: Array | None  # (cells, modes)


class _Forest(NamedTuple):
    """For each cell, a path of low resistance to a surface through which heat can leave."""

    paths: Paths
    sides: Array  # of each link
    outlet: Array  # for each root, the side by which its heat leaves


class FluxSystem:
    """The factorised system for the stream function and the flows between holes.

    `metric` is the inverse transpose of the temperature's, and `h` is (faces, samples).
    """

    def __init__(self, cells: Cells, surfaces: Surfaces, metric: Array, h: Array) -> None:
        self._cells, self._surfaces, self._metric = cells, surfaces, metric
        element, sides = cells.element, cells.sides
        self._open = h[:, 0] > 0
        self._open_sides = sides.of_faces[self._open]
        closed = sides.facing < 0
        closed[self._open_sides] = False
        self._closed_sides = np.flatnonzero(closed)

        # Films and contacts are resistances at each sample of a side.
        self._resisting = np.concatenate([self._open_sides, sides.of_joints])
        self._on_resisting = cells.on_sides(self._resisting)
        self._resistance = np.vstack([1 / (h[self._open] * surfaces.areas[self._open]), 1 / cells.contacts])
        self._to_heat = element.to_outflow @ (element.side_modes * element.side_weights)

        self._axis_cells = self._on_axis()
        changed = np.concatenate([self._resisting // element.corners, *(group for group, _, _ in self._axis_cells)])
        matrices = cell_matrices(element, "curls", metric, changed)
        add_side_matrices(matrices, self._on_resisting, self._resistance, self._to_heat)
        free = cells.active.copy()
        free.flat[cells.on_sides(self._closed_sides)[:, 2:]] = False
        for group, dependent, correction in self._axis_cells:
            free[group[:, None], dependent] = False
            own, of_stream = matrices.terms[group, 0], correction[:, : element.size]
            matrices.tables[own] = of_stream.T @ matrices.tables[own] @ of_stream
        self.solver = Frontal(matrices, self._slots(free), cells.dissection)

    def _on_axis(self) -> list[tuple[Array, Array, Array]]:
        """Cells that touch the axis in the same way, with their `axis_constraint`."""
        if not self._cells.mesh.radial:
            return []
        touching = self._cells.sides.corners[..., 0] == 0
        pattern = touching @ 2 ** np.arange(touching.shape[1])
        groups = [np.flatnonzero(pattern == code) for code in set(pattern.tolist()) - {0}]
        return [(group, *axis_constraint(self._cells.element, tuple(touching[group[0]].tolist()))) for group in groups]

    def _slots(self, free: Array) -> Slots:
        """The unknowns: the `free` coefficients, one value for each closed surface, and a flow for each hole."""
        cells, corners = self._cells, self._cells.element.corners
        unknown, sign = cells.whole_numbering
        vertex = unknown[:, :corners].ravel()

        def joined_along(sides: Array) -> Array:
            return components(vertex.max() + 1, vertex[sides], vertex[following(sides, corners)])[vertex]

        # The stream function is constant along a closed surface, and fixed at one place in each piece of the body.
        streamline = joined_along(self._closed_sides)
        piece = joined_along(np.arange(vertex.size))
        lowest = np.full(piece.max() + 1, streamline.max())
        np.minimum.at(lowest, piece, streamline)
        unknown = unknown.copy()
        unknown[:, :corners] = streamline.reshape(-1, corners)
        free[:, :corners] = (streamline != lowest[piece]).reshape(-1, corners)
        columns = [*np.nonzero(free), unknown[free], sign[free]]

        outline = joined_along(np.flatnonzero(cells.sides.facing < 0))
        if len(set(outline[self._open_sides].tolist())) > len(lowest):
            loops = self._loops(outline, unknown.max() + 1)
            order = np.argsort(np.append(columns[0], loops[0]), kind="stable")
            columns = [np.append(mine, more)[order] for mine, more in zip(columns, loops, strict=True)]
        element, local, number, factor = columns
        return Slots.of(element, local, number, factor, cells.count)

    @cached_property
    def _forest(self) -> _Forest:
        cells, facing, corners = self._cells, self._cells.sides.facing, self._cells.element.corners
        # About the energy of a unit flow from a cell's middle through each side. A square's first side faces along y.
        along = (self._metric[..., 0] ** 2).sum(axis=1)
        to_side = (
            along[:, [1, 0, 1, 0]] if corners == 4 else along.sum(axis=1, keepdims=True).repeat(3, axis=1)
        ).ravel()
        to_side[self._resisting] += self._resistance.mean(axis=1) / self._resistance.shape[1]
        sides = np.flatnonzero(facing > np.arange(facing.size))
        ports = self._open_sides[np.argsort(-to_side[self._open_sides])]
        outlet = np.zeros(cells.count, np.int64)
        outlet[ports // corners] = ports
        ends, resistance = (sides // corners, facing[sides] // corners), to_side[sides] + to_side[facing[sides]] + TINY
        return _Forest(paths_to_ground(cells.count, *ends, resistance, ports // corners, to_side[ports]), sides, outlet)

    def _way_out(self, cell: int) -> list[int]:
        """The sides by which a cell's path leaves one cell after another. The last is on a surface."""
        forest, facing, corners = self._forest, self._cells.sides.facing, self._cells.element.corners
        sides = []
        while (link := forest.paths.link[cell]) >= 0:
            side = forest.sides[link]
            sides.append(side if side // corners == cell else facing[side])
            cell = facing[sides[-1]] // corners
        return [*sides, forest.outlet[cell]]

    def _loops(self, outline: Array, first_number: int) -> list[Array]:
        """Slots for a unit flow between closed outlines: just enough to join all through which heat can pass."""
        forest, facing, corners = self._forest, self._cells.sides.facing, self._cells.element.corners
        within = forest.paths.link >= 0
        on_path = forest.sides[forest.paths.link[within]]
        tree = components(len(within), on_path // corners, facing[on_path] // corners)
        reached = np.empty(tree.max() + 1, int)
        reached[tree[~within]] = outline[forest.outlet[~within]]
        # A bridge is a side at which the paths to two different outlines meet.
        sides = np.concatenate([forest.sides, self._open_sides])
        beyond = np.append(reached[tree[facing[forest.sides] // corners]], outline[self._open_sides])
        here = reached[tree[sides // corners]]
        bridges = np.flatnonzero(here != beyond)
        cost = forest.paths.resistance[sides // corners] + forest.paths.resistance[facing[sides] // corners]
        group: dict[int, int] = {}

        def leader(label: int) -> int:
            while label in group:
                label = group[label]
            return label

        rows = []
        for bridge in bridges[np.argsort(cost[bridges])].tolist():  # Kruskal's algorithm
            if (one := leader(here[bridge])) != (other := leader(beyond[bridge])):
                group[one] = other
                flows = self._unit_flow(sides[bridge])
                rows += [
                    (cell, corner, first_number + len(group), step) for (cell, corner), step in flows.items() if step
                ]
        return list(np.array(rows).T)

    def _unit_flow(self, bridge: int) -> dict[tuple[int, int], int]:
        """The stream function, by cell and corner, of a flow that comes in along one path and leaves along another."""
        facing, corners = self._cells.sides.facing, self._cells.element.corners
        onward = self._way_out(facing[bridge] // corners) if facing[bridge] >= 0 else []
        stream: dict[tuple[int, int], int] = {}
        for direction, sides in ((-1, self._way_out(bridge // corners)), (1, [bridge, *onward])):
            for side, outflow in [*((s, direction) for s in sides), *((facing[s], -direction) for s in sides)]:
                cell, start = divmod(side, corners)
                for corner in range(start + 1, corners) if side >= 0 else ():
                    stream[cell, corner] = stream.get((cell, corner), 0) + outflow
        return stream

    def _carrying(self, loads: Loads) -> Array:
        """The stream function of some flux that takes the given heat to the open surfaces."""
        cells, element, corners = self._cells, self._cells.element, self._cells.element.corners
        stream = np.zeros((len(loads.supplied), cells.count, element.size))
        entering = loads.supplied[:, ~self._open] @ element.side_modes.T
        if loads.sources is None and not entering.any():
            return stream
        power = np.zeros(stream.shape[:2]) if loads.sources is None else loads.sources[..., 0]
        cell, side = np.divmod(cells.sides.of_faces[~self._open], corners)
        outflow = np.zeros((*power.shape, corners + 1))
        outflow[:, cell, side] = -entering[..., 0]
        outflow[..., corners] = power - outflow.sum(axis=2)
        paths, sides, outlet = self._forest
        drain(paths.order, paths.link, sides, cells.sides.facing, outlet, corners, outflow)
        stream[..., 1:corners] = np.cumsum(outflow[..., : corners - 1] - power[..., None] / corners, axis=2)
        stream.reshape(len(stream), -1)[:, cells.on_faces[~self._open, 2:]] = -entering[..., 1:]
        return stream

    def _constrain(self, flux: Flux) -> None:
        size = self._cells.element.size
        for group, _, correction in self._axis_cells:
            flux.stream[:, group] = flux.stream[:, group] @ correction[:, :size].T
            if flux.sources is not None:
                flux.stream[:, group] += flux.sources[:, group] @ correction[:, size:].T

    def in_cells(self, flux: Flux) -> Array:
        """(problems, cells, 2, samples): the reference flux, with the root of the weights."""
        element = self._cells.element
        vectors = at_samples(flux.stream, element.curls)
        if flux.sources is not None:
            vectors += at_samples(flux.sources, element.source_fluxes)
        return vectors

    def outflow(self, flux: Flux, sides: Array) -> Array:
        """(problems, sides, modes): the heat that leaves. The first mode is its total."""
        element = self._cells.element
        modes = flux.stream.reshape(len(flux.stream), -1)[:, self._cells.on_sides(sides)] @ element.to_outflow
        if flux.sources is not None:
            modes[..., 0] += flux.sources[:, sides // element.corners, 0] / element.corners
        return modes

    def inflow(self, flux: Flux) -> Array:
        """(problems, faces, modes): the heat that enters the solid. A thin heater's enters on both of its sides."""
        sides = self._cells.sides
        modes = -self.outflow(flux, sides.of_faces)
        inside = self._cells.mesh.faces.inside
        if inside.any():
            mirror = (-1.0) ** np.arange(modes.shape[2])  # the cell beyond runs along the side the other way
            modes[:, inside] -= self.outflow(flux, sides.facing[sides.of_faces[inside]]) * mirror
        return modes

    def _drops_to_sides(self, gradient: Array) -> Array:
        """For each side: the product of a gradient with the flux that takes a watt from all of the cell out there."""
        cells, element, corners = self._cells, self._cells.element, self._cells.element.corners
        flat = gradient.reshape(len(gradient), -1)
        of_stream, of_source = flat @ element.curls.T, flat @ element.source_fluxes.T
        for group, _, correction in self._axis_cells:
            of_source[group] += of_stream[group] @ correction[:, element.size :]
            of_stream[group] = of_stream[group] @ correction[:, : element.size]
        of_watt = (of_source * source_modes(cells, 1 / cells.volumes.sum(axis=1))).sum(axis=1)
        # Row s has the stream function, at each corner but the first, that turns the source's even outflow to side s.
        turning = np.cumsum(np.eye(corners) - 1 / corners, axis=1)[:, :-1]
        return (of_watt[:, None] + of_stream[:, 1:corners] @ turning.T).ravel()

    def drops_to_surface(self, gradient: Array, across_sides: Array) -> Array:
        """For each cell, the drop in temperature along its path to a fluid or a held surface.

        `gradient` is (cells, 2, samples) and points downhill. `across_sides` has the drop on leaving by each side.
        """
        facing, corners = self._cells.sides.facing, self._cells.element.corners
        paths, sides, outlet = self._forest
        to_sides = self._drops_to_sides(gradient)
        inner = np.flatnonzero(paths.link >= 0)
        links = sides[paths.link[inner]]
        leaving = outlet.copy()
        leaving[inner] = np.where(links // corners == inner, links, facing[links])
        drops = to_sides[leaving] + across_sides[leaving]
        drops[inner] -= to_sides[facing[leaving[inner]]]
        onward = np.full(len(drops), -1)
        onward[inner] = facing[leaving[inner]] // corners
        return summed_along(onward, drops)

    def _residual(self, loads: Loads, flux: Flux) -> Array:
        element, faces = self._cells.element, len(self._open_sides)
        residual = np.zeros(flux.stream.shape)
        carries = flux.stream.any(axis=(0, 2))
        if flux.sources is not None:
            carries |= flux.sources.any(axis=(0, 2))
        if carries.all():
            residual -= energy_slope(self.in_cells(flux), self._metric, element.curls)
        elif (cells := np.flatnonzero(carries)).size:  # a point's heat starts out along a single path
            some = Flux(flux.stream[:, cells], None if flux.sources is None else flux.sources[:, cells])
            residual[:, cells] -= energy_slope(self.in_cells(some), self._metric[cells], element.curls)
        leaving = self.outflow(flux, self._resisting) @ (element.side_modes * element.side_weights)
        leaving[:, :faces] += loads.supplied[:, self._open]
        temperature = self._resistance * leaving  # that the flux implies on each side, or its drop across a contact
        temperature[:, :faces] += loads.reference[:, self._open]
        add_side_loads(residual, self._on_resisting, -temperature @ self._to_heat.T)
        for group, _, correction in self._axis_cells:
            residual[:, group] = residual[:, group] @ correction[:, : element.size]
        return residual

    def solve(self, loads: Loads) -> Flux:
        """The equilibrated flux of least energy, for each problem."""
        flux = Flux(self._carrying(loads), loads.sources)
        self._constrain(flux)
        for _ in range(passes_for(self.solver.condition)):
            self.solver.add_response(self._residual(loads, flux), flux.stream)
            self._constrain(flux)
        return flux
