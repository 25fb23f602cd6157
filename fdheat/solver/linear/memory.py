"""Working memory for the multigrid."""

import weakref
from collections import deque

import numpy as np

from fdheat.support.arrays import Array

# The system takes as long to hand over fresh pages as two V-cycles take to use them. So one block, if it is no
# larger than this, is kept for the next solve.
_MOST_KEPT_BYTES = 128 * 2**20
_spare: deque[Array] = deque(maxlen=1)


def borrow(owner: object, size: int) -> Array:
    """Uninitialised floats, which must not be used once `owner` is gone."""
    try:
        block = _spare.pop()
    except IndexError:
        block = np.empty(0)
    if block.size < size:
        block = np.empty(size)
    if block.nbytes <= _MOST_KEPT_BYTES:
        weakref.finalize(owner, _spare.append, block)
    return block[:size]
