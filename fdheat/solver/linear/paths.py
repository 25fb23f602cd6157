"""Paths of least resistance to ground (Dijkstra 1959). SciPy's take longer to import than most cases take to solve."""

import heapq
from typing import NamedTuple

import numpy as np

from fdheat.support.arrays import Array

from .jit import kernel


class Paths(NamedTuple):
    """A forest whose roots are grounded."""

    resistance: Array  # from each node to ground; infinite if there is no path
    link: Array  # the first link of each node's path, or -1 for a root
    order: Array  # the nodes that have a path, each after the next one on it


@kernel
def search(first: Array, second: Array, resistance: Array, distance: Array, link: Array, order: Array) -> int:
    """`distance` starts as each node's own resistance to ground. Returns how many nodes were reached."""
    # For each node, a linked list of the ends of its links. End 2 i is at `first`, and end 2 i + 1 at `second`.
    last, previous = np.full(distance.size, -1), np.empty(2 * first.size, np.int64)
    for end in range(2 * first.size):
        node = second[end // 2] if end % 2 else first[end // 2]
        previous[end], last[node] = last[node], end
    heap = [(distance[node], node) for node in range(distance.size) if distance[node] < np.inf]
    heapq.heapify(heap)
    reached = 0
    while heap:
        so_far, node = heapq.heappop(heap)
        if so_far > distance[node]:  # a shorter path has reached it since
            continue
        order[reached] = node
        reached += 1
        end = last[node]
        while end >= 0:
            other = first[end // 2] if end % 2 else second[end // 2]
            through = so_far + resistance[end // 2]
            if through < distance[other]:
                distance[other], link[other] = through, end // 2
                heapq.heappush(heap, (through, other))
            end = previous[end]
    return reached


def paths_to_ground(size: int, first: Array, second: Array, resistance: Array, ports: Array, to_ground: Array) -> Paths:
    """Links join `first` to `second`. The nodes `ports` have the resistances `to_ground`."""
    distance, link, order = np.full(size, np.inf), np.full(size, -1), np.empty(size, np.int64)
    np.minimum.at(distance, ports, to_ground)
    ends = (np.ascontiguousarray(nodes, np.int64) for nodes in (first, second))
    reached = search(*ends, np.ascontiguousarray(resistance), distance, link, order)
    return Paths(distance, link, order[:reached])


def summed_along(onward: Array, values: Array) -> Array:
    """For each node of a forest, the sum of the values from there to its root. `onward` is the next node, or -1."""
    onward, sums = onward.copy(), values.copy()
    while (nodes := np.flatnonzero(onward >= 0)).size:  # each round doubles the length that has been summed
        sums[nodes] += sums[onward[nodes]]
        onward[nodes] = onward[onward[nodes]]
    return sums
