"""Whether a solution meets its tolerance, and why not."""

from dataclasses import replace

from fdheat.solver.bounds.answer import Answer
from fdheat.solver.bounds.budget import IRREDUCIBLE
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.goals.lists import TemperatureGoal
from fdheat.solver.goals.points import Probe

from .refinement import NOTHING_TO_MARK
from .solution import Solution
from .targets import worst_error

# For each term of the budget that no mesh shrinks.
_CAUSES = {
    "round_off": "the inputs themselves have too few digits",
    "cut_off": "the body is endless, and its field fades too slowly",
    "joined_edges": "edges that nearly meet were joined, beside a very thin region",
    "on_jump": "a probe lies where two held temperatures meet, and so has no one temperature",
}


def _shortfall(solution: Solution, missed: str, answers: list[Answer]) -> str:
    reason, worst = solution.stopped_since, max(answers, key=lambda answer: worst_error([answer]))
    if reason == NOTHING_TO_MARK and (budget := worst.budget):
        # Round-off comes first, so that it is named if none of them counts.
        reason = _CAUSES[max(("round_off", *IRREDUCIBLE), key=lambda name: budget.terms.get(name, 0.0))]
    return (
        f"{missed}: refinement stopped at {solution.cells} cells, since {reason}."
        " The error bars are the true, wider ones."
    )


def judged(solution: Solution) -> Solution:
    """With `converged`, and with a warning if a tolerance was missed."""
    if not solution.settled:
        return replace(solution, converged=False, failed=True)
    assert solution.targets is not None and solution.allowed is not None
    rates, probes, temperatures = map(solution.answers_of, (HeatRate, Probe, TemperatureGoal))
    not_reached, warnings = f"The tolerance {solution.targets.tol:g} was not reached", list(solution.warnings)
    if worst_error(rates) > solution.allowed.heat:
        warnings.append(_shortfall(solution, not_reached, rates))
    elif worst_error(probes) > solution.allowed.temperature:
        warnings.append(_shortfall(solution, not_reached, probes))
    elif worst_error(temperatures) > solution.allowed.temperature:
        warnings.append(_shortfall(solution, "Some temperatures are less sharp than asked", temperatures))
    return replace(solution, warnings=warnings, converged=solution.excess <= 1, failed=solution.excess > 1)
