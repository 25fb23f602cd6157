"""How goals change with conductivities, films and contacts, from their adjoints (docs/method.md, "Derivatives")."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdheat.solver.bounds.temperatures import known_answer
from fdheat.solver.fields.base import Load, PointLoad, Products
from fdheat.solver.goals.extremes import RegionExtreme, SurfaceExtreme
from fdheat.solver.goals.heat import HeatRate, reported_rates
from fdheat.solver.goals.lists import Goal
from fdheat.solver.goals.means import RegionMean, SurfaceMean
from fdheat.solver.goals.points import Interface, Probe, RegionPoint, patch_load
from fdheat.solver.model.conductors import Conductivity, Conductor, FilmOf, films_of
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.support.arrays import GOLDEN, TINY, Array, scatter

from .couplings import base_case, place_of_extreme
from .level import Level
from .revisit import last_level
from .solution import Solution
from .targets import worst_error

# The products are those of the temperatures alone, which can be off by twice what the midpoints of the pairs are.
_CAUTION = 2.0
# Where a field goes as rᵃ, the gap goes as the cell's size to the power 2a, and a changes with ln k by 1/π at most. No
# cell is under 1e-11 of the body, so a larger λ than this is round-off.
_STEEPEST = 16.0
# In the second solve, each k and film is changed by a factor between this and its inverse.
_DISTURBANCE = 2.0
# An extreme may truly lie wherever the field is within this many bars of it. So many such places are tried.
_RIVAL_BARS, _MOST_RIVALS = 2.0, 3


class GoalSlopes(NamedTuple):
    """Of one goal, by the logarithm of each conductor's conductance."""

    value: Array
    error: Array


def _disturbed(model: Model) -> Model:
    """With every constant k and film changed, each by a factor of its own."""
    solids = [(index, medium) for index, medium in enumerate(model.media) if medium and not medium.air]
    alike: dict[object, list[int]] = {}
    for index, medium in solids:
        for axis in range(len(medium.k)):
            alike.setdefault((medium.k_place if medium.k_place[-1] == "k" else medium.label, axis), []).append(index)
    conductors: list[Conductor] = [Conductivity(tuple(regions), key[1:]) for key, regions in alike.items()]  # type: ignore[index]
    for number, conductor in enumerate([*conductors, *films_of(model)], start=1):
        model = conductor.scaled(model, _DISTURBANCE ** (2 * (number * GOLDEN % 1) - 1))
    return model


