"""Going back to a solution's last mesh, to ask it what the solve did not."""

from dataclasses import replace

from fdheat.solver.bounds.field import FieldBars
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .level import Level
from .refinement import near_values
from .solution import Solution


def last_level(solution: Solution) -> Level:
    """Solved again, with any isothermal boundaries held at the temperatures that were found."""
    assert solution.last_level is not None
    (space, targets, endless), model = solution.last_level, solution.problem.model
    start = None if model.linear else near_values(solution.sampler)
    return Level(model, space, replace(targets, only_heat=True), start, endless)


def field_errors(solution: Solution, points: Array) -> Array:
    """The bars of the solution's field at (points, dimensions), in K. They are NaN outside the solid."""
    level = last_level(solution)
    bars = FieldBars(level.fields, level.bounds, points)
    errors = bars.errors_of(solution.sampler.temperature.at(points)) + solution.inherited
    if not level.fields.settled:
        raise CaseError("this field has no error bars, since the iteration for them did not converge")
    return errors
