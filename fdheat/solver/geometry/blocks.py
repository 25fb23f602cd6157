"""A rectilinear section, painted on the grid of its own edges.

Where the temperature may jump across a grid line (a contact, a thin strip, solids that meet only at a corner) the
line is doubled, with a block of no width between. Solid that is whole across it is joined with no resistance.
"""

from dataclasses import dataclass
from itertools import combinations, product
from math import prod

import numpy as np

from fdheat.solver.model.section import Section, remembered
from fdheat.support import limits
from fdheat.support.arrays import Array, after, before
from fdheat.support.errors import CaseError

from .connectivity import components
from .frame import Frame, frame_of
from .paths import SolidParts
from .spacing import round_off
from .surfaces import NONE, Pieces, assign

# Regions whose edges do not line up make a grid that grows as the square of their number. Triangles do not.
_MOST_BLOCKS_2D = 250_000


@dataclass(frozen=True)
class BlockFaces:
    block: Array  # (faces, axes)
    axis: Array
    high: Array  # whether it is the block's high side
    value: Array  # a boundary's index, or a joint's resistance
    inside: Array  # whether it is a thin heater's


@dataclass(frozen=True)
class Blocks:
    frame: Frame
    lines: list[Array]
    region: Array
    faces: BlockFaces
    joints: BlockFaces
    moved: list[Array]  # for each line, how far from it lies the farthest edge that was joined to it
    warnings: list[str]
    parts: SolidParts | None
    round_off: float


def is_rectilinear(section: Section, frame: Frame) -> bool:
    """Whether every edge of a 2D section runs along an axis."""
    if any(region.circle or region.has_arcs for region in section.regions):
        return False
    outlines = [shape.polygon for shape, _ in section.painting if shape.polygon]
    outlines += [part for line in section.lines for part in line.parts]
    outlines += [throat.ends for throat in section.throats]  # one along an axis starts at a corner, and so on a line
    return not any(frame.is_slanted(np.roll(points, 1, axis=0) - points).any() for points in outlines)


@remembered
def grid_lines(section: Section, reach: float) -> list[Array] | None:
    """The edges of the blocks along each axis, or None if the section needs triangles."""
    frame = frame_of(section, reach)
    if section.kind != "solid" and not is_rectilinear(section, frame):
        return None
    lines = [_block_lines(section, frame, axis) for axis in range(len(frame.core))]
    count = prod(len(axis) - 1 for axis in lines)
    if section.kind != "solid":
        return lines if count <= _MOST_BLOCKS_2D else None
    if count > limits.REFINED_CELLS["boxes"]:
        cause = f"their edges make a grid of {count} cells; the limit is {limits.REFINED_CELLS['boxes']}"
        raise CaseError(cause, ("regions",))
    return lines


def _block_lines(section: Section, frame: Frame, axis: int) -> Array:
    """Beyond the core, blocks double in width on their way to a cut-off."""
    marks, core, bounds = section.landmarks[axis], frame.core[axis], frame.bounds[axis]
    if section.features:  # one that falls on an edge must not move it
        features = section.features[axis]
        nearest = np.abs(features[:, None] - np.append(marks, core)).min(axis=1)
        marks = np.union1d(marks, features[nearest > 4 * frame.resolution])
    marks = np.concatenate([core[:1], marks[(marks > core[0]) & (marks < core[1])], core[1:]])
    marks = marks[np.append(True, np.diff(marks) > frame.resolution)]
    reach = np.abs(bounds - core).max()
    steps = reach / 2.0 ** np.arange(int(np.log2(2 * reach / frame.size)) + 1) if reach else np.zeros(0)
    below = core[0] - steps if bounds[0] < core[0] else []
    above = core[1] + steps[::-1] if bounds[1] > core[1] else []
    return np.concatenate([below, marks, above])


