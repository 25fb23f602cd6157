"""A goal's value with its error."""

from dataclasses import dataclass

from fdheat.solver.fields.base import Fields
from fdheat.support.arrays import EPSILON, Array
from fdheat.support.estimate import Estimate
from fdheat.support.physics import STEFAN_BOLTZMANN

from .budget import Budget

# Sums over many cells lose about this part.
_ARITHMETIC = 1e-12
# The radiosities lose about this part.
_RADIATED = 1e-14
# Above this degree the loss grows as the degree cubed. Round an axis it starts sooner, since the flux is constrained
# there. On exact solutions the loss reaches about a third of this floor.
_DEGREE_AT_FLOOR, _DEGREE_AT_FLOOR_ROUND_AXIS = 4, 2.5


@dataclass(frozen=True)
class Answer:
    """A goal's value and its error. A temperature is in kelvin above the problem's datum."""

    value: float
    budget: Budget | None  # None if it has no bar
    position: Array | None = None
    spreads: "Spreads | None" = None
    proven: bool = False
    sensitivity: Array | None = None  # of a heat rate to each boundary's temperature, in W/K, with no bar
    region: int | None = None  # in which an extreme lies, unless it is at a point that is held

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.value, self.budget.error if self.budget else None, guaranteed=self.proven)


@dataclass(frozen=True)
class Spreads:
    """Cells whose local uncertainty counts for a point or an extreme. The worst one counts, not their sum."""

    cells: Array
    uncertainty: Array  # of each, in K
    slack: Array  # how much of that does no harm, since the cell's temperature is short of the extreme by so much


def radiated_round_off(fields: Fields, span: float) -> float:
    """In W. Faces that see each other may send and receive far more heat than passes through the body."""
    problem = fields.problem
    if not problem.enclosures:
        return 0.0
    area = sum(float(problem.mesh.faces.area[walls.faces].sum()) for walls in problem.enclosures)
    return _RADIATED * area * 4 * STEFAN_BOLTZMANN * (problem.datum + span) ** 3 * span


def relative_round_off(fields: Fields, span: float) -> float:
    """The inputs themselves are rounded: temperatures in kelvin, and thin layers as differences of coordinates."""
    problem = fields.problem
    low, high = problem.conditions.range
    at_floor = _DEGREE_AT_FLOOR_ROUND_AXIS if problem.mesh.radial else _DEGREE_AT_FLOOR
    arithmetic = _ARITHMETIC * max(fields.degree / at_floor, 1.0) ** 3
    return arithmetic + problem.mesh.round_off + (4 * EPSILON * problem.datum / span if high > low else 0.0)
