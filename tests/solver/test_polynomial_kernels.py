"""The kernels of higher degrees, each against a slow, obvious twin."""

import numpy as np
import pytest
import scipy.sparse
from numpy.polynomial import polynomial
from scipy.sparse.csgraph import dijkstra

from fdheat.solver.fields.polynomial import kernels
from fdheat.solver.linear.dissection import Dissection
from fdheat.solver.linear.frontal import Frontal, Matrices, Slots
from fdheat.solver.linear.paths import paths_to_ground


@pytest.mark.parametrize("elements", [1, 2, 7, 30])
def test_the_frontal_solver_equals_a_dense_one(elements):
    random, local = np.random.default_rng(elements), 6
    roots = random.normal(size=(elements, local, local))
    roots[roots < 0.5] = 0
    tables = roots @ roots.transpose(0, 2, 1) + np.eye(local)
    terms, weights = random.integers(0, elements, (elements, 3)), random.uniform(size=(elements, 3))
    matrices = np.einsum("et,etij->eij", weights, tables[terms])
    element, place = np.nonzero(random.uniform(size=(elements, local)) < 0.9)
    unknown, factor = random.integers(0, 2 * elements + 3, element.size), random.choice([-1.0, 1.0], element.size)
    slots = Slots.of(element, place, unknown, factor, elements)
    gather = np.zeros((elements * local, slots.size))
    np.add.at(gather, (element * local + place, slots.unknown), factor)
    whole = gather.T @ scipy.sparse.block_diag(matrices).toarray() @ gather

    loads, found = random.normal(size=(2, elements, local)), np.ones((2, elements, local))
    dissection = Dissection.of_grid(random.integers(0, 9, (2, elements - elements // 3))).with_more(
        np.arange(elements // 3)
    )
    Frontal(Matrices(tables, terms, weights), slots, dissection).add_response(loads, found)
    expected = 1 + gather @ np.linalg.solve(whole, gather.T @ loads.reshape(2, -1).T)
    assert found.reshape(2, -1) == pytest.approx(expected.T, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_paths_to_ground_are_the_shortest(seed):
    random, size = np.random.default_rng(seed), 40
    first, second = np.divmod(random.choice(size * size, 50, replace=False), size)
    resistance, ports, to_ground = random.uniform(0.1, 5, 50), np.array([3, 11, 30]), random.uniform(0.1, 5, 3)
    graph = scipy.sparse.coo_array(
        (np.append(resistance, to_ground), (np.append(first, ports), np.append(second, [size] * 3))), (size + 1,) * 2
    )
    paths = paths_to_ground(size, first, second, resistance, ports, to_ground)
    assert paths.resistance == pytest.approx(dijkstra(graph, directed=False, indices=size)[:size])
    for rank, node in enumerate(paths.order):
        if (link := paths.link[node]) >= 0:
            onward = first[link] + second[link] - node
            assert onward in paths.order[:rank]
            assert paths.resistance[node] == pytest.approx(paths.resistance[onward] + resistance[link])


@pytest.mark.parametrize("samples", [1, 5])
def test_the_energy_kernels(samples):
    random = np.random.default_rng(1)
    (metric, inverse), (gradient, flux) = random.normal(size=(2, 3, 2, 2, samples)), random.normal(size=(2, 4, 3, 2, 5))

    def times(matrix, field):
        return (matrix * field[:, :, None]).sum(axis=3)

    slope = gradient.copy()
    kernels.apply_energy(metric, slope)
    assert slope == pytest.approx(times(metric.transpose(0, 2, 1, 3), times(metric, gradient)))

    of_field, of_flux, (gap, energy) = -times(metric, gradient), times(inverse, flux), np.empty((2, 4, 3))
    kernels.compare(metric, inverse, gradient, flux, gap, energy)
    assert gradient == pytest.approx((of_field + of_flux) / 2)
    assert flux == pytest.approx(of_flux - of_field)
    assert gap == pytest.approx((flux**2).sum(axis=(2, 3)))
    assert energy == pytest.approx((of_field**2 + of_flux**2).sum(axis=(2, 3)) / 2)


def test_shape_functions_in_energy_coordinates():
    random = np.random.default_rng(4)
    metric, vectors = random.normal(size=(3, 2, 2, 5)), random.normal(size=(4, 2, 5))
    kernels.in_energy_coordinates(metric, np.array([2, 0]), vectors.reshape(4, 10), out := np.empty((2, 4, 10)))
    assert out == pytest.approx(np.einsum("cabs,nbs->cnas", metric[[2, 0]], vectors).reshape(2, 4, 10))


def test_top_energies():
    random = np.random.default_rng(2)
    mismatch, modes, degrees = random.normal(size=(2, 3, 2, 4, 4)), random.normal(size=(4, 4)), np.eye(2, 3, dtype=int)
    kernels.top_energies(mismatch.reshape(2, 3, 2, 16), modes, degrees + 2, out := np.empty((2, 2, 3)))
    in_x, in_y = modes[degrees + 2]
    assert out[:, 0] == pytest.approx((np.einsum("pcaij,ci->pcaj", mismatch, in_x) ** 2).sum(axis=(2, 3)))
    assert out[:, 1] == pytest.approx((np.einsum("pcaij,cj->pcai", mismatch, in_y) ** 2).sum(axis=(2, 3)))


@pytest.mark.parametrize(("shape", "triangle"), [((3, 1), False), ((5, 1), False), ((4, 4), False), ((5, 5), True)])
def test_peaks_are_as_high_as_a_fine_lattice_finds(shape, triangle):
    powers, lattice = np.random.default_rng(3).normal(size=(20, *shape)), np.linspace(-1, 1, 401)
    inside = np.add.outer(lattice, lattice) <= (1e-12 if triangle else 2)
    kernels.peaks(powers, triangle, out := np.empty((3, 20)))
    for own, value, x, y in zip(powers, *out, strict=True):
        assert value == pytest.approx(polynomial.polyval2d(x, y, own))
        assert -1e-10 <= value - polynomial.polygrid2d(lattice, lattice, own)[inside].max() <= 1e-3


def test_a_long_strip_is_cut_across_at_every_step():
    shuffled = np.random.default_rng(0).permutation(64)
    neighbours = np.full((64, 2), -1)
    neighbours[shuffled[1:], 0], neighbours[shuffled[:-1], 1] = shuffled[:-1], shuffled[1:]
    order, lateness = Dissection.of_graph(neighbours, np.random.default_rng(1).random((64, 2)))
    along = np.argsort(shuffled)[order]
    for size in (32, 8, 2):
        assert (np.ptp(along.reshape(-1, size), axis=1) == size - 1).all()
    assert lateness[:8].tolist() == [2, 4, 2, 8, 2, 4, 2, 16]


def test_dissection_cuts_a_square_along_an_axis():
    """Steps from a corner would cut it along a diagonal, which crosses twice as many sides."""
    i, j = np.divmod(np.arange(64), 8)
    number = np.pad(np.arange(64).reshape(8, 8), 1, constant_values=-1)
    neighbours = np.stack([number[i + a, j + b] for a, b in ((0, 1), (2, 1), (1, 0), (1, 2))], axis=1)
    order, _ = Dissection.of_graph(neighbours, np.stack([i, j], axis=1))
    assert np.isin(neighbours[order[:32]], order[32:]).sum() == 8


def test_draining_a_row_of_squares_balances_each():
    facing = np.full(12, -1)
    facing[[1, 7, 5, 11]] = 7, 1, 11, 5
    outflow = np.zeros((1, 3, 5))
    outflow[0, :, 4] = 1, 10, 100
    kernels.drain(np.arange(3), np.array([-1, 0, 1]), np.array([1, 5]), facing, np.array([3, 0, 0]), 4, outflow)
    assert outflow[0, :, :4].tolist() == [[0, -110, 0, 111], [0, -100, 0, 110], [0, 0, 0, 100]]
