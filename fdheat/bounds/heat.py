"""The bars of heat rates (docs/method.md, equation 5)."""

from collections.abc import Iterator

from ..fields.base import Fields
from ..goals.heat import HeatRate, warm_side
from .answer import Answer, relative_round_off
from .budget import error_budget
from .terms import Adjoint


def _adjoints(fields: Fields, infinite: set[int]) -> Iterator[tuple[HeatRate, Adjoint]]:
    """For each finite heat rate, and for the warm side if two temperatures drive the case."""
    case, mesh, primal = fields.problem.case, fields.problem.mesh, fields.primal
    anchors = [HeatRate((index,)) for index, boundary in enumerate(case.boundaries.values()) if boundary.anchors]
    waiting = [goal for goal in anchors if goal.boundaries[0] not in infinite]
    for index, boundary in enumerate(case.boundaries.values()):
        if not boundary.anchors and index not in infinite:  # its heat is given
            yield HeatRate((index,)), Adjoint(primal, 0.0, 0.0, mesh.faces.boundary == index)
    known = None
    if (driving := case.driving_temperatures) and not infinite:
        # The solution itself, scaled to run from 0 to 1, is the adjoint of the warm side.
        warm, scale = warm_side(case), 1 / (driving[1] - driving[0])
        known = Adjoint(primal, scale, (fields.problem.datum - driving[0]) * scale, warm.faces(mesh))
        yield warm, known
        waiting = [goal for goal in waiting if goal != warm]
    if len(anchors) == 1:  # all heat ends there
        yield from ((goal, Adjoint(primal, 0.0, 1.0, goal.faces(mesh))) for goal in waiting)
        return
    last = waiting.pop() if len(anchors) == 2 and not infinite else None
    for goal, pair in zip(waiting, fields.adjoints([goal.load(mesh) for goal in waiting]), strict=True):
        known = Adjoint(pair, own_faces=goal.faces(mesh))
        yield goal, known
    if last and known:  # the two adjoints add up to 1
        yield last, Adjoint(known.pair, -known.scale, 1 - known.offset, last.faces(mesh))


def heat_answers(fields: Fields, infinite: set[int], span: float) -> dict[HeatRate, Answer]:
    """`infinite` has the boundaries that have no finite heat rate, and `span` is that of the temperatures."""
    junctions, answers = fields.problem.junctions, {}
    round_off = relative_round_off(fields, span) * fields.turnover
    for goal, adjoint in _adjoints(fields, infinite):
        # Where the temperature jumps, or the adjoint does, its energy is infinite.
        whole_side = adjoint.pair is fields.primal
        cellwise = bool(junctions.jumps or infinite or (junctions.touching & set(goal.boundaries) and not whole_side))
        budget = error_budget(fields, adjoint, cellwise).plus(round_off=round_off)
        value = float(fields.primal.inflow[adjoint.own_faces, 0].sum()) - adjoint.scale * adjoint.pair.correction
        answers[goal] = Answer(value, budget, proven=budget.proven and not cellwise and not fields.defects.remainders)
    return answers
