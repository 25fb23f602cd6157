"""Conductivities in a mesh's cells, frozen at a temperature field."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, gauss
from ..case.base import Case
from ..case.functions import Function
from ..case.materials import Medium, Table
from ..errors import CaseError
from ..mesh.base import Mesh

_SAMPLES = 100_000
# While the iteration passes through temperatures at which k is not positive, it keeps this part of its usual size.
_FLOOR = 1e-9
# An iteration that gains a tenth a step still has ten steps of change before it.
_SLOW_CONVERGENCE = 10


@dataclass(frozen=True)
class _Varying:
    medium: Medium
    rows: slice
    law: Function | Table
    cells: Array
    nodes: Array
    usual: float

    def __call__(self, kelvin: Array) -> Array:
        values = np.nan_to_num(self.law(np.maximum(kelvin, 0.0)), nan=0.0)
        return np.clip(values, _FLOOR * self.usual, self.usual / _FLOOR**2)


class Conductivities:
    def __init__(self, case: Case, mesh: Mesh, datum: float, driving: tuple[float, float]) -> None:
        self._case, self._datum = case, datum
        rows = len(case.coordinates) if any(len(medium.k) > 1 for medium in case.solids) else 1
        table = np.zeros((rows, len(case.media) + 1))
        groups: dict[tuple[int, int], list[int]] = {}
        for index, medium in enumerate(case.media):
            for row in range(rows if medium else 0):
                assert medium is not None
                if isinstance(law := medium.law(row), float):
                    table[row, index] = law
                else:
                    groups.setdefault((id(medium.k), row), []).append(index)
        self._varying = []
        for (_, row), regions in groups.items():
            medium, cells = case.media[regions[0]], np.flatnonzero(np.isin(mesh.region, regions))
            assert medium is not None
            law = medium.law(row)
            assert not isinstance(law, float)
            values = law(datum + np.linspace(*driving, 33))
            usable = values[np.isfinite(values) & (values > 0)]
            table[row, regions] = usual = float(usable.mean()) if usable.size else 1.0
            if cells.size:
                self._varying.append(_Varying(medium, slice(row, row + 1), law, cells, mesh.cell_nodes(cells), usual))
        self.usual = mesh.by_region(table)

    @property
    def varies(self) -> bool:
        return bool(self._varying)

    def _spans(self, temperature: Array) -> Iterator[tuple[_Varying, Array, Array, Array]]:
        """Each law with its cells' coldest, mean and warmest temperature, in kelvin."""
        for law in self._varying:
            corners = temperature[law.nodes] + self._datum
            yield law, corners.min(axis=1), corners.mean(axis=1), corners.max(axis=1)

    @staticmethod
    def _rule(law: _Varying, finer: bool = False) -> tuple[Array, Array]:
        return gauss(7 if finer else 3, int(np.clip(_SAMPLES // (3 * len(law.cells)), 1, 16)))

    def at(self, temperature: Array, finer: bool = False) -> Array:
        """Each cell's mean of k over the temperatures in it. In 1D that is Kirchhoff's transform, and exact."""
        if not self._varying:
            return self.usual
        k = self.usual.copy()
        for law, low, mean, high in self._spans(temperature):
            t, weights = self._rule(law, finer)
            reach = np.minimum(high - mean, mean - low)
            k[law.rows, law.cells] = law(mean[:, None] + reach[:, None] * (2 * t - 1)) @ weights
        return k

    def variance(self, temperature: Array, k: Array) -> Array:
        """The relative variance, in each cell, of the true k about the frozen `k`."""
        variance = np.zeros(k.shape[1])
        for law, low, _, high in self._spans(temperature):
            t, weights = self._rule(law)
            true = law(low[:, None] + (high - low)[:, None] * t) / k[law.rows, law.cells].T
            variance[law.cells] = np.maximum(variance[law.cells], (true - 1) ** 2 @ weights)
        return variance

    def unsettled(self, temperature: Array, k: Array) -> Array:
        """The relative change in the frozen `k` if it were frozen again, by a finer rule."""
        return (
            _SLOW_CONVERGENCE
            * np.abs(self.at(temperature, finer=True) - k).max(axis=0)
            / np.where(k[0] > 0, k.min(axis=0), 1.0)
        )

    def shift(self, temperature: Array, k: Array, other_means: Array) -> Array:
        """The relative change in the frozen `k` at the other scheme's temperatures."""
        shift = np.zeros(k.shape[1])
        for law, _, mean, _ in self._spans(temperature):
            shift[law.cells] += (
                np.abs(law(other_means[law.cells] + self._datum) - law(mean)) / k[law.rows, law.cells][0]
            )
        return shift

    def fault(self, temperature: Array, margin: float) -> CaseError | None:
        """Why a law does not hold over the temperatures that its cells reach, give or take `margin`."""
        degrees = self._case.units.degrees
        for law, coldest, _, warmest in self._spans(temperature):
            low, high = float(coldest.min()), float(warmest.max())
            if isinstance(law.law, Table):
                first, last = law.law.temperatures[0], law.law.temperatures[-1]
                if low < first - margin or high > last + margin:
                    reached = degrees(low if low < first - margin else high)
                    cause = (
                        f"the table runs from {degrees(first)} to {degrees(last)}, but the solid reaches about"
                        f" {reached}"
                    )
                    return CaseError(f"{cause}; extend the table", law.medium.k_place)
                continue
            inset = min(margin, (high - low) / 2)
            kelvin = np.concatenate(
                [np.linspace(low + inset, high - inset, 2049), np.clip(coldest, low + inset, high - inset)]
            )
            values = law.law(kelvin)
            if (bad := np.flatnonzero(~((values > 0) & np.isfinite(values)))).size:
                state = "zero or negative" if values[bad[0]] <= 0 else "undefined"
                cause = (
                    f"must be positive, but turns {state} ({values[bad[0]]:.3g}) at {degrees(kelvin[bad[0]])},"
                    " which the solid reaches"
                )
                return CaseError(cause, law.medium.k_place)
        return None
