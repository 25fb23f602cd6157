"""The body of a fin: a rod whose section may vary."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isinf, pi

import numpy as np

from fdheat.support.arrays import Array

from .body import Body

Profile = Callable[[Array], Array]  # of the distance from the base


@dataclass(frozen=True)
class Plate:
    """A straight fin, without its narrow sides."""

    thickness: Profile
    width: float

    def area(self, x: Array) -> Array:
        return self.width * self.thickness(x)

    def perimeter(self, x: Array, slope: Array) -> Array:
        return np.hypot(2 * self.width, slope)


@dataclass(frozen=True)
class Disc:
    """An annular fin."""

    thickness: Profile
    inner_radius: float

    def area(self, x: Array) -> Array:
        return 2 * pi * (self.inner_radius + x) * self.thickness(x)

    def perimeter(self, x: Array, slope: Array) -> Array:
        return 4 * pi * (self.inner_radius + x)


@dataclass(frozen=True)
class Pin:
    """A body of revolution."""

    radius: Profile

    def area(self, x: Array) -> Array:
        return pi * self.radius(x) ** 2

    def perimeter(self, x: Array, slope: Array) -> Array:
        """2 pi r sqrt(1 + r'²), written with A' = 2 pi r r', which stays finite at a round tip."""
        return np.hypot(2 * pi * self.radius(x), slope)


@dataclass(frozen=True)
class AnySection:
    """Known only by its area and its perimeter, which tell no slant."""

    area: Profile
    outline: Profile
    thickness: Profile | None = None  # if it is a straight fin, to draw it by

    def perimeter(self, x: Array, slope: Array) -> Array:
        return self.outline(x)


@dataclass(frozen=True, eq=False, kw_only=True)
class FinBody(Body):
    shape: Plate | Disc | Pin | AnySection
    length: float
    slant: bool  # whether a tapered side has its true area, or the perimeter times the length
    contact_resistance: float  # at the root
    kinks: tuple[float, ...] = ()  # where the mesh needs nodes
    exact: bool = False  # whether a Gauss rule integrates the shape to round-off
    free_form: bool = False  # whether the shape is a function, which may hide steps
    round_tip: bool = False

    @property
    def endless(self) -> bool:
        return isinf(self.length)

    def perimeter(self, x: Array, slope: Array) -> Array:
        """The side's area per length, where the section's area has that slope."""
        return self.shape.perimeter(x, self.slant * slope)
