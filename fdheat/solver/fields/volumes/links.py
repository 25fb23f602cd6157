"""The conductances between nodes, on a grid or as a list of pairs."""

from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Protocol

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.solver.linear.multigrid import Multigrid
from fdheat.solver.linear.threads import share
from fdheat.solver.linear.tridiagonal import Chain
from fdheat.support.arrays import Array, scatter


class LinearSolver(Protocol):
    def solve(self, load: Array, reduction: float) -> tuple[Array, int]:
        """The temperatures and the iterations taken. `load` may be overwritten."""


class Links(Protocol):
    @property
    def size(self) -> int: ...

    def add_flows(self, temperature: Array, flows: Array | None = None) -> Array:
        """The heat through each link, from its first node to its second; added to `flows` if they are given."""

    def subtract_outflow(self, flows: Array, balance: Array) -> None: ...

    def solver(self, anchor: Array, pinned: Array, similar: LinearSolver | None = None) -> LinearSolver:
        """A solver with the `pinned` nodes held at zero. It takes over `anchor`, the conductances to ground.

        `similar` is one for nearly the same conductances, whose set-up may be used again.
        """


@kernel
def add_flows(start: int, stop: int, stride: int, conductance: Array, temperature: Array, flows: Array) -> None:
    links, here, beyond, out = (
        conductance[start:stop],
        temperature[start:stop],
        temperature[start + stride :],
        flows[start:stop],
    )
    for i in range(out.size):
        out[i] += links[i] * (here[i] - beyond[i])


@kernel
def subtract_outflow(start: int, stop: int, stride: int, flows: Array, balance: Array) -> None:
    first = min(max(start, stride), stop)  # the nodes before it have no link from behind
    for i in range(start, first):
        balance[i] -= flows[i]
    leaving, entering, out = flows[first:stop], flows[max(first - stride, 0) :], balance[first:stop]
    for i in range(out.size):
        out[i] += entering[i] - leaving[i]


@dataclass(frozen=True)
class GridLinks:
    """conductance[axis, i, j, ...] links a node to the next along that axis, and is zero for the last."""

    conductance: Array

    @property
    def size(self) -> int:
        return self.conductance[0].size

    @cached_property
    def _strides(self) -> list[int]:
        shape = self.conductance.shape
        return [prod(shape[axis + 2 :]) for axis in range(shape[0])]

    def add_flows(self, temperature: Array, flows: Array | None = None) -> Array:
        flows = np.zeros((len(self.conductance), self.size)) if flows is None else flows
        for links, stride, out in zip(self.conductance, self._strides, flows, strict=True):
            share(add_flows, self.size - stride, self.size, stride, links.ravel(), temperature, out)
        return flows

    def subtract_outflow(self, flows: Array, balance: Array) -> None:
        for stride, along_axis in zip(self._strides, flows, strict=True):
            share(subtract_outflow, self.size, self.size, stride, along_axis, balance)

    def pairs(self) -> tuple[Array, Array, Array]:
        """The two nodes and the resistance of each link."""
        conductance = self.conductance.reshape(len(self._strides), -1)
        axis, first = np.nonzero(conductance)
        return first, first + np.array(self._strides)[axis], 1 / conductance[axis, first]

    def solver(self, anchor: Array, pinned: Array, similar: LinearSolver | None = None) -> LinearSolver:
        shape, strides = self.conductance.shape, self._strides
        conductance = self.conductance.reshape(len(strides), -1)
        if pinned.size:
            conductance = conductance.copy()
            for links, stride in zip(conductance, strides, strict=True):
                # Indices wrap round only onto links that are zero.
                for link, neighbour in ((pinned, pinned + stride), (pinned - stride, pinned - stride)):
                    anchor[neighbour % self.size] += links[link]
                    links[link] = 0.0
            anchor[pinned] = 0.0
        if len(strides) == 1:
            return Chain(conductance[0], anchor)
        if len(strides) == 2:
            return Multigrid(conductance.reshape(shape), anchor.reshape(shape[1:]))
        from fdheat.solver.linear.aggregation import Aggregation

        axis, first = np.nonzero(conductance)
        return Aggregation(first.copy(), first + np.array(strides)[axis], conductance[axis, first], anchor)


@dataclass(frozen=True)
class PairLinks:
    size: int
    first: Array
    second: Array
    conductance: Array

    def add_flows(self, temperature: Array, flows: Array | None = None) -> Array:
        added = self.conductance * (temperature[self.first] - temperature[self.second])
        return added if flows is None else flows + added

    def subtract_outflow(self, flows: Array, balance: Array) -> None:
        balance += scatter(self.second, flows, self.size) - scatter(self.first, flows, self.size)

    def solver(self, anchor: Array, pinned: Array, similar: LinearSolver | None = None) -> LinearSolver:
        from fdheat.solver.linear.sparse import Sparse

        held = np.zeros(self.size, bool)
        held[pinned] = True
        cut = held[self.first] | held[self.second]
        for end in (self.first, self.second):
            anchor += scatter(end[cut], self.conductance[cut], self.size)
        anchor[pinned] = 0.0
        return Sparse(self.first[~cut], self.second[~cut], self.conductance[~cut], anchor, similar)
