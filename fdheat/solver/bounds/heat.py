"""The bars of heat rates (docs/method.md, equation 5)."""

from collections.abc import Iterator

import numpy as np

from fdheat.solver.fields.base import Fields
from fdheat.solver.goals.heat import HeatRate, anchored_rates, reported_rates, warm_side
from fdheat.support.arrays import Array

from .answer import Answer, radiated_round_off, relative_round_off
from .budget import error_budget
from .terms import Adjoint

_Adjoints = Iterator[tuple[HeatRate, Adjoint]]


def _solved(fields: Fields, goals: list[HeatRate], adding_up_with: Adjoint | None = None) -> _Adjoints:
    """If the goals' adjoints add up to 1 with the one that is given, the last of them may cost no solve."""
    mesh = fields.problem.mesh
    loads = [goal.load(mesh) for goal in goals]
    if adding_up_with:
        pairs = fields.partition(loads, adding_up_with.scale, adding_up_with.offset)
    else:
        pairs = fields.adjoints(loads)
    return ((goal, Adjoint(pair, own_faces=goal.faces(mesh))) for goal, pair in zip(goals, pairs, strict=True))


def _complement(adjoint: Adjoint, own_faces: Array) -> Adjoint:
    """1 less the adjoint."""
    return Adjoint(adjoint.pair, -adjoint.scale, 1 - adjoint.offset, own_faces)


def _adjoints(fields: Fields, infinite: set[int]) -> _Adjoints:
    """For each finite heat rate, and for the warm side if two temperatures drive the case.

    An anchor is a boundary whose heat depends on the body's temperature. The adjoints of all anchors add up to 1.
    """
    model, mesh, primal = fields.problem.model, fields.problem.mesh, fields.primal
    anchors = list(anchored_rates(model).values())
    finite = [goal for goal in reported_rates(model).values() if infinite.isdisjoint(goal.boundaries)]

    # A heat that is given does not depend on the field, so its adjoint is 0. A lone anchor's is 1.
    for goal in finite:
        if goal not in anchors or len(anchors) == 1:
            yield goal, Adjoint(primal, 0.0, float(goal in anchors), goal.faces(mesh))
    unknown = [goal for goal in finite if goal in anchors and len(anchors) > 1]

    # Beside an infinite heat rate, each needs its own solve.
    if infinite:
        yield from _solved(fields, unknown)
        return

    # In a linear case the solution itself, scaled to run from 0 to 1, is the adjoint of the warm side.
    known = Adjoint(primal, 0.0, 0.0)  # the sum of the anchors' adjoints so far
    if model.driving_temperatures and not model.linear:
        yield from _solved(fields, [side for side in [warm_side(model)] if side not in anchors])
    elif model.driving_temperatures:
        cold, warm = model.driving_temperatures
        side, scale = warm_side(model), 1 / (warm - cold)
        of_warm_side = Adjoint(primal, scale, (fields.problem.datum - cold) * scale, side.faces(mesh))
        yield side, of_warm_side
        if side in unknown:
            unknown.remove(side)
            known = of_warm_side

    # Of two anchors, the second one's is the complement of the first one's.
    if len(anchors) == 2:
        if len(unknown) == 2:
            first, known = next(_solved(fields, unknown[:1]))
            yield first, known
        yield unknown[-1], _complement(known, unknown[-1].faces(mesh))
    elif unknown:
        yield from _solved(fields, unknown, adding_up_with=known)


def heat_answers(fields: Fields, infinite: set[int], span: float) -> dict[HeatRate, Answer]:
    """Each heat rate with its bar (equation 5).

    `infinite` has the boundaries that have no finite heat rate, and `span` is that of the temperatures.
    """
    junctions = fields.problem.junctions
    answers = {}
    round_off = relative_round_off(fields, span) * fields.turnover + radiated_round_off(fields, span)
    # The true heat into closed walls adds up to zero, and the computed heat does not quite. The correction covers the
    # part `scale * pair` of an adjoint, so the part `offset` is added here.
    is_wall = np.isin(fields.problem.mesh.faces.boundary, fields.problem.model.walls)
    into_walls = float(fields.primal.inflow[is_wall, 0].sum())
    for goal, adjoint in _adjoints(fields, infinite):
        # The energy is infinite where the temperature jumps. An adjoint jumps where its boundary touches another
        # that is held, unless it is the solution itself.
        adjoint_jumps = junctions.touches_others(goal.boundaries) and adjoint.pair is not fields.primal
        cellwise = bool(junctions.jumps or infinite or adjoint_jumps)
        budget = error_budget(fields, adjoint, cellwise).plus(round_off=round_off)
        value = float(fields.primal.inflow[adjoint.own_faces, 0].sum()) - adjoint.scale * adjoint.pair.correction
        value += adjoint.offset * into_walls
        proven = budget.proven and not cellwise and not fields.defects.remainders
        sensitivity = adjoint.scale * np.bincount(fields.problem.mesh.faces.boundary, adjoint.pair.inflow[:, 0])
        answers[goal] = Answer(value, budget, proven=proven, sensitivity=sensitivity)
    return answers
