"""Everything that can be known of a case without solving it."""

from dataclasses import dataclass

from .case.base import Case
from .case.slips import likely_slips
from .errors import CaseError
from .geometry.body import Body, body_of
from .mesh import first_mesh
from .mesh.base import Mesh
from .network.nonlinear import Problem
from .result.walls import flank_warnings, flanks_of
from .solver.junctions import find_junctions
from .solver.level import locate_probes


@dataclass(frozen=True)
class Preview:
    body: Body
    mesh: Mesh
    warnings: list[str]


def input_warnings(case: Case, body: Body, mesh: Mesh) -> list[str]:
    """Where the case that is solved may not be the one that was meant."""
    slips = likely_slips(case, body.case, mesh.regions_present)
    return [*case._doubts, *body.warnings, *mesh.warnings, *flank_warnings(body.case, mesh), *slips]


def preview(case: Case) -> Preview:
    """The case as it is solved, its first mesh, and warnings. Raises what a solve would, short of the field."""
    try:
        body = body_of(case)
        mesh = first_mesh(body.case)
        locate_probes(body.case, mesh)
        problem = Problem(body.case, mesh)
        flanks_of(body.case, mesh)
    except CaseError as error:
        raise case._origin.locate(error) from None
    return Preview(body, mesh, [*find_junctions(problem).warnings, *input_warnings(case, body, mesh)])
