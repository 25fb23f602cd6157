"""The temperatures within a radiating gap that also conducts.

Such a gap is solved as a solid that passes the same heat, which is right at its two faces but not between them. The
gas takes up no radiation, so there its own conduction decides: ∫ k dT is shared out as a constant k would share out T.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fdheat.case.materials.laws import KTable, Law
from fdheat.solver.adapt.drivers import solve_to_tolerance
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.bounds.budget import Budget
from fdheat.solver.fields.volumes.vertex import NodalTemperature
from fdheat.solver.goals.lists import TemperatureGoal
from fdheat.solver.goals.means import SurfaceMean
from fdheat.solver.goals.points import Interface, Probe, junction_nodes
from fdheat.solver.model.stack import RadiatingGap, Stack
from fdheat.support.arrays import EPSILON, Array, gauss

# ∫ k dT is tabulated in this many steps. Its error is taken from a table of the second number, which shares no rows.
_STEPS, _FEWER_STEPS = 4096, 1021
# Between rows the error goes as the square of a step, which two steps of Newton's method bring to round-off.
_NEWTON_STEPS = 2
# The faces are solved again this many times tighter if their bars are too wide for a probe between them.
_TIGHTER = 100.0
# A point nearer to a face than this part of the gap lies on that face.
_ON_A_FACE = 1e-9


class _Transform:
    """Kirchhoff's ∫ k dT between two temperatures in kelvin that differ, as a part of the whole integral."""

    def __init__(self, law: Law, first: float, last: float, steps: int = _STEPS) -> None:
        assert callable(law)
        self._law, (low, high) = law, sorted((first, last))
        kinks = np.clip(law.temperatures if isinstance(law, KTable) else [], low, high)
        self._rows = np.union1d(np.linspace(low, high, steps + 1), kinks)
        self._integrals = np.append(0.0, np.cumsum(self._between(self._rows[:-1], self._rows[1:])))
        self._first, self._last = self._integrals[[0, -1] if first < last else [-1, 0]]

    def _k(self, kelvin: Array) -> Array:
        """A face's bar may reach temperatures at which the law does not hold."""
        return np.fmax(self._law(kelvin), 0.0)

    def _between(self, low: Array, high: Array) -> Array:
        t, weights = gauss(3)
        return (high - low) * (self._k(low[:, None] + (high - low)[:, None] * t) @ weights)

    def _integral(self, kelvin: Array) -> Array:
        row = (np.searchsorted(self._rows, kelvin) - 1).clip(0)
        return self._integrals[row] + self._between(self._rows[row], kelvin)

    def part_at(self, kelvin: Array) -> Array:
        return (self._integral(kelvin) - self._first) / (self._last - self._first)

    def kelvin_at(self, part: Array) -> Array:
        wanted = self._first + part * (self._last - self._first)
        row = (np.searchsorted(self._integrals, wanted) - 1).clip(0, len(self._rows) - 2)
        kelvin = np.interp(wanted, self._integrals, self._rows)
        for _ in range(_NEWTON_STEPS):
            with np.errstate(all="ignore"):
                change = np.nan_to_num((wanted - self._integral(kelvin)) / self._k(kelvin))
            kelvin = np.clip(kelvin + change, self._rows[row], self._rows[row + 1])
        return kelvin


def _conducted(law: Law, first: float, last: float, part: Array, steps: int = _STEPS) -> Array:
    """The temperatures at these parts of a layer's resistance, between faces at `first` and `last`. In kelvin."""
    if isinstance(law, float) or first == last:
        return first + part * (last - first)
    return _Transform(law, first, last, steps).kelvin_at(part)


