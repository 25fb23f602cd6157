"""A fin's shape from the rows of its table."""

from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from math import hypot
from typing import NamedTuple, Self

# A step in the outline is spread over this part of the length. A shorter ramp's slope would be mostly round-off.
_RAMP = 1e-8


class _Station(NamedTuple):
    x: float
    size: float  # a radius or a thickness
    width: float = 0.0


def _with_ramps(stations: list[_Station]) -> list[_Station]:
    """With a short ramp for each step, whose slant surface is the step's shoulder. The two ends have no steps."""
    groups = [list(group) for _, group in groupby(stations, key=lambda station: station.x)]
    ramped = [groups[0][-1]]
    for group, following in pairwise(groups[1:]):
        before, after = group[0], group[-1]
        ramped.append(before)
        if after != before:
            ramped.append(after._replace(x=after.x + min(_RAMP * stations[-1].x, (following[0].x - after.x) / 2)))
    return [*ramped, groups[-1][0]]


@dataclass(frozen=True)
class FinTable:
    """In SI, by rising x, and linear between the rows. A column that the file lacks is empty."""

    x: tuple[float, ...]
    area: tuple[float, ...] = ()
    perimeter: tuple[float, ...] = ()
    thickness: tuple[float, ...] = ()
    width: tuple[float, ...] = ()
    radius: tuple[float, ...] = ()
    doubts: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, columns: dict[str, tuple[float, ...]], doubts: list[str]) -> Self:
        sizes = dict(columns)
        if "diameter" in sizes:
            sizes["radius"] = tuple(diameter / 2 for diameter in sizes.pop("diameter"))
        return cls(**sizes, doubts=tuple(doubts))

    def as_body_of_revolution(self) -> Self:
        x, radius, _ = zip(*_with_ramps(list(map(_Station, self.x, self.radius))), strict=True)
        return replace(self, x=x, radius=radius)

    def as_straight_fin(self, width: float, slant: bool) -> Self:
        """With the area and perimeter that the thickness gives. As for a straight profile, narrow sides are ignored.

        The perimeter holds the slant, which jumps at each row. So each stretch gets two rows of its own.
        """
        widths = self.width or (width,) * len(self.x)
        stations = _with_ramps(list(map(_Station, self.x, self.thickness, widths)))
        rows = []
        for start, end in pairwise(stations):
            slope = (end.size - start.size) / 2 / (end.x - start.x) if slant else 0.0
            rows += [(*at, at.width * at.size, 2 * at.width * hypot(1, slope)) for at in (start, end)]
        x, thickness, widths, area, perimeter = zip(*rows, strict=True)
        return replace(self, x=x, thickness=thickness, width=self.width and widths, area=area, perimeter=perimeter)