def block_owners(section: Section, frame: Frame, lines: list[Array]) -> Array:
    """The last region over each block, in an array with one more block all round."""
    beyond = [3 * frame.resolution + 1e-12 * np.abs(axis[[0, -1]]) for axis in lines]
    centres = [
        np.concatenate([[axis[0] - out[0]], (axis[1:] + axis[:-1]) / 2, [axis[-1] + out[1]]])
        for axis, out in zip(lines, beyond, strict=True)
    ]
    owner = np.full([len(axis) for axis in centres], -1, np.int32)
    for region, index in section.painting:
        margin = int(region.solid or bool(region.clear))  # no solid or vacuum reaches the blocks all round
        box = tuple(
            slice(*(min(max(end, margin), len(axis) - margin) for end in axis.searchsorted(span).tolist()))
            for axis, span in zip(centres, region.bounds, strict=True)
        )
        if region.polygon:
            within = [axis[part] for axis, part in zip(centres, box, strict=True)]
            points = np.stack(np.meshgrid(*within, indexing="ij"), axis=-1)
            owner[box][region.contains(points)] = index
        else:
            owner[box] = index
    return owner


def _pinches(solid: Array) -> list[Array]:
    """For each axis, the lines on which solid blocks meet in no more than a corner or an edge."""
    doubled = [np.zeros(size - 1, bool) for size in solid.shape]
    for count in range(2, solid.ndim + 1):
        for axes in combinations(range(solid.ndim), count):
            shifts = [np.s_[:-1, 1:] if axis in axes else np.s_[:,] for axis in range(solid.ndim)]
            corners = [solid[shift] for shift in product(*shifts)]
            opposite = np.any([one & other for one, other in zip(corners, reversed(corners), strict=True)], axis=0)
            # Fewer blocks than it takes to walk from one corner to the opposite one.
            pinched = np.nonzero(opposite & (np.sum(corners, axis=0) <= count))
            for axis in axes:
                doubled[axis][pinched[axis]] = True
    return doubled


def _pieces_of_solid(region: Array, joints: BlockFaces) -> Array:
    ids = np.arange(region.size).reshape(region.shape)
    beyond = joints.block + 2 * np.eye(region.ndim, dtype=int)[joints.axis]
    first, second = [ids[tuple(joints.block.T)]], [ids[tuple(beyond.T)]]
    for axis in range(region.ndim):
        both = (region[before(axis)] >= 0) & (region[after(axis)] >= 0)
        first.append(ids[before(axis)][both])
        second.append(ids[after(axis)][both])
    return components(region.size, np.concatenate(first), np.concatenate(second))


def _moved(lines: Array, marks: Array, frame: Frame) -> Array:
    """How far edges were moved to join each line. What the rounding of the input explains does not count."""
    moved = np.zeros(len(lines))
    if not (np.diff(marks) <= frame.resolution).any():
        return moved
    marks = marks[(marks >= lines[0]) & (marks <= lines[-1] + frame.resolution)]
    line = np.searchsorted(lines, marks, side="right") - 1
    np.maximum.at(moved, line, marks - lines[line])
    return np.where(moved > frame.rounding, moved, 0.0)


def pieces_between(lines: list[Array], owner: Array, wanted: list[Array]) -> tuple[Pieces, Array, Array, Array]:
    """The faces that are wanted across each axis; and for each, that axis and the blocks below and above it.

    `owner` has one more block all round, so line n of an axis lies between its blocks n and n + 1.
    """
    by_axis = [np.argwhere(faces) for faces in wanted]
    axis = np.repeat(np.arange(len(lines)), list(map(len, by_axis)))
    step = np.eye(len(lines), dtype=int)[axis]
    below = np.concatenate(by_axis)
    above = below + step
    first = np.stack([at[index] for at, index in zip(lines, above.T - 1, strict=True)], axis=1)
    second = np.stack([at[index] for at, index in zip(lines, below.T, strict=True)], axis=1)
    regions = np.stack([owner[tuple(below.T)], owner[tuple(above.T)]])
    return Pieces(first, second, np.zeros(len(axis), bool), regions, step), axis, below, above


