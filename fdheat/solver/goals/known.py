"""Temperatures that are known without solving: from the boundaries that hold them, and the maximum principle."""

from functools import cached_property

import numpy as np

from fdheat.solver.fields.boundary_data import SAMPLES_PER_BOUNDARY, UNSAMPLED_MARGIN
from fdheat.solver.fields.junctions import SMALLEST_JUMP
from fdheat.solver.fields.problem import Problem
from fdheat.solver.mesh.base import box_shapes
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.arrays import Array

from .extremes import COLDEST, HOTTEST, pushes

# Above this `tip_ratio`, the drops in temperature toward a fin's tip have no finite sum.
CUSP_RATIO = 0.999
# A search for the extreme of a function halves its window this often, down to 1e-9 of a face.
_ZOOMS = 30
# After the first few, the search follows only the highest faces. The rest can gain next to nothing on them by then.
_ZOOMS_ON_ALL, _FACES_FOLLOWED = 3, 200


class Known:
    """What a problem's data alone say of its temperatures. All are in kelvin above the problem's datum."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._mesh = problem, problem.mesh
        self._boundaries = problem.model.boundaries

    def holds(self, boundary: int) -> bool:
        return self._boundaries[boundary].held

    @cached_property
    def _bounds(self) -> dict[int, float]:
        conditions = self._problem.conditions
        imposed = [medium.source for medium in self._problem.model.heated_media.values()]
        imposed += [value for boundary in self._boundaries for value in boundary.supplies]
        bounds = {COLDEST: -conditions.range[0], HOTTEST: conditions.range[1]}
        for sign in bounds:
            if conditions.samples or any(pushes(value, sign) for value in imposed):
                bounds[sign] = np.inf
        return bounds

    def bound(self, sign: int) -> float:
        """No temperature times `sign` exceeds this. Without heat that pushes that way, it is a boundary's own."""
        return self._bounds[sign]

    def _of_fluid_at_tip(self, mesh: LineMesh) -> float | None:
        """The temperature at which a fin's last cell would give no heat to its fluids and surroundings."""
        sides = [self._boundaries[index] for index in mesh.rod.owners.side]
        if not any(side.anchors for side in sides) or any(side.of_position or side.supplies for side in sides):
            return None
        return self._problem.conditions.at_rest(1.0 * (mesh.face_row == mesh.region.size - 1))

    @cached_property
    def cusp(self) -> float | None:
        """The tip of a fin that thins as fast as a concave parabola is at the temperature of its fluid."""
        mesh = self._mesh
        if not isinstance(mesh, LineMesh) or mesh.rod.tip_ratio < CUSP_RATIO:
            return None
        if any(self._boundaries[index].of_temperature for index in mesh.rod.owners.side):
            return None  # a film that fades with the difference may never bring it there
        return self._of_fluid_at_tip(mesh)

    @cached_property
    def far_end(self) -> float | None:
        """What an endless fin tends to, which it may be far from at the cut-off."""
        mesh = self._mesh
        if not isinstance(mesh, LineMesh) or not mesh.rod.endless or self._problem.model.solids[0].source:
            return None
        return self._of_fluid_at_tip(mesh)

    @cached_property
    def _held_corners(self) -> tuple[Array, Array, Array]:
        """The nodes, temperatures and positions of the corners of faces that are held."""
        mesh, films = self._mesh, self._problem.conditions.linear
        fixed = films.held
        nodes, values, points = mesh.faces.nodes[fixed], films.reference[fixed], mesh.faces.corners[fixed]
        tip = self.far_end if self.cusp is None else self.cusp
        if tip is not None:
            return (
                np.append(nodes, mesh.node_count - 1),
                np.append(values, tip),
                np.append(points, mesh.node_points[-1])[:, None],
            )
        return nodes.ravel(), values.ravel(), points.reshape(-1, points.shape[-1])

    def reached(self, nodes: Array, sign: int) -> tuple[float, Array] | None:
        """The highest known temperature times `sign` at any of these nodes, and its position."""
        held, values, points = self._held_corners
        if not held.size:
            return None
        among = np.zeros(self._mesh.node_count, bool)
        among[nodes] = True
        values = np.where(among[held], sign * values, -np.inf)
        return (float(values.max()), points[values.argmax()]) if among[held].any() else None

    def jump_at(self, point: Array) -> tuple[float, float] | None:
        """The lowest and the highest temperature that are held at a point, if they differ."""
        if not self._problem.junctions.jumps:
            return None
        films, corners = self._problem.conditions.linear, self._mesh.faces.corners
        reach = self._mesh.frame.resolution
        if corners.shape[2] == 3:  # a jump runs along a line, so the point may lie between corners
            touching = ((corners.min(axis=1) - reach <= point) & (point <= corners.max(axis=1) + reach)).all(axis=1)
            here = touching[:, None] & (np.ptp(films.reference, axis=1, keepdims=True) == 0) & np.ones(4, bool)
        else:
            here = (np.abs(corners - point) <= reach).all(axis=2)
        values = films.reference[here & np.isinf(films.h)]
        differ = values.size and np.ptp(values) > SMALLEST_JUMP * np.ptp(self._problem.conditions.range)
        return (float(values.min()), float(values.max())) if differ else None

    def mean(self, boundary: int) -> tuple[float, float]:
        """Of a boundary that holds its temperature, and the error of the quadrature."""
        conditions = self._problem.conditions
        if boundary not in conditions.samples:
            return float(conditions.linear.reference[self._mesh.faces.of(boundary).start, 0]), 0.0
        coarse = conditions.samples[boundary]
        fine = conditions.sample(boundary, max(9 * SAMPLES_PER_BOUNDARY, 9 * coarse.reference.size))
        shares = coarse.area / coarse.area.sum()
        means = [data.mean(data.reference) for data in (coarse, fine)]
        error = UNSAMPLED_MARGIN * float(np.abs(means[1] - means[0]) @ shares)
        return float(means[1] @ shares) - conditions.datum, error

    def extreme(self, boundary: int, sign: int) -> tuple[float, Array]:
        """Of a boundary that holds its temperature, and its position. A function is searched on every face."""
        conditions, mesh, own = self._problem.conditions, self._mesh, self._mesh.faces.of(boundary)
        if boundary not in conditions.samples:
            return float(conditions.linear.reference[own.start, 0]), mesh.faces.corners[own.start, 0]
        data, dimensions = conditions.samples[boundary], mesh.faces.nodes.shape[1] // 2
        count = round(data.reference.shape[1] ** (1 / dimensions))
        faces, best, width = np.arange(own.start, own.stop), np.full((1, 1, dimensions), 0.5), 0.5
        for zoom in range(_ZOOMS):
            offsets = np.stack(np.meshgrid(*[np.linspace(-width, width, count + 1)] * dimensions), axis=-1)
            tried = np.clip(best + offsets.reshape(-1, dimensions), 0, 1) + np.zeros((len(faces), 1, 1))
            points = mesh.face_points(faces, box_shapes(tried))
            values = sign * data.reference_at(points)
            kept = np.argsort(-values.max(axis=1))[: _FACES_FOLLOWED if zoom >= _ZOOMS_ON_ALL else None]
            best, faces = tried[kept, values[kept].argmax(axis=1), None], faces[kept]
            width, count = 2 * width / max(count, 4), 4
        place = np.unravel_index(values.argmax(), values.shape)
        return sign * float(values[place]) - conditions.datum, points[place]
