"""Iterations, time and memory from a thousand to 16 million cells."""

import tracemalloc
from functools import partial

import numpy as np
from common import WALLS, Page, best_of, example

import fdheat
from fdheat.solver.adapt.refinement import refine
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.volumes.vertex import VertexProblem
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh


def _awkward() -> dict[str, fdheat.Case]:
    square = {"name": "bulk", "k": 1, "x": [0, 1], "y": [0, 1]}
    films = {"a": fdheat.Film(10, 1, on="left"), "b": fdheat.Fixed(0, on="right")}
    bar, hole = (
        {"name": "bar", "k": 1e6, "x": [0.2, 0.7], "y": [0.3, 0.6]},
        {"void": True, "x": [0.75, 0.9], "y": [0.1, 0.8]},
    )
    return {
        "island of contrast 1e6": fdheat.Planar([square, bar], films),
        "hole and contact": fdheat.Planar(
            [square, bar | {"k": 50}, hole], films, contacts=[{"between": ["bar", "bulk"], "resistance": 0.1}]
        ),
    }


def _iterations(case: fdheat.Case, count: int, graded: bool) -> int:
    model = model_of(case)
    mesh = first_mesh(model)
    if graded:  # the grid that refinement chooses, scaled to the size
        mesh = refine(
            model, Targets(1e-9, 1e-8, only_heat=True, degree=1, most_cells=min(count**2, 250_000))
        ).level.mesh
        factor = max(count / mesh.region.size**0.5, 1.0)
        mesh = TensorMesh(
            mesh.blocks, [d.regraded(np.where(d.divisible, factor, 1.0)) for d in mesh.divisions], False, 1.0
        )
    else:
        mesh = mesh.even((count, count))
    vertex = VertexProblem(Problem(model, mesh))
    frozen = vertex.freeze(1e-9)
    return vertex.solve(vertex.network(frozen.k, frozen.films), frozen.films, None, 1.0, None, 1e-8).iterations


def measure(page: Page) -> None:
    counts = (32, 100, 200) if page.quick else (32, 200, 1000, 4000)
    walls = {title: example(name) for title, name in WALLS.items()}
    page.text("## Growth with size\n\nIterations to a residual of 1e-8, on even and on graded grids.")
    rows = [
        [title, *(f"{_iterations(case, n, False)} and {_iterations(case, n, True)}" for n in counts)]
        for title, case in (walls | _awkward()).items()
    ]
    page.table(["case", *(f"{n**2:,} cells" for n in counts)], rows)
    page.text("Time per cell, and the peak of allocated memory as `tracemalloc` counts it.")
    rows, (small, large) = [], counts[-2:]
    for title, case in walls.items():
        for threads in (2, 1):
            each = [
                best_of(partial(fdheat.solve, case, grid=(n, n), threads=threads), runs)[0] / n**2
                for n, runs in ((small, 9), (large, 3))
            ]
            tracemalloc.start()
            fdheat.solve(case, grid=(large, large), threads=threads)
            peak = tracemalloc.get_traced_memory()[1] / large**2
            tracemalloc.stop()
            rows.append(
                [
                    title,
                    str(threads),
                    *(f"{1e9 * time:.0f} ns" for time in each),
                    f"{each[1] / each[0]:.2f}",
                    f"{peak:.0f}",
                ]
            )
    page.table(["case", "threads", f"{small**2:,} cells", f"{large**2:,} cells", "ratio", "bytes a cell"], rows)
