"""The same fin as a 2D section, which measures the error of the fin model itself."""

from dataclasses import replace
from typing import Any

import numpy as np

from fdheat.case.keys.base import Origin
from fdheat.case.keys.fin import Fin
from fdheat.case.quantities.functions import Function, of_temperature
from fdheat.case.reader import build
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.solver.adapt.drivers import solve_to_tolerance
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.goals.means import FinBase, SurfaceMean
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .fins import mean_ambient
from .verdicts import compared, percent

# Of a curved side. Fewer widen the answer's bar, and more slow the solve.
_CHORDS = 400


def _outline(fin: Fin, mesh: LineMesh, chords: int) -> tuple[Array, Array]:
    """Positions along the fin, and its half thickness or radius there."""
    length = fin.extent
    if fin.family == "annular":
        return np.array([0.0, length]), np.full(2, (fin.thickness or 0.0) / 2)
    straight_sided = fin.uniform or (fin.profile or "").endswith("triangular")
    x = np.array([0.0, length]) if straight_sided else length * np.linspace(0, 1, chords + 1)
    if not straight_sided and not (fin.profile or "").endswith("parabolic"):
        x = length * np.sin(np.pi / 2 * x / length)  # crowded toward a round tip
    area = np.append(mesh.rod.area(x[:-1]), mesh.rod.end_areas[1])
    return x, area / (2 * fin.width) if fin.family == "straight" else np.sqrt(area / np.pi)


def _merged(boundaries: list[Boundary], restate: Any) -> dict[str, Any]:
    """One condition for all those on a surface, which is adiabatic if there are none."""
    if len(boundaries) <= 1:
        keys = {
            key: restate(value)
            for boundary in boundaries
            for own in boundary.conditions
            for key, value in vars(own).items()
        }
        return keys or {"heat_flux": 0}
    h = sum(boundary.film for boundary in boundaries)
    if not h or not all(b.plain and b.film and not b.supplies for b in boundaries):
        raise CaseError(
            "a 2D solve can combine several boundaries on the side only if all are uniform films", ("boundaries",)
        )
    return {"h": h, "ambient": mean_ambient(boundaries)}


def _section(fin: Fin, model: Model, mesh: LineMesh, chords: int) -> dict[str, Any]:
    bases, tips, sides = ([model.boundaries[index] for index in owners] for owners in mesh.rod.owners)
    along, start = int(fin.family in ("pin", "radius")), fin.inner_radius or 0.0
    axes = ("x", "y") if fin.family == "straight" else ("r", "z")

    def restate(value: Any) -> Any:
        if of_temperature(value):
            return lambda first, second, T: value((first, second)[along] - start, T)
        return (lambda *point: value(point[along] - start)) if isinstance(value, Function) else value

    x, half = _outline(fin, mesh, chords)
    near_side = np.column_stack([x + start, half])
    # A pin ends at its axis. A plate is solved whole, so that a heat rate means the same as on the fin.
    far_side = near_side[[0, -1]] * [1, 0] if along else near_side * [1, -1]
    profile = np.concatenate([near_side, far_side[::-1]])
    base = _merged(bases, restate)
    if mesh.rod.root_resistance and bases[0].anchors:
        if not bases[0].plain or bases[0].supplies:
            raise CaseError(
                "a 2D solve takes a root contact only behind a temperature or a film", ("fin", "contact_resistance")
            )
        base = {"resistance": mesh.rod.root_resistance + 1 / bases[0].film, "ambient": bases[0].reference}
    boundaries = {"base": base | {"on": {axes[along]: start}}}
    if mesh.rod.end_areas[1]:
        boundaries["tip"] = _merged(tips, restate) | {"on": {axes[along]: start + fin.extent}}
    if sides:
        boundaries["side"] = _merged(sides, restate) | {"on": "rest"}
    medium = model.solids[0]
    k = [medium.law(min(axis, len(medium.k) - 1)) for axis in ((1, 0) if along else (0, 1))]
    return {
        "model": "planar" if fin.family == "straight" else "axisymmetric",
        "units": {"temperature": "K"},
        "regions": [{"polygon": profile[:, ::-1] if along else profile, "k": k, "source": restate(medium.source)}],
        "boundaries": boundaries,
    } | ({"depth": fin.width} if fin.family == "straight" else {})


def compare_fin_2d(result: ResultData, fin: Fin, solution: Solution, mesh: LineMesh) -> dict[str, Comparison]:
    """The heat at the base; or, where that is given, the rise of the base's mean temperature over the fluid's."""
    if fin.family not in ("straight", "annular", "pin", "radius") or mesh.rod.endless or not mesh.rod.owners[0]:
        raise CaseError("a 2D solve needs a finite fin with a base, given by `profile` or `radius`", ("fin",))
    index = mesh.rod.owners[0][0]
    base = solution.model.boundaries[index]
    targets = replace(Targets.of(result.tol or 1e-4), only_heat=base.anchors)
    conditions = solution.problem.conditions
    if base.anchors:
        solved = result.heat_rate(base.name)
    else:
        fluid = conditions.datum + conditions.at_rest(mesh.faces.area * (mesh.faces.boundary != index))
        solved = solution.estimate(FinBase(index)) + (conditions.datum - fluid)

    def in_2d(chords: int) -> Estimate:
        section = solve_to_tolerance(
            model_of(build(Origin(build, _section(fin, solution.model, mesh, chords)))), targets
        )
        heat = section.estimate(HeatRate((0,)))
        if base.anchors:
            return heat
        across_contact = heat * (mesh.rod.root_resistance / mesh.rod.end_areas[0])
        return section.estimate(SurfaceMean(0)) + across_contact + (section.problem.datum - fluid)

    true = in_2d(_CHORDS)
    if true.value is None or true.error is None:
        raise CaseError("in 2D this fin has no finite heat rate at its base", ("fin",))
    error = true.error
    # On a curved side, a quarter as many chords shows what they cost, at worst to first order.
    if len(_outline(fin, mesh, _CHORDS)[0]) > 2:
        error += abs(float(in_2d(_CHORDS // 4)) - true.value) / 3
    off = (solved / true.value - 1).value
    finding = "" if off is None else f": against it, the fin model is off by {percent(off)}"
    note = f"The same fin solved in 2D{finding}."
    quantity, unit = ("heat rate", "W") if base.anchors else ("temperature rise", "K")
    comparison = compared(f"{quantity} of {base.name}", true.value, solved, note, unit, error)
    return {"fin_2d": replace(comparison, verdict=note) if comparison.resolved else comparison}
