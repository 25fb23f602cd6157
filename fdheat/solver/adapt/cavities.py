"""Cavities whose direction of heat flow and temperatures are taken from the solved field."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.base import Sampler, Sampling
from fdheat.solver.geometry.cavities import cells_by_space, rim_of, side_lengths
from fdheat.solver.geometry.plane import cross
from fdheat.solver.model.cavities import ALONG_AXES, CavitySpace, Climate, rule_of, with_cavities
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array, ratio

from .isothermal import solve_model
from .level import Level
from .refinement import near_values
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
    rule: str


def _spaces(model: Model) -> dict[int, list[CavitySpace]]:
    return {
        index: [CavitySpace(air.outline, air.sides) for air in medium.air]
        for index, medium in enumerate(model.media)
        if medium and medium.cavity
    }


def _sampled_spaces(model: Model, field: Sampling) -> dict[_SpaceKey, _SampledSpace]:
    outlines = {index: [space.outline for space in own] for index, own in _spaces(model).items()}
    all_corners, sampled = field.points[field.cells], {}
    for key, cells in cells_by_space(outlines, field.region, all_corners).items():
        medium, corners = model.media[key[0]], all_corners[cells]
        assert medium is not None
        areas = cross(corners - corners[:, :1], np.roll(corners, -1, axis=1) - corners[:, :1]).sum(axis=1)
        sampled[key] = _SampledSpace(cells, areas, rule_of(model, medium))
    return sampled


def _side_temperatures(space: _SampledSpace, field: Sampling) -> Array:
    """[[left, right], [bottom, top]], as means by length. A side with no wall, such as a wedge's tip, is a point."""
    assert field.facing is not None
    corners = field.cells.shape[1]
    cell, corner = np.divmod(rim_of(space.cells, field.facing, corners), corners)
    start, end = field.cells[cell, corner], field.cells[cell, (corner + 1) % corners]
    lengths = side_lengths(field.points[end] - field.points[start])
    totals = lengths.sum(axis=-1)
    means = ratio(lengths @ (field.temperature[start] + field.temperature[end]) / 2, totals)
    tips = np.stack([field.points[start].argmin(axis=0), field.points[start].argmax(axis=0)], axis=1)
    return np.where(totals > 0, means, field.temperature[start[tips]])


def _between_sides(space: _SampledSpace, field: Sampling, datum: float, kept: Climate | None) -> Climate:
    """By ISO 15099, heat flows between the two opposite sides that differ the more."""
    sides = _side_temperatures(space, field)
    drops = sides[:, 0] - sides[:, 1]
    axis = kept.axis if kept else int(np.abs(drops).argmax())
    x, y = np.copysign(ALONG_AXES[axis], drops[axis]).tolist()
    return Climate((x, y), abs(float(drops[axis])), float(sides[axis].mean()) + datum)


def _along_mean_flux(space: _SampledSpace, field: Sampling, datum: float, kept: Climate | None) -> Climate:
    """By ISO 10077-2, the drop is from the hottest point to the coldest. Only radiosity has oblique flow."""
    kelvin, flux = field.temperature[field.cells[space.cells]], space.areas @ field.heat_flux[space.cells]
    mean = float(np.average(kelvin.mean(axis=1), weights=space.areas)) + datum
    if kept:
        flow = kept.flow
    elif space.rule == "radiosity" and flux.any():
        flow = tuple((flux / np.hypot(*flux)).tolist())
    else:
        flow = ALONG_AXES[int(np.abs(flux).argmax())]
    return Climate(flow, float(np.ptp(kelvin)), mean)


class _RoughSolver:
    """Solves models that differ in k alone. It keeps one mesh for as long as that is fine enough."""

    def __init__(self, targets: Targets) -> None:
        self._targets = replace(Targets.of(_TOL), only_heat=True, most_cells=targets.most_cells)
        self._kept: LastLevel | None = None
        self._sampler: Sampler | None = None  # of the last round
        self._spaces: dict[_SpaceKey, _SampledSpace] = {}

    def _on_kept_mesh(self, model: Model) -> Level | None:
        # Isothermal boundaries and laws of T have loops of their own, which choose their meshes.
        only_radiates = model.exchanging and all(medium.linear for medium in model.solids) and not model.of_temperature
        if self._kept is None or model.floating or not (model.linear or only_radiates) or model.body.endless:
            return None
        start = near_values(self._sampler) if self._sampler and not model.linear else None
        level = Level(model, self._kept.space, self._targets, start)
        return level if level.fields.settled and level.heat_excess <= _KEPT_WITHIN else None

    def climates(self, model: Model, kept: _Climates) -> _Climates:
        """The directions of those that are `kept` stay as they are."""
        solved: Level | Solution
        if level := self._on_kept_mesh(model):
            solved, self._sampler = level, level.fields.sampler()
            field = self._sampler.sampled()
        else:
            solved = solve_model(model, self._targets)
            self._sampler, self._kept = solved.sampler, solved.last_level
            field = self._sampler.sampled()
            self._spaces = _sampled_spaces(model, field)
        climates = {}
        for key, space in self._spaces.items():
            read = _between_sides if space.rule == "iso-15099" else _along_mean_flux
            climates[key] = read(space, field, solved.problem.datum, kept.get(key))
        return climates


class _Damper:
    """Where air begins to move over a warm floor, k rises so steeply with the drop that plain rounds would swing."""

    def __init__(self) -> None:
        self._last: dict[_SpaceKey, tuple[float, float]] = {}  # the change in the drop, and the share that was taken

    def toward(self, used: _Climates, solved: _Climates) -> _Climates:
        """Each drop goes a share of the way. After a swing the secant gives that share, and a slow gain doubles it."""
        climates = dict(solved)
        for key in used.keys() & solved.keys():
            change = solved[key].drop - used[key].drop
            last_change, share = self._last.get(key, (0.0, 1.0))
            if change * last_change < 0:
                share *= last_change / (last_change - change)
            elif abs(change) > abs(last_change) / 2:
                share = min(2 * share, 1.0)
            self._last[key] = change, share
            climates[key] = solved[key]._replace(drop=used[key].drop + share * change)
        return climates


def _conductivities(model: Model) -> list[float]:
    return [air.k for medium in model.solids for air in medium.air]


def settled_cavities(model: Model, targets: Targets) -> tuple[Model, list[str]]:
    """The case with each cavity's k fixed, and a warning if those did not settle."""
    spaces = _spaces(model)
    if not spaces or model.cavity_axis is not None:
        return model, []
    rough, damper, current, climates = _RoughSolver(targets), _Damper(), model, _Climates()
    for turn in range(_MOST_ROUNDS):
        keeps_directions = turn >= _ROUNDS_WITH_TURNS
        solved = rough.climates(current, climates if keeps_directions else {})
        last, current = current, with_cavities(model, spaces, solved)
        if np.allclose(_conductivities(current), _conductivities(last), rtol=_SETTLED, atol=0):
            return current, []
        if keeps_directions and model.cavity_method == "iso-15099":
            solved = damper.toward(climates, solved)
            current = with_cavities(model, spaces, solved)
        climates = solved
    return current, ["The conductivities of the cavities did not settle. Those of the last round are used."]
