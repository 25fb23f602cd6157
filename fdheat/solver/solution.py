"""What the solver hands on: by refinement to a tolerance, or by one solve on a fixed grid."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import isfinite, prod

import numpy as np

from .. import limits
from ..arrays import Array
from ..case.base import Case
from ..errors import CaseError
from ..estimate import Estimate
from ..mesh import first_mesh, is_endless
from ..mesh.base import Spot
from ..network.network import State
from ..network.nonlinear import Frozen, Problem
from .cutoff import choose_cutoff
from .junctions import Junctions, find_junctions
from .level import WARM_SIDE, locate_probes, special_spots, warm_faces
from .refinement import Step, refine

# On a fixed grid: the residual falls by 1e-8, and further only if this part of the heat is then unbalanced.
_GRID_REDUCTION = 1e-8
_GRID_ACCURACY = 1e-4


@dataclass(frozen=True)
class Solution:
    problem: Problem
    frozen: Frozen
    temperature: Array  # at the nodes, above the problem's datum
    heat_rates: dict[str | int, Estimate]  # by name, leaving out infinite ones; and WARM_SIDE
    temperatures: dict[str | int, Estimate]  # in kelvin, by probe name and special spot
    iterations: int
    residual: float
    converged: bool
    warnings: list[str]
    steps: list[Step] = field(default_factory=list)
    flux_parts: Array | None = None
    failed: bool = False  # the solve missed what was asked of it

    def __post_init__(self) -> None:
        estimates = [*self.heat_rates.values(), *self.temperatures.values()]
        if not all(isfinite(float(found) + (found.error or 0.0)) for found in estimates):
            raise CaseError("cannot be solved: its sizes or values span too wide a range for floating point")


def _warnings(case: Case, junctions: Junctions, endless: frozenset[int], frozen: Frozen) -> list[str]:
    warnings = list(junctions.warnings)
    if names := [repr(name) for index, name in enumerate(case.boundaries) if index in endless]:
        warnings.append(
            f"The heat rate of {' and '.join(names)} is infinite: heat crosses the surface all the way to infinity."
        )
    if not frozen.settled:
        warnings.append(
            "The nonlinear iteration did not converge, so these values have no error bar and may be wrong."
            " The case may have no steady state."
        )
    return warnings


def solve_to_tolerance(
    case: Case,
    tol: float,
    most_cells: int | None,
    progress: Callable[[Step], None] | None = None,
) -> Solution:
    outcome = refine(case, tol, most_cells, progress)
    level = outcome.level
    settled = level.frozen.settled
    warnings = _warnings(case, level.junctions, level.endless, level.frozen)
    if most_cells and most_cells > (limit := limits.MOST_CELLS[level.mesh.kind]):
        warnings.append(f"max_cells is {most_cells}, past the limit of {limit} for this case, which was used instead.")
    if settled and not outcome.converged:
        warnings.append(
            f"The tolerance {tol:g} was not reached: refinement stopped at {level.mesh.cell_count} cells, at the size"
            " limit or at round-off. The error bars are the true, wider ones."
        )
    heat_rates, temperatures = (
        {
            key: Estimate(a.value + datum, a.error if settled else None, guaranteed=a.proven)
            for key, a in verdict.answers.items()
        }
        for verdict, datum in ((level.heat, 0.0), (level.points, level.problem.datum))
    )
    state = level.pair.cell
    return Solution(
        level.problem, level.frozen, level.temperature, heat_rates, temperatures,
        max(state.iterations, level.pair.vertex.iterations), state.residual, outcome.converged, warnings,
        outcome.steps, level.pair.flux.shared, not outcome.converged,
    )  # fmt: skip


def _heat_rates(problem: Problem, state: State, infinite: set[int]) -> dict[str | int, Estimate]:
    case, faces = problem.case, problem.mesh.faces
    inflow = state.inflow.reshape(faces.nodes.shape).sum(axis=1)
    rates: dict[str | int, Estimate] = {
        name: Estimate(float(inflow[faces.of(index)].sum()), None)
        for index, name in enumerate(case.boundaries)
        if index not in infinite
    }
    if case.driving_temperatures and not infinite:
        rates[WARM_SIDE] = Estimate(float(inflow[warm_faces(case, problem.mesh)].sum()), None)
    return rates


def solve_on_grid(case: Case, counts: tuple[int, ...], tol: float) -> Solution:
    """One solve by the vertex-centred scheme. Nothing is known of its error."""
    if is_endless(case):
        level = choose_cutoff(case, tol)
        mesh, endless = level.mesh, level.endless
    else:
        mesh, endless = first_mesh(case), frozenset()
    if prod(counts) > limits.MOST_CELLS[mesh.kind]:
        raise CaseError(
            f"a grid of {prod(counts)} cells is past the limit of {limits.MOST_CELLS[mesh.kind]} for this case"
        )
    mesh = mesh.even(counts)
    spots = locate_probes(case, mesh)
    problem = Problem(case, mesh)
    frozen = problem.freeze(1e-9)
    network = problem.vertex_network(frozen.k, frozen.films)
    state = problem.settle_vertices(
        network, frozen.films, problem.sources.vertex_loads, _GRID_ACCURACY, frozen.guess, _GRID_REDUCTION
    )
    del network
    if problem.conductivities.varies and (
        fault := problem.conductivities.fault(state.temperature, 1e-3 * problem.span(state.temperature))
    ):
        raise fault
    junctions = find_junctions(problem)
    warnings = _warnings(case, junctions, endless, frozen)
    if unbalanced := not state.imbalance <= _GRID_ACCURACY * state.turnover and state.residual > 1e-14:
        warnings.append(f"The linear solve did not converge: {state.imbalance:.3g} W is unbalanced.")
    wanted: list[tuple[str | int, Spot]] = [*spots.items(), *special_spots(case, mesh, state.temperature).items()]
    temperatures = {
        key: Estimate(float(np.dot(spot.weights, state.temperature[spot.nodes])) + problem.datum, None)
        for key, spot in wanted
    }
    rates = _heat_rates(problem, state, junctions.infinite | endless)
    failed = unbalanced or not frozen.settled
    return Solution(
        problem,
        frozen,
        state.temperature,
        rates,
        temperatures,
        state.iterations,
        state.residual,
        False,
        warnings,
        failed=failed,
    )
