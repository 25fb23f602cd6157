"""The finite box in which a section is meshed, and the distances that count as small in it."""

from dataclasses import dataclass

import numpy as np

from fdheat.solver.model.section import Section, remembered
from fdheat.support.arrays import EPSILON, Array
from fdheat.support.errors import CaseError

# In sizes of the body: where an endless one is cut off, until a solve shows that this is too near.
FIRST_REACH = 32.0
# The part of the way to a cut-off beyond which the field's energy stands for what was cut off.
OUTER_ZONE = 0.25
# These are parts of the body's size. Points this close are one: nearer, round-off decides on which side they lie.
_RESOLUTION = 1e-10
# The default `snap`. It spans the rounding of coordinates to four digits; more would close gaps that are drawn.
_SNAP = 5e-4
# An unpainted gap narrower than this is hard to see in a picture of the whole body, so it is warned of.
_HAIRLINE = 2e-3


@dataclass(frozen=True)
class Frame:
    core: Array  # (axes, 2): holds every finite feature
    bounds: Array  # the core, carried out to the cut-off where the solid is endless
    endless: Array
    size: float
    resolution: float  # points closer than this are one
    snap: float
    snaps_along_axes: bool  # whether `snap` also holds between edges that run along the axes
    rounding: float  # the distance by which arithmetic alone can part two coordinates
    hairline: float  # the width under which a gap is either closed or warned of

    def is_slanted(self, step: Array) -> Array:
        """Which steps, with coordinates on the last axis, run along no axis."""
        return np.abs(step).min(axis=-1) > self.resolution

    @property
    def inner_zone(self) -> Array:
        """(axes, 2): the box beyond which the outer zone begins."""
        return np.where(self.endless, self.core + OUTER_ZONE * 1.001 * (self.bounds - self.core), [-np.inf, np.inf])

    def in_outer_zone(self, low: Array, high: Array) -> Array:
        """Which boxes, given by their corners, reach into it."""
        zone = self.inner_zone
        return np.asarray(((low < zone[:, 0]) | (high > zone[:, 1])).any(axis=-1))


def core_of(section: Section) -> Array:
    """(axes, 2): the solid's bounding box; where that is endless, the box round its finite features."""
    core = section.solid_bounds.copy()
    for axis in np.flatnonzero(np.isinf(core).any(axis=1)):
        probes = [point[axis] for point in section.probes.values()]
        marks = np.concatenate([section.landmarks[axis], probes, section.features[axis] if section.features else []])
        marks = np.clip(marks if marks.size else [0.0], *core[axis])
        core[axis] = np.where(np.isinf(core[axis]), [marks.min(), marks.max()], core[axis])
    return core


@remembered
def frame_of(section: Section, reach: float) -> Frame:
    """`reach` is the distance to the cut-off, in sizes of the core."""
    endless, core = np.isinf(section.solid_bounds), core_of(section)
    size = float(np.ptp(core, axis=1).max()) or 1.0
    bounds = core + endless * np.array([-1, 1]) * reach * size
    # The user's coordinates were rounded where they lay, before the body was moved to the origin.
    rounding = EPSILON * (16 * float(np.abs(core).max()) + 2 * max(map(abs, section.units.origin), default=0.0))
    resolution = _RESOLUTION * size + rounding
    for index, region in enumerate(section.regions):
        if region.solid and min(high - low for low, high in region.bounds) <= 4 * resolution:
            limit = f"{4 * resolution:.2g} m at the size and position of this body"
            raise CaseError(f"is too thin to resolve: the limit is {limit}", ("regions", index))
    snap = _SNAP * size if section.snap is None else section.snap
    return Frame(
        core,
        bounds,
        endless,
        size,
        resolution,
        snap,
        snaps_along_axes=section.snap is not None,
        rounding=resolution - _RESOLUTION * size,
        hairline=max(_HAIRLINE * size, snap),
    )
