"""Solving a case: by refinement to a tolerance, or once on a fixed grid."""

from collections.abc import Callable
from dataclasses import replace
from math import prod

import numpy as np

from fdheat.case.quantities.functions import Function, of_temperature
from fdheat.solver.bounds.answer import Answer
from fdheat.solver.bounds.temperatures import read_off
from fdheat.solver.fields.base import Sampler
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.volumes.vertex import NodalSampler, NodalTemperature, VertexProblem
from fdheat.solver.goals.heat import reported_rates, warm_side
from fdheat.solver.goals.known import Known
from fdheat.solver.goals.lists import Goal, other_temperatures, temperatures_for_heat
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.model.model import Model
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Place, place_name

from . import constants
from .couplings import Couplings, couplings_of
from .cutoff import without_idle_far
from .refinement import Refinement, check_laws, first_level, refine
from .solution import Allowances, Energies, LastLevel, Solution
from .targets import Step, Targets
from .verdict import judged

# On a fixed grid: the residual falls by 1e-8, and further only if this part of the heat is then unbalanced.
_GRID_REDUCTION = 1e-8
_GRID_ACCURACY = 1e-4
# No solve can do better than this, whatever heat it leaves unbalanced.
_RESIDUAL_AT_ROUND_OFF = 1e-14
# With no bar to go by, a law of T may be exceeded by this part of the span before it is refused.
_GRID_DOUBT = 1e-3


def _warnings(problem: Problem, endless: frozenset[int], settled: bool) -> list[str]:
    warnings = list(problem.junctions.warnings)
    names = [repr(name) for name, indices in problem.model.groups.items() if not endless.isdisjoint(indices)]
    if names:
        warnings.append(
            f"The heat rate of {' and '.join(names)} is infinite: heat crosses the surface all the way to infinity."
        )
    if not settled:
        warnings.append(
            "The nonlinear iteration did not converge, so these values have no error bar and may be wrong."
            " The case may have no steady state."
        )
    return warnings


def _unseen(problem: Problem, watts: Array | None) -> list[str]:
    """A warning for each source or flux that varies with position, and yet gives no heat at all."""
    model, places = problem.model, list[Place]()
    for index, boundary in enumerate(model.boundaries):
        if any(map(_of_position_alone, boundary.supplies)) and not problem.conditions.samples[index].flux.any():
            places.append((*boundary.place, "heat_flux"))
    for index, medium in model.heated_media.items():
        if watts is not None and _of_position_alone(medium.source):
            own = watts[problem.mesh.region == index]
            if own.size and not own.any():
                places.append((*medium.place, "source"))
    return [
        f"{place_name(place)} is zero wherever it was sampled. If it has a narrow peak, give that a region or a"
        " boundary of its own."
        for place in places
    ]


def _of_position_alone(value: object) -> bool:
    return isinstance(value, Function) and value.of_position and not of_temperature(value)


def _kept(answer: Answer, settled: bool) -> Answer:
    """Without the arrays that only refinement needs."""
    budget = replace(answer.budget, indicator=None) if answer.budget and settled else None
    return replace(answer, budget=budget, spreads=None, proven=answer.proven and settled)


def _with_known_tip(sampler: Sampler, known: Known) -> Sampler:
    """A sharp tip reaches its temperature only in the limit, so the last node is far from it on any mesh."""
    if known.cusp is not None and isinstance(sampler, NodalSampler):
        field = sampler.temperature
        sampler.temperature = NodalTemperature(field.mesh, np.append(field.nodal[:-1], known.cusp))
    return sampler


def solve_to_tolerance(model: Model, targets: Targets, progress: Callable[[Step], None] | None = None) -> Solution:
    """Refine until the targets are met. `progress` is called after each level."""
    model, warnings = without_idle_far(model)
    return judged(solution_of(refine(model, targets, progress), warnings))


