"""Finding the gaps in a body whose edges all run along the axes, in 2D or 3D."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from fdheat.solver.model.section import Gap, Section, Shape
from fdheat.support.arrays import Array

from .blocks import block_owners
from .frame import Frame
from .gaps import SLENDERNESS, Sliver, as_point, may_have_gap, patch_of

# More open gaps than this tell the user nothing new.
_MOST_OPEN = 1000


def _runs(painted: Array, lines: Array, widest: float) -> tuple[Array, Array]:
    """Runs of unpainted blocks along the last axis, with paint at both ends and no wider than `widest`.

    Returns the index of the painted block before each, and the last index of the painted one after it.
    """
    changes = np.argwhere(painted[..., :-1] != painted[..., 1:])
    first, last = changes[:-1], changes[1:]
    same_row = (first[:, :-1] == last[:, :-1]).all(axis=1)
    narrow = lines[last[:, -1] + 1] - lines[first[:, -1] + 1] <= widest
    is_run = painted[tuple(first.T)] & same_row & narrow
    return first[is_run], last[is_run, -1] + 1


def _length(section: Section, between: tuple[int, int], axis: int) -> float:
    """How far two regions run side by side, at most, across an axis."""
    bounds = np.delete(np.array([section.regions[index].bounds for index in between]), axis, axis=1)
    return float((bounds[..., 1].min(axis=0) - bounds[..., 0].max(axis=0)).max())


def _gaps_across(
    section: Section, frame: Frame, lines: list[Array], owner: Array, axis: int, close: bool
) -> Iterator[Gap]:
    """Those that can be closed, which are then painted into `owner`; or else all the others."""
    along = np.moveaxis(owner, axis, -1)
    first, last = _runs(along >= 0, lines[axis], frame.snap if close else frame.hairline)
    for (*across, start), stop in zip(first.tolist(), last.tolist(), strict=True):
        row = along[tuple(across)]
        between = int(row[start]), int(row[stop])
        if not may_have_gap(section, between):
            continue
        spans = [[block, block + 1] for block in across]
        spans.insert(axis, [start + 1, stop])
        box = np.array([axis_lines[span] for axis_lines, span in zip(lines, spans, strict=True)])
        width, middle = float(np.ptp(box[axis])), as_point(box.mean(axis=1))
        if close:
            # A patch that reaches a cut-off goes on to infinity.
            box = np.where(frame.endless & (box == frame.bounds), [-np.inf, np.inf], box)
            patch = patch_of(section, between, Shape(tuple(map(tuple, box.tolist()))))
            row[start + 1 : stop] = patch[1]
            yield Gap(between, width, middle, patch)
        elif _length(section, between, axis) > SLENDERNESS * width:
            yield Gap(between, width, middle)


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
    # Where two gaps cross, closing one makes the other's last block a gap; so the axes are gone through twice.
    closing_axes = 2 * narrow_axes if frame.snaps_along_axes else []
    closed = [gap for axis in closing_axes for gap in _gaps_across(section, frame, lines, owner, axis, close=True)]
    left = [
        gap
        for axis in narrow_axes
        for gap in islice(_gaps_across(section, frame, lines, owner, axis, close=False), _MOST_OPEN)
    ]
    return closed + left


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
