"""Each kernel against a slow, obvious twin."""

import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse
from helpers import ROOT
from scipy.sparse.csgraph import connected_components

import fdheat
from fdheat.solver.fields.volumes import network, triangle_kernels
from fdheat.solver.fields.volumes.grid import GridScheme
from fdheat.solver.fields.volumes.links import GridLinks
from fdheat.solver.geometry.connectivity import components
from fdheat.solver.linear import aggregation, cg, coarsening, sparse, stencils, threads
from fdheat.solver.linear.multigrid import Multigrid
from fdheat.solver.linear.tridiagonal import solve_chain
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import first_mesh

SHAPES = [(1, 1), (1, 7), (7, 1), (2, 2), (5, 6), (12, 5), (19, 4)]


def random_operator(shape, points, seed=0):
    rng = np.random.default_rng(seed)
    across, along = rng.uniform(0.1, 9, (1 if points == 5 else 3, *shape)), rng.uniform(0.1, 9, shape)
    across[:, -1] = across[1:, :, -1] = along[:, -1] = 0
    return across, along, rng.uniform(0.01, 1, shape)


def dense(across, along, anchor):
    index = np.arange(anchor.size).reshape(anchor.shape)
    matrix = np.diag(anchor.ravel())
    for links, (first, second) in zip(
        [along, *across], [((0, 0), (0, 1)), ((0, 0), (1, 0)), ((0, 0), (1, 1)), ((0, 1), (1, 0))], strict=False
    ):
        for node in np.argwhere(links):
            a, b = index[tuple(node + first)], index[tuple(node + second)]
            matrix[np.ix_([a, b], [a, b])] += links[tuple(node)] * np.array([[1, -1], [-1, 1]])
    return matrix


def factored(across, along, anchor):
    factors = np.empty((2, *anchor.shape))
    stencils.factorise(0, len(anchor), across, along, anchor, factors)
    return factors


def rows_of(shape, parity):
    return np.arange(np.prod(shape)).reshape(shape)[parity::2].ravel()


@pytest.mark.parametrize("shape", SHAPES)
def test_multiply(shape):
    operator, x, out = random_operator(shape, 5), np.random.default_rng(1).normal(size=shape), np.empty(shape)
    energy = stencils.multiply(0, shape[0], *operator, x, out)
    assert out.ravel() == pytest.approx(dense(*operator) @ x.ravel())
    assert energy == pytest.approx(x.ravel() @ out.ravel())


