"""Places where two boundaries of fixed temperature touch."""

from dataclasses import dataclass, field

import numpy as np

from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array

from .conditions import FrozenBoundaries

# Two expressions for one temperature differ by round-off. Above this part of the span, it is a jump.
SMALLEST_JUMP = 1e-9


@dataclass
class Junctions:
    """Boundaries are given by their indices."""

    touching: set[tuple[int, int]] = field(default_factory=set)  # pairs that touch
    infinite: set[int] = field(default_factory=set)  # those with an infinite heat rate
    jumps: list[Array] = field(default_factory=list)  # points at which the temperature jumps
    warnings: list[str] = field(default_factory=list)

    def touches_others(self, boundaries: tuple[int, ...]) -> bool:
        """Whether one of these touches a held boundary that is not among them."""
        return any((one in boundaries) != (other in boundaries) for one, other in self.touching)


def _is_cusp(mesh: Mesh, point: Array) -> bool:
    """Whether the surfaces at a point of the axis are tangent: one is round, and all start out flat."""
    here = (mesh.faces.corners == point).all(axis=2).any(axis=1)
    if mesh.volume_error is None:
        return False
    sides = mesh.sides()
    assert sides.turns is not None
    across, up = np.ptp(mesh.faces.corners[here], axis=1).T
    turn = np.abs(sides.turns.ravel()[sides.of_faces[here]])
    # A chord rises at half the angle that its arc turns through.
    return bool(turn.any() and (np.abs(np.arctan2(up, across) - turn / 2) < 1e-6).all())


def _share_an_edge(mesh: Mesh, one: int, other: int) -> bool:
    """Whether two boundaries of a solid meet along a line, and not only at points."""
    nodes = mesh.faces.nodes if mesh.twin is None else mesh.twin[mesh.faces.nodes]
    edges = nodes[:, [0, 2, 0, 1]] * mesh.node_count + nodes[:, [1, 3, 2, 3]]
    return bool(np.isin(edges[mesh.faces.of(one)], edges[mesh.faces.of(other)]).any())


def find_junctions(model: Model, mesh: Mesh, conditions: FrozenBoundaries) -> Junctions:
    """Where the temperature jumps, the field has infinite energy; where boundaries merely touch, their adjoints do."""
    films = conditions.linear
    faces, junctions = mesh.faces, Junctions()
    if sum(boundary.held for boundary in model.boundaries) < 2:
        return junctions
    fixed = films.held
    nodes = faces.nodes[fixed].ravel()
    nodes = nodes if mesh.twin is None else mesh.twin[nodes]
    boundary = np.repeat(faces.boundary[fixed], faces.nodes.shape[1])
    keys, first = np.unique(nodes * len(model.boundaries) + boundary, return_index=True)
    nodes, boundary = np.divmod(keys, len(model.boundaries))
    temperature = films.reference[fixed].ravel()[first]
    points = faces.corners[fixed].reshape(-1, len(model.coordinates))[first]
    smallest_jump = SMALLEST_JUMP * np.ptp(conditions.range) + 1e-15 * conditions.datum
    jumps: dict[tuple[int, int], list[Array]] = {}
    for offset in range(1, len(model.boundaries)):
        shared = np.flatnonzero(nodes[offset:] == nodes[:-offset])
        if not shared.size:
            break
        junctions.touching.update(zip(boundary[shared].tolist(), boundary[shared + offset].tolist(), strict=True))
        for index in shared[np.abs(temperature[shared] - temperature[shared + offset]) > smallest_jump]:
            jumps.setdefault((int(boundary[index]), int(boundary[index + offset])), []).append(points[index])
    names = [boundary.name for boundary in model.boundaries]
    for (one, other), where in jumps.items():
        junctions.jumps += where
        # In 3D a jump must run along a line: round a single point that is no cusp, the heat stays finite.
        lines = [point for point in where if not (mesh.radial and point[0] == 0) or _is_cusp(mesh, point)]
        if model.kind == "solid":
            lines = where if _share_an_edge(mesh, one, other) else []
        if lines:
            junctions.infinite |= {one, other}
            is_far = any("far" in model.body.selections[index].on for index in (one, other))
            nearest = min(lines, key=lambda point: float(np.abs(point).max()))
            at_infinity = is_far and mesh.outer is not None and np.abs(nearest).max() > np.abs(faces.corners).max() / 2
            place = "infinity" if at_infinity else model.units.position(nearest)
            junctions.warnings.append(
                f"{names[one]!r} and {names[other]!r} hold different temperatures and touch at {place}: their"
                " heat rates are infinite. A film or a gap between them would make them finite."
            )
    return junctions
