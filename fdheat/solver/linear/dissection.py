"""Nested dissection: an order of elements in which neighbours merge into ever larger parts with short outlines."""

from typing import NamedTuple

import numpy as np

from fdheat.support.arrays import Array

from .jit import kernel

_MORTON_BITS = 16
_ALL_BYTES = np.arange(256)
# Each byte, with a zero put before every bit.
_SPREAD = np.sum([(_ALL_BYTES >> bit & 1) << 2 * bit for bit in range(8)], axis=0)
_LAST = 4**_MORTON_BITS


@kernel
def _by_steps(neighbours: Array, part: Array, stamp: int, waiting: Array, queue: Array) -> None:
    """Sort a part by the steps from its last element. `stamp` is a number that `waiting` does not hold yet."""
    for element in part:
        waiting[element] = stamp
    done = reached = 0
    for place in range(len(part) - 1, -1, -1):  # a part may be in several pieces
        if waiting[part[place]] == stamp:
            queue[reached], waiting[part[place]] = part[place], -1
            reached += 1
        while done < reached:
            for side in range(neighbours.shape[1]):
                other = neighbours[queue[done], side]
                if other >= 0 and waiting[other] == stamp:
                    queue[reached], waiting[other] = other, -1
                    reached += 1
            done += 1
    for place in range(len(part)):
        part[place] = queue[place]


@kernel
def _cut_length(neighbours: Array, part: Array, stamp: int, label: Array) -> int:
    """How many sides join the two halves of a part. The elements of its second half are labelled with `stamp`."""
    half, length = len(part) // 2, 0
    for place in range(half, len(part)):
        label[part[place]] = stamp
    for place in range(half):
        for side in range(neighbours.shape[1]):
            other = neighbours[part[place], side]
            length += other >= 0 and label[other] == stamp
    return length


@kernel
def bisect(neighbours: Array, orders: Array, lateness: Array) -> None:
    """Cut a part in half along whichever of the `orders` gives the shortest cut, and do the same to each half.

    `neighbours` is (elements, sides), with -1 for none. The first order is made here, by the steps from a far end.
    """
    count = orders.shape[1]
    label, queue, parts = np.full(count, -1), np.empty(count, np.int64), np.empty((128, 2), np.int64)
    parts[0, 0], parts[0, 1] = 0, count
    depth, stamp = min(count - 1, 1), 0
    while depth:
        depth -= 1
        begin, end = parts[depth, 0], parts[depth, 1]
        for _ in range(2):  # the first search finds a far end, and the second starts from it
            stamp += 1
            _by_steps(neighbours, orders[0, begin:end], stamp, label, queue)
        best, shortest = 0, neighbours.size + 1
        for choice in range(len(orders)):
            stamp += 1
            length = _cut_length(neighbours, orders[choice, begin:end], stamp, label)
            if length < shortest:
                best, shortest = choice, length
        stamp += 1
        _cut_length(neighbours, orders[best, begin:end], stamp, label)
        middle = begin + (end - begin) // 2
        for order in orders:  # each half keeps its order
            low, high = begin, middle
            for place in range(begin, end):
                second = label[order[place]] == stamp
                queue[high if second else low] = order[place]
                low, high = low + (not second), high + second
            for place in range(begin, end):
                order[place] = queue[place]
        lateness[middle - 1] = end - begin
        parts[depth, 0], parts[depth, 1] = begin, middle
        depth += middle - begin > 1
        parts[depth, 0], parts[depth, 1] = middle, end
        depth += end - middle > 1


class Dissection(NamedTuple):
    """The order of the elements, and how late each is merged with the next."""

    order: Array
    lateness: Array

    @classmethod
    def of_grid(cls, index: Array) -> "Dissection":
        """Along a Morton curve through (2, elements) rows and columns, which halves the longer side again and again."""
        whole = index * 2**_MORTON_BITS // (index.max() + 1)
        spread = _SPREAD[whole & 255] | _SPREAD[whole >> 8] << 16
        code = spread[0] << 1 | spread[1]
        order = np.argsort(code, kind="stable")
        code = code[order]
        return cls(order, np.append(code[1:] ^ code[:-1], _LAST))

    @classmethod
    def of_graph(cls, neighbours: Array, centres: Array) -> "Dissection":
        """By who touches whom, which suits a graded or a thin mesh; or along an axis, where that cut is shorter."""
        orders = np.array([np.arange(len(neighbours)), *np.argsort(centres.T)])
        lateness = np.full(len(neighbours), _LAST)
        bisect(neighbours, orders, lateness)
        return cls(orders[0], lateness)

    def with_more(self, beside: Array) -> "Dissection":
        """With one further element beside each of these, which is merged with it first."""
        place = np.argsort(self.order)[beside]
        more = len(self.order) + np.arange(len(beside))
        return Dissection(np.insert(self.order, place, more), np.insert(self.lateness, place, 0))
