"""A direct solver for a sum of small dense matrices: static condensation, applied again and again.

Neighbouring elements are merged in pairs, then pairs of pairs, and so on. After each merge the unknowns that no
other element shares are eliminated. This is the multifrontal method (Duff and Reid 1983) with nested dissection.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .jit import kernel

# A pivot that has lost all but this part of its diagonal is round-off, and is raised to that.
_SMALLEST_PIVOT = 1e-15
_MORTON_BITS = 16
_ALL_BYTES = np.arange(256)
# Each byte, with a zero put before every bit.
_SPREAD = np.sum([(_ALL_BYTES >> bit & 1) << 2 * bit for bit in range(8)], axis=0)


class Slots(NamedTuple):
    """How the elements' coefficients follow from the unknowns: each slot adds factor * unknown to one coefficient."""

    starts: Array  # the first slot of each element, and then their number
    local: Array
    unknown: Array
    factor: Array
    size: int  # the number of unknowns

    @classmethod
    def of(cls, element: Array, local: Array, unknown: Array, factor: Array, elements: int) -> "Slots":
        """From slots that are sorted by element. The unknowns are renumbered without gaps."""
        used = np.zeros(unknown.max(initial=-1) + 1, np.int64)
        used[unknown] = 1
        number = np.cumsum(used) - 1
        starts = np.searchsorted(element, np.arange(elements + 1))
        return cls(starts, np.ascontiguousarray(local), number[unknown], factor.astype(float), int(used.sum()))


class Dissection(NamedTuple):
    """The order of the elements, and how late each is merged with the next."""

    order: Array
    lateness: Array

    @classmethod
    def of(cls, fractions: Array) -> "Dissection":
        """Along a Morton curve through (2, elements) positions in [0, 1), which halves the square again and again."""
        whole = (fractions * 2**_MORTON_BITS).astype(np.int64)
        spread = _SPREAD[whole & 255] | _SPREAD[whole >> 8] << 16
        code = spread[0] << 1 | spread[1]
        order = np.argsort(code, kind="stable")
        code = code[order]
        return cls(order, np.append(code[1:] ^ code[:-1], 4**_MORTON_BITS))


@kernel
def plan(starts: Array, unknown: Array, order: Array, lateness: Array, size: int) -> tuple[Array, Array]:
    """The fronts, in the order of elimination, and their unknowns, with those that are eliminated first.

    A front's row has: its element, or -1 for a merge of the last two; its first unknown in the list; how many it has;
    how many it eliminates; and where its factor and its remaining matrix are stored.
    """
    first, last, seen = np.full(size, len(order)), np.zeros(size, np.int64), np.full(size, -1)
    for place in range(len(order)):
        for slot in range(starts[order[place]], starts[order[place] + 1]):
            first[unknown[slot]], last[unknown[slot]] = min(first[unknown[slot]], place), place
    fronts, members = np.zeros((2 * len(order), 6), np.int64), np.empty(8 * unknown.size + 8, np.int64)
    waiting, begins = np.empty(len(order), np.int64), np.empty(len(order), np.int64)  # a stack of fronts
    candidates = np.empty(2 * size + unknown.size, np.int64)
    count = depth = listed = stored = 0
    for place in range(len(order)):
        element, begin, found = order[place], place, 0
        for slot in range(starts[element], starts[element + 1]):
            candidates[found] = unknown[slot]
            found += 1
        while True:
            if listed + found > members.size:
                longer = np.empty(2 * (listed + found), np.int64)
                for index in range(listed):
                    longer[index] = members[index]
                members = longer
            row = fronts[count]
            row[0], row[1], row[4] = element, listed, stored
            for inner in (True, False):
                for index in range(found):
                    one = candidates[index]
                    if seen[one] != count and (first[one] >= begin and last[one] <= place) == inner:
                        seen[one], members[listed] = count, one
                        listed += 1
                        row[3] += inner
            row[2] = listed - row[1]
            stored += row[2] * row[3]
            if depth:
                below = fronts[waiting[depth - 1]]
                row[5] = below[5] + (below[2] - below[3]) ** 2
            waiting[depth], begins[depth] = count, begin
            depth, count = depth + 1, count + 1
            if depth < 2 or lateness[begin - 1] > lateness[place]:
                break
            depth -= 2
            element, begin, found = -1, begins[depth], 0
            for child in range(depth, depth + 2):
                row = fronts[waiting[child]]
                for index in range(row[1] + row[3], row[1] + row[2]):
                    candidates[found] = members[index]
                    found += 1
    return fronts[:count], members[:listed]


@kernel
def _eliminate(front: Array, count: int, floor: Array) -> float:
    """Turn the first `count` rows of an upper triangle into those of D Lᵀ, and the rest into the Schur complement.

    Returns the smallest pivot over its floor.
    """
    weakest = np.inf
    for i in range(len(front)):
        row, done, k = front[i, i:], min(i, count), 0
        while k + 4 <= done:  # four rows at a time, so that this one is read and written less often
            a, b, c, d = front[k, i:], front[k + 1, i:], front[k + 2, i:], front[k + 3, i:]
            fa, fb = a[0] * front[k, k], b[0] * front[k + 1, k + 1]
            fc, fd = c[0] * front[k + 2, k + 2], d[0] * front[k + 3, k + 3]
            for j in range(row.size):
                row[j] -= fa * a[j] + fb * b[j] + fc * c[j] + fd * d[j]
            k += 4
        while k < done:
            a = front[k, i:]
            fa = a[0] * front[k, k]
            for j in range(row.size):
                row[j] -= fa * a[j]
            k += 1
        if i < count:
            weakest = min(weakest, row[0] / floor[i])
            row[0] = 1.0 / max(row[0], floor[i])  # the diagonal keeps the pivot's inverse
    return weakest


