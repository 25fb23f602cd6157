"""One level of refinement: the fields on one mesh, and each group of goals held against its allowance."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fdheat.solver.bounds.answer import Answer, radiated_round_off
from fdheat.solver.bounds.budget import Budget, widenings
from fdheat.solver.bounds.feedback import weigh_feedback
from fdheat.solver.bounds.field import FieldBars
from fdheat.solver.bounds.heat import heat_answers
from fdheat.solver.bounds.temperatures import TemperatureBounds, read_off
from fdheat.solver.fields.problem import Problem
from fdheat.solver.goals.heat import HeatRate, reported_rates
from fdheat.solver.goals.lists import TemperatureGoal, other_temperatures, temperatures_for_heat
from fdheat.solver.goals.points import Probe, RegionPoint
from fdheat.solver.model.model import Model
from fdheat.support.arrays import EPSILON, TINY, Array

from . import constants
from .spaces import Space
from .targets import Marks, Targets, worst_error


class Level:
    """Solves a case in one space, bounds its goals, and says where to refine.

    Heat rates and probes are *promised*: they decide `converged`. A wanted field is refined for as they are.
    All other temperatures are *optional*.
    `start` gives an earlier level's temperatures at points. The heat of the `endless` boundaries is infinite.
    """

    def __init__(
        self, model: Model, space: Space, targets: Targets,
        start: Callable[[Array], Array] | None = None, endless: frozenset[int] = frozenset(),
    ) -> None:  # fmt: skip
        self.model, self.space, self.mesh, self.targets, self.endless = model, space, space.mesh, targets, endless
        self.problem = Problem(model, space.mesh)
        self.fields = space.fields(self.problem, targets, start)
        self.infinite = self.problem.junctions.infinite | endless
        self._has_infinite_energy = bool(self.infinite or self.problem.junctions.jumps)
        temperature = self.fields.primal.temperature
        # Every corner may lie on a held surface, and only a source then shows between them.
        self.span = self.problem.span(
            temperature.corner_values if self.fields.watts is None else temperature.inner_values
        )
        weigh_feedback(self.fields, self._has_infinite_energy)
        self.heat = heat_answers(self.fields, self.infinite, self.span)
        floor = constants.TEMPERATURE_FLOOR * EPSILON * self.problem.datum + TINY
        self.allowed_temperature = targets.temperature_tol * self.span + floor

    @cached_property
    def allowed_heat(self) -> float:
        """`tol` times the largest heat rate. If all may be zero, `tol` times the heat that moves in the body."""
        rates = [self.heat[goal] for goal in reported_rates(self.model).values() if goal in self.heat]
        largest = max((abs(answer.value) for answer in rates), default=0.0)
        if any(abs(answer.value) > worst_error([answer]) for answer in rates):
            return self.targets.tol * largest
        conduction = float(self.problem.conductivities.usual.max() * self.mesh.faces.area.sum() ** 0.5) * self.span
        floor = max(
            constants.HEAT_FLOOR * conduction, constants.RADIATED_FLOOR * radiated_round_off(self.fields, self.span)
        )
        return max(self.targets.tol * max(largest, self.fields.turnover), floor, TINY)

    @property
    def heat_excess(self) -> float:
        return worst_error(self.heat.values()) / self.allowed_heat

    @cached_property
    def bounds(self) -> TemperatureBounds:
        return TemperatureBounds(self.fields, self.heat, self._has_infinite_energy, self.span)

    @cached_property
    def _goals(self) -> list[TemperatureGoal]:
        """Those that get a bar."""
        if self.targets.places is not None:
            return list(self.targets.places)
        others = [] if self.targets.only_heat else other_temperatures(self.problem)
        return [*temperatures_for_heat(self.problem), *others]

    @cached_property
    def temperatures(self) -> dict[TemperatureGoal, Answer]:
        return self.bounds.answers(self._goals, self.allowed_temperature) if self._goals else {}

    @property
    def probe_excess(self) -> float:
        points = [goal for goal in self._goals if isinstance(goal, Probe | RegionPoint)]
        return worst_error(self.temperatures[point] for point in points) / self.allowed_temperature

    def all_answers(self) -> dict[HeatRate | TemperatureGoal, Answer]:
        """With the temperatures that get no bar read off the field."""
        unbounded = other_temperatures(self.problem) if self.targets.only_heat else []
        field = self.problem, self.bounds.known, self.fields.primal.temperature, self.fields.volumes
        return {**self.heat, **self.temperatures, **{goal: read_off(goal, *field) for goal in unbounded}}  # type: ignore[dict-item]

    def _temperature_marks(self, answers: dict[TemperatureGoal, Answer], optional: bool) -> Marks:
        chosen = [answer for goal, answer in answers.items() if optional or isinstance(goal, Probe | RegionPoint)]
        marks = Marks.none(self.fields.primal.gap.shape)
        if worst_error(chosen) > self.allowed_temperature:
            marks.add(chosen, self.allowed_temperature, self.bounds.uncertainty.by_axis)
        return marks

    def marks(self, optional: bool) -> Marks:
        """Where to refine. Without `optional`, only for the promised goals."""
        marks = self._goal_marks(optional)
        if wanted := self.targets.field:
            bars = FieldBars(self.fields, self.bounds, wanted.points)
            marks.add(bars.excesses(wanted.allowed), 1.0, self.bounds.uncertainty.by_axis)
        return marks

    def _goal_marks(self, optional: bool) -> Marks:
        marks = Marks.none(self.fields.primal.gap.shape)
        marks.add(self.heat.values(), self.allowed_heat)
        if optional and not self.targets.only_heat:
            marks.add([self._whole_field()], 1.0)
        if not self._goals:
            return marks
        # The adjoints of temperatures can wait while anything else already calls for a finer mesh.
        planned = self._temperature_marks({goal: self.bounds.plan(goal).answer for goal in self._goals}, optional)
        if (marks.excess or planned.excess) and not self._is_polluted(planned):
            return marks | planned
        return marks | self._temperature_marks(self.temperatures, optional)

    def _is_polluted(self, marks: Marks) -> bool:
        """Whether cells seem uncertain from an error that arises elsewhere, which only the adjoints can place.

        In a solid of higher degree, nothing else would refine there.
        """
        cells = np.flatnonzero(marks.local.any(axis=0))
        if self.mesh.kind != "boxes" or self.fields.degree == 1 or not cells.size:
            return False
        from_elsewhere = np.abs(self.fields.disagreement[cells]).max()
        return bool(
            from_elsewhere
            > max(self.allowed_temperature, constants.POLLUTED * self.bounds.uncertainty.in_cells[cells].max())
        )

    def _whole_field(self) -> Answer:
        """The gap over its allowance. Heat rates can be exact by balance alone, on a mesh too coarse to draw."""
        primal = self.fields.primal
        gap, energy = sum(widenings(self.fields, primal).values(), primal.gap), primal.energy
        allowed = 2 * self.targets.tol  # a conductance's bar is half of the gap
        if self._has_infinite_energy:
            focus = self._away_from_infinities()
            gap, energy, allowed = gap * focus, energy * focus, allowed * constants.TEMPERATURE_SLACK
        # A uniform field has no energy but round-off, and nothing to resolve.
        allowed *= max(float(energy.sum()), constants.ENERGY_FLOOR * self.fields.turnover * self.span, TINY)
        return Answer(0.0, Budget({"discretisation": float(gap.sum()) / allowed}, gap / allowed))

    def _away_from_infinities(self) -> Array:
        """A factor on each cell that leaves out the places with infinite energy."""
        from scipy.spatial import KDTree

        mesh, jumps = self.mesh, self.problem.junctions.jumps
        centres = mesh.cell_corners(mesh.cells).mean(axis=1)
        focus = np.zeros(mesh.region.size)
        # Far out, it fades faster than any volume grows.
        focus[mesh.cells] = 1 / (1 + np.linalg.norm(centres - mesh.centre, axis=1) / mesh.size) ** 4
        if jumps:
            focus[mesh.cells] *= np.minimum(KDTree(jumps).query(centres)[0] / mesh.size, 1.0) ** 2
        return focus
