"""A grid of boxes with a degree for each interval, and the matrices that act along its axes.

Arrays over the whole grid have, along each axis, an entry for each interval, node, subcell, sample or mode of it.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.polynomial.shapes import legendre
from fdheat.solver.mesh.grid.axis import outer_product
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array, counting, gauss, ratio

from . import interval
from .kernels import gather, spread

AXES = (0, 1, 2)


def _lines(array: Array, axis: int) -> Array:
    return array.reshape(prod(array.shape[:axis]), array.shape[axis], -1)


class Banded(NamedTuple):
    """A matrix whose every row has `counts` entries, from the column `first` on."""

    first: Array
    counts: Array
    values: Array
    columns: int

    def times(self, array: Array, axis: int) -> Array:
        out = np.empty((*array.shape[:axis], len(self.first), *array.shape[axis + 1 :]))
        gather(*self[:3], _lines(np.ascontiguousarray(array), axis), _lines(out, axis))
        return out

    def transposed_times(self, array: Array, axis: int, out: Array | None = None) -> Array:
        """It is added to `out`, if that is given."""
        out = np.zeros((*array.shape[:axis], self.columns, *array.shape[axis + 1 :])) if out is None else out
        spread(*self[:3], _lines(np.ascontiguousarray(array), axis), _lines(out, axis))
        return out


def applied(matrices: Sequence[Banded], array: Array) -> Array:
    """One along each axis."""
    for axis in reversed(AXES):  # the last axis is the slowest, so it comes while the array is smallest
        array = matrices[axis].times(array, axis)
    return array


def applied_back(matrices: Sequence[Banded], array: Array) -> Array:
    """Their transposes."""
    for axis in AXES:
        array = matrices[axis].transposed_times(array, axis)
    return array


def _samples(degree: int, extra: int) -> tuple[Array, Array]:
    return gauss(degree + 1 + extra)


def _values(degree: int, extra: int) -> Array:
    return interval.node_shapes(degree, _samples(degree, extra)[0])


def _last_values(degree: int, extra: int) -> Array:
    return _values(degree, extra) * (np.arange(degree + 1) == degree)


def _slopes(degree: int, extra: int) -> Array:
    return interval.node_slopes(degree, _samples(degree, extra)[0])


def _subcell_values(degree: int, extra: int) -> Array:
    return interval.subcell_shapes(degree, _samples(degree, extra)[0])


def _densities(degree: int, extra: int) -> Array:
    return _subcell_values(degree, extra) / gauss(degree)[1]


def _sample_modes(degree: int, extra: int) -> Array:
    t, weights = _samples(degree, extra)
    return legendre(degree, t) * weights


def _top_mode(degree: int, extra: int) -> Array:
    t, weights = _samples(degree, extra)
    return legendre(degree, t)[-1:] * np.sqrt(weights)


def _highest_mode(degree: int, extra: int) -> Array:
    t, weights = _samples(degree, extra)
    return legendre(degree + extra, t)[-1:] * weights


def _ones(degree: int, extra: int) -> Array:
    return np.ones((1, degree + 1 + extra))


def _sample_rule(degree: int, extra: int) -> Array:
    return np.stack(_samples(degree, extra), axis=1)


def _last_divergence(degree: int) -> Array:
    return interval.divergence(degree) * (np.arange(degree + 1) == degree)


def _at_subcells(degree: int) -> Array:
    return interval.node_shapes(degree, gauss(degree)[0])


def _node_weights(degree: int) -> Array:
    return interval.node_modes(degree)[:1]


def _subcell_weights(degree: int) -> Array:
    return gauss(degree)[1][None]


def _subcell_parts(degree: int) -> Array:
    """Of each subcell: its Gauss weight and its width."""
    return np.stack([gauss(degree)[1], np.diff(interval.nodes(degree))], axis=1)


class SubAxis:
    """One axis. Each interval has `extra` more samples than nodes. The names of matrices say what they give."""

    def __init__(self, lines: Array, degrees: Array, extra: int) -> None:
        self.lines, self.widths, self.degrees, self._extra = lines, np.diff(lines), degrees, extra
        self.starts = np.append(0, np.cumsum(degrees))  # of each interval's nodes, and of its subcells
        self.node_count = int(self.starts[-1]) + 1
        self.of_subcell, self.of_sample = counting(degrees)[0], counting(degrees + 1 + extra)[0]
        self.mode_starts = self.starts[:-1] + np.arange(len(degrees))
        self.sample_starts = self.mode_starts + extra * np.arange(len(degrees))
        weights, widths = self._matrix(_subcell_parts, self.starts).values.T * self.widths[self.of_subcell]
        self.subcell_lengths, self.subcell_widths = weights, widths  # by Gauss's weights, and from node to node
        places, self.sample_lengths = (
            self._matrix(_sample_rule, self.starts, extra).values.T * self.widths[self.of_sample]
        )
        self.sample_lines = lines[self.of_sample] + places

    def _matrix(self, matrix: Callable[..., Array], starts: Array, *more: int) -> Banded:
        """The reference interval's matrix for each interval, whose columns begin at `starts`."""
        table, shapes = interval.tabulated(matrix, int(self.degrees.max()), *more)
        owner, rank = counting(shapes[self.degrees, 0])
        first, count = starts[owner], shapes[self.degrees[owner], 1]
        columns = int(first[-1] + count[-1])
        return Banded(first.astype(np.uint64), count.astype(np.uint64), table[self.degrees[owner], rank], columns)

    def _to_samples(self, matrix: Callable[..., Array], factors: Array | float = 1.0) -> Banded:
        plain = self._matrix(matrix, self.starts, self._extra)
        return plain._replace(values=plain.values * np.reshape(factors, (-1, 1)))

    @cached_property
    def divergence(self) -> Banded:
        """B, from nodes to subcells."""
        return self._matrix(interval.divergence, self.starts)

    @cached_property
    def last_divergence(self) -> Banded:
        """The same, of each interval's last node alone."""
        return self._matrix(_last_divergence, self.starts)

    @cached_property
    def mixing(self) -> Banded:
        return self._matrix(interval.mixing, self.starts)

    @cached_property
    def unmixing(self) -> Banded:
        return self._matrix(interval.unmixing, self.starts)

    @cached_property
    def subcell_values(self) -> Banded:
        """From nodes."""
        return self._matrix(_at_subcells, self.starts)

    @cached_property
    def modes(self) -> Banded:
        """From nodes."""
        return self._matrix(interval.node_modes, self.starts)

    @cached_property
    def modes_of_samples(self) -> Banded:
        return self._matrix(_sample_modes, self.sample_starts, self._extra)

    @cached_property
    def sums(self) -> Banded:
        """Of each interval's samples."""
        return self._matrix(_ones, self.sample_starts, self._extra)

    @cached_property
    def means(self) -> Banded:
        """Of each interval, from nodes."""
        return self._matrix(_node_weights, self.starts)

    @cached_property
    def means_of_subcells(self) -> Banded:
        return self._matrix(_subcell_weights, self.starts)

    @cached_property
    def values(self) -> Banded:
        """At samples, from nodes."""
        return self._to_samples(_values)

    @cached_property
    def values_of_subcells(self) -> Banded:
        return self._to_samples(_subcell_values)

    def values_at(self, intervals: Array, t: Array) -> Banded:
        """At a part of the way through each of some intervals, from nodes."""
        highest, degrees = int(self.degrees.max()), self.degrees[intervals]
        values = np.einsum(
            "mp,pmn->pn", legendre(highest, t), interval.tabulated(interval.node_modes, highest)[0][degrees]
        )
        return Banded(
            self.starts[intervals].astype(np.uint64), (degrees + 1).astype(np.uint64), values, self.node_count
        )

    # The next five come with the root of each sample's length, so that squares add up to integrals.

    @cached_property
    def rooted_values(self) -> Banded:
        return self._to_samples(_values, np.sqrt(self.sample_lengths))

    @cached_property
    def rooted_last_values(self) -> Banded:
        return self._to_samples(_last_values, np.sqrt(self.sample_lengths))

    @cached_property
    def rooted_slopes(self) -> Banded:
        return self._to_samples(_slopes, ratio(np.sqrt(self.sample_lengths), self.widths[self.of_sample]))

    @cached_property
    def rooted_densities(self) -> Banded:
        """From each subcell's share of an amount."""
        return self._to_samples(_densities, ratio(np.sqrt(self.sample_lengths), self.widths[self.of_sample]))

    @cached_property
    def top_mode(self) -> Banded:
        """Of each interval's own degree, from rooted samples."""
        return self._matrix(_top_mode, self.sample_starts, self._extra)

    @cached_property
    def highest_mode(self) -> Banded:
        """The highest that the samples show."""
        return self._matrix(_highest_mode, self.sample_starts, self._extra)


