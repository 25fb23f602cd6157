"""From the solver's solution to a result."""

from dataclasses import replace

import numpy as np

from ..case.base import Case, LineCase
from ..case.section import SectionCase
from ..estimate import Estimate
from ..solver.level import COLDEST, WARM_SIDE, special_spots
from ..solver.solution import Solution
from .field import Field
from .fin import fin_figures
from .isotherms import find_isotherm
from .result import Result, Surface
from .walls import opposite_faces, psi


def _surfaces(solution: Solution) -> dict[str, Surface]:
    problem, mesh = solution.problem, solution.problem.mesh
    faces, surfaces = mesh.faces, {}
    films = problem.conditions.linear
    # Where two fixed temperatures touch, the node has their mean, but each surface keeps its own.
    corners = problem.in_case_unit(np.where(np.isinf(films.h), films.reference, solution.temperature[faces.nodes]))
    means = faces.mean(corners)
    for index, name in enumerate(problem.case.boundaries):
        own = faces.of(index)
        area, low, high = float(faces.area[own].sum()), float(corners[own].min()), float(corners[own].max())
        mean = float(np.clip(means[own] @ faces.area[own] / area, low, high))
        endless = mesh.reaches_infinity(own)
        rate = solution.heat_rates.get(name, Estimate(None, None)).labelled("W")
        surfaces[name] = Surface(rate, np.inf if endless else area, *(float(f"{t:.15g}") for t in (low, mean, high)))
    return surfaces


def _balance(solution: Solution) -> float:
    """Infinite heat rates cannot be added up; then it is the linear solve's residual."""
    rates = [rate for key, rate in solution.heat_rates.items() if key != WARM_SIDE]
    if len(rates) < len(solution.problem.case.boundaries):
        return solution.residual
    if all(abs(float(rate)) <= (rate.error or 0) for rate in rates):
        return 0.0
    return (sum(map(float, rates)) + solution.problem.sources.total) / max(abs(float(rate)) for rate in rates)


def _conductance(solution: Solution) -> Estimate | None:
    if not (driving := solution.problem.case.driving_temperatures):
        return None
    heat = solution.heat_rates.get(WARM_SIDE, Estimate(None, None))
    return replace(heat / (driving[1] - driving[0]), unit="W/K", guaranteed=heat.guaranteed)


def _shape_factor(solution: Solution, conductance: Estimate) -> Estimate | None:
    case, mesh = solution.problem.case, solution.problem.mesh
    if any(b.anchors and b.fixed is None for b in case.boundaries.values()) or mesh.joints:
        return None
    if not isinstance(case, SectionCase) and mesh.cell_count < mesh.region.size:  # a contact
        return None
    laws = {medium.k for index in mesh.regions_present if (medium := case.media[index])}
    if len(laws) > 1 or len(k := laws.pop()) > 1 or not isinstance(k[0], float):
        return None
    return (conductance / k[0]).labelled("m")


def assemble(case: Case, solution: Solution, tol: float | None) -> Result:
    """`case` is the user's; the solution's own may be a wall with strips restated as a section."""
    problem, unit = solution.problem, case.units.temperature
    warnings = list(solution.warnings)
    conductance = _conductance(solution)
    wall = opposite_faces(problem) if conductance else None
    f_rsi = coldest_point = None
    if COLDEST in solution.temperatures and case.driving_temperatures:
        cold, warm = case.driving_temperatures
        f_rsi = (solution.temperatures[COLDEST] - cold) / (warm - cold)
        node = special_spots(problem.case, problem.mesh, solution.temperature)[COLDEST].nodes[0]
        faces = problem.mesh.faces
        coldest_point = tuple(problem.case.units.as_given(faces.corners[faces.nodes == node][0]).tolist())
    if (lowest := float(solution.temperature.min()) + problem.datum) < -1e-3 * problem.span(solution.temperature):
        warnings.append(
            f"The solid falls below absolute zero, to {case.units.degrees(lowest)}: more heat is drawn than can"
            " reach it."
        )
    wanted = case.isotherms if isinstance(case, LineCase) else {}
    isotherms = {name: find_isotherm(solution, kelvin, tol) for name, kelvin in wanted.items()}
    warnings += [
        f"The body nowhere reaches the isotherm {name!r}." for name, position in isotherms.items() if position is None
    ]
    return Result(
        case=case,
        tol=tol,
        converged=solution.converged,
        cells=problem.mesh.cell_count,
        seconds=0.0,
        iterations=solution.iterations,
        residual=solution.residual,
        balance=_balance(solution),
        warnings=tuple(warnings),
        boundaries=_surfaces(solution),
        probes={
            name: ((solution.temperatures[name] - unit.offset) / unit.scale).labelled(unit.name) for name in case.probes
        },
        isotherms=isotherms,
        conductance=conductance,
        shape_factor=_shape_factor(solution, conductance) if conductance else None,
        u_value=(conductance / wall[1]).labelled("W/(m² K)") if conductance and wall else None,
        psi=psi(problem.case, problem.mesh, conductance) if conductance else None,
        f_rsi=f_rsi,
        coldest_point=coldest_point,
        fin=fin_figures(solution) if case.model == "fin" else None,
        comparisons={},
        history=tuple(solution.steps),
        field=Field(solution),
    )
