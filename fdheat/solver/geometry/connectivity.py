"""Connected components. SciPy's take longer to import, and to call, than a typical case takes to solve."""

import numpy as np

from fdheat.solver.linear.jit import kernel
from fdheat.support.arrays import Array


@kernel
def _label(first: Array, second: Array, label: Array) -> None:
    for link in range(first.size):
        one, other = first[link], second[link]
        while label[one] != label[other]:  # each node points to a lower one: splice the two paths
            if label[one] < label[other]:
                one, other = other, one
            above = label[one]
            label[one] = label[other]
            one = above if above != one else other
    count = 0
    for node in range(label.size):
        if label[node] == node:
            label[node] = count
            count += 1
        else:
            label[node] = label[label[node]]


def components(size: int, first: Array, second: Array) -> Array:
    """Number the components of a graph, given by its edges, in the order of their lowest nodes."""
    label = np.arange(size)
    _label(np.ascontiguousarray(first.ravel(), int), np.ascontiguousarray(second.ravel(), int), label)
    return label


def representatives(size: int, first: Array, second: Array) -> Array:
    """For each node, the one node that stands for its component."""
    group = components(size, first, second)
    member = np.empty(group.max() + 1, int)
    member[group] = np.arange(size)
    return member[group]
