"""The report of one solve. That of a thermal bridge leads with what its reader looks for."""

from dataclasses import replace
from pathlib import Path

from fdheat.case.keys.section import SectionCase
from fdheat.output.canvas.figures import as_png
from fdheat.output.pictures.dimensions import dimensioned_figure
from fdheat.output.pictures.field import convergence_figure, field_figure, isotherm_figure
from fdheat.output.tables import topics
from fdheat.output.tables.document import Document, Part, Picture, Table
from fdheat.output.tables.inputs import input_tables, material_tables
from fdheat.output.tables.summary import summarise
from fdheat.output.tables.working import working_parts
from fdheat.results.data import ResultData
from fdheat.solver.adapt.solution import Solution

from .page import case_listing, write_report

_MEANING_OF_BARS = (
    "The case is solved twice, for a temperature and for a flux, which close in on the answer from opposite sides."
    " The true answer of the stated model lies within each value ± its error. The bars do not cover errors in the"
    " inputs."
)
_NO_CERTIFICATE = (
    "This is a calculation of the stated model. It is no certificate, and fdheat is not certified software."
)
# The tables of the inputs say what these would.
_AMONG_INPUTS = (topics.LIBRARY, topics.ENCLOSURES)
# The tables that a thermal bridge's report puts before and after its pictures. The others follow.
_BRIDGE_FINDINGS = (topics.RESULTS, topics.MOISTURE, topics.COUPLINGS, topics.WEIGHTS)
_BRIDGE_BASIS = (
    "Materials",
    "Air",
    topics.ENCLOSURES,
    "Contacts",
    "Boundaries",
    "Flanks",
    "Working of psi",
    "Working of chi",
    "Working of Uf",
)


def _accuracy_parts(result: ResultData) -> list[Part]:
    parts: list[Part] = []
    if result.history:
        rows = [[f"{step.cells:,}", f"{step.excess:.3g}"] for step in result.history]
        parts.append(Table("Convergence", ["cells", "worst error / allowed error"], rows, (0, 1), [_MEANING_OF_BARS]))
    if result.error_budget:
        unit = result.case.units.shown("W")
        rows = [[name.replace("_", " "), f"{unit.from_si(size):.2g}"] for name, size in result.error_budget.items()]
        parts.append(
            Table("The error of the largest heat rate, term by term", ["term", f"size [{unit.name}]"], rows, (1,))
        )
    if len(result.history) > 1:
        parts.append(Picture("The error under refinement.", as_png(convergence_figure(result))))
    return parts


def _is_thermal_bridge(result: ResultData) -> bool:
    asks = result.flanks or any(surface.dew_point for surface in result.boundaries.values())
    return isinstance(result.case, SectionCase) and bool(asks)


def _as_bridge(result: ResultData, solution: Solution, parts: list[Part]) -> list[Part]:
    def titled(starts: tuple[str, ...]) -> list[Part]:
        return [
            part
            for start in starts
            for part in parts
            if not isinstance(part, Picture) and part.title.partition(",")[0] == start
        ]

    if result.case.model == "solid":
        pictures = [Picture("The body, its materials and its isotherms.", as_png(field_figure(result, solution)))]
    else:
        section = dimensioned_figure(result.case, solution.model, solution.problem.mesh)
        pictures = [
            Picture("The section, its materials and its boundaries.", as_png(section)),
            Picture("The temperatures.", as_png(isotherm_figure(result, solution))),
        ]
    leading = [*titled(_BRIDGE_FINDINGS), *pictures, *titled(_BRIDGE_BASIS)]
    return [*leading, *(part for part in parts if part not in leading), Table("", [], [], notes=[_NO_CERTIFICATE])]


def solve_report(result: ResultData, solution: Solution) -> Document:
    summary, mesh = summarise(result), solution.problem.mesh
    tables = [part for part in summary.parts if isinstance(part, Table) and part.topic not in _AMONG_INPUTS]
    parts = [
        *(replace(table, title=table.topic) for table in tables),
        *working_parts(result),
        *material_tables(solution.model, mesh),
        *input_tables(result.case, solution.model, mesh),
        *_accuracy_parts(result),
    ]
    if _is_thermal_bridge(result):
        parts = _as_bridge(result, solution, parts)
    else:
        parts.insert(0, Picture("The body and its temperature field.", as_png(field_figure(result, solution))))
    return replace(summary, parts=[*parts, *case_listing(result.case)])


def write_solve_report(result: ResultData, solution: Solution, path: Path) -> None:
    write_report(solve_report(result, solution), path)
