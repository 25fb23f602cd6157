"""Everything that can be known of a case without solving it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .case.base import Case
from .case.slips import likely_slips
from .errors import CaseError
from .fields.problem import Problem
from .figures.bridges import flank_warnings, flanks_of
from .figures.missed_faces import missed_face_warnings
from .geometry.body import Body
from .goals.points import refuse_stray_probes
from .mesh import first_mesh
from .mesh.base import Mesh
from .prepare import prepared

# With this many triangles, the chords of a circle look round.
_CELLS_ON_ARCS = 4000


@dataclass(frozen=True)
class Preview:
    body: Body
    mesh: Mesh
    warnings: list[str]


def input_warnings(case: Case, body: Body, mesh: Mesh) -> list[str]:
    """Where the case that is solved may not be the one that was meant."""
    slips = likely_slips(case, body.case, mesh.regions_present)
    of_surfaces = [*mesh.warnings, *missed_face_warnings(body.case, mesh), *flank_warnings(body.case, mesh)]
    return [*case.warnings, *case._doubts, *body.warnings, *of_surfaces, *slips]


def preview(case: Case) -> Preview:
    """The case as it is solved, its first mesh, and warnings. Raises what a solve would, short of the field."""
    try:
        body = prepared(case)
        mesh = first_mesh(body.case)
        mesh = mesh.even((_CELLS_ON_ARCS,)) if mesh.kind == "triangles" and mesh.volume_error is not None else mesh
        stray = [name for name, point in body.case.probes.items() if mesh.locate(np.array(point)) is None]
        refuse_stray_probes(body.case, stray)
        problem = Problem(body.case, mesh)
        flanks_of(body.case, mesh)
    except CaseError as error:
        raise case._origin.locate(error) from None
    todo = [f"Still to fill in: {item}" for item in case.todo]
    return Preview(body, mesh, [*todo, *problem.junctions.warnings, *input_warnings(case, body, mesh)])


def plot_case(case: Case, path: Any, units: str, panel: Any, slices: Mapping[str, Any] | None) -> Any:
    from .output.figures import plotted
    from .output.geometry import geometry_figure
    from .output.slices import read_slices
    from .output.systems import case_in_system

    seen = preview(case)
    body = replace(seen.body, case=case_in_system(seen.body.case, units))
    return plotted(lambda: geometry_figure(body, seen.mesh, read_slices(case, slices), panel), path, panel)
