"""Heat-flow lines of a section, traced through the conservative flows so that each channel carries the same heat."""

import numpy as np

from fdheat.solver.fields.base import Sampling
from fdheat.solver.mesh.base import Mesh
from fdheat.support.arrays import Array

from .sheets import side_ends

_LINES = 24


def _trace(field: Sampling, outflow: Array, cell: int, side: int, t: float) -> Array:
    """Within a cell the line keeps its value of the stream function."""
    assert field.facing is not None
    corners = outflow.shape[1]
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
        if beyond < 0:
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


def flow_lines(field: Sampling, mesh: Mesh, generated: float) -> list[Array]:
    """`generated` is the power of the sources."""
    assert field.outflow is not None and field.face_sides is not None
    # Heat from a source enters by no face, so those lines are traced back from where it leaves.
    outflow = -field.outflow if generated > 0 else field.outflow
    sides = field.face_sides[_along_surface(side_ends(field, field.face_sides))]
    # What crosses an endless surface out of sight gets no lines.
    in_sight = np.abs(side_ends(field, sides) - mesh.centre).max(axis=(1, 2)) < 2 * mesh.size
    inflow = -outflow.ravel()[sides] * in_sight
    if inflow.max() <= 0:
        inflow, outflow = -inflow, -outflow
    entering = np.maximum(inflow, 0.0)
    passed = np.cumsum(entering)
    if not passed[-1] > 0:
        return []
    lines = []
    for heat in (np.arange(_LINES) + 0.5) / _LINES * passed[-1]:
        index = int(np.searchsorted(passed, heat))
        cell, side = divmod(int(sides[index]), outflow.shape[1])
        lines.append(_trace(field, outflow, cell, side, float(1 - (passed[index] - heat) / entering[index])))
    return lines