def solution_of(outcome: Refinement, warnings: list[str]) -> Solution:
    """The best level's answers and field, unless the case's laws do not hold there. It is yet to be `judged`."""
    level, fields, targets = outcome.level, outcome.level.fields, outcome.level.targets
    exchange = fields.defects.exchange
    exchanged = (exchange.heat, exchange.temperature) if exchange else None
    check_laws(level)
    answers = level.all_answers()  # before the warnings, since an adjoint can unsettle the fields
    warnings = [*warnings, *_warnings(level.problem, level.endless, fields.settled)]
    warnings += _unseen(level.problem, fields.watts)
    if targets.most_cells and targets.most_cells > (limit := limits.MOST_CELLS[level.mesh.kind]):
        warnings.append(
            f"max_cells is {targets.most_cells}, past the limit of {limit} for this case, which was used instead."
        )
    return Solution(
        level.model,
        level.problem,
        _with_known_tip(fields.sampler(), level.bounds.known),
        {goal: _kept(answer, fields.settled) for goal, answer in answers.items()},
        0.0 if fields.watts is None else float(fields.watts.sum()),
        fields.size,
        fields.iterations,
        fields.residual,
        warnings,
        targets,
        fields.degree,
        fields.settled,
        stopped_since=outcome.reason,
        steps=outcome.steps,
        allowed=Allowances(level.allowed_heat, level.allowed_temperature),
        couplings=couplings_of(level) if targets.couplings else Couplings(),
        energies=Energies(fields.primal.energy, fields.primal.surface_energy, exchanged),
        last_level=LastLevel(level.space, targets, level.endless),
    )


def solve_on_grid(model: Model, counts: tuple[int, ...], tol: float) -> Solution:
    """One solve by the vertex-centred scheme. Nothing is known of its error."""
    model, warnings = without_idle_far(model)
    if model.body.endless:  # it takes a solve to choose the cut-off
        level = first_level(model, replace(Targets.of(tol), degree=1))
        mesh, endless = level.mesh, level.endless
    else:
        mesh, endless = first_mesh(model), frozenset()
    if prod(counts) > (limit := limits.MOST_CELLS[mesh.kind]):
        raise CaseError(f"a grid of {prod(counts)} cells is past the limit of {limit} for this case")
    mesh = mesh.even(counts)
    problem = Problem(model, mesh)
    vertex = VertexProblem(problem)
    frozen = vertex.freeze(constants.NONLINEAR_SHARE * constants.LOOSEST_NONLINEAR)
    network = vertex.network(frozen.k, frozen.films)
    state = vertex.solve(
        network, frozen.films, vertex.sources.vertex_loads, _GRID_ACCURACY, frozen.temperature, _GRID_REDUCTION
    )
    del network
    doubt = _GRID_DOUBT * problem.span(state.temperature)
    for law, kelvin in zip(problem.conductivities.laws, vertex.law_corners(state.temperature), strict=True):
        if fault := law.fault(model, kelvin.min(), kelvin.max(), doubt):
            raise fault
    vertex.check_reached(state.temperature, doubt)
    warnings += _warnings(problem, endless, frozen.settled)
    unbalanced = not state.imbalance <= _GRID_ACCURACY * state.turnover and state.residual > _RESIDUAL_AT_ROUND_OFF
    if unbalanced:
        warnings.append(f"The linear solve did not converge: {state.imbalance:.3g} W is unbalanced.")

    infinite, inflow = problem.junctions.infinite | endless, state.inflow.reshape(mesh.faces.nodes.shape).sum(axis=1)
    rates = [goal for goal in reported_rates(model).values() if infinite.isdisjoint(goal.boundaries)]
    if model.driving_temperatures and not infinite:
        rates.append(warm_side(model))
    answers: dict[Goal, Answer] = {goal: Answer(float(inflow[goal.faces(mesh)].sum()), None) for goal in rates}
    temperature, known = NodalTemperature(mesh, state.temperature), Known(problem)
    volumes = mesh.volumes if model.named_regions else np.zeros(0)
    for goal in (*temperatures_for_heat(problem), *other_temperatures(problem)):
        answers[goal] = read_off(goal, problem, known, temperature, volumes)
    return Solution(
        model, problem, _with_known_tip(NodalSampler(temperature, frozen.k), known), answers, vertex.sources.total,
        mesh.cell_count, state.iterations, state.residual, warnings, failed=unbalanced or not frozen.settled,
    )  # fmt: skip
