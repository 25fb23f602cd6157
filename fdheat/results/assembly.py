"""From the solver's solution to a result."""

import numpy as np

from fdheat.case.keys.base import Case, LineCase
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.goals.extremes import COLDEST, HOTTEST, SurfaceExtreme, body_extreme
from fdheat.solver.goals.heat import HeatRate, reported_rates, warm_side
from fdheat.solver.goals.means import SurfaceMean
from fdheat.solver.goals.points import Probe
from fdheat.support.estimate import Estimate

from .data import ResultData
from .derived.adiabatic import adiabatic_area
from .derived.air import air_warnings, cavities, library_materials
from .derived.bridges import bridge_figures
from .derived.enclosures import radiating_spaces
from .derived.fin import array_figures, array_warnings, fin_figures, fin_heats, fin_warnings
from .derived.gas import with_gas_probes
from .derived.isotherms import find_isotherm
from .derived.resistances import resistances
from .derived.temperatures import (
    extreme,
    interfaces,
    most_extreme,
    probes_on_contacts,
    region_temperatures,
    temperature,
)
from .derived.walls import opposite_faces
from .field import Field
from .parts import Surface


def _row(solution: Solution, by_pair: dict[tuple[str, str], Estimate], name: str) -> dict[str, Estimate]:
    """The weights or couplings from one boundary to each other, in the case's order."""
    return {other: by_pair[name, other] for other in solution.model.groups if (name, other) in by_pair}


def _surface(solution: Solution, name: str) -> Surface:
    """Of a reported boundary, with its parts."""
    model = solution.model
    indices = model.groups[name]
    areas, mean = list(map(solution.problem.mesh.area_of, indices)), temperature(solution, SurfaceMean(indices[0]))
    if len(indices) > 1 and sum(areas) < np.inf:
        parts = [
            temperature(solution, SurfaceMean(index)) * (area / sum(areas))
            for index, area in zip(indices, areas, strict=True)
        ]
        mean = sum(parts[1:], parts[0]).labelled(mean.unit)
    elif len(indices) > 1:  # a mean out to the cut-off has no bar
        mean = Estimate(temperature(solution, SurfaceMean(indices[areas.index(np.inf)])).value, None, mean.unit)
    return Surface(
        solution.estimate(HeatRate(indices)).labelled("W"),
        sum(areas),
        extreme(solution, [SurfaceExtreme(index, COLDEST) for index in indices]),
        mean,
        extreme(solution, [SurfaceExtreme(index, HOTTEST) for index in indices]),
        _row(solution, solution.couplings.weights, name),
    )


def _couplings(solution: Solution) -> dict[str, dict[str, Estimate]]:
    rows = {name: _row(solution, solution.couplings.conductances, name) for name in solution.model.groups}
    return {name: row for name, row in rows.items() if row}


def _balance(solution: Solution, rates: list[Estimate]) -> float:
    """Infinite heat rates cannot be added up; then it is the linear solve's residual."""
    if any(rate.value is None for rate in rates):
        return solution.residual
    if all(abs(float(rate)) <= (rate.error or 0) for rate in rates):
        return 0.0
    return (sum(map(float, rates)) + solution.generated) / max(abs(float(rate)) for rate in rates)


def _error_budget(solution: Solution, rates: list[Estimate]) -> dict[str, float]:
    largest = max(range(len(rates)), key=lambda index: -1.0 if rates[index].value is None else abs(float(rates[index])))
    answer = solution.answers.get(list(reported_rates(solution.model).values())[largest])
    if not (answer and answer.budget):
        return {}
    terms = dict(answer.budget.terms)
    if solution.problem.mesh.kind == "boxes":  # programs count on this key in a solid, though higher degrees leave none
        terms.setdefault("unbalanced_heat", 0.0)
    return terms


def _conductance(solution: Solution) -> Estimate | None:
    model = solution.model
    if not (driving := model.driving_temperatures):
        return None
    finite = all(goal in solution.answers for goal in reported_rates(model).values())
    heat = solution.estimate(warm_side(model)) if finite else Estimate(None, None)
    return (heat / (driving[1] - driving[0])).labelled("W/K")


