"""The geometric factors of one axis of a tensor grid. Coordinates change nothing else."""

from functools import cached_property, reduce
from math import prod

import numpy as np

from fdheat.solver.mesh.base import segment_modes, weighted_moments
from fdheat.support.arrays import Array, gauss, ratio

# In log r. On such a panel, 20 Gauss points integrate r⁴ to round-off.
_WIDEST_PANEL = 4.0


class Axis:
    """Within a cell, temperature is linear in x and the heat flow along x is linear in the volume passed.

    A is the area across the axis, for a unit measure of the other axes; psi is the part of the cell's volume passed.
    """

    def __init__(self, lines: Array, area: float | Array = 1.0) -> None:
        self.lines = lines
        self.widths = lines[1:] - lines[:-1]
        self.areas = np.full(len(lines), area)
        self.mean_areas = (self.areas[1:] + self.areas[:-1]) / 2
        self.volumes = self.mean_areas * self.widths

    @cached_property
    def stiffness(self) -> Array:
        return ratio(self.mean_areas, self.widths)

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """The mean and the variance, over the cell's volume, of the fraction of the way across it."""
        return weighted_moments(self.areas[:-1], self.areas[1:])

    @cached_property
    def modes(self) -> Array:
        return segment_modes(self.volumes, *self.moments)

    @cached_property
    def half_resistances(self) -> tuple[Array, Array]:
        """The integrals of (1 - psi)/A and psi/A. Lumped so, they overstate the flow's energy."""
        half = self.widths / (2 * self.mean_areas)
        return half, half

    @cached_property
    def mean_psi(self) -> Array:
        return np.full(len(self.widths), 0.5)

    def unevenness(self) -> list[tuple[Array | None, Array]]:
        """Factors on the entering flow and on its gain, for the parts of the flow that no gradient has."""
        return [(None, np.sqrt(self.widths / (12 * self.mean_areas)))]


class RadialAxis(Axis):
    """The radius of a body of revolution: A = 2 pi r."""

    def __init__(self, lines: Array) -> None:
        super().__init__(lines, 2 * np.pi * lines)

    @cached_property
    def _rule(self) -> tuple[Array, Array, Array]:
        """Points t, psi there, and weights for dr/A (docs/method.md, "Radial quadrature").

        In log r the integrands are sums of exponentials, which Gauss integrates to round-off on short enough panels.
        """
        inner, width = self.lines[:-1, None], self.widths[:, None]
        growth = np.log1p(ratio(width, inner))
        s, weights = gauss(20, int(growth.max() / _WIDEST_PANEL) + 1)
        t = np.where(inner > 0, ratio(inner * np.expm1(s * growth), width), s)
        psi = t * (2 * inner + width * t) / (2 * inner + width)
        return t, psi, weights * np.where(inner > 0, growth, 1 / s) / (2 * np.pi)

    @cached_property
    def half_resistances(self) -> tuple[Array, Array]:
        _, psi, weights = self._rule
        return ((1 - psi) * weights).sum(axis=1), (psi * weights).sum(axis=1)

    @cached_property
    def mean_psi(self) -> Array:
        return (self.lines[:-1] + self.widths / 3) / (self.lines[:-1] + self.lines[1:])

    def unevenness(self) -> list[tuple[Array | None, Array]]:
        t, psi, weights = self._rule
        of_entering = (2 * np.pi * self.widths / self.mean_areas)[:, None] * (0.5 - t)
        of_gain = psi - (1 - of_entering) * self.mean_psi[:, None]
        entering, mixed, gain = (
            (a * b * weights).sum(axis=1)
            for a, b in [(of_entering, of_entering), (of_entering, of_gain), (of_gain, of_gain)]
        )
        leaning = ratio(mixed, np.sqrt(gain))
        return [(leaning, np.sqrt(gain)), (np.sqrt(np.maximum(entering - leaning**2, 0.0)), np.zeros(len(gain)))]


def strides_of(shape: tuple[int, ...]) -> Array:
    return np.array([prod(shape[axis + 1 :]) for axis in range(len(shape))])


def outer_product(factors: list[Array]) -> Array:
    return reduce(np.multiply.outer, factors)


def on_axis(values: Array, axis: int, dimensions: int) -> Array:
    return values.reshape(-1, *[1] * (dimensions - axis - 1))
