"""The multigrid's coarse operators, in the layout that `stencils` describes."""

import numpy as np

from fdheat.support.arrays import Array

from .jit import kernel
from .stencils import gather, substitute

# A stand-in with less weight than this would be lost in the round-off of its neighbours.
_FAINTEST = 1e-4
# A link this many times those round it is a tie between two nodes that are one point.
_TIED = 30.0


@kernel
def _weigh(i: int, across: Array, along: Array, anchor: Array, factors: Array, levels: Array, weights: Array) -> None:
    """Rows 0 to 2: how odd row i follows the row above, the row below and the ground.

    Rows 3 and 4: its block's row sums, and its links as the coarse operator should see them. Rows 5, 6: scratch.
    """
    zeros, ones = levels[0], levels[1]
    up, down, ground, row_sum = weights[0], weights[1], weights[2], weights[3]
    side, pull_up, pull_down = weights[4], weights[5], weights[6]
    gather(across, i, ones, zeros, zeros, pull_up)
    gather(across, i, zeros, ones, zeros, pull_down)
    own_anchor, own_links, ties = anchor[i], along[i], 0
    for j in range(zeros.size):
        up[j], down[j] = pull_up[j], pull_down[j]
    for j in range(zeros.size):
        ground[j], side[j], row_sum[j] = own_anchor[j], own_links[j], pull_up[j] + pull_down[j] + own_anchor[j]
    for j in range(zeros.size - 1 if across.shape[0] == 1 else 0):
        ties += max(row_sum[j], row_sum[j + 1]) > _TIED * min(row_sum[j], row_sum[j + 1])
    substitute(factors, (i, i, i, i), weights, (i - i, i - i + 1, i - i + 2, i - i + 2))

    # At the corner of a contact, a node is tied to its neighbour and that one to the next row. The node would
    # inherit that row, which across the contact is another body: it follows its own links instead. Only
    # the finest level has such corners.
    for j in range(zeros.size - 1 if ties else 0):
        weak = j if row_sum[j] < row_sum[j + 1] else j + 1
        around = row_sum[weak] + abs(side[j - 1] if weak == j else side[j + 1])
        tied = side[j] > _TIED * around and row_sum[2 * j + 1 - weak] > _TIED * row_sum[weak]
        if tied and min(pull_up[weak], pull_down[weak]) > 0:
            both = (up[weak] + down[weak]) / (pull_up[weak] + pull_down[weak])
            up[weak], down[weak], side[j] = both * pull_up[weak], both * pull_down[weak], row_sum[weak]

    # Two nodes in holes that both served one node would make the coarse operator singular. So a node between two
    # holes takes the upper one as its stand-in, and no other node follows a hole.
    above, below = factors[1, i - 1], factors[1, i + 1] if i + 1 < anchor.shape[0] else zeros
    for j in range(zeros.size):
        both = up[j] + down[j]
        alone = both if (above[j] > 0) | (both > _FAINTEST) else 0.0
        up[j] = alone if below[j] == 0 else 0.0 if above[j] == 0 else up[j]
        down[j] = 0.0 if below[j] == 0 else both if above[j] == 0 else down[j]


@kernel
def coarsen(
    start: int, stop: int, across: Array, along: Array, anchor: Array, factors: Array,
    coarse_across: Array, coarse_along: Array, coarse_anchor: Array,
) -> None:  # fmt: skip
    """The Galerkin operator on the even rows, with interpolation from line solves (Schaffer 1998)."""
    rows, columns = along.shape
    levels = np.zeros((2, columns))
    before, after = np.zeros((7, columns)), np.zeros((7, columns))  # weights of the odd rows on either side
    for j in range(columns):
        levels[1, j] = 1.0
    nine, zeros = across.shape[0] == 3, levels[0]
    if start > 0:
        _weigh(2 * start - 1, across, along, anchor, factors, levels, after)
    for row in range(start, stop):
        i, odd = 2 * row, min(2 * row + 1, rows - 1)
        before, after = after, before
        if odd > i:
            _weigh(odd, across, along, anchor, factors, levels, after)
        else:
            after = np.zeros((7, columns))
        gather(across, i, before[2], after[2], anchor[i], coarse_anchor[row])
        # Slanting links: into this row, from it to the odd row below, and from that to the next even row.
        in_right, in_left = (across[1, i - 1], across[2, i - 1]) if nine else (zeros, zeros)
        out_right, out_left = (across[1, i], across[2, i]) if nine else (zeros, zeros)
        on_right, on_left = (across[1, odd], across[2, odd]) if nine else (zeros, zeros)
        behind, near, far, row_sum = before[1], after[0], after[1], after[3]
        side, out, on = after[4], across[0, i], across[0, odd]
        sideways, straight = coarse_along[row], coarse_across[0, row]
        right, left = coarse_across[1, row], coarse_across[2, row]
        own, side_before = along[i], before[4]
        for j in range(columns - 1):
            sideways[j] = (
                own[j]
                + (in_left[j] + side_before[j] * behind[j]) * behind[j + 1] + in_right[j] * behind[j]
                + (out_right[j] + side[j] * near[j]) * near[j + 1] + out_left[j] * near[j]
            )  # fmt: skip
        for j in range(columns - 1):
            right[j] = (out_right[j] + side[j] * near[j]) * far[j + 1] + near[j] * on_right[j]
        for j in range(columns - 1):
            left[j] = (out_left[j] + side[j] * near[j + 1]) * far[j] + near[j + 1] * on_left[j]
        sideways[-1] = right[-1] = left[-1] = 0.0
        for j in range(columns):
            straight[j] = out[j] * far[j] + near[j] * on[j] - near[j] * far[j] * (row_sum[j] + side[j])
        for j in range(columns - 1):
            straight[j + 1] -= near[j + 1] * far[j + 1] * side[j]
