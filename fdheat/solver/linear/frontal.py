"""A direct solver for a sum of small dense matrices: static condensation, applied again and again.

Neighbouring elements are merged in pairs, then pairs of pairs, and so on. After each merge the unknowns that no
other element shares are eliminated. This is the multifrontal method (Duff and Reid 1983) with nested dissection.
"""

from typing import NamedTuple

import numpy as np

from fdheat.support.arrays import Array

from .dissection import Dissection
from .jit import kernel

# A pivot that has lost all but this part of its diagonal is round-off, and is raised to that.
_SMALLEST_PIVOT = 1e-15
# Rows that are eliminated together. More of a large front's rows would not stay in the processor's cache.
_PANEL = 32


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


class Matrices(NamedTuple):
    """Each element's matrix is a weighted sum of three tables, so that plain elements need no memory of their own."""

    tables: Array  # (tables, local, local), symmetric
    terms: Array  # (elements, 3): which tables
    weights: Array  # (elements, 3)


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
        element, begin, offered = order[place], place, 0
        for slot in range(starts[element], starts[element + 1]):
            candidates[offered] = unknown[slot]
            offered += 1
        while True:
            if listed + offered > members.size:
                longer = np.empty(2 * (listed + offered), np.int64)
                for index in range(listed):
                    longer[index] = members[index]
                members = longer
            row = fronts[count]
            row[0], row[1], row[4] = element, listed, stored
            for inner in (True, False):
                for index in range(offered):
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
            element, begin, offered = -1, begins[depth], 0
            for child in range(depth, depth + 2):
                row = fronts[waiting[child]]
                for index in range(row[1] + row[3], row[1] + row[2]):
                    candidates[offered] = members[index]
                    offered += 1
    return fronts[:count], members[:listed]


@kernel
def _eliminate(front: Array, size: int, count: int, floor: Array, above: Array, multiple: Array) -> float:
    """Turn the first `count` rows of a flat upper triangle into those of D Lᵀ, and the rest into the Schur complement.

    Returns the smallest pivot over its floor. `above` and `multiple` are scratch.
    Indices are unsigned throughout, which spares each a test of its sign, and lets the loops vectorise.
    """
    weakest = np.inf
    for first in range(0, count, _PANEL):
        last = min(first + _PANEL, count)
        for i in range(first, size):
            row, length, nonzeros = np.uint64(i * size + i), np.uint64(size - i), 0
            for k in range(first, min(i, last)):  # in a hierarchical basis, many of these entries are zero
                start = np.uint64(k * size + i)
                above[nonzeros], multiple[nonzeros] = start, front[start] * front[np.uint64(k * size + k)]
                nonzeros += front[start] != 0
            for k in range(0, nonzeros - 3, 4):  # four rows at a time, so that this one is read and written less often
                a, b, c, d = above[k], above[k + 1], above[k + 2], above[k + 3]
                fa, fb, fc, fd = multiple[k], multiple[k + 1], multiple[k + 2], multiple[k + 3]
                for j in range(length):
                    front[row + j] -= fa * front[a + j] + fb * front[b + j] + fc * front[c + j] + fd * front[d + j]
            for k in range(nonzeros - nonzeros % 4, nonzeros):
                a, fa = above[k], multiple[k]
                for j in range(length):
                    front[row + j] -= fa * front[a + j]
            if i < last:
                weakest = min(weakest, front[row] / floor[i])
                front[row] = 1.0 / max(front[row], floor[i])  # the diagonal keeps the pivot's inverse
    return weakest


