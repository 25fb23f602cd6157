"""The least energy among all combinations of some fields (a reduced basis)."""

import numpy as np

from fdheat.support.arrays import EPSILON, Array

# A field of which no more than this part of the energy is new adds nothing but round-off.
_LEAST_NEW_ENERGY = 1e-13
# The small matrices of so many variants are formed at a time, counted in numbers.
_NUMBERS_AT_ONCE = 2_000_000
# Each entry of a small matrix is a sum over a whole mesh, and is good to about this part.
_ROUND_OFF = 100 * EPSILON


class FieldSpan:
    """Each field is a row of energy coordinates. They are sorted by part, and those of each part begin at `starts`.

    The `lifts` carry the data: a kelvin on one room, or a watt into it. All further fields have none, so any amount of
    them may be added.
    """

    def __init__(self, lifts: Array, starts: Array) -> None:
        self._lifts, self._starts, self._free = lifts, starts, lifts[:0]
        # (parts, fields, fields): the products within each part. The lifts come last.
        self._products = np.stack([self._by_part(lifts * lift) for lift in lifts], axis=-1)

    def _by_part(self, terms: Array) -> Array:
        return np.add.reduceat(terms, self._starts, axis=1).T

    def add(self, field: Array, data: Array) -> None:
        """`data` has its kelvins or watts for each room. Less that much of each lift, it has none."""
        energy, field = field @ field, field - data @ self._lifts
        for _ in range(2):  # once more, for the digits that the first turn lost
            field = field - (self._free @ field) @ self._free
        if field @ field <= _LEAST_NEW_ENERGY * energy:
            return
        self._free = np.vstack([field / np.sqrt(field @ field), self._free])
        column = np.hstack([self._by_part(own * self._free[0]) for own in (self._free, self._lifts)])
        self._products = np.pad(self._products, ((0, 0), (1, 0), (1, 0)))
        self._products[:, 0] = self._products[:, :, 0] = column

    def least_energies(self, weights: Array) -> Array:
        """(variants, lifts, lifts): an upper bound on the least energy, as a quadratic form in the data."""
        count, lifts = self._products.shape[1], len(self._lifts)
        energies, at_once = np.empty((len(weights), lifts, lifts)), max(_NUMBERS_AT_ONCE // count**2, 1)
        for first in range(0, len(weights), at_once):
            some = slice(first, first + at_once)
            matrices = (weights[some] @ self._products.reshape(-1, count**2)).reshape(-1, count, count)
            # Adding what round-off may have taken keeps the matrix positive, and the result a bound.
            matrices[:, *np.diag_indices(count)] *= 1 + count * _ROUND_OFF
            last = np.linalg.cholesky(matrices)[:, -lifts:, -lifts:]
            energies[some] = last @ last.transpose(0, 2, 1)
        return energies
