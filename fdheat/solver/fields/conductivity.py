"""Conductivities: the constant ones, and the laws of those that vary with temperature."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fdheat.case.materials.laws import KTable
from fdheat.case.materials.library import Fit
from fdheat.case.quantities.functions import Function
from fdheat.solver.geometry.cavities import space_at
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.solver.model.stack import RadiatingGap
from fdheat.support.arrays import Array, gauss, ratio
from fdheat.support.errors import CaseError

# For all of a law's cells together. A law is seen only where it is sampled.
_SAMPLES = 100_000
# While the iteration passes through temperatures at which k is not positive, it keeps this part of its usual size.
_FLOOR = 1e-9
# An iteration that gains a tenth a step still has ten steps of change before it.
SLOW_CONVERGENCE = 10
# The error of a Gauss rule on a kink or a step is under this part of the highest mode that its samples show.
UNRESOLVED_K = 0.5
# With more, the transform would cost more than a small solve. It only steers an iteration.
_TRANSFORM_POINTS = 400


@dataclass(frozen=True)
class Varying:
    """One law k(T), and the cells and the row of k that it holds for. It takes kelvin."""

    medium: Medium
    row: int
    law: Function | KTable | Fit
    cells: Array
    usual: float

    def __call__(self, kelvin: Array) -> Array:
        values = np.nan_to_num(self.law(np.maximum(kelvin, 0.0)), nan=0.0)
        return np.clip(values, _FLOOR * self.usual, self.usual / _FLOOR**2)

    def rule(self, finer: bool = False) -> tuple[Array, Array]:
        return gauss(7 if finer else 3, int(np.clip(_SAMPLES // (3 * len(self.cells)), 1, 16)))

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        assert isinstance(self.law, KTable)
        kelvin, k = np.array(self.law.temperatures), np.array(self.law.values)
        return kelvin, k, np.append(0.0, np.cumsum(np.diff(kelvin) * (k[1:] + k[:-1]) / 2))

    @cached_property
    def _gas(self) -> "Varying | None":
        """The part of a radiating gap's law that is conduction, if that varies too."""
        gas = self.medium.gas if isinstance(self.medium, RadiatingGap) else None
        return replace(self, law=gas) if callable(gas) and gas is not self.law else None

    def mean(self, low: Array, high: Array, finer: bool = False) -> Array:
        """The mean of k between two temperatures: the slope of Kirchhoff's transform. For a table it is exact."""
        if not isinstance(self.law, KTable):
            t, weights = self.rule(finer)
            samples = low[..., None] + (high - low)[..., None] * t
            if self._gas:  # the rule is exact for the radiation's T³, but not for a table's kinks
                return (self(samples) - self._gas(samples)) @ weights + self._gas.mean(low, high, finer)
            return self(samples) @ weights
        kelvin, k, integral = self._table
        after, before = np.searchsorted(kelvin, low).clip(max=len(k) - 1), (np.searchsorted(kelvin, high) - 1).clip(0)
        first = (kelvin[after] - low) * (self(low) + k[after]) / 2
        last = (high - kelvin[before]) * (self(high) + k[before]) / 2
        spans_a_row = (low <= kelvin[after]) & (kelvin[after] < high)
        total = first + (integral[before] - integral[after]) + last
        return np.where(spans_a_row, ratio(total, high - low), self((low + high) / 2))

    def near(self, kelvin: Array, reach: Array) -> Array:
        """At a sample. A table gives its mean within `reach`, or a step in it would flip the sample back and forth."""
        return self.mean(kelvin - reach, kelvin + reach) if isinstance(self.law, KTable) else self(kelvin)

    def _transform(self, low: float, high: float) -> tuple[Array, Array]:
        """Temperatures from `low` to `high`, and Kirchhoff's transform ∫ k dT at them."""
        # The range may be far wider than the law's features, which then lie near its cold end.
        near_low = low + (high - low) * np.geomspace(1e-12, 1, _TRANSFORM_POINTS)
        rows = np.clip(self.law.temperatures if isinstance(self.law, KTable) else [], low, high)
        kelvin = np.unique(np.concatenate([np.linspace(low, high, _TRANSFORM_POINTS), near_low, rows]))
        return kelvin, np.append(0.0, np.cumsum(np.diff(kelvin) * self.mean(kelvin[:-1], kelvin[1:])))

    def stepped(self, start: Array, change: Array, farthest: float = 1.0) -> Array:
        """Where a step ends that was found with k frozen at `start`: it changes ∫ k dT by k(start) times `change`.

        That is short of the plain step if k rises on the way. If k falls, it is at most `farthest` plain steps away.
        """
        limit = np.maximum(start + farthest * change, 0.0)
        low, high = np.minimum(start, limit), np.maximum(start, limit)
        if not high.max() > low.min():
            return start
        kelvin, transform = self._transform(low.min(), high.max())
        # The tabulated slope, on the side that the step goes to, so that a short step is left as it is.
        interval = np.where(change < 0, np.searchsorted(kelvin, start), np.searchsorted(kelvin, start, "right")) - 1
        k = (np.diff(transform) / np.diff(kelvin))[interval.clip(0, len(kelvin) - 2)]
        return np.interp(np.interp(start, kelvin, transform) + k * change, transform, kelvin).clip(low, high)

    def fault(self, model: Model, low: float, high: float, margin: float) -> CaseError | None:
        """Why the law does not hold between the temperatures that its cells reach, give or take `margin`."""
        degrees = model.units.degrees
        if self._gas:  # radiation would hide a fault of its law
            return self._gas.fault(model, low, high, margin)
        if isinstance(self.law, KTable | Fit):
            first, last = self.law.temperatures[0], self.law.temperatures[-1]
            if first - margin <= low and high <= last + margin:
                return None
            reached = degrees(low if low < first - margin else high)
            cause = f"runs from {degrees(first)} to {degrees(last)}, but the solid reaches about {reached}"
            if isinstance(self.law, Fit):
                return CaseError(f"the fit for {self.medium.label!r} {cause}", self.medium.k_place)
            return CaseError(f"the table {cause}; extend the table", self.medium.k_place)
        inset = min(margin, (high - low) / 2)
        # Even in the logarithm, since an iteration that ran away leaves a vast range.
        kelvin = np.geomspace(low + inset + 1, high - inset + 1, _SAMPLES // 10) - 1
        values = self.law(kelvin)
        if not (bad := np.flatnonzero(~((values > 0) & np.isfinite(values)))).size:
            return None
        state = "zero or negative" if values[bad[0]] <= 0 else "undefined"
        cause = f"must be positive, but turns {state} ({values[bad[0]]:.3g}) at {degrees(kelvin[bad[0]])}"
        return CaseError(f"{cause}, which the solid reaches", self.medium.k_place)


class Conductivities:
    """`usual` is (1 or dimensions, cells), and zero where there is no solid. A law counts at its mean there."""

    def __init__(self, model: Model, mesh: Mesh, datum: float, driving: tuple[float, float]) -> None:
        rows = len(model.coordinates) if any(len(medium.k) > 1 for medium in model.solids) else 1
        table = np.zeros((rows, len(model.media) + 1))
        groups: dict[tuple[int, int], list[int]] = {}
        for index, medium in enumerate(model.media):
            for row in range(rows if medium else 0):
                assert medium is not None
                if isinstance(law := medium.law(row), float):
                    table[row, index] = law
                else:
                    groups.setdefault((id(medium.k), row), []).append(index)
        self.laws: list[Varying] = []
        for (_, row), regions in groups.items():
            medium, cells = model.media[regions[0]], np.flatnonzero(np.isin(mesh.region, regions))
            assert medium is not None
            law = medium.law(row)
            assert not isinstance(law, float)
            values = law(datum + np.linspace(*driving, 33))
            usable = values[np.isfinite(values) & (values > 0)]
            table[row, regions] = usual = float(usable.mean()) if usable.size else 1.0
            if cells.size:
                self.laws.append(Varying(medium, row, law, cells, usual))
        self.usual = mesh.by_region(table)
        for index, medium in enumerate(model.media):
            if medium and len(medium.air) > 1:
                cells = np.flatnonzero(mesh.region == index)
                spaces = space_at(medium, mesh.cell_corners(cells).mean(axis=1))
                self.usual[:, cells] = np.array([air.k for air in medium.air])[spaces]

    def under_laws(self, cells: Array) -> list[Array]:
        """For each law: which of these cells, by their places in the list, it holds for."""
        return [np.flatnonzero(np.isin(cells, law.cells)) for law in self.laws]

    @property
    def varies(self) -> bool:
        return bool(self.laws)
