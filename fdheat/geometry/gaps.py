"""Hairline gaps: strips that no region paints, between two that are painted."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..case.section import Region, SectionCase
from ..errors import place_name

# A gap that is not this many times as long as it is wide is a notch or a hole, and is not warned of.
SLENDERNESS = 4.0
_MOST_LISTED = 3
# A painted sliver is warned of if it can change the heat through its neighbour by this part.
_NOTICEABLE = 0.01


@dataclass(frozen=True)
class Gap:
    between: tuple[int, int]  # the indices of two regions
    width: float
    at: tuple[float, ...]
    # If the gap is closed: the shape that fills it, and the index of the region that it extends.
    patch: tuple[Region, int] | None = None


@dataclass(frozen=True)
class Sliver:
    """What is left of the region `under` where a later one, `over`, stops just short of its edge."""

    under: int
    over: int
    width: float
    at: tuple[float, ...]

    def effect(self, case: SectionCase) -> float:
        """Roughly the part by which it changes the heat through the later region, as a bypass or as a barrier."""
        earlier, later = case.media[self.under], case.media[self.over]
        if earlier is None or later is None:
            return 0.0 if earlier is None else np.inf
        laws = [law for law in (*earlier.k, *later.k) if isinstance(law, float)]
        reach = max(high - low for low, high in case.regions[self.over].bounds)
        return self.width / reach * max(laws, default=1.0) / min(laws, default=1.0)

    def matters(self, case: SectionCase) -> bool:
        return self.effect(case) > _NOTICEABLE

    def warning(self, case: SectionCase) -> str:
        return (
            f"{region_name(case, self.over)} stops {case.units.distance(self.width, 2)} short of the edge of"
            f" {region_name(case, self.under)} near {case.units.position(self.at)}. The sliver between them is"
            " painted, so it stays, and it may change the answer. If it is not meant, let the later region reach"
            " the edge."
        )


def filler(case: SectionCase, neighbours: tuple[int, int]) -> int:
    """Which of two regions grows to close the gap between them: one with no solid, or else the thicker."""

    def thickness(index: int) -> float:
        region = case.regions[index]
        if not region.solid:
            return np.inf
        if not region.polygon:
            return min(min(high - low for low, high in region.bounds), np.finfo(float).max)
        import shapely

        polygon = shapely.Polygon(region.polygon)
        return 2 * polygon.area / polygon.length

    return max(neighbours, key=thickness)


def patch_of(case: SectionCase, index: int, **shape: object) -> tuple[Region, int]:
    """A shape that extends a region."""
    return Region.model_construct(void=not case.regions[index].solid, **shape), index  # type: ignore[arg-type]


def region_name(case: SectionCase, index: int) -> str:
    region = case.regions[index]
    label = region.name or region.material or region.boundary
    return place_name(("regions", index)) + (f" ({label})" if label else "")


def _described(case: SectionCase, gap: Gap) -> str:
    first, second = (region_name(case, index) for index in sorted(gap.between))
    sides = f"two parts of {first}" if first == second else f"{first} and {second}"
    return f"{case.units.distance(gap.width, 2)} wide, between {sides} near {case.units.position(gap.at)}"


def _widest_of_each_pair(gaps: list[Gap]) -> list[Gap]:
    by_pair = {tuple(sorted(gap.between)): gap for gap in sorted(gaps, key=lambda gap: gap.width)}
    return sorted(by_pair.values(), key=lambda gap: -gap.width)


def gap_warnings(case: SectionCase, gaps: list[Gap]) -> list[str]:
    """One sentence on all that was closed, and one on each of the widest that were left."""
    closed = _widest_of_each_pair([gap for gap in gaps if gap.patch])
    left = _widest_of_each_pair([gap for gap in gaps if not gap.patch])
    found = []
    if closed:
        count = "a gap," if len(closed) == 1 else f"gaps between {len(closed)} pairs of regions. The widest was"
        found.append(f"Closed {count} {_described(case, closed[0])}. To keep a gap, paint it with void = true.")
    found += [
        f"There is a gap {_described(case, gap)}: the regions are not joined, and no heat crosses it. To close it,"
        f' mend the coordinates or set snap = "{case.units.distance(2 * gap.width, 1)}"; to keep it, paint it with'
        " void = true."
        for gap in left[:_MOST_LISTED]
    ]
    if len(left) > _MOST_LISTED:
        found.append(f"There are gaps between {len(left) - _MOST_LISTED} more pairs of regions.")
    return found


def as_point(point: Array) -> tuple[float, ...]:
    return tuple(point.tolist())
