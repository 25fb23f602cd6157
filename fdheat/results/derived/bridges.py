"""The figures of a thermal bridge: psi, chi and a frame's U-value, and the flanks that they leave out."""

from collections.abc import Sequence
from itertools import pairwise
from math import prod
from typing import NamedTuple

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.section import PlanarCase, SectionCase, SolidCase
from fdheat.case.quantities.functions import constant
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.geometry.cavities import space_at
from fdheat.solver.geometry.plane import directions, distance_to, to_the_right
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Place, place_name
from fdheat.support.estimate import Estimate

from .walls import driven_sides

# Parts of the body's size. A length in inches, centimetres or metres among millimetres falls outside these.
_SHORTEST_FLANK, _LONGEST_FLANK = 1 / 20, 4.0
# Parts of the body's size: a frame's width in the wrong unit, and by how much frame and panel may miss the whole.
_NARROWEST_FRAME, _FRAME_MISFIT = 0.01, 0.05
# Degrees. A cut so tilted is 0.4 % too long.
_MOST_TILT = 5.0


def _crossings(section: Section, start: Array, step: Array) -> Array:
    """The fractions of a cut at which it may pass from one region to another."""
    candidates = [0.0, 1.0]
    with np.errstate(divide="ignore", invalid="ignore"):
        for region, _ in section.painting:
            circles = [(*region.circle.center, region.circle.radius)] if region.circle else []
            if region.has_arcs:
                circles = region.contour[region.contour.curved].circles.tolist()
            for *centre, radius in circles:
                offset = start - centre
                candidates.extend(np.roots([step @ step, 2 * step @ offset, offset @ offset - radius**2]).real)
            if region.polygon:
                corners = region.contour.corners
                normals = to_the_right(np.roll(corners, -1, axis=0) - corners)
                candidates.extend(((corners - start) * normals).sum(axis=1) / (normals @ step))
            elif not region.circle:
                candidates.extend(((np.transpose(region.bounds) - start) / step).ravel())
    fractions = np.unique([t for t in candidates if 0 <= t <= 1])
    return fractions[np.append(True, np.diff(fractions) > 1e-12)]


def _surface_resistance(model: Model, mesh: Mesh, point: Array, place: Place) -> tuple[float, float]:
    """The resistance and temperature of the boundary at a point of the surface."""
    faces, boundaries = mesh.faces, model.boundaries
    distance = distance_to(faces.corners, point)
    anchors = [boundaries[index].anchors for index in faces.boundary]
    nearest = int(np.where(anchors, distance, np.inf).argmin())
    step = faces.corners[nearest, 1] - faces.corners[nearest, 0]
    snap = mesh.frame.snap if mesh.frame.snaps_along_axes or mesh.frame.is_slanted(step) else 0.0
    reach = max(snap, 1e-6 * mesh.size)
    if mesh.volume_error is not None and mesh.volume_error[faces.cell[nearest]]:
        reach += 0.1 * float(np.linalg.norm(step))  # an arc bulges from its chord by no more
    boundary = boundaries[faces.boundary[nearest]]
    if distance[nearest] > reach or not boundary.uniform:
        raise CaseError(
            f"must run from one surface to the other, but at {model.units.position(point)} it meets no uniform"
            " film or temperature",
            place,
        )
    return 1 / boundary.film, constant(boundary.reference)


def _u_along(model: Model, mesh: Mesh, cut: tuple[tuple[float, ...], ...], place: Place) -> float:
    section = model.body
    assert isinstance(section, Section)
    start, end = model.units.as_solved(np.array(cut))
    step = end - start
    fractions = _crossings(section, start, step)
    middles = start + np.outer((fractions[1:] + fractions[:-1]) / 2, step)
    owner = np.full(len(middles), -1)
    for region, index in section.painting:
        inside = region.contains(middles)
        if not region.solid:  # a cut may run along the solid's edge
            inside[inside] = ~mesh.holds(middles[inside])
        owner[inside] = index if region.solid else -1
    solid = np.flatnonzero(owner >= 0)
    if not solid.size or (np.diff(solid) > 1).any():
        raise CaseError("must run through solid from one surface to the other, with no gap", place)
    if any(section.regions[index].clear for index in owner[solid]):
        raise CaseError(
            "crosses a space in which radiation is solved, so it has no U of its own; give `u` instead", place
        )
    direction = step**2 / (step @ step)
    resistance = 0.0
    for piece in solid:
        medium = model.media[owner[piece]]
        assert medium is not None
        resistivity = direction @ [1 / constant(medium.law(axis)) for axis in (0, 1)]
        if len(medium.air) > 1:
            resistivity = 1 / medium.air[space_at(medium, middles[[piece]])[0]].k
        resistance += resistivity * np.linalg.norm(step) * (fractions[piece + 1] - fractions[piece])
    for contact in section.contacts:
        first, second = map(section.regions_called, contact.between)
        crossed = sum(
            a != b and bool((first[a] and second[b]) or (first[b] and second[a])) for a, b in pairwise(owner[solid])
        )
        resistance += crossed * contact.resistance
    ends = [
        _surface_resistance(model, mesh, start + fractions[index] * step, place) for index in (solid[0], solid[-1] + 1)
    ]
    if ends[0][1] == ends[1][1]:
        raise CaseError(
            "must run from the warm surface to the cold one, but both of its ends have the same temperature", place
        )
    joined = {model.temperature_of(name) for name in model.between}
    if joined and joined != {temperature for _, temperature in ends}:
        raise CaseError("must run between the two boundaries that `between` names", place)
    return float(1 / (resistance + ends[0][0] + ends[1][0]))


