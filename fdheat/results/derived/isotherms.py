"""Where a 1D body reaches a given temperature."""

from dataclasses import replace

import numpy as np

from fdheat.solver.adapt.drivers import solve_to_tolerance
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.fields.volumes.vertex import NodalTemperature
from fdheat.solver.geometry.frame import OUTER_ZONE
from fdheat.solver.goals.known import Known
from fdheat.solver.goals.points import Probe
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .gas import gases, with_gas_probes

# A closer look is taken at a hundredth of the tolerance, down to this.
_TIGHTEST = 1e-9
# Each moves an endless fin's cut-off at least 32 times as far out. A mesh of more scales would lose its digits.
_MOST_EXTENSIONS = 4
# The same temperature, given in two units, differs by less than this part.
_SAME_TEMPERATURE = 1e-14


def _profile(solution: Solution, kelvin: float) -> tuple[Array, Array]:
    """The nodes, and their temperatures above the one that is wanted."""
    temperature = solution.sampler.temperature
    assert isinstance(temperature, NodalTemperature)
    return temperature.mesh.node_points[:, 0], temperature.nodal + solution.problem.datum - kelvin


def _first_crossing(above: Array) -> int | None:
    crossings = np.flatnonzero((above[:-1] * above[1:] <= 0) & (above[:-1] != above[1:]))
    return int(crossings[0]) if crossings.size else None


def _near_touch(above: Array, targets: Targets) -> int | None:
    """A node before the first crossing where the field turns back so close to the isotherm that it may reach it."""
    steps = np.diff(above[: (_first_crossing(above) or len(above)) + 1]) if _first_crossing(above) != 0 else np.zeros(0)
    turns = np.flatnonzero((steps[:-1] * steps[1:] <= 0) & (steps[:-1] * above[1 : len(steps)] < 0))
    doubt = np.abs(steps[turns]) + np.abs(steps[turns + 1]) + targets.temperature_tol * np.ptp(above)
    close = turns[np.abs(above[turns + 1]) <= doubt]
    return int(close[0]) + 1 if close.size else None


def _closer(targets: Targets) -> Targets:
    return Targets.of(max(targets.tol / 100, _TIGHTEST))


def _with_probes(solution: Solution, targets: Targets, probes: dict[str, tuple[float, ...]]) -> Solution:
    closer = replace(_closer(targets), only_heat=True)
    return with_gas_probes(solve_to_tolerance(solution.model.with_probes(probes), closer))


def _bar(solution: Solution, targets: Targets, kelvin: float, position: float, cell: int) -> float:
    """It ends at two probes that lie, error and all, above and below the isotherm."""
    x, above = _profile(solution, kelvin)
    rising = np.sign(above[cell + 1] - above[cell])
    reach = targets.tol * max(position - x[0], x[cell + 1] - x[cell])
    while reach < x[-1] - x[0]:
        ends = max(position - reach, x[0]), min(position + reach, x[-1])
        probes: dict[str, tuple[float, ...]] = {"before": (float(ends[0]),), "after": (float(ends[1]),)}
        probed = _with_probes(solution, targets, probes)
        before, after = ((probed.estimate(Probe(name)) + (probed.problem.datum - kelvin)) * rising for name in probes)
        if (ends[0] == x[0] or (before.upper or 0) < 0) and (ends[1] == x[-1] or (after.lower or 0) > 0):
            break
        reach *= 3
    return float(reach)


def _lies_beyond(solution: Solution, kelvin: float) -> bool:
    """Whether an endless fin is sure to reach the isotherm, but has not done so before the cut-off is felt."""
    far_end = Known(solution.problem).far_end
    if far_end is None or solution.targets is None or not solution.settled:
        return False
    x, above = _profile(solution, kelvin)
    trusted = above[x <= OUTER_ZONE * x[-1]]
    return _first_crossing(trusted) is None and trusted[-1] * (far_end + solution.problem.datum - kelvin) < 0


def _only_approaches(solution: Solution, kelvin: float) -> bool:
    """Whether the isotherm is the temperature that an endless fin tends to, and is not crossed on the way there."""
    far_end = Known(solution.problem).far_end
    if far_end is None or solution.allowed is None:
        return False
    if not np.isclose(far_end + solution.problem.datum, kelvin, rtol=_SAME_TEMPERATURE, atol=0):
        return False
    above = _profile(solution, kelvin)[1]
    return _first_crossing(above[np.abs(above) > solution.allowed.temperature]) is None


def find_isotherm(solution: Solution, kelvin: float) -> Estimate | None:
    """The first such position. It has no value if it lies too far out along an endless fin to be found."""
    if solution.problem.mesh.kind != "line":
        raise CaseError("only a 1D body reaches a temperature at a single position")
    if not solution.problem.mesh.cell_count or _only_approaches(solution, kelvin):
        return None
    targets = solution.targets
    for _ in range(_MOST_EXTENSIONS):
        if not (targets and _lies_beyond(solution, kelvin)):
            break
        # With a probe at the old cut-off, the new one lies far beyond that.
        solution = _with_probes(solution, targets, {"far": (float(solution.problem.mesh.node_points[-1, 0]),)})
    else:
        return Estimate(None, None, "m")
    x, above = _profile(solution, kelvin)
    if targets and solution.settled and (touch := _near_touch(above, targets)) is not None:
        if targets.tol > _TIGHTEST:
            return find_isotherm(solve_to_tolerance(solution.model, _closer(targets)), kelvin)
        return Estimate(float(x[touch]), float(x[-1] - x[0]), "m")  # it may only touch here, or be reached farther on
    if (cell := _first_crossing(above)) is None:
        return None
    region = solution.problem.mesh.region[cell]
    if region >= 0 and (medium := solution.model.media[region]) and medium.vacuum:  # a vacuum has no temperature
        return None
    position = float(x[cell] + (x[cell + 1] - x[cell]) * above[cell] / (above[cell] - above[cell + 1]))
    position = next((gas.position_of(kelvin) for gas in gases(solution) if gas.layer == region), position)
    if targets is None or not solution.settled:
        return Estimate(position, None, "m")
    within_contact = x[cell] == x[cell + 1]
    return Estimate(position, 0.0 if within_contact else _bar(solution, targets, kelvin, position, cell), "m")
