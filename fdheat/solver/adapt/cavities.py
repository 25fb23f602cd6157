"""Cavities whose direction of heat flow and temperatures are taken from the solved field."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.base import Sampling
from fdheat.solver.geometry.cavities import space_at
from fdheat.solver.geometry.plane import cross
from fdheat.solver.model.cavities import Climate, with_cavities
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array

from .isothermal import solve_model
from .level import Level
from .solution import LastLevel, Solution
from .targets import Targets

# The rule itself is good to some per cent, so its inputs are solved to this, and until no k changes by the second.
_TOL, _SETTLED = 2e-3, 2e-3
# A mesh is kept until the new conductivities widen its bar to this many times the tolerance.
_KEPT_WITHIN = 2.0
# Heat may flow at about 45 degrees, and flip a cavity back and forth. So its direction is kept after this many rounds.
_ROUNDS_WITH_TURNS, _MOST_ROUNDS = 3, 20

_SpaceKey = tuple[int, int]  # a region, and one of its spaces
_Climates = dict[_SpaceKey, Climate]


class _SampledSpace(NamedTuple):
    """The cells of a sampled field that lie in one space of a cavity."""

    cells: Array
    areas: Array


def _sampled_spaces(model: Model, field: Sampling) -> dict[_SpaceKey, _SampledSpace]:
    found = {}
    for index, medium in enumerate(model.media):
        if not (medium and medium.air) or not (cells := np.flatnonzero(field.region == index)).size:
            continue
        corners = field.points[field.cells[cells]]
        areas = cross(corners - corners[:, :1], np.roll(corners, -1, axis=1) - corners[:, :1]).sum(axis=1)
        spaces = space_at(medium, corners.mean(axis=1))
        for space in np.unique(spaces).tolist():
            found[index, space] = _SampledSpace(cells[spaces == space], areas[spaces == space])
    return found


def _climate(space: _SampledSpace, field: Sampling, datum: float) -> Climate:
    kelvin, flow = field.temperature[field.cells[space.cells]], space.areas @ field.heat_flux[space.cells]
    mean = float(np.average(kelvin.mean(axis=1), weights=space.areas)) + datum
    return Climate(int(np.abs(flow).argmax()), float(np.ptp(kelvin)), mean)


class _RoughSolver:
    """Solves models that differ in k alone. It keeps one mesh for as long as that is fine enough."""

    def __init__(self, targets: Targets) -> None:
        self._targets = replace(Targets.of(_TOL), only_heat=True, most_cells=targets.most_cells)
        self._kept: LastLevel | None = None
        self._spaces: dict[_SpaceKey, _SampledSpace] = {}

    def _on_kept_mesh(self, model: Model) -> Level | None:
        # Isothermal boundaries and laws of T have loops of their own, which choose their meshes.
        if self._kept is None or model.floating or not model.linear or model.body.endless:
            return None
        level = Level(model, self._kept.space, self._targets)
        return level if level.heat_excess <= _KEPT_WITHIN else None

    def climates(self, model: Model) -> _Climates:
        solved: Level | Solution
        if level := self._on_kept_mesh(model):
            solved, field = level, level.fields.sampler().sampled()
        else:
            solved = solve_model(model, self._targets)
            field, self._kept = solved.sampler.sampled(), solved.last_level
            self._spaces = _sampled_spaces(model, field)
        return {key: _climate(space, field, solved.problem.datum) for key, space in self._spaces.items()}


def _conductivities(model: Model) -> list[float]:
    return [air.k for medium in model.solids for air in medium.air]


def settled_cavities(model: Model, targets: Targets) -> tuple[Model, list[str]]:
    """The case with each cavity's k fixed, and a warning if those did not settle."""
    outlines = {index: [air.outline for air in m.air] for index, m in enumerate(model.media) if m and m.cavity}
    if not outlines or model.cavity_axis is not None:
        return model, []
    rough, current, climates = _RoughSolver(targets), model, _Climates()
    for turn in range(_MOST_ROUNDS):
        solved = rough.climates(current)
        if turn >= _ROUNDS_WITH_TURNS:
            solved = {key: climate._replace(axis=climates.get(key, climate).axis) for key, climate in solved.items()}
        last, current, climates = current, with_cavities(model, outlines, solved), solved
        if np.allclose(_conductivities(current), _conductivities(last), rtol=_SETTLED, atol=0):
            return current, []
    return current, ["The conductivities of the cavities did not settle. Those of the last round are used."]
