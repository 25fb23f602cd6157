"""Heat-flow lines of a section, traced through the conservative flows so that each channel carries the same heat.

Where a wall radiates heat away, the lines that carried it end. They begin again where a wall takes that heat in.
"""

import numpy as np

from fdheat.solver.fields.base import Sampling
from fdheat.solver.mesh.base import Mesh
from fdheat.support.arrays import GOLDEN, Array

from .sheets import side_ends

_LINES = 24
# Where walls take the same heat in many times over, each channel carries more, so as to keep to this many lines.
_MOST_LINES = 600


def _trace(field: Sampling, outflow: Array, conducted: Array, start: int, t: float, least: float) -> Array:
    """Within a cell the line keeps its value of the stream function.

    `conducted` has, for each side, the part of the heat leaving by it that is conducted on. The line ends once the
    product of these falls to `least`, so that of many lines the right share ends at each wall.
    """
    assert field.facing is not None
    corners, remaining = outflow.shape[1], 1.0
    cell, side = divmod(start, corners)
    sides, fractions = [cell * corners + side], [t]
    for _ in range(20_000):
        flows = outflow[cell].tolist()  # on three or four numbers, plain Python is quicker than NumPy
        leaving = sum([flow for flow in flows if flow > 0])
        entering = -sum([flow for flow in flows if flow < 0])
        if not (entering > 0 and leaving > 0):
            break
        flows = [flow * entering / leaving if flow > 0 else flow for flow in flows]  # a source widens the channels
        behind = -(1 - t) * flows[side]
        for _ in range(len(flows) - 1):
            side = (side + 1) % len(flows)
            if flows[side] > 0 and flows[side] >= behind * (1 - 1e-9):
                break
            behind -= flows[side]
        else:
            break
        t = min(behind / flows[side], 1.0)
        sides.append(cell * corners + side)
        fractions.append(t)
        beyond = field.facing.item(sides[-1])
        remaining *= conducted.item(sides[-1])
        if beyond < 0 or remaining <= least:
            break
        cell, side = divmod(beyond, corners)
        t = 1 - t
    ends = side_ends(field, np.array(sides))
    return ends[:, 0] + np.array(fractions)[:, None] * (ends[:, 1] - ends[:, 0])


def _along_surface(sides: Array) -> list[int]:
    """The order of some (sides, 2, 2) along each stretch of surface."""
    starts, ends = (list(map(tuple, points)) for points in sides.swapaxes(0, 1).tolist())
    starting = {start: face for face, start in enumerate(starts)}
    reached = set(ends)
    order: dict[int, None] = {}
    for first in sorted(range(len(sides)), key=lambda face: starts[face] in reached):
        face: int | None = first
        while face is not None and face not in order:
            order[face] = None
            face = starting.get(ends[face])
    return list(order)


def _wall_sides(field: Sampling, walls: Array) -> Array:
    """Both sides of the sides that are walls, where both conduct. They run along the walls of one region at a time."""
    assert field.facing is not None
    beyond = field.facing[walls]
    sides = np.append(walls, beyond[beyond >= 0])
    sides = sides[np.argsort(field.region[sides // field.cells.shape[1]], kind="stable")]
    changes = np.flatnonzero(np.diff(field.region[sides // field.cells.shape[1]])) + 1
    return np.concatenate([own[_along_surface(side_ends(field, own))] for own in np.split(sides, changes)])


def _across_walls(field: Sampling, outflow: Array, walls: Array) -> tuple[Array, Array]:
    """The heat that radiation brings to each of some sides; and for all sides, the part that is conducted on."""
    assert field.facing is not None
    own = outflow.ravel()[walls]
    other = np.where(field.facing[walls] >= 0, outflow.ravel()[field.facing[walls]], 0.0)
    brought = np.maximum(-own - np.maximum(other, 0.0), 0.0)
    conducted, leaves = np.ones(outflow.size), own > 0
    conducted[walls[leaves]] = np.clip(-other[leaves], 0.0, own[leaves]) / own[leaves]
    return brought, conducted


def _starts(sides: Array, entering: Array, channel: float) -> list[tuple[int, float]]:
    """For each channel of heat that enters by some sides: the side at its middle, and how far along that."""
    passed = np.cumsum(entering)
    heats = np.arange(channel / 2, entering.sum(), channel)
    indices = np.searchsorted(passed, heats).clip(max=len(sides) - 1)
    fractions = 1 - (passed[indices] - heats) / entering[indices]
    return list(zip(sides[indices].tolist(), fractions.tolist(), strict=True))


def flow_lines(field: Sampling, mesh: Mesh, generated: float, first_wall: float = np.inf) -> list[Array]:
    """`generated` is the power of the sources. The boundaries from `first_wall` on are the walls of enclosures."""
    assert field.outflow is not None and field.face_sides is not None and field.face_boundary is not None
    # Heat from a source enters by no face, so those lines are traced back from where it leaves.
    outflow = -field.outflow if generated > 0 else field.outflow
    is_wall = field.face_boundary >= first_wall
    sides = field.face_sides[~is_wall]
    sides = sides[_along_surface(side_ends(field, sides))]
    # What crosses an endless surface out of sight gets no lines.
    in_sight = np.abs(side_ends(field, sides) - mesh.centre).max(axis=(1, 2)) < 2 * mesh.size
    inflow = -outflow.ravel()[sides] * in_sight
    if inflow.max() <= 0:
        inflow, outflow = -inflow, -outflow
    entering = np.maximum(inflow, 0.0)
    if not entering.sum() > 0:
        return []
    walls = _wall_sides(field, field.face_sides[is_wall])
    brought, conducted = _across_walls(field, outflow, walls)
    channel = max(entering.sum() / _LINES, (entering.sum() + brought.sum()) / _MOST_LINES)
    starts = [*_starts(sides, entering, channel), *_starts(walls, brought, channel)]
    return [
        _trace(field, outflow, conducted, side, t, least=(0.5 + number * GOLDEN) % 1)
        for number, (side, t) in enumerate(starts)
    ]