class Subgrid:
    """The mesh's `depth` is how many such bodies there are side by side. It multiplies all areas and volumes."""

    def __init__(self, mesh: TensorMesh, degrees: list[Array], extra: int = 0) -> None:
        self.mesh, self.extra = mesh, extra
        self.axes = [SubAxis(axis.lines, own, extra) for axis, own in zip(mesh.grid, degrees, strict=True)]
        self.degree = int(max(own.max() for own in degrees))
        self.node_shape = tuple(axis.node_count for axis in self.axes)
        self.subcell_shape = tuple(count - 1 for count in self.node_shape)
        self.sample_shape = tuple(len(axis.of_sample) for axis in self.axes)

    def each(self, name: str) -> list:  # type: ignore[type-arg]
        """An attribute of the three axes."""
        return [getattr(axis, name) for axis in self.axes]

    def one_and_others(self, axis: int, own: str, others: str) -> list:  # type: ignore[type-arg]
        """One attribute of one axis, and another of the other two."""
        return [getattr(each, own if index == axis else others) for index, each in enumerate(self.axes)]

    def flow_shape(self, axis: int) -> tuple[int, ...]:
        """Heat flows along an axis through its nodes' planes, one subcell of the other two at a time."""
        return tuple(count + (index == axis) for index, count in enumerate(self.subcell_shape))

    def _repeated(self, by_cell: Array, owners: list[Array]) -> Array:
        array = by_cell.reshape(self.mesh.shape)
        for axis in reversed(AXES):
            array = array.take(owners[axis], axis)
        return array

    def on_subcells(self, by_cell: Array) -> Array:
        return self._repeated(by_cell, self.each("of_subcell"))

    def on_samples(self, by_cell: Array) -> Array:
        return self._repeated(by_cell, self.each("of_sample"))

    def by_cell(self, at_samples: Array, combine: np.ufunc = np.add, axes: Sequence[int] = AXES) -> Array:
        """The sum over each cell's samples, or another reduction. Along any other axis, it has intervals already."""
        for axis in axes:
            own = self.axes[axis]  # NumPy's way is three times slower than the kernel's
            is_sum = combine is np.add
            at_samples = (
                own.sums.times(at_samples, axis) if is_sum else combine.reduceat(at_samples, own.sample_starts, axis)
            )
        return at_samples.ravel()

    @cached_property
    def sample_volumes(self) -> Array:
        return outer_product(self.each("sample_lengths")) * self.mesh.depth

    @cached_property
    def subcell_volumes(self) -> Array:
        return outer_product(self.each("subcell_lengths")) * self.mesh.depth

    @cached_property
    def solid_subcells(self) -> Array:
        return self.on_subcells(self.mesh.region >= 0)

    def sample_points(self, chosen: Array) -> Array:
        """(samples, 3), of those that a mask picks."""
        return np.stack([axis.sample_lines[own] for axis, own in zip(self.axes, np.nonzero(chosen), strict=True)], 1)

    def degrees_of(self, cells: Array) -> Array:
        """(3, cells)."""
        index = np.unravel_index(cells, self.mesh.shape)
        return np.array([axis.degrees[own] for axis, own in zip(self.axes, index, strict=True)])

    def padded(self, cells: Array, starts: list[Array], more: int) -> tuple[tuple[Array, ...], Array]:
        """For arrays with `more` entries to an interval than its degree, as (cells, n, n, n) with one n for all cells.

        Returns their indices, and which of those are the cell's own.
        """
        ranks, index, own = np.arange(self.degree + more), [], np.ones((len(cells), 1, 1, 1), bool)
        for axis, intervals in enumerate(np.unravel_index(cells, self.mesh.shape)):
            shape = (len(cells), *(len(ranks) if other == axis else 1 for other in AXES))
            within = ranks < self.axes[axis].degrees[intervals, None] + more
            index.append((starts[axis][intervals, None] + ranks * within).reshape(shape))
            own = own & within.reshape(shape)
        return tuple(index), own

    def cell_modes(self, modes: Array, cells: Array) -> Array:
        """(cells, n, n, n), from an array over the whole grid."""
        index, own = self.padded(cells, self.each("mode_starts"), 1)
        return modes[index] * own

    def moments(self, values: Array, on_nodes: Sequence[int]) -> Array:
        """The integrals of values, given by cell or at samples, against the shape functions.

        Those are the nodes' along the axes `on_nodes`, and the subcells' along the others.
        """
        if values.shape == self.sample_shape:
            names = ["values" if axis in on_nodes else "values_of_subcells" for axis in AXES]
            weighted = values * self.sample_volumes
        else:
            names = ["means" if axis in on_nodes else "means_of_subcells" for axis in AXES]
            weighted = (values * self.mesh.volumes).reshape(self.mesh.shape)
        return applied_back([getattr(axis, name) for axis, name in zip(self.axes, names, strict=True)], weighted)
