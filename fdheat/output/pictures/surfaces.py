"""What a picture marks on the surface of a body: the cold spot, the zones at risk of moisture, and adiabatic edges."""

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from scipy.spatial import KDTree

from fdheat.results.data import ResultData
from fdheat.results.derived.walls import is_building_part
from fdheat.results.parts import Extreme
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.geometry.surfaces import NONE
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.exposed import exposed_surface
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array

from .sheets import Sheet
from .slices import Cut, layer_at

if TYPE_CHECKING:
    from fdheat.solver.mesh.triangles.mesh import TriangleMesh

# An adiabatic arc is drawn as this many chords.
_CHORDS = 16


class MoistureLimit(NamedTuple):
    """How one of a surface's two limits is drawn."""

    key: str  # in a `Surface`
    name: str
    zone_colour: str
    zone_width: float  # in points. The narrower line lies on the wider
    level_colour: str  # of a thin line across a profile


MOISTURE_LIMITS = (
    MoistureLimit("mould_limit", "mould limit", "#ffd400", 7, "#a67c00"),
    MoistureLimit("dew_point", "dew point", "#d000d0", 3.5, "#d000d0"),
)


def has_humidity(result: ResultData) -> bool:
    return any(surface.mould_limit for surface in result.boundaries.values())


def of_which_solve(result: ResultData) -> str:
    """To end a label. A mark from the second solve does not agree with the temperatures that it is drawn on."""
    return ", with the resistance for moisture" if result._moisture_solution else ""


def judged_points(result: ResultData) -> dict[str, Extreme]:
    """By the name of each humid surface: the coldest point, on which its verdicts are."""
    humid = {name: surface for name, surface in result.boundaries.items() if surface.mould_limit}
    return {name: surface._judged.coldest for name, surface in humid.items()}


def cold_spots(result: ResultData) -> list[tuple[float, ...]]:
    """The coldest point of a building part's warm side, or else that of each humid surface. As given, in metres."""
    if result.coldest_point and is_building_part(result._model):
        return [result.coldest_point]
    return [coldest.at for coldest in judged_points(result).values() if coldest.at]


def _parts_below(faces: Array, temperatures: Array, limit: Array) -> Array:
    """The part of each face that is colder than its limit. The temperature is linear between a face's two ends."""
    is_below = temperatures < limit[:, None]
    kept = is_below.any(axis=1)
    faces, is_below, limit, (first, last) = faces[kept], is_below[kept], limit[kept], temperatures[kept].T
    part = (limit - first) / np.where(first == last, 1.0, last - first)
    at_limit = faces[:, 0] + part[:, None] * (faces[:, 1] - faces[:, 0])
    return np.where(is_below[..., None], faces, at_limit[:, None])


def moisture_zones(result: ResultData, solution: Solution, sheet: Sheet) -> list[tuple[MoistureLimit, Array]]:
    """Each limit that some surface is colder than, with those (n, 2, 2) stretches. `sheet` is one of `solution`."""
    if not len(sheet.faces):
        return []
    used = np.unique(sheet.triangles)
    nearest = used[KDTree(sheet.points[used]).query(sheet.faces)[1]]
    kelvin = solution.model.units.temperature.to_si(solution.in_case_unit(sheet.temperature[nearest]))
    zones = []
    for kind in MOISTURE_LIMITS:
        limits = np.full(len(sheet.faces), -np.inf)
        for name, indices in solution.model.groups.items():
            limit = getattr(result.boundaries[name], kind.key)
            if limit:
                limits[np.isin(sheet.boundary, indices)] = result.case.units.temperature.to_si(float(limit))
        stretches = _parts_below(sheet.faces, kelvin, limits)
        if len(stretches):
            zones.append((kind, stretches))
    return zones


def _adiabatic_arcs(mesh: "TriangleMesh") -> Array:
    outline = mesh.outline
    is_surface = (outline.sides[:, 0] < 0) != (outline.sides[:, 1] < 0)
    arcs = np.flatnonzero(is_surface & outline.curves.curved & (outline.boundary == NONE))
    parts = np.linspace(0, 1, _CHORDS + 1)
    points = outline.curves.at(np.repeat(arcs, len(parts)), np.tile(parts, len(arcs))).reshape(-1, len(parts), 2)
    return np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2)


def adiabatic_edges(mesh: Mesh, sheet: Sheet) -> Array:
    """(n, 2, 2): the surface that no boundary took, in the plane of a section or of a slice."""
    surface = exposed_surface(mesh)
    kept = (surface.boundary == NONE) & ~surface.curved
    if sheet.cut:
        assert isinstance(mesh, TensorMesh)
        cut = Cut(*sheet.cut)
        layer = layer_at(mesh, cut)
        assert layer is not None
        middle = mesh.grid[cut.axis].lines[layer : layer + 2].mean()
        kept &= (surface.low[:, cut.axis] < middle) & (middle < surface.high[:, cut.axis])
    straight = np.stack([surface.first[kept], surface.second[kept]], axis=1)[..., list(sheet.axes)]
    if not surface.curved.any():
        return straight
    return np.concatenate([straight, _adiabatic_arcs(cast("TriangleMesh", mesh))])