@dataclass(frozen=True)
class Gas:
    """That of one gap, as solved. Positions are in metres, and temperatures in kelvin above the problem's datum."""

    solution: Solution
    stack: Stack
    layer: int
    law: Law

    @property
    def _nodes(self) -> list[int]:
        cells = np.flatnonzero(self.solution.problem.mesh.region == self.layer)
        return [int(cells[0]), int(cells[-1]) + 1]

    @property
    def _face_kelvins(self) -> Array:
        field = self.solution.sampler.temperature
        assert isinstance(field, NodalTemperature)
        return field.nodal[self._nodes] + self.solution.problem.datum

    def holds(self, x: Array) -> Array:
        start, end = self.stack.interfaces[self.layer : self.layer + 2]
        return np.minimum(x - start, end - x) > _ON_A_FACE * (end - start)

    def temperature_at(self, x: Array) -> Array:
        first, last = self._face_kelvins
        return _conducted(self.law, first, last, self.stack.part_passed(self.layer, x)) - self.solution.problem.datum

    def position_of(self, kelvin: float) -> float:
        """Of a temperature that lies between those of the faces."""
        first, last = self._face_kelvins
        part = (kelvin - first) / (last - first)
        if callable(self.law):
            part = _Transform(self.law, first, last).part_at(np.array([kelvin]))[0]
        return self.stack.position_at(self.layer, float(np.clip(part, 0, 1)))

    def _goal_at(self, node: int) -> TemperatureGoal | None:
        """None at an adiabatic end."""
        mesh = self.solution.problem.mesh
        if len(sides := np.argwhere(junction_nodes(mesh) == node)):
            return Interface(int(sides[0, 0]), bool(sides[0, 1]))
        boundaries = mesh.faces.boundary[mesh.faces.nodes[:, 0] == node]
        return SurfaceMean(int(boundaries[0])) if boundaries.size else None

    def _face_errors(self) -> Array | None:
        solution, errors = self.solution, []
        for node, kelvin in zip(self._nodes, self._face_kelvins, strict=True):
            if goal := self._goal_at(node):
                face = solution.estimate(goal)
                if face.error is None:
                    return None
                errors.append(face.error + abs(float(face) + solution.problem.datum - kelvin))
        return np.resize(errors, 2)  # with an adiabatic face no heat crosses the gap, so its faces are alike

    def error_at(self, x: Array) -> Array | None:
        """The gas warms with either face, so it is warmest when both are. None if those have no bars."""
        if (errors := self._face_errors()) is None:
            return None
        faces, part = self._face_kelvins, self.stack.part_passed(self.layer, x)
        kelvin = _conducted(self.law, faces[0], faces[1], part)
        shifted = [_conducted(self.law, first, last, part) for first, last in (faces - errors, faces + errors)]
        of_table = np.abs(_conducted(self.law, faces[0], faces[1], part, _FEWER_STEPS) - kelvin)
        return np.abs(shifted - kelvin).max(axis=0) + 2 * of_table + 4 * EPSILON * faces.max()


def gases(solution: Solution) -> list[Gas]:
    stack = solution.model.body
    return [
        Gas(solution, stack, index, medium.gas)
        for index, medium in enumerate(solution.model.media)
        if isinstance(stack, Stack) and isinstance(medium, RadiatingGap) and medium.gas is not None
    ]


def with_gas_temperatures(solution: Solution, points: Array, solved: Array) -> Array:
    """The solver's temperatures at (points, dimensions), with those in a gas put right."""
    x, temperature = points[:, 0], solved
    for gas in gases(solution):
        within, temperature = gas.holds(x), temperature.copy()
        temperature[within] = gas.temperature_at(x[within])
    return temperature


def _ever_closer(solution: Solution) -> Iterator[Solution]:
    """The solution, and then others with tighter bars on all faces."""
    yield solution
    targets = solution.targets
    for _ in range(2 if targets and solution.settled else 0):
        assert targets is not None
        targets = replace(targets, temperature_tol=targets.temperature_tol / _TIGHTER, only_heat=False, field=None)
        yield solve_to_tolerance(solution.model, targets)


def _read(solution: Solution, layer: int, x: Array, allowed: float = np.inf) -> tuple[Array, Array | None]:
    """Temperatures in the gas of a layer, and their bars."""
    for closer in _ever_closer(solution):
        gas = next(gas for gas in gases(closer) if gas.layer == layer)
        if (errors := gas.error_at(x)) is not None and errors.max() <= allowed:
            break
    return gas.temperature_at(x) + (closer.problem.datum - solution.problem.datum), errors


def with_gas_errors(solution: Solution, points: Array, solved: Array) -> Array:
    """The solver's bars at (points, dimensions), with those in a gas put right."""
    x, bars = points[:, 0], solved.copy()
    for gas in gases(solution):
        if (within := gas.holds(x)).any():
            temperature, errors = _read(solution, gas.layer, x[within])
            bars[within] = np.nan if errors is None else errors + np.abs(temperature - gas.temperature_at(x[within]))
    return bars


def with_gas_probes(solution: Solution) -> Solution:
    """With the answers for any probes in a gas put right."""
    allowed = solution.allowed.temperature if solution.allowed else np.inf
    for gas in gases(solution):
        probes = {Probe(name): x for name, (x,) in solution.model.probes.items() if gas.holds(np.array(x))}
        if not probes:
            continue
        temperatures, errors = _read(solution, gas.layer, np.array(list(probes.values())), allowed)
        answers = dict(solution.answers)
        for index, probe in enumerate(probes):
            budget = None if errors is None else Budget({"varying_conductivity": float(errors[index])})
            answers[probe] = replace(answers[probe], value=float(temperatures[index]), budget=budget, proven=False)
        solution = replace(solution, answers=answers)
        if solution.targets and solution.converged and (errors is None or errors.max() > allowed):
            warning = f"The probes in the gas of layer {gas.layer + 1} do not meet the tolerance."
            solution = replace(solution, converged=False, warnings=[*solution.warnings, warning])
    return solution
