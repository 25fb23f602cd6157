"""From a case's cavities to their spaces, with the emissivities of their sides and a first conductivity."""

from dataclasses import replace
from typing import Any

import numpy as np

from fdheat.case.contours import Bends
from fdheat.case.keys.section import SectionCase
from fdheat.case.materials.air import USUAL_EMISSIVITIES
from fdheat.solver.geometry.cavities import cells_by_space, rim_of, side_lengths, visible_parts
from fdheat.solver.geometry.frame import FIRST_REACH, frame_of
from fdheat.solver.mesh.base import Sides
from fdheat.solver.mesh.first import mesh_of
from fdheat.solver.model.cavities import CavitySpace, with_cavities
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, place_name

# A curved wall of the first mesh turns by up to 45 degrees. It is shared out among the sides in this many pieces.
_PIECES_OF_ARC = 16

_Outlines = dict[int, list[Any]]  # each cavity's spaces, by its region


def _divided_at_throats(model: Model, outlines: _Outlines, widest: float) -> tuple[Model, _Outlines]:
    """A slightly ventilated cavity stays whole, since nothing tells which of its parts would still be ventilated."""
    from fdheat.solver.geometry.throats import divided

    section, throats, divided_outlines = model.body, [], dict(outlines)
    assert isinstance(section, Section)
    for index, medium in enumerate(model.media):
        if not (medium and medium.cavity == "closed"):
            continue
        spaces = []
        for outline in outlines[index]:
            parts, cuts = divided(section, index, outline, widest)
            spaces += parts
            throats += cuts
        divided_outlines[index] = sorted(spaces, key=lambda space: -space.area)
    if throats:
        model = replace(model, body=replace(section, throats=tuple(throats)))
    return model, divided_outlines


def _own_emissivities(model: Model) -> Array:
    """Of each region toward a cavity, or NaN. One more is for the outside. In THERM, another cavity is black."""
    assert isinstance(model.body, Section)
    own = np.full(len(model.media) + 1, np.nan)
    for index, (medium, shape) in enumerate(zip(model.media, model.body.regions, strict=True)):
        if medium and medium.cavity and model.cavity_method == "iso-15099":
            own[index] = 1.0
        elif medium and medium.surface_emissivity is not None and not shape.clear:
            own[index] = medium.surface_emissivity
    return own


def _lengths_on_sides(sides: Sides, rim: Array, radial: bool) -> Array:
    """(2, 2, walls), as `side_lengths` has it, but with arcs followed. The axis is no wall."""
    ends = np.stack([sides.corners, np.roll(sides.corners, -1, axis=1)], axis=2).reshape(-1, 2, 2)[rim]
    turns = np.zeros(len(rim)) if sides.turns is None else sides.turns.ravel()[rim]
    walls = Bends(ends, np.tan(turns / 4))
    points = np.stack([walls.at(place) for place in np.linspace(-1, 1, _PIECES_OF_ARC + 1)], axis=1)
    lengths = side_lengths(np.diff(points, axis=1)).sum(axis=-1)
    return lengths * (ends[..., 0].any(axis=1) | (turns != 0)) if radial else lengths


def _side_emissivities(lengths: Array, of_walls: Array, of_cavity: tuple[float, float]) -> Any:
    """Means by length. A side with no wall, such as the tip of a wedge, has the mean of all walls."""
    weights = np.where(lengths.any(axis=-1, keepdims=True), lengths, lengths.sum(axis=(0, 1)))
    emissivities = np.where(np.isnan(of_walls), np.array(of_cavity)[:, None], of_walls)
    means = (weights * emissivities).sum(axis=-1) / weights.sum(axis=-1)
    return tuple(map(tuple, means.tolist()))


def _with_sides(model: Model, outlines: _Outlines) -> dict[int, list[CavitySpace]]:
    """The mesh tells what lies behind each wall, however thin that is."""
    spaces = {index: [CavitySpace(outline) for outline in own] for index, own in outlines.items()}
    own = _own_emissivities(model)
    if np.isnan(own).all():
        return spaces
    mesh = mesh_of(model.body)
    sides, region = mesh.sides(), mesh.region[mesh.cells]
    corners = sides.corners.shape[1]
    for (index, number), cells in cells_by_space(outlines, region, sides.corners).items():
        medium, rim = model.media[index], rim_of(cells, sides.facing, corners)
        assert medium is not None
        of_walls = own[np.where(sides.facing[rim] < 0, -1, region[sides.facing[rim] // corners])]
        if not np.isnan(of_walls).all():
            lengths = _lengths_on_sides(sides, rim, mesh.radial)
            means = _side_emissivities(lengths, of_walls, medium.emissivity or USUAL_EMISSIVITIES)
            spaces[index][number] = spaces[index][number]._replace(sides=means)
    return spaces


def _refuse_those_on_the_axis(section: Section, outlines: _Outlines) -> None:
    resolution = frame_of(section, FIRST_REACH).resolution
    for index, spaces in outlines.items():
        if any(space.bounds[0] <= resolution for space in spaces):
            cause = 'reaches the axis, but ISO 15099 needs a wall on each side; use cavities.method = "radiosity"'
            raise CaseError(cause, ("regions", index))


def with_air(case: SectionCase, model: Model) -> Model:
    """Each cavity has the standard's temperatures, until the field is solved."""
    section, keys = model.body, case.cavities
    cavities = [index for index, medium in enumerate(model.media) if medium and medium.cavity]
    if not cavities:
        return model
    assert isinstance(section, Section)
    outlines = visible_parts(section, cavities)
    if keys.method == "iso-15099" and section.radial:
        _refuse_those_on_the_axis(section, outlines)
    if keys.method == "iso-15099" and keys.gravity is None:
        doubt = (
            f"Gravity was taken along {case.gravity}, which decides how the air in the cavities moves. Confirm it with"
            f' cavities.gravity = "{case.gravity}", or give another direction.'
        )
        model = replace(model, warnings=(*model.warnings, doubt))
    ringed = [index for index, own in outlines.items() if any(outline.interiors for outline in own)]
    if keys.method == "iso-15099" and ringed:
        doubt = (
            f"{place_name(('regions', ringed[0]))} surrounds another region. ISO 15099 knows only a cavity between a"
            ' warm side and a cold one, and misses the heat that this region gives or takes. "radiosity" does not.'
        )
        model = replace(model, warnings=(*model.warnings, doubt))
    if keys.widest_throat:
        model, outlines = _divided_at_throats(model, outlines, keys.widest_throat)
    return with_cavities(model, _with_sides(model, outlines), {})
