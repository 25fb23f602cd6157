"""Algebraic multigrid by pairwise aggregation, with a K-cycle (Notay 2010; Napov and Notay 2012).

A coarse node is a group of strongly linked nodes. Its links and its anchor are plain sums of theirs, so a weak film
is never lost beside a metal.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fdheat.support.arrays import Array

from .cg import advance, dot
from .jit import kernel
from .sparse import Factorisation, assemble

# A level this small is factorised. Smaller ones would cost more in calls than its substitution does.
_COARSEST = 2_000
# The most that a group's share of the diagonal may be, over the conductance that holds it together. A lower limit
# leaves more nodes single, and a higher one makes groups within which smoothing is slow.
_WORST_QUALITY = 5.0
# A node whose anchor is this part of its diagonal is solved by smoothing alone.
_ANCHORED = 0.8
# A coarse level gets two steps if it is at most this part of the one above. Otherwise the cost would grow with depth.
_TWO_STEPS_BELOW = 0.4
# Coarsening has stalled if a level keeps this part of the nodes.
_STALLED = 0.9
_MOST_ITERATIONS = 200


class Graph(NamedTuple):
    """Each node's links: to lower nodes from `starts[2 * node]`, and to higher ones from `starts[2 * node + 1]`."""

    starts: Array
    other: Array
    conductance: Array
    anchor: Array

    @classmethod
    def of(cls, first: Array, second: Array, conductance: Array, anchor: Array) -> "Graph":
        starts, other, values = by_node(first, second, conductance, anchor.size)
        return cls(starts, other, values, anchor)


@kernel
def by_node(first: Array, second: Array, conductance: Array, size: int) -> tuple[Array, Array, Array]:
    """The first three arrays of a `Graph`, from links with `first` below `second`."""
    starts = np.zeros(2 * size + 2, np.uint32)
    for link in range(first.size):
        starts[2 * first[link] + 3] += 1
        starts[2 * second[link] + 2] += 1
    for index in range(1, starts.size):
        starts[index] += starts[index - 1]
    other, values = np.empty(2 * first.size, np.uint32), np.empty(2 * first.size)
    for link in range(first.size):
        up, down = 2 * first[link] + 2, 2 * second[link] + 1
        other[starts[up]], values[starts[up]] = second[link], conductance[link]
        other[starts[down]], values[starts[down]] = first[link], conductance[link]
        starts[up] += 1
        starts[down] += 1
    return starts, other, values


@kernel
def pair_up(starts: Array, other: Array, conductance: Array, anchor: Array, diagonal: Array, group: Array) -> int:
    """Join each node to its best free neighbour. `group` gets -1 for a node that needs none. Returns their number."""
    for node in range(group.size):
        group[node] = -1 if anchor[node] >= _ANCHORED * diagonal[node] else -2
    count = 0
    for node in range(group.size):
        if group[node] != -2:
            continue
        best, partner = 1 / _WORST_QUALITY, np.uint32(node)
        for entry in range(starts[2 * node + 1], starts[2 * node + 2]):
            neighbour = other[entry]
            strength = conductance[entry] * (1 / diagonal[node] + 1 / diagonal[neighbour])
            if group[neighbour] == -2 and strength > 1.001 * best:  # among equals the first, for regular groups
                best, partner = strength, neighbour
        group[node] = group[partner] = count
        count += 1
    return count


