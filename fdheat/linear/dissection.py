"""Nested dissection: an order of elements in which neighbours merge into ever larger parts with short outlines."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .jit import kernel

_MORTON_BITS = 16
_ALL_BYTES = np.arange(256)
# Each byte, with a zero put before every bit.
_SPREAD = np.sum([(_ALL_BYTES >> bit & 1) << 2 * bit for bit in range(8)], axis=0)
_LAST = 4**_MORTON_BITS


@kernel
def bisect(neighbours: Array, order: Array, lateness: Array) -> None:
    """Sort a part by the steps from one of its far ends, cut it in half, and do the same to each half.

    `neighbours` is (elements, sides), with -1 for none. `order` starts as any order.
    """
    count = len(order)
    waiting, queue, parts = np.full(count, -1), np.empty(count, np.int64), np.empty((128, 2), np.int64)
    parts[0, 0], parts[0, 1], depth, search = 0, count, 1, 0
    while depth:
        depth -= 1
        begin, end = parts[depth, 0], parts[depth, 1]
        for _ in range(2):  # the first search finds a far end, and the second starts from it
            search += 1
            for place in range(begin, end):
                waiting[order[place]] = search
            done = found = begin
            for place in range(end - 1, begin - 1, -1):  # a part may be in several pieces
                if waiting[order[place]] == search:
                    queue[found], waiting[order[place]] = order[place], -1
                    found += 1
                while done < found:
                    for side in range(neighbours.shape[1]):
                        other = neighbours[queue[done], side]
                        if other >= 0 and waiting[other] == search:
                            queue[found], waiting[other] = other, -1
                            found += 1
                    done += 1
            for place in range(begin, end):
                order[place] = queue[place]
        if end - begin > 1:
            middle = (begin + end) // 2
            lateness[middle - 1] = end - begin
            parts[depth, 0], parts[depth, 1], parts[depth + 1, 0], parts[depth + 1, 1] = begin, middle, middle, end
            depth += 2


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
    def of_graph(cls, neighbours: Array) -> "Dissection":
        """By who touches whom, since on a graded or a thin mesh positions say little about that."""
        found = cls(np.arange(len(neighbours)), np.full(len(neighbours), _LAST))
        bisect(neighbours, *found)
        return found

    def with_more(self, beside: Array) -> "Dissection":
        """With one further element beside each of these, which is merged with it first."""
        place = np.argsort(self.order)[beside]
        more = len(self.order) + np.arange(len(beside))
        return Dissection(np.insert(self.order, place, more), np.insert(self.lateness, place, 0))
