import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import HOT_COLD, example

import fdheat
from fdheat.solver.adapt.refinement import refine
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.volumes.vertex import VertexProblem
from fdheat.solver.linear.aggregation import Aggregation
from fdheat.solver.linear.multigrid import Multigrid
from fdheat.solver.linear.sparse import Sparse
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import first_mesh

FILMS = {"hot": {"on": "left", "h": 10, "ambient": 1}, "cold": {"on": "right", "h": 10, "ambient": 0}}
SQUARE = {"k": 1, "name": "bulk", "x": [0, 1], "y": [0, 1]}
AWKWARD = {
    "brick": example("brick-wall"),
    "thin arms in the open": example("balcony", k_break=1.5),
    "profile": example("iso-10211-case-2"),
    "island of 1e6": fdheat.Planar([SQUARE, {"k": 1e6, "x": [0.2, 0.7], "y": [0.3, 0.6]}], FILMS),
    "barrier of 1e-6": fdheat.Planar([SQUARE, {"k": 1e-6, "x": [0.2, 0.7], "y": [0.1, 1]}], HOT_COLD),
    "holes": fdheat.Planar(
        [SQUARE, *({"void": True, "x": [a, a + 0.1], "y": [0.1 + a / 2, 0.9]} for a in (0.2, 0.4, 0.7))], FILMS
    ),
    "contact": fdheat.Planar(
        [SQUARE, {"k": 50, "name": "bar", "x": [0.2, 0.7], "y": [0.3, 0.6]}],
        FILMS,
        contacts=[{"between": ["bar", "bulk"], "resistance": 0.1}],
    ),
    "stretched": fdheat.Planar(
        [{"k": [1e-4, 1], "x": [0, 1], "y": [0, 1]}, {"k": [30, 1], "x": [0.4, 1], "y": [0, 0.5]}], FILMS
    ),
}


def iterations(model, mesh):
    vertex = VertexProblem(Problem(model, mesh))
    frozen = vertex.freeze(1e-9)
    return vertex.solve(vertex.network(frozen.k, frozen.films), frozen.films, None, 1.0, None, 1e-8).iterations


@pytest.mark.parametrize("name", AWKWARD)
def test_at_most_fifteen_iterations_on_even_and_graded_grids(name):
    model = model_of(AWKWARD[name])
    even = [first_mesh(model).even(counts) for counts in [(32, 32), (5, 400), (400, 5), (300, 300)]]
    graded = refine(model, Targets(1e-9, 1e-8, only_heat=True, degree=1, most_cells=60_000)).level.mesh
    assert 0 < max(iterations(model, mesh) for mesh in [*even, graded]) <= 15


def test_the_cycle_is_symmetric_and_contracts():
    rng, shape = np.random.default_rng(0), (37, 29)
    conductance = np.exp(rng.uniform(-2, 2, (2, *shape)))
    conductance[0, -1] = conductance[1, :, -1] = 0
    solver = Multigrid(conductance, (np.arange(37) == 0)[:, None] + np.zeros(shape))
    (a, b), (first, second, product) = rng.normal(size=(2, 37 * 29)), np.zeros((3, 37 * 29))
    solver.precondition(a, first)
    solver.precondition(b, second)
    assert first @ b == pytest.approx(second @ a, rel=1e-10)
    energies = []
    for _ in range(8):
        energies.append(solver.multiply(a, product))
        solver.precondition(product, first)
        a -= first
    assert np.sqrt(energies[-1] / energies[-2]) < 0.5


def heat(threads=None):
    return fdheat.solve(example("brick-wall"), grid=(500, 400), threads=threads).heat_rate("inside").value


def test_one_and_two_threads_agree():
    assert heat(1) == pytest.approx(heat(2), rel=1e-8)
    one, two = (fdheat.solve(example("wall-corner"), 1e-5, threads=threads).conductance for threads in (1, 2))
    assert one.value == pytest.approx(two.value, abs=one.error)


def test_solving_from_several_python_threads():
    def solve(name):
        return heat(2) if name == "grid" else fdheat.solve(example(name), threads=2).to_dict()["boundaries"]

    names = ["grid", "balcony", "buried-pipe", "ice-tank"] * 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, names)) == list(map(solve, names))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_solving_in_workers_forked_after_threads_ran():
    expected = heat(2)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(heat, [2, 2]).get(timeout=120) == [expected] * 2


@pytest.mark.parametrize("contrast", [1, 1e6])
def test_aggregation_solves_a_stretched_grid_with_jumps_and_holes(contrast):
    rng, index = np.random.default_rng(0), np.arange(24**3).reshape(24, 24, 24)
    first = np.concatenate([np.delete(index, -1, axis).ravel() for axis in range(3)])
    second = np.concatenate([np.delete(index, 0, axis).ravel() for axis in range(3)])
    k = np.kron(rng.choice([1, contrast], (4, 4, 4)), np.ones((6, 6, 6))).ravel()
    conductance = np.minimum(k[first], k[second]) * np.repeat([1, 50, 0.1], first.size // 3)
    kept = (first % 997 > 0) & (second % 997 > 0)
    links, anchor = (first[kept], second[kept], conductance[kept]), 0.1 * (index.ravel() < 24**2)
    load = rng.uniform(size=index.size) * (index.ravel() % 997 > 0)
    found, iterations = Aggregation(*links, anchor).solve(load.copy(), 1e-8)
    assert found == pytest.approx(Sparse(*links, anchor).solve(load.copy(), 1e-10)[0], rel=1e-6)
    assert iterations <= 30