@kernel
def factorise(
    matrices: Array,
    starts: Array,
    local: Array,
    unknown: Array,
    factor: Array,
    fronts: Array,
    members: Array,
    out: Array,
) -> float:
    """Fill `out` with each front's eliminated rows. Returns the smallest pivot as a part of its diagonal."""
    widest = room = 0
    for row in fronts:
        widest, room = max(widest, row[2]), max(room, row[5] + (row[2] - row[3]) ** 2)
    work, stack, floor = np.empty(widest * widest), np.empty(room), np.empty(widest)
    position, diagonal = np.empty(members.size, np.int64), np.zeros(members.size)
    at, waiting = np.empty(max(widest, unknown.size), np.int64), np.empty(len(fronts), np.int64)
    depth, weakest = 0, np.inf
    for number in range(len(fronts)):
        element, listed, size, count = fronts[number, 0], fronts[number, 1], fronts[number, 2], fronts[number, 3]
        for index in range(size * size):
            work[index] = 0.0
        front = work[: size * size].reshape(size, size)
        for index in range(size):
            position[members[listed + index]] = index
        if element >= 0:
            begin, end, matrix = starts[element], starts[element + 1], matrices[element]
            for slot in range(begin, end):
                at[slot - begin] = position[unknown[slot]]
            for one in range(begin, end):
                target, source = front[at[one - begin]], matrix[local[one]]
                for other in range(begin, end):
                    target[at[other - begin]] += factor[one] * factor[other] * source[local[other]]
                diagonal[unknown[one]] += factor[one] ** 2 * source[local[one]]
        else:
            depth -= 2
            for child in range(depth, depth + 2):
                row = fronts[waiting[child]]
                kept = row[2] - row[3]
                for i in range(kept):
                    at[i] = position[members[row[1] + row[3] + i]]
                for i in range(kept):
                    for j in range(i, kept):
                        front[min(at[i], at[j]), max(at[i], at[j])] += stack[row[5] + i * kept + j]
        for index in range(count):
            floor[index] = _SMALLEST_PIVOT * diagonal[members[listed + index]]
        weakest = min(weakest, _eliminate(front, count, floor))
        stored, kept = out[fronts[number, 4] :], size - count
        for index in range(count * size):
            stored[index] = work[index]
        for i in range(kept):
            source, target = front[count + i, count + i :], stack[fronts[number, 5] + i * kept + i :]
            for j in range(kept - i):
                target[j] = source[j]
        waiting[depth] = number
        depth += 1
    return weakest * _SMALLEST_PIVOT


@kernel
def substitute(fronts: Array, members: Array, factors: Array, x: Array) -> None:
    """Overwrite the load `x` with the solution."""
    values = np.empty(x.size)
    for step in range(2 * len(fronts)):
        forward = step < len(fronts)
        number = step if forward else 2 * len(fronts) - 1 - step
        listed, size, count, stored = fronts[number, 1], fronts[number, 2], fronts[number, 3], fronts[number, 4]
        if not count:
            continue
        for index in range(size):
            values[index] = x[members[listed + index]]
        for turn in range(count):
            i = turn if forward else count - 1 - turn
            row, rest = factors[stored + i * size + i + 1 : stored + (i + 1) * size], values[i + 1 : size]
            inverse = factors[stored + i * size + i]
            if forward:
                passed = values[i] * inverse
                for j in range(row.size):
                    rest[j] -= passed * row[j]
            else:
                total = values[i]
                for j in range(row.size):
                    total -= row[j] * rest[j]
                values[i] = total * inverse
        for index in range(size if forward else count):
            x[members[listed + index]] = values[index]


@kernel
def respond(
    starts: Array, local: Array, unknown: Array, factor: Array, size: int,
    fronts: Array, members: Array, factors: Array, loads: Array, out: Array,
) -> None:  # fmt: skip
    """Add to `out` the coefficients that `loads` on the coefficients cause. Both are (problems, elements, local)."""
    for problem in range(len(loads)):
        x = np.zeros(size)
        for element in range(loads.shape[1]):
            for slot in range(starts[element], starts[element + 1]):
                x[unknown[slot]] += factor[slot] * loads[problem, element, local[slot]]
        substitute(fronts, members, factors, x)
        for element in range(loads.shape[1]):
            for slot in range(starts[element], starts[element + 1]):
                out[problem, element, local[slot]] += factor[slot] * x[unknown[slot]]


class Frontal:
    """The factors of a symmetric positive definite sum of (elements, local, local) matrices."""

    def __init__(self, matrices: Array, slots: Slots, dissection: Dissection) -> None:
        self._slots = slots
        fronts, members = plan(slots.starts, slots.unknown, *dissection, slots.size)
        factors = np.empty(fronts[-1, 4] + fronts[-1, 2] * fronts[-1, 3])
        # About the relative error of a solution, over the precision of a float.
        self.condition = 1 / max(factorise(matrices, *slots[:4], fronts, members, factors), _SMALLEST_PIVOT)
        self._factors = fronts, members, factors

    def add_response(self, loads: Array, coefficients: Array) -> None:
        """Solve for `loads` on the first elements' coefficients, and add the result to `coefficients`."""
        respond(*self._slots, *self._factors, loads, coefficients)