@kernel
def factorise(
    tables: Array, terms: Array, weights: Array,
    starts: Array, local: Array, unknown: Array, factor: Array,
    fronts: Array, members: Array, out: Array,
) -> float:  # fmt: skip
    """Fill `out` with each front's eliminated rows. Returns the smallest pivot as a part of its diagonal."""
    widest = room = 0
    for number in range(len(fronts)):
        size, kept = fronts[number, 2], fronts[number, 2] - fronts[number, 3]
        widest, room = max(widest, size), max(room, fronts[number, 5] + kept * kept)
    front, stack, floor, multiple = np.empty(widest * widest), np.empty(room), np.empty(widest), np.empty(widest)
    position, diagonal = np.empty(members.size, np.uint64), np.zeros(members.size)
    at, above = np.empty(max(widest, unknown.size), np.uint64), np.empty(widest, np.uint64)
    waiting, depth, weakest = np.empty(len(fronts), np.int64), 0, np.inf
    flat, width = tables.reshape(-1), tables.shape[1]
    for number in range(len(fronts)):
        element, listed, size, count = fronts[number, 0], fronts[number, 1], fronts[number, 2], fronts[number, 3]
        stride = np.uint64(size)
        for place in range(stride * stride):
            front[place] = 0.0
        for index in range(size):
            position[members[listed + index]] = index
        if element >= 0:
            begin, end = np.uint64(starts[element]), np.uint64(starts[element + 1])
            wa, wb, wc = weights[element, 0], weights[element, 1], weights[element, 2]
            for slot in range(begin, end):
                at[slot] = position[unknown[slot]]
            for one in range(begin, end):
                a = np.uint64((terms[element, 0] * width + local[one]) * width)
                b = np.uint64((terms[element, 1] * width + local[one]) * width)
                c = np.uint64((terms[element, 2] * width + local[one]) * width)
                for other in range(one, end):
                    its = np.uint64(local[other])
                    entry = (wa * flat[a + its] + wb * flat[b + its] + wc * flat[c + its]) * factor[one] * factor[other]
                    if one == other:
                        diagonal[unknown[one]] += entry
                    elif at[one] == at[other]:  # the entry and its mirror image
                        entry *= 2
                    front[min(at[one], at[other]) * stride + max(at[one], at[other])] += entry
        else:
            depth -= 2
            for child in waiting[depth : depth + 2]:
                first, kept = fronts[child, 1] + fronts[child, 3], fronts[child, 2] - fronts[child, 3]
                for i in range(kept):
                    at[i] = position[members[first + i]]
                for i in range(kept):
                    row, mine = np.uint64(fronts[child, 5] + i * kept), at[i]
                    for j in range(np.uint64(i), np.uint64(kept)):
                        front[min(mine, at[j]) * stride + max(mine, at[j])] += stack[row + j]
        for index in range(count):
            floor[index] = _SMALLEST_PIVOT * diagonal[members[listed + index]]
        weakest = min(weakest, _eliminate(front, size, count, floor, above, multiple))
        stored, kept = np.uint64(fronts[number, 4]), size - count
        for index in range(np.uint64(count * size)):
            out[stored + index] = front[index]
        for i in range(kept):
            source, target = np.uint64((count + i) * (size + 1)), np.uint64(fronts[number, 5] + i * (kept + 1))
            for j in range(np.uint64(kept - i)):
                stack[target + j] = front[source + j]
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
            row, after, length = np.uint64(stored + i * size + i + 1), np.uint64(i + 1), np.uint64(size - i - 1)
            inverse = factors[stored + i * size + i]
            if not forward:
                total = values[i]
                for j in range(length):
                    total -= factors[row + j] * values[after + j]
                values[i] = total * inverse
            elif values[i] != 0:  # an adjoint's load is zero nearly everywhere
                passed = values[i] * inverse
                for j in range(length):
                    values[after + j] -= passed * factors[row + j]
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
    """The factors of a symmetric positive definite sum of the elements' matrices."""

    def __init__(self, matrices: Matrices, slots: Slots, dissection: Dissection) -> None:
        self._slots = slots
        fronts, members = plan(slots.starts, slots.unknown, *dissection, slots.size)
        factors = np.empty(fronts[-1, 4] + fronts[-1, 2] * fronts[-1, 3])
        # About the relative error of a solution, over the precision of a float.
        self.condition = 1 / max(factorise(*matrices, *slots[:4], fronts, members, factors), _SMALLEST_PIVOT)
        self._factors = fronts, members, factors

    def add_response(self, loads: Array, coefficients: Array) -> None:
        """Solve for `loads` on the first elements' coefficients, and add the result to `coefficients`."""
        respond(*self._slots, *self._factors, loads, coefficients)