def flanks_of(case: Case, model: Model, mesh: Mesh) -> tuple[dict[str, float], ...]:
    """What psi, chi or a frame's U-value leaves out: each a size and its transmittance, in SI."""
    if isinstance(case, SolidCase) and case.chi:
        return tuple(
            {key: getattr(flank, key) for key in flank.given("area", "u", "length", "psi")} for flank in case.chi.flanks
        )
    if not isinstance(case, PlanarCase):
        return ()
    return tuple(
        {
            "length": flank.length,
            "u": _u_along(model, mesh, flank.along, (*place, "along")) if flank.along else flank.u or 0.0,
        }
        for place, flank in case.flanks.items()
    )


def _tilt(mesh: Mesh, cut: Array) -> float:
    """The angle in degrees between a cut and the normal of the surface nearest to its start."""
    corners = mesh.faces.corners
    surface = corners[distance_to(corners, cut[0]).argmin()]
    return float(np.degrees(np.arcsin(np.clip(np.abs(directions(surface) @ directions(cut)), 0, 1))))


def _areas_in_doubt(case: SolidCase, mesh: Mesh, sides: Sequence[Array]) -> list[str]:
    largest = max(float(mesh.faces.area[side].sum()) for side in sides)
    return [
        f"The flank chi.flanks[{index + 1}] has an area of {flank.area:g} m², but the heated surface {largest:.3g} m²."
        " A bare area is in m², whatever units.length is."
        for index, flank in enumerate(case.chi.flanks if case.chi else ())
        if flank.area and flank.area > _LONGEST_FLANK * largest
    ]


def _frame_in_doubt(case: PlanarCase, mesh: Mesh, size: float) -> list[str]:
    """The frame and the visible panel lie side by side, so together they span the body."""
    if not case.frame:
        return []
    width, together = case.frame.width, case.frame.width + case.frame.panel.length
    extents = np.ptp(mesh.node_points, axis=0)
    nearest = float(extents[np.abs(extents - together).argmin()])
    if width >= _NARROWEST_FRAME * size and abs(together - nearest) <= _FRAME_MISFIT * nearest:
        return []
    return [
        f"The frame is {case.units.distance(width)} wide, and {case.units.distance(together)} with its panel, but the"
        f" body is {case.units.distance(nearest)} across. Uf holds only if these are the projected widths."
    ]


def flank_warnings(case: Case, model: Model, mesh: Mesh) -> list[str]:
    """A flank's size in the wrong unit is far from that of the surface it stands for."""
    if not (isinstance(case, SectionCase) and (case.bridge or getattr(case, "frame", None))):
        return []
    named = [np.isin(mesh.faces.boundary, model.groups[name]) for name in model.between]
    sides = named or driven_sides(model, mesh)
    if not isinstance(case, PlanarCase):
        return _areas_in_doubt(case, mesh, sides) if isinstance(case, SolidCase) else []
    size = min(*(float(np.ptp(mesh.faces.corners[side], axis=(0, 1)).max()) for side in sides), mesh.size)
    warnings = _frame_in_doubt(case, mesh, size)
    for place, flank in case.flanks.items():
        name = place_name(place)
        if flank.length and not _SHORTEST_FLANK * size <= flank.length <= _LONGEST_FLANK * mesh.size:
            warnings.append(
                f"The flank {name} is {case.units.distance(flank.length)} long, but the body is"
                f" {case.units.distance(mesh.size)} across. Bare lengths are in {case.units.length.name}."
            )
        if flank.along and mesh.volume_error is None:
            tilt = _tilt(mesh, model.units.as_solved(np.array(flank.along)))
            if tilt > _MOST_TILT:
                warnings.append(
                    f"The cut of the flank {name} is {tilt:.0f} degrees from square to the surface, which lowers its U."
                )
    return warnings


class BridgeFigures(NamedTuple):
    flanks: tuple[dict[str, float], ...] = ()
    psi: Estimate | None = None
    chi: Estimate | None = None
    u_frame: Estimate | None = None


def bridge_figures(case: Case, solution: Solution, conductance: Estimate | None) -> BridgeFigures:
    """Each is the conductance across the bridge, less what its flanks pass by themselves."""
    model, mesh = solution.model, solution.problem.mesh
    if model.between:
        conductance = solution.couplings.conductances.get((model.between[0], model.between[1]))
        if conductance is None and solution.targets:
            key = "chi" if isinstance(case, SolidCase) else "psi"
            raise CaseError("has no finite value, since held boundaries touch or are endless", (key, "between"))
    flanks = flanks_of(case, model, mesh)
    if not flanks or conductance is None:
        return BridgeFigures(flanks)
    excess = conductance / getattr(case, "depth", 1.0) - sum(prod(flank.values()) for flank in flanks)
    if isinstance(case, SolidCase):
        return BridgeFigures(flanks, chi=excess.labelled("W/K"))
    if isinstance(case, PlanarCase) and case.frame:
        return BridgeFigures(flanks, u_frame=(excess / case.frame.width).labelled("W/(m² K)"))
    return BridgeFigures(flanks, psi=excess.labelled("W/(m K)"))
