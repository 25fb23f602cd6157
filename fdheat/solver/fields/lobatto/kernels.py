"""The loops over a subgrid."""

from fdheat.solver.linear.jit import kernel
from fdheat.support.arrays import Array


@kernel
def gather(first: Array, count: Array, values: Array, x: Array, out: Array) -> None:
    """A banded matrix times each line of `x`. The lines run along the middle axis of both arrays."""
    if x.shape[2] == 1:  # the innermost loop would have one turn
        lines, results = x.reshape(x.shape[:2]), out.reshape(out.shape[:2])
        for line in range(len(lines)):
            for row in range(first.size):
                total = 0.0
                for rank in range(count[row]):
                    total += values[row, rank] * lines[line, first[row] + rank]
                results[line, row] = total
        return
    for plane in range(len(x)):
        for row in range(first.size):
            result = out[plane, row]
            result[:] = 0.0
            for rank in range(count[row]):
                weight, source = values[row, rank], x[plane, first[row] + rank]
                for line in range(result.size):
                    result[line] += weight * source[line]


@kernel
def spread(first: Array, count: Array, values: Array, x: Array, out: Array) -> None:
    """The same for its transpose. The product is added to `out`."""
    if x.shape[2] == 1:
        lines, results = x.reshape(x.shape[:2]), out.reshape(out.shape[:2])
        for line in range(len(lines)):
            for row in range(first.size):
                value = lines[line, row]
                for rank in range(count[row]):
                    results[line, first[row] + rank] += values[row, rank] * value
        return
    for plane in range(len(x)):
        for row in range(first.size):
            source = x[plane, row]
            for rank in range(count[row]):
                weight, result = values[row, rank], out[plane, first[row] + rank]
                for line in range(source.size):
                    result[line] += weight * source[line]


@kernel
def compare_along(root: Array, gradient: Array, flux: Array, gap: Array, energy: Array) -> None:
    """For one direction of flow, overwrite `gradient` with the two fields' mean and `flux` with their mismatch.

    Both come with the roots of the samples' volumes, and leave in energy coordinates. `root` is √k, and 0 where there
    is no solid. `gap` and `energy` are filled sample by sample.
    """
    for sample in range(root.size):
        implied = -root[sample] * gradient[sample]
        balanced = flux[sample] / root[sample] if root[sample] > 0 else 0.0
        gradient[sample], flux[sample] = (implied + balanced) / 2, balanced - implied
        gap[sample], energy[sample] = (balanced - implied) ** 2, (implied**2 + balanced**2) / 2


@kernel
def pass_on(order: Array, onward: Array, heat: Array) -> None:
    """In a forest, add each node's heat to that of the next node toward its root. `order` has the roots first."""
    for node in order[::-1]:
        if onward[node] >= 0:
            heat[onward[node]] += heat[node]
