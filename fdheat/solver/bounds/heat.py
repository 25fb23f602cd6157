"""The bars of heat rates (docs/method.md, equation 5)."""

from collections.abc import Iterator

import numpy as np

from fdheat.solver.fields.base import Fields
from fdheat.solver.goals.heat import HeatRate, anchored_rates, reported_rates, warm_side

from .answer import Answer, relative_round_off
from .budget import error_budget
from .terms import Adjoint


def _adjoints(fields: Fields, infinite: set[int]) -> Iterator[tuple[HeatRate, Adjoint]]:
    """For each finite heat rate, and for the warm side if two temperatures drive the case.

    Four kinds need no solve: a heat that is given, the warm side, a lone anchor, and the second of two anchors.
    """
    model, mesh, primal = fields.problem.model, fields.problem.mesh, fields.primal
    anchors = list(anchored_rates(model).values())
    finite = [goal for goal in reported_rates(model).values() if infinite.isdisjoint(goal.boundaries)]
    waiting = [goal for goal in finite if goal in anchors]
    for goal in finite:
        if goal not in anchors:  # its heat is given
            yield goal, Adjoint(primal, 0.0, 0.0, goal.faces(mesh))
    latest = None
    if (driving := model.driving_temperatures) and not infinite:
        # The solution itself, scaled to run from 0 to 1, is the adjoint of the warm side.
        warm, scale = warm_side(model), 1 / (driving[1] - driving[0])
        latest = Adjoint(primal, scale, (fields.problem.datum - driving[0]) * scale, warm.faces(mesh))
        yield warm, latest
        waiting = [goal for goal in waiting if goal != warm]
    if len(anchors) == 1:  # all heat ends there
        yield from ((goal, Adjoint(primal, 0.0, 1.0, goal.faces(mesh))) for goal in waiting)
        return
    last = waiting.pop() if len(anchors) == 2 and not infinite else None
    loads = [goal.load(mesh) for goal in waiting]
    if infinite or last:
        pairs = fields.adjoints(loads)
    elif latest and len(waiting) < len(anchors):  # the warm side is one of the anchors
        pairs = fields.partition(loads, latest.scale, latest.offset)
    else:
        pairs = fields.partition(loads)
    for goal, pair in zip(waiting, pairs, strict=True):
        latest = Adjoint(pair, own_faces=goal.faces(mesh))
        yield goal, latest
    if last and latest:  # the two adjoints add up to 1
        yield last, Adjoint(latest.pair, -latest.scale, 1 - latest.offset, last.faces(mesh))


def heat_answers(fields: Fields, infinite: set[int], span: float) -> dict[HeatRate, Answer]:
    """Each heat rate with its bar (equation 5).

    `infinite` has the boundaries that have no finite heat rate, and `span` is that of the temperatures.
    """
    junctions, answers = fields.problem.junctions, {}
    round_off = relative_round_off(fields, span) * fields.turnover
    for goal, adjoint in _adjoints(fields, infinite):
        # The energy is infinite where the temperature jumps. An adjoint jumps where its boundary touches another
        # that is held, unless it is the solution itself.
        adjoint_jumps = junctions.touches_others(goal.boundaries) and adjoint.pair is not fields.primal
        cellwise = bool(junctions.jumps or infinite or adjoint_jumps)
        budget = error_budget(fields, adjoint, cellwise).plus(round_off=round_off)
        value = float(fields.primal.inflow[adjoint.own_faces, 0].sum()) - adjoint.scale * adjoint.pair.correction
        proven = budget.proven and not cellwise and not fields.defects.remainders
        sensitivity = adjoint.scale * np.bincount(fields.problem.mesh.faces.boundary, adjoint.pair.inflow[:, 0])
        answers[goal] = Answer(value, budget, proven=proven, sensitivity=sensitivity)
    return answers
