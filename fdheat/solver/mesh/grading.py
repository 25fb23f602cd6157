"""Choosing the grid lines of one axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from fdheat.support.arrays import Array, counting

# An indicator says little about parts of its cell that are much smaller than this part of it.
_MOST_SPLITS = 16.0
# The highest power by which lines crowd toward an edge. A steeper one wastes cells where the fit was fooled.
_STEEPEST_GRADING = 6.0
# A block that wants no more than this part of a further cell goes without it.
_SPARED = 0.3
# Below this part of the body's size, round-off in the coordinates and the solver would outweigh the gain.
NARROWEST = 1e-11


@dataclass(frozen=True)
class Division:
    """Grid lines. The lines at `fixed` never move: between two of them lies one block of the body."""

    lines: Array
    fixed: Array
    size: float

    @classmethod
    def of(cls, lines: Array, size: float) -> "Division":
        return cls(lines, np.arange(len(lines)), size)

    def __len__(self) -> int:
        return len(self.lines) - 1

    @property
    def counts(self) -> Array:
        """The cells in each block."""
        return self.fixed[1:] - self.fixed[:-1]

    @property
    def block(self) -> Array:
        """The block of each cell."""
        return np.repeat(np.arange(len(self.fixed) - 1), self.counts)

    @property
    def widths(self) -> Array:
        return self.lines[1:] - self.lines[:-1]

    @property
    def divisible(self) -> Array:
        return self.widths > 4 * NARROWEST * (self.size + np.abs(self.lines[1:]))

    def with_lines(self, added: Sequence[Sequence[float] | Array]) -> "Division":
        """With these rising lines added within each cell."""
        lines = [line for start, more in zip(self.lines.tolist(), added, strict=False) for line in (start, *more)]
        before = np.append(0, np.cumsum([len(more) for more in added]))
        return Division(np.array([*lines, self.lines[-1]]), self.fixed + before[self.fixed], self.size)

    def evenly(self, count: int, span: tuple[float, float] | None = None) -> "Division":
        """About `count` equal cells. Blocks outside `span` lead to infinity, and are cut as a typical block is."""
        ends = self.lines[self.fixed]
        widths = np.diff(ends)
        inside = np.ones(len(widths), bool) if span is None else (ends[:-1] >= span[0]) & (ends[1:] <= span[1])
        weights = np.where(inside, widths, max(widths[inside].sum(), self.size) / 8)
        wanted = weights * count / (weights.sum() or 1.0)
        counts = np.maximum(np.floor(wanted), 1).astype(int)
        counts[np.argsort(counts - wanted, kind="stable")[: max(count - counts.sum(), 0)]] += 1
        counts[widths <= 4 * NARROWEST * self.size * counts] = 1
        block, rank = counting(counts)
        lines = np.append(ends[block] + widths[block] * (rank / counts[block]), ends[-1])
        return Division(lines, np.append(0, np.cumsum(counts)), self.size)

    def regraded(self, splits: Array) -> "Division":
        """New lines with `splits[i]`, not necessarily a whole number, of cells where cell i was.

        Next to a fixed line the spacing follows a power law fitted to two cells: that is how it closes in on a
        singular corner in a few steps.
        """
        lines, fixed, widths = self.lines, self.fixed, self.widths
        cumulative = np.concatenate([[0.0], np.cumsum(splits)])
        totals = np.diff(cumulative[fixed])
        counts = np.ceil(totals - _SPARED).astype(int)
        block, rank = counting(counts)
        target = cumulative[fixed[block]] + rank * (totals / counts)[block]
        cell = np.clip(np.searchsorted(cumulative, target, side="right") - 1, fixed[block], fixed[block + 1] - 1)
        fraction = np.clip((target - cumulative[cell]) / splits[cell], 0.0, 1.0)

        def power(end: Array, neighbour: Array) -> Array:
            fitted = np.log1p(widths[neighbour] / widths[end]) / np.log1p(splits[neighbour] / splits[end])
            return np.clip(fitted, 1.0, _STEEPEST_GRADING)

        graded = (self.counts > 1)[block] & (rank > 0)
        low, high = graded & (cell == fixed[block]), graded & (cell == fixed[block + 1] - 1)
        fraction[low] **= power(cell[low], cell[low] + 1)
        fraction[high] = 1 - (1 - fraction[high]) ** power(cell[high], cell[high] - 1)
        new = lines[cell] + fraction * widths[cell]
        floor = NARROWEST * (self.size + np.abs(new))
        room = np.minimum(new - np.append(new[0], new[:-1]), lines[fixed[block + 1]] - new)
        keep = (rank == 0) | (room > floor)
        new_fixed = np.append(np.flatnonzero(rank[keep] == 0), np.count_nonzero(keep))
        return Division(np.append(new[keep], lines[-1]), new_fixed, self.size)


def refine(
    divisions: list[Division], indicators: list[Array], reduction: float, most_cells: int
) -> list[Division] | None:
    """The fewest cells on which the indicator should fall by `reduction`, taking it to go as the width squared."""
    indicators = [indicator * division.divisible for indicator, division in zip(indicators, divisions, strict=True)]
    # A line costs as many cells as the other axes have.
    urges = [np.cbrt(indicator * len(indicator)) for indicator in indicators]
    strongest = max(urge.max() for urge in urges)
    if not strongest > 0:
        return None
    scales = 2 ** np.linspace(0.5, 9, 52)[:, None] / strongest
    splits = [np.clip(scales * urge, 1.0, _MOST_SPLITS) for urge in urges]
    left = np.sum(
        [(indicator / split**2).sum(axis=1) for indicator, split in zip(indicators, splits, strict=True)], axis=0
    )
    cells = prod(split.sum(axis=1) for split in splits)
    enough = np.count_nonzero(left > reduction * sum(indicator.sum() for indicator in indicators))
    for choice in range(min(enough, np.count_nonzero(cells <= most_cells) - 1), -1, -1):
        finer = [division.regraded(split[choice]) for division, split in zip(divisions, splits, strict=True)]
        if prod(map(len, finer)) <= most_cells:
            return finer if prod(map(len, finer)) > prod(map(len, divisions)) else None
    return None