def _f_rsi(solution: Solution) -> tuple[Estimate | None, tuple[float, ...] | None]:
    """The warm side's coldest temperature, as a part of the way from the cold fluid to the warm; and its place."""
    problem, model = solution.problem, solution.model
    if not model.driving_temperatures or model.kind == "fin" or not problem.mesh.cell_count:
        return None, None
    (cold, warm), sides = model.driving_temperatures, warm_side(model).boundaries
    if any(model.boundaries[index].held for index in sides):
        return None, None
    coldest, at = most_extreme(solution, [SurfaceExtreme(index, COLDEST) for index in sides])
    return (coldest + (problem.datum - cold)) / (warm - cold), at


def _shape_factor(solution: Solution, conductance: Estimate) -> Estimate | None:
    model, mesh = solution.model, solution.problem.mesh
    if any(b.anchors and not b.held for b in model.boundaries) or mesh.joints:
        return None
    if mesh.has_contact_cells:
        return None
    if model.exchanging or any(len(medium.air) > 1 for medium in model.solids):
        return None
    laws = {medium.k for index in mesh.regions_present if (medium := model.media[index])}
    if len(laws) > 1 or len(k := laws.pop()) > 1 or not isinstance(k[0], float):
        return None
    return (conductance / k[0]).labelled("m")


def assemble(case: Case, solution: Solution) -> ResultData:
    """All of a result but its comparisons and its time, which `solve` adds."""
    solution = with_gas_probes(solution)
    problem, model, warnings = solution.problem, solution.model, list(solution.warnings)
    surfaces = {name: _surface(solution, name) for name in model.groups}
    rates = [surface.heat_rate for surface in surfaces.values()]
    hottest, coldest = (
        extreme(solution, body_extreme(model, problem.mesh.regions_present, sign)) for sign in (HOTTEST, COLDEST)
    )
    lowest, highest = (case.units.temperature.to_si(float(end)) for end in (coldest, hottest))
    if lowest < -1e-3 * (highest - lowest):
        warnings.append(
            f"The solid falls below absolute zero, to {case.units.degrees(lowest)}: more heat is drawn than can"
            " reach it."
        )
    wanted = case.isotherms if isinstance(case, LineCase) else {}
    isotherms = {name: find_isotherm(solution, kelvin) for name, kelvin in wanted.items()}
    warnings += [
        f"The body nowhere reaches the isotherm {name!r}." for name, position in isotherms.items() if position is None
    ]
    warnings += [
        f"The isotherm {name!r} lies too far out along the fin to be found."
        for name, position in isotherms.items()
        if position and position.value is None
    ]
    warnings += probes_on_contacts(solution)
    warnings += air_warnings(solution)
    conductance, (f_rsi, coldest_point) = _conductance(solution), _f_rsi(solution)
    wall = opposite_faces(model, problem.mesh) if conductance else None
    heats = fin_heats(solution) if case.model == "fin" else None
    return ResultData(
        case=case,
        _model=model,
        tol=solution.targets.tol if solution.targets else None,
        converged=solution.converged,
        cells=solution.cells,
        seconds=0.0,
        iterations=solution.iterations,
        residual=solution.residual,
        balance=_balance(solution, rates),
        warnings=(*warnings, *(fin_warnings(solution) if heats else ()), *array_warnings(case)),
        boundaries=surfaces,
        probes={name: temperature(solution, Probe(name)) for name in case.probes},
        isotherms=isotherms,
        conductance=conductance,
        shape_factor=_shape_factor(solution, conductance) if conductance else None,
        u_value=(conductance / wall[1]).labelled("W/(m² K)") if conductance and wall else None,
        f_rsi=f_rsi,
        coldest_point=coldest_point,
        fin=fin_figures(heats) if heats else None,
        array=array_figures(case, heats) if heats else None,
        comparisons={},
        history=tuple(solution.steps),
        field=Field(solution),
        degree=solution.degree,
        hottest=hottest,
        coldest=coldest,
        regions=region_temperatures(solution),
        interfaces=interfaces(solution),
        error_budget=_error_budget(solution, rates),
        resistances=resistances(solution),
        couplings=_couplings(solution),
        cavities=cavities(model),
        enclosures=radiating_spaces(model, problem.mesh, problem.enclosures),
        materials=library_materials(model),
        adiabatic_area=adiabatic_area(case, problem.mesh),
        **bridge_figures(case, solution, conductance)._asdict(),
    )
