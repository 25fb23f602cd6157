"""Kernels of the multigrid.

An operator on (rows, columns) nodes is kept as conductances, never as a diagonal, so that a weak link to
ground is not lost beside strong links between nodes:

    anchor[i, j]      node (i, j) to ground
    along[i, j]       (i, j) to (i, j + 1)
    across[0, i, j]   (i, j) to (i + 1, j)
    across[1, i, j]   (i, j) to (i + 1, j + 1)       coarse levels only
    across[2, i, j]   (i, j + 1) to (i + 1, j)       coarse levels only

Links that would leave the grid are zero, so row -1, which wraps round, adds nothing.
Each kernel works on items start to stop, so that threads can share it.
"""

import numpy as np

from fdheat.support.arrays import Array

from .jit import kernel


@kernel
def multiply(start: int, stop: int, across: Array, along: Array, anchor: Array, x: Array, out: Array) -> float:
    """The five-point product, summed as flows. Returns x @ out."""
    rows, columns = x.shape
    total = 0.0
    for i in range(start, stop):
        here, above, below, result = x[i], x[i - 1], x[min(i + 1, rows - 1)], out[i]
        up, down, side, ground = across[0, i - 1], across[0, i], along[i], anchor[i]
        for j in range(columns - 2):
            m = j + 1
            flows = up[m] * (here[m] - above[m]) + down[m] * (here[m] - below[m]) + ground[m] * here[m]
            result[m] = flows + side[j] * (here[m] - here[j]) + side[m] * (here[m] - here[m + 1])
        for e in range(0, columns, max(columns - 1, 1)):  # the two ends
            flows = up[e] * (here[e] - above[e]) + down[e] * (here[e] - below[e]) + ground[e] * here[e]
            result[e] = flows + side[e - 1] * (here[e] - here[e - 1]) + side[e] * (here[e] - here[(e + 1) % columns])
        for j in range(columns):
            total += here[j] * result[j]
    return total


@kernel
def gather(across: Array, i: int, above: Array, below: Array, load: Array, out: Array) -> None:
    """out = load + what the rows above and below feed into row i."""
    up, down = across[0, i - 1], across[0, i]
    if across.shape[0] == 1:
        for j in range(out.size):
            out[j] = load[j] + up[j] * above[j] + down[j] * below[j]
        return
    # One loop, not three: the processor then fetches all the rows at once.
    up_left, up_right, down_right, down_left = across[1, i - 1], across[2, i - 1], across[1, i], across[2, i]
    for j in range(out.size - 2):
        m = j + 1
        straight = load[m] + up[m] * above[m] + down[m] * below[m]
        out[m] = (
            straight
            + up_left[j] * above[j]
            + down_left[j] * below[j]
            + up_right[m] * above[m + 1]
            + down_right[m] * below[m + 1]
        )
    for m in range(0, out.size, max(out.size - 1, 1)):  # the two ends
        j, n = m - 1, (m + 1) % out.size
        straight = load[m] + up[m] * above[m] + down[m] * below[m]
        out[m] = (
            straight
            + up_left[j] * above[j]
            + down_left[j] * below[j]
            + up_right[m] * above[n]
            + down_right[m] * below[n]
        )


@kernel
def substitute(factors: Array, lines: tuple[int, int, int, int], x: Array, rows: tuple[int, int, int, int]) -> None:
    """Solve four rows of x in place with the factors of four lines. A row may be named more than once.

    One recurrence would wait on its own last result; four together keep the processor busy.
    """
    la, lb, lc, ld = factors[0, lines[0]], factors[0, lines[1]], factors[0, lines[2]], factors[0, lines[3]]
    pa, pb, pc, pd = factors[1, lines[0]], factors[1, lines[1]], factors[1, lines[2]], factors[1, lines[3]]
    xa, xb, xc, xd = x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]]
    a, b, c, d = xa[0], xb[0], xc[0], xd[0]
    for j in range(xa.size - 1):
        a, b, c, d = xa[j + 1] + la[j] * a, xb[j + 1] + lb[j] * b, xc[j + 1] + lc[j] * c, xd[j + 1] + ld[j] * d
        xa[j + 1], xb[j + 1], xc[j + 1], xd[j + 1] = a, b, c, d
    for back in range(xa.size):
        k = np.uint64(xa.size - 1 - back)
        a, b = xa[k] * pa[k] + la[k] * a, xb[k] * pb[k] + lb[k] * b
        c, d = xc[k] * pc[k] + lc[k] * c, xd[k] * pd[k] + ld[k] * d
        xa[k], xb[k], xc[k], xd[k] = a, b, c, d


