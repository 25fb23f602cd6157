"""Hairline gaps: strips that no region paints, between two that are painted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fdheat.solver.model.section import Gap, Section, Shape
from fdheat.support.arrays import Array
from fdheat.support.errors import place_name

# A gap that is not this many times as long as it is wide is a notch or a hole, and is not warned of.
SLENDERNESS = 4.0
_MOST_LISTED = 3


@dataclass(frozen=True)
class Sliver:
    """What is left of the region `under` where a later one, `over`, stops just short of its edge."""

    under: int
    over: int
    width: float
    at: tuple[float, ...]

    def warning(self, section: Section) -> str:
        return (
            f"{region_name(section, self.over)} stops {section.units.distance(self.width, 2)} short of the edge of"
            f" {region_name(section, self.under)} near {section.units.position(self.at)}. The sliver between them is"
            " painted, so it stays, and it may change the answer. If it is not meant, let the later region reach"
            " the edge."
        )


def may_have_gap(section: Section, between: tuple[int, int]) -> bool:
    """Space beside a void is meant, and space with no solid beside it does not matter."""
    one, other = (section.regions[index] for index in between)
    return (one.solid or other.solid) and not (one.void or other.void)


def _thickness(region: Shape) -> float:
    """Infinite only where there is no solid."""
    if not region.solid:
        return np.inf
    if not region.polygon:
        return min(min(high - low for low, high in region.bounds), np.finfo(float).max)
    return 2 * region.contour.area / region.contour.perimeter


def patch_of(section: Section, between: tuple[int, int], shape: Shape) -> tuple[Shape, int]:
    """The shape that closes a gap, and the region that grows by it: one with no solid, or else the thicker."""
    index = max(between, key=lambda index: _thickness(section.regions[index]))
    return replace(shape, void=not section.regions[index].solid), index


def region_name(section: Section, index: int) -> str:
    region = section.regions[index]
    boundary = None if region.boundary is None else section.selections[region.boundary].name
    label = region.name or region.material or boundary
    return place_name(("regions", index)) + (f" ({label})" if label else "")


def described(section: Section, gap: Gap) -> str:
    first, second = (region_name(section, index) for index in sorted(gap.between))
    sides = f"two parts of {first}" if first == second else f"{first} and {second}"
    return f"{section.units.distance(gap.width, 2)} wide, between {sides} near {section.units.position(gap.at)}"


def _widest_of_each_pair(gaps: list[Gap]) -> list[Gap]:
    by_pair = {tuple(sorted(gap.between)): gap for gap in sorted(gaps, key=lambda gap: gap.width)}
    return sorted(by_pair.values(), key=lambda gap: -gap.width)


def others_like_it(section: Section, noun: str, places: list[tuple[float, ...]]) -> str:
    """A sentence to follow the warning of the worst one, if there are more."""
    if not places:
        return ""
    count = f"is one more such {noun}" if len(places) == 1 else f"are {len(places)} more such {noun}s"
    listed = ", ".join(map(section.units.position, places[:_MOST_LISTED]))
    return f" There {count}, near {listed}{' and elsewhere' if len(places) > _MOST_LISTED else ''}."


def gap_warnings(section: Section, gaps: Sequence[Gap]) -> list[str]:
    """One sentence on all that was closed, and one on all that was left."""
    closed = _widest_of_each_pair([gap for gap in gaps if gap.patch])
    left = _widest_of_each_pair([gap for gap in gaps if not gap.patch])
    warnings = []
    if left:
        warnings.append(
            f"There is a gap {described(section, left[0])}: the regions are not joined, and no heat crosses it. To"
            f' close it, mend the coordinates or set snap = "{section.units.distance(2 * left[0].width, 1)}"; to keep'
            f" it, paint it with void = true.{others_like_it(section, 'gap', [gap.at for gap in left[1:]])}"
        )
    if not closed:
        return warnings
    count = "a gap," if len(closed) == 1 else f"gaps between {len(closed)} pairs of regions. The widest was"
    return [f"Closed {count} {described(section, closed[0])}. To keep a gap, paint it with void = true.", *warnings]


def as_point(point: Array) -> tuple[float, ...]:
    return tuple(point.tolist())
