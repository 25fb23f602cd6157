"""Solids, beside an earlier release and NGSolve."""

from contextlib import nullcontext
from functools import partial
from math import inf
from typing import Any

import numpy as np
from common import Page, best_of, example, rounded, seconds
from release import RELEASE, timed

import fdheat

_TOL = 1e-4
_GRADINGS = (0.1, 0.2)
# NGSolve's settings are tried by rising size, up to this many times the first that meets the tolerance.
_LARGER_TRIED = 1.2


def _slab_on_ground() -> dict[str, Any]:
    """The temperature falls linearly across the 240 mm under the walls."""
    edges, whole = ([-6.24, -6], [6, 6.24]), [-6.24, 6.24]
    under_walls = [{"z": 0, "x": edge, "y": whole} for edge in edges]
    under_walls += [{"z": 0, "x": [-6, 6], "y": edge} for edge in edges]
    boundaries = {
        "floor": {"on": {"z": 0, "x": [-6, 6], "y": [-6, 6]}, "temperature": 30},
        "walls": {"on": under_walls, "temperature": "30 - 20*(max(abs(x), abs(y)) - 6)/0.24"},
        "ground": {"on": ["rest", "far"], "temperature": 10},
    }
    ground = {"k": 1.9, "x": [-inf, inf], "y": [-inf, inf], "z": [-inf, 0]}
    return {"model": "solid", "regions": [ground], "boundaries": boundaries}


def _first_rate(outcome: dict[str, Any]) -> dict[str, Any]:
    return next(iter(outcome["boundaries"].values()))["heat_rate"]


def _beside_the_release(page: Page) -> None:
    corner, bar = (dict(example(f"iso-10211-case-{number}")._origin.document) for number in (3, 4))
    heat, with_probe = {"only": "heat"}, bar | {"probes": {"bar_end": [0, 0, 0]}}
    jobs = [
        ("ISO 10211 case 3, heat rates", corner, 1e-4, heat),
        ("ISO 10211 case 3, default solve", corner, None, {}),
        ("ISO 10211 case 4, default solve", with_probe, None, {}),
        ("slab on ground (IEA BESTEST GC10a), heat rates", _slab_on_ground(), 1e-2, heat),
        ("ISO 10211 case 4, heat rates", bar, 1e-5, heat),
    ]
    rows = []
    for title, document, tol, options in jobs[2:3] if page.quick else jobs:
        now = timed((document, "solve", [tol], options))
        rate, then = _first_rate(now.outcome), "not reached"
        if not now.outcome["converged"]:
            raise SystemExit(f"{title}: {now.outcome['warnings']}")
        if tol != 1e-5:  # the release stops at its size limit
            before = timed((document, "solve", [tol], options), released=True)
            old = _first_rate(before.outcome)
            then = f"{seconds(before.seconds)}: {rounded(before.seconds / now.seconds)}"
            if abs(old["value"] - rate["value"]) > old["error"] + rate["error"]:
                raise SystemExit(f"{title}: {rate}, but the release gives {old}")
        kind, size = "proven" if rate["guaranteed"] else "estimated", f"{now.outcome['cells']:,}"
        rows.append(
            [title, f"{now.outcome['tol']:.0e}", kind, size, f"{now.megabytes:.0f} MB", seconds(now.seconds), then]
        )
    page.table(["case", "tolerance", "bar", "cells", "process's peak", "time", f"release {RELEASE}: ratio"], rows)


def _by_ngsolve(body: Any, mesh: Any, order: int, solver: str, threads: int) -> list[float]:
    """The heat rates of a solid with films."""
    import ngsolve as ng

    with ng.TaskManager() if threads > 1 else nullcontext():
        space = ng.H1(mesh, order=order)
        (u, v), load, field = space.TnT(), ng.LinearForm(space), ng.GridFunction(space)
        k = mesh.MaterialCF({f"r{index}": shape.keys["k"] for index, shape in enumerate(body.shapes) if shape.solid})
        matrix = ng.BilinearForm(k * ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True, condense=True)
        films = [
            (f"b{n}p0", 1 / keys["resistance"], keys["ambient"]) for n, keys in enumerate(body.boundaries.values())
        ]
        for name, h, ambient in films:
            matrix += h * u * v * ng.ds(name)
            load += h * ambient * v * ng.ds(name)
        bddc = ng.Preconditioner(matrix, "bddc") if solver == "bddc" else None
        matrix.Assemble()
        load.Assemble()
        if bddc:
            inverse = ng.CGSolver(matrix.mat, bddc.mat, tol=1e-6, printrates=False)
        else:
            inverse = matrix.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
        field.vec.data = inverse * load.vec  # films load no inner unknowns, and their heat needs none
        return [
            ng.Integrate(h * (ambient - field), mesh, order=order, definedon=mesh.Boundaries(name))
            for name, h, ambient in films
        ]


def _beside_ngsolve(page: Page) -> None:
    from audit.body import Body
    from audit.meshes import box_mesh

    case = example("iso-10211-case-3")
    body, sharp = Body(case._origin.document), fdheat.solve(case, _TOL / 20, only="heat")
    truth = np.array([surface.heat_rate.value for surface in sharp.boundaries.values()])
    meshes = {(layers, grading): box_mesh(body, layers, grading) for layers in (1, 2) for grading in _GRADINGS}
    by_size = sorted((mesh.ne * order**3, order, key) for key, mesh in meshes.items() for order in range(2, 6))
    reached: list[tuple[float, int, Any, str]] = []
    for size, order, (layers, grading) in by_size:
        if reached and size > _LARGER_TRIED * reached[0][1]:
            break
        job = partial(_by_ngsolve, body, meshes[layers, grading], order)
        time, rates = best_of(partial(job, "bddc", 2), 1)
        if np.abs(rates - truth).max() <= _TOL * np.abs(truth).max():
            reached.append((time, size, job, f"order {order}, layers: {layers}, grading {grading}"))
    time, _, job, setting = min(reached)
    theirs = min(time, *(best_of(partial(job, *way), 1)[0] for way in (("bddc", 1), ("cholesky", 2))))
    ours, _ = best_of(partial(fdheat.solve, case, _TOL, only="heat"), 7)
    page.text(
        f"NGSolve gets a graded mesh of bricks ready made, and is timed at whichever setting lands within {_TOL:.0e}"
        " soonest. Its orders and up to two layers at two gradings are tried by rising size, with 200 steps of CG with"
        " BDDC. The best is also tried on one thread, and with Cholesky. It gives no bar, and fdheat proves every heat"
        " rate."
    )
    row = ["ISO 10211 case 3", seconds(ours), setting, f"{seconds(theirs)}: {rounded(theirs / ours)}"]
    page.table(["case", "fdheat", "NGSolve's best setting", "NGSolve: ratio"], [row])
    page.advise(
        f"**For a building's corner,** NGSolve at its best setting takes {rounded(theirs / ours)} times as long as"
        f" fdheat to {_TOL:.0e}. For curved solids, transients or flow, use a general finite-element package."
    )


def measure(page: Page) -> None:
    page.text(
        "## Solids\n\nThese are a [building's corner](../cases/iso-10211-case-3.toml), an [iron bar through"
        " insulation](../cases/iso-10211-case-4.toml), and a floor slab on endless ground. A default solve gives every"
        " temperature a bar too. A ratio is the other's time over fdheat's. Beside the release, both have"
        " BLAS on one thread, as the command has."
    )
    _beside_the_release(page)
    if not page.quick and page.has("ngsolve"):
        _beside_ngsolve(page)
