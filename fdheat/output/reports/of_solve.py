"""The report of one solve, to be handed to a client: the findings, what they rest on, and an appendix."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fdheat.case.keys.section import SectionCase
from fdheat.compare.moisture import moisture_figures
from fdheat.output.canvas.figures import as_png
from fdheat.output.pictures.dimensions import dimensioned_figure
from fdheat.output.pictures.field import convergence_figure, field_figure, isotherm_figure
from fdheat.output.tables import topics
from fdheat.output.tables.buildings import moisture_resistances
from fdheat.output.tables.document import Document, Part, Picture, Table
from fdheat.output.tables.inputs import input_tables, material_tables
from fdheat.output.tables.summary import summarise
from fdheat.output.tables.working import working_parts
from fdheat.results.data import ResultData
from fdheat.solver.adapt.solution import Solution

from .findings import findings_of
from .page import HandedIn, case_listing, head_of
from .rounded_tables import bridge_tables, result_tables
from .wording import Wording

_MEANING_OF_BARS = (
    "Each solve finds a temperature and a flux, which close in on the answer from opposite sides."
    " The true answer of the stated model lies within each value ± its error. The bars do not cover errors in the"
    " inputs."
)
_ROUNDING = (
    "Results are rounded. The error of the calculation is shown with ± wherever it could change the last digit by more"
    " than one. Errors in the inputs are not counted."
)
_NO_CERTIFICATE = (
    "This is a calculation of the stated model. It is no certificate, and fdheat is not certified software."
)
# The tables of the inputs say what these would.
_AMONG_INPUTS = (topics.LIBRARY, topics.ENCLOSURES)
# These inputs are for whoever checks the calculation. The pictures and the other tables tell a client as much.
_INPUTS_IN_APPENDIX = ("Parameters", "Regions", "Cavities", "Asked for")


def _caution(result: ResultData) -> str:
    """What a reader must know before any figure."""
    if result.tol is None:
        return "This calculation was made on one fixed grid, so the error of its figures is not known."
    if result.hottest.error is None and not result.converged:
        return "This calculation did not succeed. Its figures have no error bars, and may be wrong: see the warnings."
    if not result.converged:
        return f"This calculation did not reach its tolerance of {100 * result.tol:g} %: see the warnings."
    if result.hottest.error is None:
        return "Only the heat rates and the probes were checked for their error. Other temperatures may be off."
    return ""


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
    asks = result.flanks or result._moisture_solution or any(own.dew_point for own in result.boundaries.values())
    return isinstance(result.case, SectionCase) and result.case.model != "solid" and bool(asks)


def _first_solve_alone(result: ResultData) -> ResultData:
    """For a picture, which then marks nothing that is of the moisture solve."""
    if not result._moisture_solution:
        return result
    surfaces = {name: replace(own, dew_point=None, mould_limit=None) for name, own in result.boundaries.items()}
    return replace(result, boundaries=surfaces, coldest_point=None, _moisture_solution=None)


def _pictures(result: ResultData, solution: Solution) -> list[Picture]:
    pictures, moisture = [], result._moisture_solution
    draw: Callable[[ResultData, Solution], Any] = field_figure
    caption = "The body and its temperatures"
    if _is_thermal_bridge(result):
        section = dimensioned_figure(result.case, solution.model, solution.problem.mesh)
        pictures.append(Picture("The section, its materials and its boundaries.", as_png(section)))
        draw, caption = isotherm_figure, "The temperatures"
    of_solve = " in the solve for heat flow" if moisture else ""
    pictures.append(Picture(f"{caption}{of_solve}.", as_png(draw(_first_solve_alone(result), solution))))
    if moisture:
        caption += f" in the moisture solve, with a surface resistance of {moisture_resistances(result.case)}."
        pictures.append(Picture(caption, as_png(draw(moisture_figures(result.case, moisture), moisture))))
    return pictures


def _for_client(result: ResultData) -> ResultData:
    return replace(result, case=result.case.model_copy(update={"units": replace(result.case.units, for_client=True)}))


def _inputs(result: ResultData, solution: Solution) -> list[Table]:
    model, mesh = replace(solution.model, units=replace(solution.model.units, for_client=True)), solution.problem.mesh
    return [*material_tables(model, mesh), *input_tables(result.case, model, mesh)]


def _solver_notes(result: ResultData, summary: Document) -> Table:
    notes = [f"Model {' '.join(summary.lead.split())}."]
    if moisture := result._moisture_solution:
        notes.append(f"The moisture solve has {moisture.cells:,} cells. The convergence below is that of the first.")
    return Table("", [], [], notes=notes)


def solve_report(result: ResultData, solution: Solution) -> HandedIn:
    summary, shown, wording = summarise(result), _for_client(result), Wording(result.case)
    inputs, (first_picture, *other_pictures) = _inputs(shown, solution), _pictures(result, solution)
    in_full = [part for part in summary.parts if isinstance(part, Table) and part.topic not in _AMONG_INPUTS]
    closing = [_NO_CERTIFICATE] if result.hottest.error is None else [_ROUNDING, _NO_CERTIFICATE]
    body: list[Part] = [
        *result_tables(shown),
        *bridge_tables(shown),
        first_picture,
        *(table for table in inputs if table.title not in _INPUTS_IN_APPENDIX),
        *other_pictures,
        Table("About these figures", [], [], notes=closing),
    ]
    appendix: list[Part] = [
        _solver_notes(result, summary),
        *(replace(table, title=table.topic) for table in in_full),
        *working_parts(result),
        *(table for table in inputs if table.title in _INPUTS_IN_APPENDIX),
        *_accuracy_parts(result),
        *(replace(listing, title=wording.phrase(listing.title)) for listing in case_listing(result.case)),
    ]
    return HandedIn(
        title=result.case.title or "Heat flow calculation",
        lead="",
        parts=list(map(wording.part, body)),
        warnings=[wording.sentences(warning) for warning in result.warnings],
        head=head_of(result.case),
        caution=_caution(result),
        findings=findings_of(shown, solution.generated),
        appendix=list(map(wording.part, appendix)),
    )
