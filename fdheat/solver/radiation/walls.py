"""Which of a mesh's faces radiate, and which of those see each other."""

from dataclasses import dataclass

import numpy as np

from fdheat.solver.geometry.connectivity import components
from fdheat.solver.geometry.paths import SolidParts, refuse_loose_parts
from fdheat.solver.mesh.base import Mesh, Sides
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .arcs import Arcs
from .plane import plane_views

# An island is linked to what is seen from these places along each of its pieces.
_LOOKOUTS = (0.13, 0.5, 0.87)
# Round-off lets this much be seen through the joint between two walls.
_FAINTEST_VIEW = 1e-7
# Of a hollow's area over the square of its perimeter.
_LEAST_HOLLOW = 1e-9
_NO_ARCS = Arcs(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0))


class TooManyFaces(CaseError):
    """The view factors of a mesh would take too long, and too much memory."""


@dataclass(frozen=True)
class Walls:
    """The faces of one enclosure. All open boundaries that have view factors form one."""

    faces: Array  # of the mesh
    arcs: Arcs  # with the enclosure on their left
    solid: Array  # the region behind each
    emissivity: Array
    surroundings: Array | None = None  # in kelvin: what each sees where it sees no other. None if the walls are closed
    screens: Arcs = _NO_ARCS  # the rest of the body's surface, which counts as surroundings


def _arcs(sides: Sides, chosen: Array) -> Arcs:
    """Each with its own cell on its right."""
    corners = sides.corners @ [1, 1j]
    turns = np.zeros(len(chosen)) if sides.turns is None else sides.turns.ravel()[chosen]
    return Arcs(np.roll(corners, -1, axis=1).ravel()[chosen], corners.ravel()[chosen], -turns)


def _enclosure_numbers(walls: Arcs) -> Array:
    """A number for each wall of the closed enclosures. One has an outer chain of walls, and any islands within it."""
    pieces, piece_of_wall = walls.merged()
    chain = pieces.chains
    on_islands = np.flatnonzero(np.bincount(chain, pieces.areas_to_axis)[chain] < 0)
    if not on_islands.size:
        return chain[piece_of_wall]
    own, places = np.repeat(on_islands, len(_LOOKOUTS)), np.tile(_LOOKOUTS, on_islands.size)
    views = plane_views(pieces[own].eyes(places), own, pieces, _NO_ARCS, np.ones(len(pieces), int))
    eye, seen = np.nonzero(views > _FAINTEST_VIEW)
    return components(chain.max() + 1, chain[own[eye]], chain[seen])[chain][piece_of_wall]


def in_hollows(walls: Walls) -> Array:
    """Which open faces the solid shuts in, so that none of them can see the outside."""
    surface = walls.arcs + walls.screens
    number, chain = _enclosure_numbers(surface), surface.chains
    # The two sides of a held strip enclose nothing but round-off.
    encloses = np.bincount(chain, surface.areas_to_axis) > _LEAST_HOLLOW * np.bincount(chain, surface.length) ** 2
    return np.isin(number[: len(walls.faces)], number[encloses[chain]])


def _closed(model: Model, mesh: Mesh, sides: Sides, faces: Array) -> list[Walls]:
    assert isinstance(model.body, Section)
    own, corners = sides.of_faces[faces], sides.corners.shape[1]
    region = mesh.region[mesh.faces.cell[faces]]
    # A face between a gas and a solid may belong to either of their cells.
    in_gas = np.array([shape.clear == "gas" for shape in model.body.regions])[region]
    solid = np.where(in_gas, mesh.region[mesh.cells[sides.facing[own] // corners]], region)
    arcs = _arcs(sides, own).reversed_where(in_gas)

    of_solids = np.array([medium.surface_emissivity if medium else None for medium in model.media], float)[solid]
    of_enclosures = np.array([own.exchange and own.exchange.emissivity for own in model.boundaries], float)
    emissivity = np.where(np.isnan(of_solids), of_enclosures[mesh.faces.boundary[faces]], of_solids)
    number = _enclosure_numbers(arcs)
    members = np.split(np.argsort(number, kind="stable"), np.cumsum(np.bincount(number))[:-1])
    return [Walls(faces[each], arcs[each], solid[each], emissivity[each]) for each in members]


def _open(model: Model, mesh: Mesh, sides: Sides, faces: Array, closed: Array) -> Walls:
    boundary = mesh.faces.boundary[faces]
    for index in np.unique(boundary).tolist():
        if mesh.reaches_infinity(mesh.faces.of(index)):
            raise CaseError("an endless surface cannot have them", (*model.boundaries[index].place, "view_factors"))
    is_screen = sides.facing < 0
    is_screen[sides.of_faces[np.append(faces, closed)]] = False
    screens = _arcs(sides, np.flatnonzero(is_screen))
    if mesh.radial:  # the axis is no surface
        screens = screens[(screens.start.real > 0) | (screens.end.real > 0) | (screens.turn != 0)]
    data = np.array([own.exchange or (0.0, 0.0) for own in model.boundaries], float)[boundary]
    arcs, solid = _arcs(sides, sides.of_faces[faces]), mesh.region[mesh.faces.cell[faces]]
    return Walls(faces, arcs, solid, data[:, 0], data[:, 1], screens.merged()[0] if len(screens) else screens)


def _refuse_too_many(model: Model, mesh: Mesh, enclosures: list[Walls]) -> None:
    """The work goes as the square of each enclosure's faces."""
    counts = [len(walls.faces) for walls in enclosures]
    limit = limits.RADIATING_FACES[model.kind]
    if (count := round(float(np.linalg.norm(counts)))) > limit:
        largest = model.boundaries[mesh.faces.boundary[enclosures[int(np.argmax(counts))].faces[0]]]
        raise TooManyFaces(
            f"{count} faces of the mesh would radiate to each other; the limit is {limit}", largest.place
        )


def _refuse_loose_parts(model: Model, mesh: Mesh, sides: Sides, closed: list[Walls]) -> None:
    """Those that neither conduction nor radiation joins to a temperature."""
    corners, inner = sides.corners.shape[1], np.flatnonzero(sides.facing >= 0)
    cell_of_face = sides.of_faces // corners
    emitting = [cell_of_face[walls.faces[walls.emissivity > 0]] for walls in closed]
    first = np.concatenate([inner // corners, *(cells[:-1] for cells in emitting)])
    second = np.concatenate([sides.facing[inner] // corners, *(cells[1:] for cells in emitting)])
    part, stated = components(mesh.cell_count, first, second), ~np.isin(mesh.faces.boundary, model.walls)
    if parts := SolidParts.of(part, mesh.region[mesh.cells], cell_of_face[stated], mesh.faces.boundary[stated]):
        refuse_loose_parts(model, parts)


def enclosures_of(model: Model, mesh: Mesh) -> list[Walls]:
    """The closed ones, and then any open one."""
    if not model.exchanging:
        return []
    sides, boundary = mesh.sides(), mesh.faces.boundary
    is_wall = np.isin(boundary, model.walls)
    closed, opened = np.flatnonzero(is_wall), np.flatnonzero(np.isin(boundary, model.exchanging) & ~is_wall)
    enclosures = _closed(model, mesh, sides, closed) if closed.size else []
    if enclosures and mesh.parts:
        _refuse_loose_parts(model, mesh, sides, enclosures)
    if opened.size:
        enclosures.append(_open(model, mesh, sides, opened, closed))
    _refuse_too_many(model, mesh, enclosures)
    return enclosures
