"""The pieces of surface that radiate or cast shadows. Each is a straight line or an arc, and faces to its left."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdheat.solver.geometry.connectivity import components
from fdheat.support.arrays import EPSILON, Array

# In radians. Two pieces whose directions differ by less go on as one.
_SAME_DIRECTION = 1e-9


@dataclass(frozen=True)
class Arcs:
    """Points are complex numbers x + iy. `turn` is the angle through which a piece bends to the left."""

    start: Array
    end: Array
    turn: Array

    def __len__(self) -> int:
        return len(self.turn)

    def __getitem__(self, index: Array) -> "Arcs":
        return Arcs(self.start[index], self.end[index], self.turn[index])

    def __add__(self, other: "Arcs") -> "Arcs":
        return Arcs(
            np.append(self.start, other.start), np.append(self.end, other.end), np.append(self.turn, other.turn)
        )

    def reversed_where(self, chosen: Array) -> "Arcs":
        ends = np.where(chosen, self.end, self.start), np.where(chosen, self.start, self.end)
        return Arcs(*ends, np.where(chosen, -self.turn, self.turn))

    @cached_property
    def length(self) -> Array:
        return np.abs(self.end - self.start) / np.sinc(self.turn / (2 * np.pi))

    def direction(self, t: Array | float) -> Array:
        """Unit tangents, at that part of the way along each."""
        chord = self.end - self.start
        return chord / np.abs(chord) * np.exp(1j * self.turn * (t - 0.5))

    def at(self, t: Array | float) -> Array:
        return self.start + self.length * t * np.sinc(self.turn * t / (2 * np.pi)) * self.direction(t / 2)

    def eyes(self, t: Array) -> Array:
        """For the kernels, a row for each: the point at that part of its way, and its normal there."""
        point, normal = self.at(t), 1j * self.direction(t)
        return np.column_stack([point.real, point.imag, normal.real, normal.imag])

    @property
    def table(self) -> Array:
        """For the kernels, a row for each: its start, its direction there, its length and its curvature.

        Its end and its direction there follow.
        """
        first, last = self.direction(0.0), self.direction(1.0)
        at_start = self.start.real, self.start.imag, first.real, first.imag
        at_end = self.end.real, self.end.imag, last.real, last.imag
        return np.column_stack([*at_start, self.length, self.turn / self.length, *at_end])

    @property
    def areas_to_axis(self) -> Array:
        """∫ x dy along each. Round a closed chain these add up to its area, which is negative if it faces outward."""
        beyond_chord = self.length**2 * (1 - np.sinc(self.turn / np.pi)) / (2 * np.where(self.turn, self.turn, 1.0))
        return (self.start + self.end).real / 2 * (self.end - self.start).imag + beyond_chord

    @cached_property
    def _end_numbers(self) -> Array:
        """(2, pieces): a number for each distinct point."""
        return np.unique(np.append(self.start, self.end), return_inverse=True)[1].reshape(2, -1)

    @property
    def chains(self) -> Array:
        """A number for each, which is the same for those that hang together."""
        starts, ends = self._end_numbers
        return components(self._end_numbers.max() + 1, starts, ends)[starts]

    def merged(self) -> tuple["Arcs", Array]:
        """With runs along one line or circle as single pieces, and the piece that each one went into.

        A run on a circle ends with each quadrant, so that no piece turns too far.
        """
        starts, ends = self._end_numbers
        starting_at = np.full(self._end_numbers.max() + 1, -1)
        starting_at[starts] = np.arange(len(self))
        first = np.flatnonzero(starting_at[ends] >= 0)
        second = starting_at[ends[first]]

        noise = _SAME_DIRECTION + 8 * EPSILON * np.abs(self.start) / self.length
        allowed, curvature = noise[first] + noise[second], self.turn / self.length
        quadrant = np.where(self.turn, np.angle(self.direction(0.5)) // (np.pi / 2), 0)
        goes_on = np.abs(self.direction(1.0)[first] - self.direction(0.0)[second]) <= allowed
        goes_on &= np.abs(curvature[first] - curvature[second]) <= allowed * np.abs(curvature[first])
        goes_on &= quadrant[first] == quadrant[second]
        first, second = first[goes_on], second[goes_on]

        run = components(len(self), first, second)
        is_head, is_tail = np.ones((2, len(self)), bool)
        is_head[second], is_tail[first] = False, False
        start, end = np.empty((2, run.max() + 1), complex)
        start[run[is_head]], end[run[is_tail]] = self.start[is_head], self.end[is_tail]
        return Arcs(start, end, np.bincount(run, self.turn)), run
