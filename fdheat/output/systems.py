"""A result in US units, to be shown. Its temperatures and lengths are converted here, and the rest as it is printed."""

from dataclasses import replace

from fdheat.case.keys.base import Case
from fdheat.case.quantities.units import SYSTEMS
from fdheat.compare.moisture import with_moisture
from fdheat.results.assembly import assemble
from fdheat.results.data import ResultData
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.model.model import Model
from fdheat.support.errors import CaseError, shown


def check_system(system: str) -> str:
    if not isinstance(system, str) or system.lower() not in SYSTEMS:
        raise CaseError(f"units can be 'si' or 'us', not {shown(system)}")
    return system.lower()


def case_in_system(case: Case, system: str) -> Case:
    return case if check_system(system) == "si" else case.model_copy(update={"units": case.units.in_system("us")})


def model_in_system(model: Model, system: str) -> Model:
    return model if check_system(system) == "si" else replace(model, units=model.units.in_system("us"))


def in_system(result: ResultData, solution: Solution, system: str) -> tuple[ResultData, Solution]:
    if check_system(system) == "si":
        return result, solution
    solution = replace(solution, model=model_in_system(solution.model, system))
    moisture = result._moisture_solution
    if moisture:
        moisture = replace(moisture, model=model_in_system(moisture.model, system))
    converted = with_moisture(assemble(case_in_system(result.case, system), solution), moisture)
    unchanged = {key: getattr(result, key) for key in ("comparisons", "warnings", "seconds", "failed_checks")}
    return replace(converted, **unchanged), solution