class _Differentiator:
    """A linear model on one mesh, and the same with other conductances."""

    def __init__(self, level: Level, conductors: Sequence[Conductor]) -> None:
        self._level, self._conductors = level, conductors
        self._other = Level(_disturbed(level.model), level.space, level.targets, None, level.endless)

    def _totals(self, products: Products) -> Iterator[float]:
        """Over each conductor."""
        mesh, model = self._level.mesh, self._level.model
        by_region = np.array([scatter(mesh.region + 1, row, len(model.media) + 1)[1:] for row in products.in_cells])
        for conductor in self._conductors:
            if isinstance(conductor, Conductivity):
                yield by_region[np.ix_(conductor.axes, conductor.regions)].sum()
            elif isinstance(conductor, FilmOf):
                yield products.on_faces[mesh.faces.of(conductor.boundary)].sum()
            elif isinstance(model.body, Section):  # its faces are known by their resistance
                resistance = model.body.contacts[conductor.number].resistance
                yield products.on_joints[mesh.joints.resistance == resistance].sum() if mesh.joints else 0.0
            else:
                yield products.in_cells[0, mesh.region < 0][conductor.number]

    def _load(self, goal: Goal) -> Load | PointLoad:
        level, fields = self._level, self._level.fields
        if isinstance(goal, HeatRate):
            return goal.load(level.mesh)
        if isinstance(goal, SurfaceMean | RegionMean):
            return goal.load(level.problem, fields.volumes)
        assert isinstance(goal, Probe | RegionPoint | Interface)
        reading = goal.reading(level.problem, fields.primal.temperature)
        if reading.face is not None:
            return patch_load(reading, level.mesh, fields.volumes)
        if isinstance(goal, Interface):
            return PointLoad(reading.cell, level.mesh.node_points[goal.node(level.mesh)])
        position = level.model.probes[goal.name] if isinstance(goal, Probe) else goal.position
        return PointLoad(reading.cell, np.array(position))

    def _values(self, goal: Goal) -> Array:
        """Equation 15."""
        totals = np.fromiter(self._totals(self._level.fields.products(self._load(goal))), float)
        return totals if isinstance(goal, HeatRate) else -totals

    @cached_property
    def _steepness(self) -> Array:
        """For each conductor, λ = |d ln(gap) / d ln k|. It is large where k sets how sharp a corner's field is."""
        mesh, fields = self._level.mesh, self._level.fields
        by_region = scatter(mesh.region + 1, fields.gap_slopes, len(self._level.model.media) + 1)[1:]
        slopes = [
            by_region[list(own.regions)].sum() if isinstance(own, Conductivity) else 0 for own in self._conductors
        ]
        return np.minimum(np.abs(slopes) / (fields.primal.gap.sum() + TINY), _STEEPEST)

    def _error(self, goal: Goal) -> Array:
        """Equation 16."""
        answers = [
            level.heat[goal] if isinstance(goal, HeatRate) else level.bounds.answers([goal], np.inf)[goal]
            for level in (self._level, self._other)
        ]
        own, disturbed = (worst_error([answer]) for answer in answers)
        return _CAUTION * ((1 + self._steepness) * own + disturbed)

    def _rivals(self, goal: SurfaceExtreme | RegionExtreme, position: Array, error: float) -> Iterator[RegionPoint]:
        """Other places where the extreme may lie: each the farthest from those before it."""
        mesh = self._level.mesh
        candidates = goal.candidates(self._level.problem, self._level.fields.primal.temperature)
        near = np.flatnonzero(candidates.peaks.value >= candidates.peaks.value.max() - _RIVAL_BARS * error)
        centres = mesh.node_points[candidates.nodes[near]].mean(axis=1)
        distances = np.linalg.norm(centres - position, axis=1)
        for _ in range(min(_MOST_RIVALS, near.size)):
            farthest = int(distances.argmax())
            distances = np.minimum(distances, np.linalg.norm(centres - centres[farthest], axis=1))
            index = int(near[farthest])
            region = int(mesh.region[candidates.cells[index]])
            yield RegionPoint(tuple(candidates.peaks.position(index).tolist()), region)

    def slopes(self, goal: Goal, solution: Solution) -> GoalSlopes:
        level, count = self._level, len(self._conductors)
        if not isinstance(goal, HeatRate) and known_answer(goal, level.problem, level.bounds.known):
            return GoalSlopes(np.zeros(count), np.zeros(count))
        if not isinstance(goal, SurfaceExtreme | RegionExtreme):
            return GoalSlopes(self._values(goal), self._error(goal))
        # An extreme changes as the temperature at its place does, since moving that place changes it no further.
        answer = solution.answers[goal]
        place = place_of_extreme(level, answer)
        values, rivals = self._values(place), self._rivals(goal, np.array(place.position), worst_error([answer]))
        spread = np.max([np.abs(self._values(rival) - values) for rival in rivals], axis=0)
        return GoalSlopes(values, self._error(place) + spread)


def goal_slopes(solution: Solution, goals: Sequence[Goal], conductors: Sequence[Conductor]) -> dict[Goal, GoalSlopes]:
    """For a linear model with no isothermal boundary.

    The extremes among the goals compete for one result, so each one's bar covers the slopes of the others.
    """
    if not goals:
        return {}
    differentiator = _Differentiator(last_level(solution), conductors)
    slopes = {goal: differentiator.slopes(goal, solution) for goal in goals}
    extremes = {goal: own for goal, own in slopes.items() if isinstance(goal, SurfaceExtreme | RegionExtreme)}
    for goal, own in extremes.items():
        reach = [np.abs(other.value - own.value) + other.error for other in extremes.values()]
        slopes[goal] = GoalSlopes(own.value, np.max(reach, axis=0))
    return slopes


def coupling_slopes(solution: Solution, rooms: tuple[str, str], conductors: Sequence[Conductor]) -> GoalSlopes:
    """Of the heat that leaves by the second room, while the first alone is a kelvin warmer."""
    assert solution.last_level is not None
    model, (space, targets, _) = solution.problem.model, solution.last_level
    warm, other = (reported_rates(model)[name] for name in rooms)
    level = Level(base_case(model, warm), space, replace(targets, only_heat=True))
    entering = _Differentiator(level, conductors).slopes(other, solution)
    return GoalSlopes(-entering.value, entering.error)