@kernel
def _eliminate(to_ground: float, link: float) -> tuple[float, float, float]:
    """One step along a line: the multiplier, the inverse pivot, and the conductance to ground that is passed on."""
    pivot = to_ground + link
    inverse = 1.0 / pivot if pivot > 0 else 0.0  # a node in a hole stays at zero
    return link * inverse, inverse, to_ground * link * inverse


@kernel
def factorise(start: int, stop: int, across: Array, along: Array, anchor: Array, factors: Array) -> None:
    """Factor each row's tridiagonal block: factors[0] holds the multipliers, factors[1] the inverse pivots."""
    ones, held = np.ones(along.shape[1]), np.empty((4, along.shape[1]))
    for first in range(start, stop, 4):
        rows = (first, min(first + 1, stop - 1), min(first + 2, stop - 1), min(first + 3, stop - 1))
        for n in range(4):
            gather(across, rows[n], ones, ones, anchor[rows[n]], held[n])
        ga, gb, gc, gd = along[rows[0]], along[rows[1]], along[rows[2]], along[rows[3]]
        la, lb, lc, ld = factors[0, rows[0]], factors[0, rows[1]], factors[0, rows[2]], factors[0, rows[3]]
        pa, pb, pc, pd = factors[1, rows[0]], factors[1, rows[1]], factors[1, rows[2]], factors[1, rows[3]]
        a = b = c = d = 0.0
        for j in range(ones.size):
            la[j], pa[j], a = _eliminate(a + held[0, j], ga[j])
            lb[j], pb[j], b = _eliminate(b + held[1, j], gb[j])
            lc[j], pc[j], c = _eliminate(c + held[2, j], gc[j])
            ld[j], pd[j], d = _eliminate(d + held[3, j], gd[j])


@kernel
def relax(
    start: int, stop: int, parity: int, from_zero: bool, across: Array, factors: Array, load: Array, x: Array
) -> None:
    """Solve the even or the odd rows exactly, holding the others, or taking them as zero."""
    last_row, last = x.shape[0] - 1, 2 * (stop - 1) + parity
    for first in range(2 * start + parity, last + 1, 8):
        for i in range(first, min(first + 7, last + 1), 2):
            source, target = load[i], x[i]
            if from_zero:
                for j in range(target.size):
                    target[j] = source[j]
            else:
                # A missing neighbour has no conductance: any finite row can stand in for it.
                gather(across, i, x[i - 1] if i > 0 else source, x[i + 1] if i < last_row else source, source, target)
        rows = (first, min(first + 2, last), min(first + 4, last), min(first + 6, last))
        substitute(factors, rows, x, rows)


@kernel
def restrict(start: int, stop: int, across: Array, x: Array, zeros: Array, coarse_load: Array) -> None:
    """After a sweep from zero, the only residual is what the odd rows feed into the even ones."""
    for row in range(start, stop):
        i = 2 * row
        gather(
            across, i, x[i - 1] if i > 0 else zeros, x[i + 1] if i + 1 < x.shape[0] else zeros, zeros, coarse_load[row]
        )


@kernel
def correct(start: int, stop: int, coarse_x: Array, x: Array) -> None:
    """Add the correction to the even rows. Relaxing the odd rows next interpolates it."""
    for row in range(start, stop):
        source, target = coarse_x[row], x[2 * row]
        for j in range(target.size):
            target[j] += source[j]


@kernel
def sweep(
    start: int, stop: int, seam: bool, down: bool, across: Array, factors: Array, load: Array, x: Array,
    coarse_load: Array, coarse_x: Array,
) -> None:  # fmt: skip
    """One level's half of a V-cycle, on pairs of rows. The steps trail each other so that they meet in the cache.

    What needs the rows of another thread is left for a second call with `seam`, on the two pairs round that place.
    """
    pairs, odd_rows, zeros = (len(x) + 1) // 2, len(x) // 2, np.zeros(x.shape[1])
    second, third = start, start + (start > 0 and not seam)
    for first in range(start, stop, 4):
        end = min(first + 4, stop)
        second_end = min(end - (end < pairs or seam), odd_rows)
        third_end = end - (end < pairs and not seam)
        if down:
            if not seam:
                relax(first, end, 0 * first, down, across, factors, load, x)
            relax(second, second_end, 0 * first + 1, not down, across, factors, load, x)
            restrict(third, third_end, across, x, zeros, coarse_load)
        else:
            if not seam:
                correct(first, end, coarse_x, x)
            relax(second, second_end, 0 * first + 1, down, across, factors, load, x)
            relax(third, third_end, 0 * first, down, across, factors, load, x)
        second, third = max(second, second_end), max(third, third_end)