@pytest.mark.parametrize("points", [5, 9])
@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("shape", SHAPES)
def test_relaxing_solves_every_other_row(shape, parity, points):
    operator = random_operator(shape, points)
    load, x = np.random.default_rng(1).normal(size=(2, *shape))
    matrix, own, expected = dense(*operator), rows_of(shape, parity), x.ravel().copy()
    expected[own] += np.linalg.solve(matrix[np.ix_(own, own)], (load.ravel() - matrix @ expected)[own])
    stencils.relax(0, (shape[0] + 1 - parity) // 2, parity, False, operator[0], factored(*operator), load, x)
    assert x.ravel() == pytest.approx(expected)


@pytest.mark.parametrize("points", [5, 9])
@pytest.mark.parametrize("shape", SHAPES[2:])
def test_restricting_and_correcting(shape, points):
    operator, even, odd = random_operator(shape, points), rows_of(shape, 0), rows_of(shape, 1)
    x, coarse = np.random.default_rng(1).normal(size=shape), np.empty(((shape[0] + 1) // 2, shape[1]))
    stencils.restrict(0, len(coarse), operator[0], x, np.zeros(shape[1]), coarse)
    assert coarse.ravel() == pytest.approx(-dense(*operator)[np.ix_(even, odd)] @ x.ravel()[odd])
    expected = x.copy()
    expected[::2] += coarse
    stencils.correct(0, len(coarse), coarse, x)
    assert x == pytest.approx(expected)


@pytest.mark.parametrize("points", [5, 9])
@pytest.mark.parametrize("shape", SHAPES[2:])
def test_coarsening_is_galerkin(shape, points):
    operator, (rows, columns), half = random_operator(shape, points), shape, (shape[0] + 1) // 2
    matrix, line = dense(*operator), np.arange(rows * columns).reshape(shape)
    interpolation = np.zeros((rows * columns, half * columns))
    for row in range(half):
        interpolation[line[2 * row], line[row]] = 1
        for odd in (odd for odd in (2 * row - 1, 2 * row + 1) if 0 <= odd < rows):
            pull = -matrix[np.ix_(line[odd], line[2 * row])].sum(axis=1)
            interpolation[line[odd], line[row]] = np.linalg.solve(matrix[np.ix_(line[odd], line[odd])], pull)
    coarse = np.empty((3, half, columns)), np.empty((half, columns)), np.empty((half, columns))
    for start, stop in ((0, half // 2), (half // 2, half)):  # as two threads would
        coarsening.coarsen(start, stop, *operator, factored(*operator), *coarse)
    assert dense(*coarse) == pytest.approx(interpolation.T @ matrix @ interpolation, abs=1e-11)


@pytest.mark.parametrize("shape", SHAPES)
def test_multigrid_solves(shape):
    across, along, anchor = random_operator(shape, 5)
    load = np.random.default_rng(2).normal(size=anchor.size)
    solution, _ = Multigrid(np.stack([across[0], along]), anchor).solve(load.copy(), 1e-13)
    assert solution == pytest.approx(np.linalg.solve(dense(across, along, anchor), load))


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("rows", [2, 8, 9, 23, 40])
def test_the_fused_cycle_equals_its_steps_on_any_number_of_threads(rows, count, monkeypatch):
    across, along, anchor = random_operator((rows, 6), 5)
    solver, load = Multigrid(np.stack([across[0], along]), anchor), np.random.default_rng(6).normal(size=(rows, 6))

    def cycle(level, *coarser, load):
        x, evens, odds = np.zeros(load.shape), (len(load) + 1) // 2, len(load) // 2
        stencils.relax(0, evens, 0, True, level.across, level.factors, load, x)
        if coarser:
            stencils.relax(0, odds, 1, False, level.across, level.factors, load, x)
            stencils.restrict(0, evens, level.across, x, np.zeros(6), coarse := np.empty((evens, 6)))
            x[::2] += cycle(*coarser, load=coarse)
            stencils.relax(0, odds, 1, False, level.across, level.factors, load, x)
            stencils.relax(0, evens, 0, False, level.across, level.factors, load, x)
        return x

    monkeypatch.setattr(threads, "NODES_PER_THREAD", 1)
    with threads.using_threads(count):
        solver.precondition(load.ravel(), found := np.zeros(load.size))
    assert found == pytest.approx(cycle(*solver._levels, load=load).ravel(), rel=1e-12)


def test_grid_links():
    across, along, anchor = random_operator((5, 6), 5)
    links, x, balance = GridLinks(np.stack([across[0], along])), np.random.default_rng(7).normal(size=30), np.zeros(30)
    links.subtract_outflow(links.add_flows(x, links.add_flows(x)), balance)
    assert balance == pytest.approx(-2 * dense(across, along, 0 * anchor) @ x)


def test_edge_conductances_in_2d_equal_those_of_any_dimension():
    case = fdheat.Axisymmetric([{"k": 1, "r": [0, 2], "z": [0, 1]}], {"a": fdheat.Fixed(1, on="top")})
    mesh = first_mesh(model_of(case)).even((5, 3))
    k = np.random.default_rng(8).uniform(size=(2, 15))
    assert GridScheme(mesh).vertex_links(k).conductance == pytest.approx(GridScheme(mesh)._edge_conductances(k))


def test_chain():
    across, along, anchor = random_operator((1, 9), 5)
    load, out = np.arange(9.0), np.empty(9)
    solve_chain(along[0], anchor[0], load, out)
    assert out == pytest.approx(np.linalg.solve(dense(across, along, anchor), load))


def test_chain_keeps_a_weak_anchor_beside_strong_links():
    out = np.empty(3)
    solve_chain(np.array([1e20, 1e20, 0]), np.array([1e-5, 0, 0]), np.array([0, 0, 1.0]), out)
    assert out == pytest.approx(1e5, rel=1e-14)


def test_vector_kernels():
    a, b, c = np.random.default_rng(3).normal(size=(3, 50))
    assert cg.dot(5, 40, a, b) == pytest.approx(a[5:40] @ b[5:40])
    assert network.sizes(a) == pytest.approx((np.abs(a).sum(), np.linalg.norm(a)))
    residual = b.copy()
    assert cg.advance(0, 50, 0.3, a, residual) == pytest.approx(np.sum((b - 0.3 * a) ** 2))
    assert residual == pytest.approx(b - 0.3 * a)
    direction, solution = b.copy(), c.copy()
    cg.turn(0, 50, 0.3, 0.7, a, direction, solution)
    assert np.stack([direction, solution]) == pytest.approx(np.stack([a + 0.7 * b, c + 0.3 * b]))


def test_sparse_multiply():
    rng = np.random.default_rng(4)
    operator = (rng.integers(0, 5, 30), rng.integers(5, 12, 30), rng.uniform(size=30), rng.uniform(size=12))
    x, out = rng.normal(size=12), np.empty(12)
    assert sparse.multiply(*operator, x, out) == pytest.approx(x @ sparse.assemble(*operator) @ x)
    assert out == pytest.approx(sparse.assemble(*operator) @ x)


def test_the_kernels_of_aggregation():
    rng, size = np.random.default_rng(5), 20
    first, second = np.nonzero(np.triu(rng.uniform(size=(size, size)) < 0.2, 1))
    links, anchor = (first.copy(), second.copy(), rng.uniform(1, 9, first.size)), rng.uniform(size=size) * 2
    graph, matrix = aggregation.Graph.of(*links, anchor), sparse.assemble(*links, anchor).toarray()
    (x, load, out), group, diagonal = rng.normal(size=(3, size)), np.empty(size, int), matrix.diagonal().copy()
    assert aggregation.multiply(*graph, x, out) == pytest.approx(x @ matrix @ x)
    assert out == pytest.approx(matrix @ x)

    count = aggregation.pair_up(*graph, diagonal, group)
    spread, coarse_anchor = 1.0 * (group[:, None] == np.arange(count)), np.zeros(count)
    assert set(spread.sum(axis=0)) == {1, 2}
    merged = aggregation.merge(*graph, group, coarse_anchor)
    assert sparse.assemble(*merged, coarse_anchor).toarray() == pytest.approx(spread.T @ matrix @ spread)

    aggregation.descend(*graph[:3], 1 / diagonal, group, load, x, coarse := np.zeros(count + 1))
    assert x == pytest.approx(np.linalg.solve(np.tril(matrix), load))
    assert coarse[:-1] == pytest.approx(spread.T @ (load - matrix @ x))
    corrected, coarse[-1] = x + spread @ coarse[:-1], 0
    aggregation.ascend(*graph[:3], 1 / diagonal, group, load, x, coarse)
    assert x == pytest.approx(corrected + np.linalg.solve(np.triu(matrix), load - matrix @ corrected))


def test_substitution_with_the_copied_factors():
    random = np.random.default_rng(0)
    first, second = random.permutation(60), random.permutation(60)
    matrix = sparse.assemble(first, second, random.uniform(1, 9, 60) * (first != second), random.uniform(0, 1, 60))
    load = random.normal(size=60)
    assert sparse.Factorisation(matrix)(load) == pytest.approx(np.linalg.solve(matrix.toarray(), load), rel=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_components(seed):
    first, second = np.random.default_rng(seed).integers(0, 300, (2, 100 + 50 * seed))
    graph = scipy.sparse.coo_array((np.ones(first.size), (first, second)), shape=(300, 300))
    assert np.array_equal(components(300, first, second), connected_components(graph, directed=False)[1])


CORNERS, K = np.array([[[1.0, 0.2], [2.5, 0.5], [1.4, 1.9]]]), np.array([[2.0], [5.0]])


def element_matrix(breadth):
    """Linear elements, from the inverse of the corners' matrix."""
    frame = np.column_stack([np.ones(3), CORNERS[0]])
    gradients = np.linalg.inv(frame)[1:]
    return breadth * np.linalg.det(frame) / 2 * gradients.T @ (K * gradients)


def test_vertex_conductances_equal_linear_elements():
    out = np.empty((1, 3))
    triangle_kernels.vertex_conductances(CORNERS, np.array([[1.0, 2.0, 6.0]]), K, out)
    assert out[0] == pytest.approx(-element_matrix(3.0)[[0, 1, 2], [1, 2, 0]])


def test_edge_conductances_equal_crouzeix_raviart():
    out, share = np.empty((2, 1, 3))
    triangle_kernels.edge_conductances(CORNERS, np.full((1, 3), 3.0), K, out, share)
    assert out[0] == pytest.approx(-4 * element_matrix(3.0)[[2, 0, 1], [0, 1, 2]])
    assert share == pytest.approx(1 / 3)


def test_edge_conductances_pass_an_even_axial_flow_exactly():
    out, share = np.empty((2, 1, 3))
    r, z = CORNERS[0].T
    triangle_kernels.edge_conductances(CORNERS, r[None].copy(), K, out, share)
    r_next, z_next = np.roll(r, -1), np.roll(z, -1)
    side_means = (z * (2 * r + r_next) + z_next * (r + 2 * r_next)) / (3 * (r + r_next))  # of T = z
    flows = out[0] * (side_means - np.roll(side_means, -1))
    assert np.roll(flows, 1) - flows == pytest.approx(K[1, 0] * (r_next**2 - r**2) / 2)


@pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="already uncompiled")
@pytest.mark.slow
def test_the_kernels_pass_uncompiled_too():
    """Uncompiled, an index out of bounds raises."""
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        __file__,
        f"{ROOT}/tests/solver/test_polynomial_kernels.py",
        f"{ROOT}/tests/solver/test_fins.py::test_a_batch_agrees_with_single_solves",
    ]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
