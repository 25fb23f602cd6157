"""Finding the gaps in a body whose edges all run along the axes, in 2D or 3D."""

from collections.abc import Iterator

import numpy as np

from fdheat.solver.model.section import Gap, Section, Shape
from fdheat.support.arrays import Array

from .blocks import block_owners
from .frame import Frame
from .gaps import SLENDERNESS, Sliver, as_point, filler, patch_of

# More open gaps than this tell the user nothing new.
_MOST_OPEN = 1000


def _runs(owner: Array, lines: Array, widest: float) -> tuple[Array, Array]:
    """Runs of unpainted blocks along the last axis, with paint at both ends and no wider than `widest`.

    Returns the index of the painted block before each, and the last index of the painted one after it.
    """
    painted = owner >= 0
    place = np.where(painted, np.arange(owner.shape[-1]), owner.shape[-1])
    next_painted = np.minimum.accumulate(place[..., ::-1], axis=-1)[..., ::-1]
    first = np.argwhere(painted[..., :-1] & ~painted[..., 1:] & (next_painted[..., 1:] < owner.shape[-1]))
    last = next_painted[..., 1:][tuple(first.T)]
    narrow = lines[last] - lines[first[:, -1] + 1] <= widest
    return first[narrow], last[narrow]


def _length(section: Section, between: tuple[int, int], axis: int) -> float:
    """How far two regions run side by side, at most, across an axis."""
    bounds = np.delete(np.array([section.regions[index].bounds for index in between]), axis, axis=1)
    return float((bounds[..., 1].min(axis=0) - bounds[..., 0].max(axis=0)).max())


def _gaps_across(section: Section, frame: Frame, lines: list[Array], owner: Array, axis: int, close: bool) -> list[Gap]:
    """Those that can be closed, which are then painted into `owner`; or else all the others."""
    along, solid, found = np.moveaxis(owner, axis, -1), section.solidity, []
    first, last = _runs(along, lines[axis], frame.snap if close else frame.hairline)
    for (*across, start), stop in zip(first.tolist(), last.tolist(), strict=True):
        between = int(along[(*across, start)]), int(along[(*across, stop)])
        blocks = [(block, block + 1) for block in across]
        blocks.insert(axis, (start + 1, stop))
        box = np.array([axis_lines[list(ends)] for axis_lines, ends in zip(lines, blocks, strict=True)])
        width, middle = float(np.ptp(box[axis])), as_point(box.mean(axis=1))
        if not solid[list(between)].any() or any(section.regions[index].void for index in between):
            continue
        if close:
            along[(*across, slice(start + 1, stop))] = index = filler(section, between)
            # A patch that reaches a cut-off goes on to infinity.
            box = np.where(frame.endless & (box == frame.bounds), [-np.inf, np.inf], box)
            shape = Shape(tuple((low, high) for low, high in box.tolist()))
            found.append(Gap(between, width, middle, patch_of(section, index, shape)))
        elif _length(section, between, axis) > SLENDERNESS * width:
            found.append(Gap(between, width, middle))
            if len(found) == _MOST_OPEN:
                break
    return found


def _with_surroundings(lines: Array, marks: Array, frame: Frame, endless: Array) -> Array:
    """The lines carried a little beyond the solid, where a boundary region may stop short of it."""
    low, high = lines[0] - 2 * frame.hairline, lines[-1] + 2 * frame.hairline
    below = [low, *marks[(marks > low) & (marks < lines[0] - frame.resolution)]]
    above = [*marks[(marks < high) & (marks > lines[-1] + frame.resolution)], high]
    return np.concatenate([[] if endless[0] else below, lines, [] if endless[1] else above])


def block_gaps(section: Section, frame: Frame, lines: list[Array]) -> list[Gap]:
    """`lines` are the edges of the solid's blocks along each axis."""
    narrow_axes = [axis for axis, marks in enumerate(section.landmarks) if (np.diff(marks) <= frame.hairline).any()]
    if not narrow_axes:
        return []
    lines = [
        _with_surroundings(edges, marks, frame, endless)
        for edges, marks, endless in zip(lines, section.landmarks, frame.endless, strict=True)
    ]
    owner = block_owners(section, frame, lines)[(slice(1, -1),) * len(lines)]
    found = []
    # Where two gaps cross, closing one makes the other's last block a gap; so the axes are gone through twice.
    for axis in 2 * narrow_axes if frame.snaps_along_axes else ():
        found += _gaps_across(section, frame, lines, owner, axis, close=True)
    for axis in narrow_axes:
        found += _gaps_across(section, frame, lines, owner, axis, close=False)
    return found


def stopped_short(section: Section, frame: Frame) -> Iterator[Sliver]:
    """Where a box cuts through an earlier one from its very edge, but stops a hair short of the other edge."""
    if not any((np.diff(marks) <= frame.snap).any() for marks in section.landmarks):
        return
    boxes = [index for index, region in enumerate(section.regions) if not (region.polygon or region.circle)]
    bounds = np.clip(
        np.array([section.regions[index].bounds for index in boxes]).reshape(-1, *frame.bounds.shape),
        *frame.bounds.T[..., None],
    )
    for place, under in enumerate(boxes):
        inset = (bounds[place + 1 :] - bounds[place]) * [1, -1]  # of each later box, from each face
        width, flush = inset.max(axis=2), inset.min(axis=2) <= frame.resolution
        overlaps = (inset < np.ptp(bounds[place], axis=1)[:, None]).all(axis=(1, 2))
        partial = (width > frame.hairline).any(axis=1)  # a box that covers all the rest leaves a coating
        slivers = flush & (width > frame.resolution) & (width <= frame.snap) & (overlaps & partial)[:, None]
        for later, axis in np.argwhere(slivers).tolist():
            over, end = boxes[place + 1 + later], int(inset[later, axis].argmax())
            at = np.clip(bounds[place + 1 + later], *bounds[place].T[..., None]).mean(axis=1)
            at[axis] = (bounds[place, axis, end] + bounds[place + 1 + later, axis, end]) / 2
            if section.region_at(at[None])[0] == under:
                yield Sliver(under, over, float(width[later, axis]), as_point(at))
