"""The oscillation of a thin cell that lies against a better conductor (docs/method.md, "Solids").

Along such a cell the flux can be far off, though the temperature is held by the conductor. The temperature's error is
continuous. So it varies along the cell by no more than it does along the two together, plus what it varies across.
"""

from itertools import permutations

import numpy as np

from fdheat.support.arrays import Array, after, before, ratio

# The conductor's hold is passed on through up to so many thin cells.
_MOST_LAYERS = 4


def beside_conductors(oscillation: Array, k: Array) -> Array:
    """Both arrays are (axes, *shape of the grid)."""
    least, holding = oscillation.copy(), k.copy()  # the k of the conductor that holds each cell
    for _ in range(_MOST_LAYERS):
        is_changed = False
        for along, across in permutations(range(3), 2):
            for own, beside in permutations((before(across), after(across))):
                mine, theirs = k[along][own], holding[along][beside]
                squares = mine * oscillation[along][own] ** 2 + theirs * least[along][beside] ** 2
                together = np.sqrt(ratio(squares, mine + theirs)) + oscillation[across][own]
                gains = (theirs > mine) & (mine > 0) & (together < least[along][own])
                least[along][own][gains], holding[along][own][gains] = together[gains], theirs[gains]
                is_changed |= gains.any()
        if not is_changed:
            break
    return least
