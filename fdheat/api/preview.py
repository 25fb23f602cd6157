"""Everything that can be known of a case without solving it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fdheat.case.keys.base import Case
from fdheat.compare.own import check_formulas
from fdheat.results.derived.bridges import flank_warnings, flanks_of
from fdheat.results.derived.missed_faces import missed_face_warnings
from fdheat.results.derived.radiation_doubts import radiation_warnings
from fdheat.solver.fields.problem import Problem
from fdheat.solver.geometry.paths import path_warnings
from fdheat.solver.goals.points import refuse_stray_probes
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.model.model import Model
from fdheat.solver.radiation.walls import TooManyFaces
from fdheat.support.errors import CaseError

from .slips import emissivity_warnings, likely_slips

# With this many triangles, the chords of a circle look round.
_CELLS_ON_ARCS = 4000


@dataclass(frozen=True)
class Preview:
    model: Model
    mesh: Mesh
    warnings: list[str]


def input_warnings(case: Case, model: Model, mesh: Mesh) -> list[str]:
    """Where the case that is solved may not be the one that was meant."""
    return [
        *case.warnings,
        *case._doubts,
        *model.warnings,
        *mesh.warnings,
        *path_warnings(model, mesh.parts),
        *missed_face_warnings(model, mesh),
        *emissivity_warnings(model, mesh),
        *radiation_warnings(model, mesh),
        *flank_warnings(case, model, mesh),
        *likely_slips(case, model, mesh.regions_present),
    ]


def _problem_to_show(model: Model) -> Problem:
    mesh = first_mesh(model)
    if mesh.kind == "triangles" and mesh.volume_error is not None:
        with suppress(TooManyFaces):  # a solve starts on the first mesh, which may be within the limit
            return Problem(model, mesh.even((_CELLS_ON_ARCS,)))
    return Problem(model, mesh)


def preview(case: Case) -> Preview:
    """The case's model, its first mesh, and warnings. Raises what a solve would, short of the field."""
    try:
        check_formulas(case)
        model = model_of(case)
        problem = _problem_to_show(model)
        mesh = problem.mesh
        refuse_stray_probes(model, mesh.locate)
        flanks_of(case, model, mesh)
    except CaseError as error:
        raise case._origin.locate(error) from None
    todo = [f"Still to fill in: {item}" for item in case.todo]
    return Preview(model, mesh, [*todo, *problem.junctions.warnings, *input_warnings(case, model, mesh)])


def plot_case(case: Case, path: Any, units: str, panel: Any, slices: Mapping[str, Any] | None) -> Any:
    from fdheat.output.canvas.figures import plotted
    from fdheat.output.pictures.regions import geometry_figure
    from fdheat.output.pictures.slices import read_slices
    from fdheat.output.systems import model_in_system

    seen = preview(case)
    model = model_in_system(seen.model, units)
    return plotted(lambda: geometry_figure(model, seen.mesh, read_slices(case, slices), panel), path, panel)
