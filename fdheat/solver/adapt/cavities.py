"""Cavities whose direction of heat flow and temperatures are taken from the solved field."""

from dataclasses import replace

import numpy as np

from fdheat.solver.geometry.cavities import space_at
from fdheat.solver.geometry.plane import cross
from fdheat.solver.model.cavities import Climate, with_cavities
from fdheat.solver.model.model import Model

from .isothermal import solve_model
from .solution import Solution
from .targets import Targets

# The rule itself is good to some per cent, so its inputs are solved to this, and until no k changes by the second.
_TOL, _SETTLED = 2e-3, 2e-3
# Heat may flow at about 45 degrees, and flip a cavity back and forth. So its direction is kept after this many rounds.
_ROUNDS_WITH_TURNS, _MOST_ROUNDS = 3, 20

_Climates = dict[tuple[int, int], Climate]


def _climates(model: Model, solution: Solution) -> _Climates:
    field, climates = solution.sampler.sampled(), {}
    for index, medium in enumerate(model.media):
        if not (medium and medium.air) or not (cells := np.flatnonzero(field.region == index)).size:
            continue
        corners = field.points[field.cells[cells]]
        areas = cross(corners - corners[:, :1], np.roll(corners, -1, axis=1) - corners[:, :1]).sum(axis=1)
        spaces = space_at(medium, corners.mean(axis=1))
        for space in np.unique(spaces).tolist():
            own = spaces == space
            kelvin, flow = field.temperature[field.cells[cells[own]]], areas[own] @ field.heat_flux[cells[own]]
            mean = float(np.average(kelvin.mean(axis=1), weights=areas[own])) + solution.problem.datum
            climates[index, space] = Climate(int(np.abs(flow).argmax()), float(np.ptp(kelvin)), mean)
    return climates


def _conductivities(model: Model) -> list[float]:
    return [air.k for medium in model.solids for air in medium.air]


def settled_cavities(model: Model, targets: Targets) -> tuple[Model, list[str]]:
    """The case with each cavity's k fixed, and a warning if those did not settle."""
    outlines = {index: [air.outline for air in m.air] for index, m in enumerate(model.media) if m and m.cavity}
    if not outlines or model.cavity_axis is not None:
        return model, []
    rough = replace(Targets.of(_TOL), only_heat=True, most_cells=targets.most_cells)
    current, climates = model, _Climates()
    for turn in range(_MOST_ROUNDS):
        solved = _climates(current, solve_model(current, rough))
        if turn >= _ROUNDS_WITH_TURNS:
            solved = {key: climate._replace(axis=climates.get(key, climate).axis) for key, climate in solved.items()}
        last, current, climates = current, with_cavities(model, outlines, solved), solved
        if np.allclose(_conductivities(current), _conductivities(last), rtol=_SETTLED, atol=0):
            return current, []
    return current, ["The conductivities of the cavities did not settle. Those of the last round are used."]
