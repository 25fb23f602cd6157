"""Choosing where to cut off an endless body, from solves on the first meshes."""

from collections.abc import Callable

import numpy as np

from fdheat.solver.bounds.answer import Answer
from fdheat.solver.bounds.field import FieldBars
from fdheat.solver.goals.extremes import RegionExtreme, SurfaceExtreme
from fdheat.solver.goals.heat import reported_rates
from fdheat.solver.goals.points import Probe
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.support.arrays import TINY
from fdheat.support.errors import CaseError

from .constants import CUT_OFF_IN_SCALE, CUT_OFF_SHARE, REACHES
from .level import Level

# Below this `tol`, the nearest cut-off is never enough where the field fades as a power.
_NEAREST_CUT_OFF_TOL = 3e-3
# A heat rate has no end if the last step out raised it by this factor, and left this part of its cut-off term.
_STILL_GROWING, _STILL_CUT_OFF = 1.05, 0.7
# Under this part of its heat rate, a cut-off term that does not fall is the mesh's doing.
_NOTICEABLE = 1e-3
# At the farthest cut-off its term must be under this part of the heat, even if a tight tolerance is out of reach.
_SMALL_MATTER = 0.01


def _cut_off(answer: Answer) -> float:
    return answer.budget.terms.get("cut_off", 0.0) if answer.budget else 0.0


def _excess(level: Level, endless: frozenset[int], optional: bool = True) -> float:
    """The worst cut-off term over its goal's allowance. Without `optional`, only of heat rates and probes."""
    rates = [answer for goal, answer in level.heat.items() if endless.isdisjoint(goal.boundaries)]
    # A heat rate that depends on the cut-off cannot serve as the scale.
    sure = [abs(rate.value) for rate in rates if _cut_off(rate) <= CUT_OFF_IN_SCALE * abs(rate.value)]
    excess = max(map(_cut_off, rates), default=0.0) / (level.targets.tol * max(sure, default=0.0) + TINY)
    if level.model.probes and excess <= CUT_OFF_SHARE:
        probes = level.bounds.answers([*map(Probe, level.model.probes)], level.allowed_temperature)
        excess = max(excess, max(map(_cut_off, probes.values())) / level.allowed_temperature)
    if optional and level.model.heated and excess <= CUT_OFF_SHARE:
        # A heat that is given is the same wherever the cut-off lies, so only the temperatures show its effect.
        peaks = [
            answer for goal, answer in level.temperatures.items() if isinstance(goal, SurfaceExtreme | RegionExtreme)
        ]
        excess = max(excess, max(map(_cut_off, peaks), default=0.0) / level.allowed_temperature)
    if (wanted := level.targets.field) and optional and excess <= CUT_OFF_SHARE:
        groups = FieldBars(level.fields, level.bounds, wanted.points).excesses(wanted.allowed)
        excess = max([excess, *map(_cut_off, groups)])
    return excess


def _open_directions(model: Model) -> int:
    """In how many directions of space heat can spread without end. A radius counts as two."""
    if not isinstance(model.body, Section):
        return 1
    endless = [bool(np.isinf(ends).any()) for ends in model.body.solid_bounds]
    return sum(endless) + int(model.kind == "axisymmetric" and endless[0])


def without_idle_far(model: Model) -> tuple[Model, list[str]]:
    """In a plane, the resistance to infinity is infinite. So `far` passes no heat, unless a surface leads out to it."""
    selections = model.body.selections
    far = [index for index, selection in enumerate(selections) if "far" in selection.on]
    others = [index for index in model.anchors if index not in far]
    if len(far) != 1 or selections[far[0]].on != ("far",) or _open_directions(model) != 2 or not others:
        return model, []
    mesh, idle = first_mesh(model), model.boundaries[far[0]]
    if any(mesh.reaches_infinity(mesh.faces.of(index)) for index in others):
        return model, []
    warning = f"In a plane no heat reaches infinity, so the temperature of {idle.name!r} has no effect"
    return model.with_boundaries({far[0]: idle.under()}), [f"{warning}, and its heat rate is 0."]


def choose_cutoff(model: Model, tol: float, level_at: Callable[[float, frozenset[int]], Level]) -> Level:
    """A first level with the cut-off far enough out. It knows the boundaries whose heat rates grow without end."""
    levels = {}
    # Along a strip the field fades exponentially. In the open it fades as a power.
    skips_nearest = _open_directions(model) > 1 and tol < _NEAREST_CUT_OFF_TOL
    for reach in REACHES[1:] if skips_nearest else REACHES:
        levels[reach] = level_at(reach, frozenset())
        if _excess(levels[reach], frozenset()) <= CUT_OFF_SHARE:
            return levels[reach]
    near, far = list(levels.values())[-2:]
    endless = frozenset(
        index
        for goal, now in far.heat.items()
        for index in goal.boundaries
        if goal in reported_rates(model).values()
        and abs(now.value) > _STILL_GROWING * abs(near.heat[goal].value)
        and _cut_off(now) > max(_STILL_CUT_OFF * _cut_off(near.heat[goal]), _NOTICEABLE * abs(now.value))
    )
    for reach, level in levels.items():
        if _excess(level, endless) <= CUT_OFF_SHARE:
            return level_at(reach, endless)
    if _excess(far, endless, optional=False) * far.targets.tol > _SMALL_MATTER:
        raise CaseError(
            "there is no steady state: the answer keeps changing as the cut-off moves out. In a plane or along a strip,"
            " 'far' cannot hold a temperature; give the body a finite surface that does",
            ("boundaries",),
        )
    return level_at(REACHES[-1], endless)