@kernel
def merge(
    starts: Array, other: Array, conductance: Array, anchor: Array, group: Array, coarse_anchor: Array
) -> tuple[Array, Array, Array]:
    """The links between pairs, as `by_node` takes them. `coarse_anchor` starts at zero."""
    members = np.full((coarse_anchor.size, 2), -1)
    for node in range(group.size):
        if group[node] >= 0:
            members[group[node], 0 if members[group[node], 0] < 0 else 1] = node
    first, second = np.empty(other.size // 2, np.int64), np.empty(other.size // 2, np.int64)
    values, place, count = np.empty(other.size // 2), np.full(coarse_anchor.size, -1), 0
    for mine in range(coarse_anchor.size):
        begin = count
        for member in range(1 if members[mine, 1] < 0 else 2):
            node = members[mine, member]
            coarse_anchor[mine] += anchor[node]
            for entry in range(starts[2 * node], starts[2 * node + 2]):
                theirs = group[other[entry]]
                if theirs < 0:
                    coarse_anchor[mine] += conductance[entry]
                elif theirs > mine:
                    if place[theirs] < begin:
                        place[theirs], first[count], second[count], values[count] = count, mine, theirs, 0.0
                        count += 1
                    values[place[theirs]] += conductance[entry]
    return first[:count], second[:count], values[:count]


@kernel
def descend(
    starts: Array, other: Array, conductance: Array, inverse: Array, group: Array, load: Array, x: Array, coarse: Array
) -> None:
    """A forward Gauss-Seidel sweep from zero. What it leaves unbalanced is added to the groups' loads, `coarse`."""
    for node in range(x.size):
        total = load[node]
        for entry in range(starts[2 * node], starts[2 * node + 1]):
            total += conductance[entry] * x[other[entry]]
        x[node] = total * inverse[node]
    for node in range(x.size):
        total = 0.0
        for entry in range(starts[2 * node + 1], starts[2 * node + 2]):
            total += conductance[entry] * x[other[entry]]
        coarse[group[node]] += total


@kernel
def ascend(
    starts: Array, other: Array, conductance: Array, inverse: Array, group: Array, load: Array, x: Array, coarse: Array
) -> None:
    """Add the groups' corrections, and sweep backward."""
    for node in range(x.size):
        x[node] += coarse[group[node]]
    for node in range(x.size - 1, -1, -1):
        total = load[node]
        for entry in range(starts[2 * node], starts[2 * node + 2]):
            total += conductance[entry] * x[other[entry]]
        x[node] = total * inverse[node]


@kernel
def multiply(starts: Array, other: Array, conductance: Array, anchor: Array, x: Array, out: Array) -> float:
    """The product, summed as flows. Returns x @ out."""
    energy = 0.0
    for node in range(x.size):
        total = anchor[node] * x[node]
        for entry in range(starts[2 * node], starts[2 * node + 2]):
            total += conductance[entry] * (x[node] - x[other[entry]])
        out[node] = total
        energy += total * x[node]
    return energy


class Aggregation:
    """One level, which holds the next. Links have `first` below `second`."""

    def __init__(self, first: Array, second: Array, conductance: Array, anchor: Array, last: bool = False) -> None:
        size = anchor.size
        self._graph = graph = Graph.of(first, second, conductance, anchor)
        self._factors = None
        if last or size <= _COARSEST:
            self._factors = Factorisation(assemble(first, second, conductance, anchor))
            return
        diagonal = anchor + np.bincount(first, conductance, size) + np.bincount(second, conductance, size)
        self._inverse = 1 / np.where(diagonal > 0, diagonal, 1.0)
        self._group = np.arange(size)
        for again in (True, False):  # pairs, then pairs of pairs
            group = np.empty(graph.anchor.size, np.int64)
            anchor = np.zeros(pair_up(*graph, diagonal, group))
            first, second, conductance = merge(*graph, group, anchor)
            self._group = np.append(group, -1)[self._group]
            if again:
                diagonal = np.bincount(group + 1, diagonal, anchor.size + 1)[1:]
                graph = Graph.of(first, second, conductance, anchor)
        stalled = anchor.size > _STALLED * size
        self._coarse = Aggregation(first, second, conductance, anchor, stalled) if anchor.size else None
        self._coarse_size = anchor.size

    def _cycle(self, load: Array) -> Array:
        if self._factors:
            return self._factors(load)
        x, coarse = np.empty(load.size), np.zeros(self._coarse_size + 1)  # the last entry is for nodes in no group
        arguments = *self._graph[:3], self._inverse, self._group, load, x, coarse
        descend(*arguments)
        if below := self._coarse:
            steps = 2 if self._coarse_size < _TWO_STEPS_BELOW * load.size else 1
            coarse[:-1] = below._cycle(coarse[:-1]) if below._factors else below.solve(coarse[:-1], 0.0, steps)[0]
        coarse[-1] = 0.0
        ascend(*arguments)
        return x

    def steps(
        self, load: Array, solution: Array, multiply: Callable[[Array, Array], float]
    ) -> Iterator[tuple[float, float]]:
        """Flexible conjugate gradients, since a K-cycle is not linear. The matrix need only be like this one.

        Each step adds to `solution`, and takes from `load`. It yields the load's squared norm, and the energy gained.
        """
        size, product, previous, curvature = load.size, np.empty(load.size), None, 0.0
        while True:
            direction = self._cycle(load)
            if previous is not None:
                advance(0, size, dot(0, size, direction, product) / curvature, previous, direction)
            curvature = multiply(direction, product)
            if not 0 < curvature < np.inf:
                return
            step, previous = dot(0, size, direction, load) / curvature, direction
            advance(0, size, -step, direction, solution)
            yield advance(0, size, step, product, load), step * step * curvature

    def solve(self, load: Array, reduction: float, most: int = _MOST_ITERATIONS) -> tuple[Array, int]:
        """`load` is overwritten."""
        solution, goal, iterations = np.zeros(load.size), dot(0, load.size, load, load) * reduction**2, 0
        for iterations, (remaining, _) in enumerate(self.steps(load, solution, partial(multiply, *self._graph)), 1):
            if remaining <= goal or iterations == most:
                break
        return solution, iterations