def _possible_surfaces(section: Section, frame: Frame, lines: Array, owner: Array, solid: Array, axis: int) -> Array:
    """Which faces across an axis a boundary or a contact might take."""
    low, high = before(axis), after(axis)
    wanted = solid[low] != solid[high]
    if (section.walls >= 0).any():
        is_clear = section.walls[owner] >= 0
        wanted |= (is_clear[low] | is_clear[high]) & (owner[low] != owner[high])
    if section.contacts or any(box.inside for box in section.boxes):
        wanted |= solid[low] & (owner[low] != owner[high])
    for start, _ in (part for line in section.lines for part in line.parts):
        on_line = np.flatnonzero(np.abs(lines - start[axis]) <= 2 * frame.resolution)
        wanted.swapaxes(0, axis)[on_line] |= solid.swapaxes(0, axis)[on_line]
    return wanted


def paint_blocks(section: Section, frame: Frame, lines: list[Array]) -> Blocks:
    dimensions = len(lines)
    owner = block_owners(section, frame, lines)
    solid = section.solidity[owner]
    whole = np.count_nonzero(solid) == prod(len(axis) - 1 for axis in lines)

    wanted = [_possible_surfaces(section, frame, lines[a], owner, solid, a) for a in range(dimensions)]
    pieces, axis, below, above = pieces_between(lines, owner, wanted)
    boundary, resistance, warnings = assign(section, frame, pieces)

    solid_below, solid_above = section.solidity[pieces.regions]
    heated = solid_below & solid_above & section.heaters[boundary]  # such a face belongs to the block below it
    parted = solid_below & solid_above & ((boundary != NONE) | (resistance > 0)) & ~heated
    doubled = [np.zeros(len(axis_lines), bool) for axis_lines in lines] if whole else _pinches(solid)
    for normal in range(dimensions):
        doubled[normal][below[parted & (axis == normal), normal]] = True

    def renumbered(blocks: Array) -> Array:
        return np.stack([blocks[:, a] - 1 + np.cumsum(doubled[a])[blocks[:, a] - 1] for a in range(dimensions)], axis=1)

    tops, bottoms = solid_below & (boundary != NONE), solid_above & (boundary != NONE) & ~heated
    value = np.concatenate([boundary[tops], boundary[bottoms]])
    order = np.argsort(value, kind="stable")
    faces = BlockFaces(
        renumbered(np.concatenate([below[tops], above[bottoms]]))[order],
        np.concatenate([axis[tops], axis[bottoms]])[order],
        (order < np.count_nonzero(tops)).astype(int),
        value[order],
        np.concatenate([heated[tops], heated[bottoms]])[order],
    )

    region = np.where(solid, owner, -1)[(slice(1, -1),) * dimensions]
    joined = [(np.zeros((0, dimensions), int), np.zeros(0, int), np.zeros(0))]
    for normal in (a for a in range(dimensions) if doubled[a].any()):
        across = np.zeros(solid[before(normal)].shape)
        here = parted & (axis == normal)
        across[tuple(below[here].T)] = np.where(boundary[here] == NONE, resistance[here], np.inf)
        on_doubled = doubled[normal].reshape([-1 if a == normal else 1 for a in range(dimensions)])
        blocks = np.argwhere(solid[before(normal)] & solid[after(normal)] & on_doubled & np.isfinite(across))
        joined.append((renumbered(blocks), np.full(len(blocks), normal), across[tuple(blocks.T)]))
        region = np.insert(region, np.flatnonzero(doubled[normal]), -1, axis=normal)
    blocks, normals, resistances = (np.concatenate(column) for column in zip(*joined, strict=True))
    joints = BlockFaces(blocks, normals, np.ones(len(normals), int), resistances, np.zeros(len(normals), bool))

    parts = None
    if not whole:  # otherwise it is one piece, or strips of fixed temperature part it
        face_cell = np.ravel_multi_index(tuple(faces.block.T), region.shape)
        parts = SolidParts.of(_pieces_of_solid(region, joints), region.ravel(), face_cell, faces.value)
    moved = [
        np.repeat(_moved(at, marks, frame), 1 + twice)
        for at, marks, twice in zip(lines, section.landmarks, doubled, strict=True)
    ]
    lines = [np.repeat(at, 1 + twice) for at, twice in zip(lines, doubled, strict=True)]
    return Blocks(frame, lines, region, faces, joints, moved, warnings, parts, max(map(round_off, lines)))
