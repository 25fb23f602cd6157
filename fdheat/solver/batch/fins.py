"""Plain fins as arrays: a named profile, one film on the side, and an adiabatic tip. All values are SI."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdheat.case.profiles import TAPERS
from fdheat.solver.linear.threads import share
from fdheat.solver.mesh.line import calculus
from fdheat.support.arrays import Array, gauss

from .kernels import bracket_fins

# One fin costs about as much as this many nodes of a grid.
_NODES_PER_FIN = 2_000
# From this power of the taper on, the tip is at the fluid's temperature.
_CUSP_TAPER = 2.0


class Bracketed(NamedTuple):
    """The answers for each fin. Temperatures are parts of the base's excess over the fluid."""

    conductance: Array  # W/K
    error: Array
    cells: Array
    tip: Array
    tip_error: Array


@dataclass(frozen=True)
class PlainFins:
    """Arrays of one length."""

    profile: str
    slant: bool
    k: Array
    h: Array
    length: Array
    across: Array  # the thickness, or a pin's diameter
    breadth: Array  # the width, or an annular fin's inner radius

    @property
    def _pin(self) -> bool:
        return self.profile.startswith("pin")

    @property
    def depth(self) -> Array:
        """The base's area over its perimeter."""
        return self.across / (4 if self._pin else 2)

    @property
    def perimeter(self) -> Array:
        """At the base."""
        if self._pin:
            return np.pi * self.across
        return 4 * np.pi * self.breadth if self.profile == "annular" else 2 * self.breadth

    @property
    def base_area(self) -> Array:
        return self.depth * self.perimeter

    @property
    def tip_area(self) -> Array:
        growth = self._groups[:, 2]
        return np.zeros(len(growth)) if TAPERS[self.profile] else self.base_area * (1 + growth)

    @cached_property
    def _groups(self) -> Array:
        """In units of the length and of the base's section: (mL)², the outline's slope, and an annulus's growth."""
        film = self.h * self.length**2 / (self.k * self.depth)
        slope = self.slant * self.across / (2 * self.length)
        return np.stack([film, slope, (self.profile == "annular") * self.length / self.breadth], axis=-1)

    @cached_property
    def side_area(self) -> Array:
        """Integrating over the root of the distance to the tip makes the integrand smooth."""
        taper, slope, growth = TAPERS[self.profile], self._groups[:, 1:2], self._groups[:, 2:]
        v, weights = gauss(8, 1 if taper in (0, 1) else 6)
        slant = np.hypot(2 * v, 2 * taper * slope * v ** (2 * taper - 1)) * (1 + growth * (1 - v**2))
        return slant @ (weights * v ** (2 * taper * self._pin)) * self.perimeter * self.length

    def solve(self, tol: float, tip_tol: float = 0.0) -> Bracketed:
        """Without a `tip_tol`, the tip's temperature and its error are left at zero."""
        count, taper = len(self.k), TAPERS[self.profile]
        rule = (*gauss(8), *map(np.ascontiguousarray, calculus()[:3:2]))
        rows = np.zeros((count, len(Bracketed._fields)))
        tolerances = tol, tip_tol if taper < _CUSP_TAPER else 0.0
        share(bracket_fins, count, count * _NODES_PER_FIN, self._groups, taper, self._pin, *tolerances, *rule, rows)
        scale = self.k * self.base_area / self.length
        return Bracketed(rows[:, 0] * scale, rows[:, 1] * scale, *rows.T[2:])
