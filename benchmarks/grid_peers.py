"""Other solvers on fdheat's grids. Each returns its time, and the heat rate of the warm side."""

import os
import shutil
import subprocess
from functools import cached_property
from pathlib import Path

import numpy as np
import pyamg
from common import best_of
from scipy.sparse.linalg import splu

import fdheat
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.volumes.grid import GridScheme
from fdheat.solver.linear.sparse import assemble
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import first_mesh
from fdheat.support.arrays import scatter

Timing = tuple[float, float]


class Grid:
    """The very matrix that fdheat solves, for a wall between two films."""

    def __init__(self, case: fdheat.Case, count: int) -> None:
        model = model_of(case)
        self.mesh = mesh = first_mesh(model).even((count, count))
        problem = Problem(model, mesh)
        self.k, self.films, faces = problem.conductivities.usual, problem.conditions.linear, mesh.faces
        film = self.films.h * faces.shares * faces.area[:, None]
        self.links = GridScheme(mesh).vertex_links(self.k).conductance
        self.anchor, self.load = (
            scatter(faces.nodes, film * weight, mesh.node_count) for weight in (1, self.films.reference)
        )
        self.rise = self.films.reference.max()

    @cached_property
    def matrix(self) -> object:
        axis, first = np.nonzero(self.links.reshape(2, -1))
        return assemble(
            first, first + np.where(axis, 1, self.links.shape[2]), self.links.reshape(2, -1)[axis, first], self.anchor
        )

    def heat(self, load_times_solution: float) -> float:
        return self.load.sum() - load_times_solution / self.rise


def by_pyamg(grid: Grid) -> Timing:
    matrix = grid.matrix

    def solve(interpolation: str) -> float:
        hierarchy = pyamg.ruge_stuben_solver(matrix, CF=("RS", {"second_pass": True}), interpolation=interpolation)
        return grid.heat(grid.load @ hierarchy.solve(grid.load, tol=1e-8, accel="cg", maxiter=200))

    return min(best_of(lambda kind=kind: solve(kind), 2) for kind in ("classical", "direct"))


def by_splu(grid: Grid) -> Timing:
    matrix, options = grid.matrix.tocsc(), {"SymmetricMode": True}
    return best_of(
        lambda: grid.heat(
            grid.load @ splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve(grid.load)
        ),
        2,
    )


def build_hypre(folder: Path) -> Path | None:
    source, program = Path(__file__).with_name("hypre_smg.c"), folder / "hypre_smg"
    command = ["mpicc", "-O2", "-I/usr/include/hypre", str(source), "-lHYPRE", "-o", str(program)]
    return program if shutil.which("mpicc") and subprocess.run(command, capture_output=True).returncode == 0 else None


def by_hypre(grid: Grid, program: Path, ranks: int) -> Timing:
    """SMG solves lines along one axis, so both are tried."""
    shape, timings = grid.links.shape[1:], []
    table = np.stack(
        [
            grid.matrix.diagonal().reshape(shape),
            -np.roll(grid.links[1], 1, 1),
            -np.roll(grid.links[0], 1, 0),
            grid.load.reshape(shape),
        ],
        axis=-1,
    )
    local = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_oob_tcp_if_include": "lo",
    }
    for turned in (table, table.transpose(1, 0, 2)[..., [0, 2, 1, 3]]):
        np.ascontiguousarray(turned).tofile(data := program.with_name("matrix"))
        command = ["mpirun", "-n", str(ranks), str(program), str(data), *map(str, turned.shape[:2])]
        time, product = map(
            float, subprocess.run(command, env=os.environ | local, capture_output=True, check=True).stdout.split()
        )
        timings.append((time, grid.heat(product)))
    return min(timings)


def by_fipy(grid: Grid) -> Timing:
    """FiPy's own cell-centred scheme on the same cells, with its assembly: by LU, and by CG with PyAMG."""
    import fipy
    from fipy.solvers.scipy import LinearLUSolver, LinearPCGSolver
    from fipy.solvers.scipy.preconditioners.scipyPreconditioner import ScipyPreconditioner

    class Multigrid(ScipyPreconditioner):
        def _applyToMatrix(self, matrix: object) -> tuple[object, object]:
            return pyamg.ruge_stuben_solver(matrix, CF=("RS", {"second_pass": True})).aspreconditioner(), matrix

    mesh, faces = grid.mesh, grid.mesh.faces
    film = 1 / (1 / (grid.films.h[:, 0] * faces.area) + GridScheme(mesh).flux_scheme(grid.k).face_resistance)
    anchor, load = (scatter(faces.cell, film * weight, mesh.cell_count) for weight in (1, grid.films.reference[:, 0]))

    def solve(solver: object) -> float:
        cells = fipy.Grid2D(dx=mesh.grid[1].widths, dy=mesh.grid[0].widths)
        k, sink, source = (
            fipy.CellVariable(mesh=cells, value=value)
            for value in (grid.k[0], anchor / mesh.volumes, load / mesh.volumes)
        )
        temperature = fipy.CellVariable(mesh=cells, value=0.0)
        (fipy.ImplicitSourceTerm(sink) - fipy.DiffusionTerm(k.harmonicFaceValue) == source).solve(
            temperature, solver=solver
        )
        return load.sum() - load @ temperature.value / grid.rise

    solvers = LinearLUSolver(tolerance=1e-8), LinearPCGSolver(tolerance=1e-8, criterion="RHS", precon=Multigrid())
    return min(best_of(lambda solver=solver: solve(solver), 1) for solver in solvers)
