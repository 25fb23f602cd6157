"""Faces that a region of air was meant to reach, and that are adiabatic because it does not.

Cut planes and planes of symmetry are adiabatic too, and air is rightly drawn flush with them. But a cut runs across
the wall, from one air to another. A missed face runs along the wall, and has one air near it and another opposite.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fdheat.solver.geometry.surfaces import NONE
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.exposed import Exposed, area_of, exposed_surface
from fdheat.solver.mesh.flats import Flat, first_hits, largest_flats, points_on, spans
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array
from fdheat.support.errors import place_name

# These bound the work on a ragged outline, and the length of the list.
_MOST_FLATS, _MOST_WARNINGS = 24, 4
# A flat is judged along this many lines at right angles to it, at this many points on each.
_LINES, _POINTS = 9, 40
# Metres. What is thicker is ground, whose sides and bottom are cuts that meet one air or none.
_THICKEST_WALL = 2.0
# A face's width over the depth of solid behind it. The cut end of a floor has up to 0.3, and a frame's face from 0.6.
_NARROWEST_FACE = 0.45
# A gap up to this part of a face's width is taken for a slip. Air that is farther off belongs to another face.
_WIDEST_GAP = 0.25
# Insulation has less than this part of the conductivity of what it covers. Plaster on masonry has more.
_INSULATING = 0.3
# A length over a thickness. A block of ground that is under two metres wide is seldom deeper than this.
_LONG_WALL = 2.0
# So many lines may miss the air under a wall, where that ends at a junction.
_STRAY_LINES = 2
# Two walls of one material are the same wall if they are as thick to within this part. Sampling blurs anything finer.
_SAME_THICKNESS = 0.1
_NO_AIR = np.zeros(0, int)


def _fluid(boundary: Boundary) -> Hashable:
    """Equal for boundaries that stand for the same air."""
    return boundary.name if boundary.kelvin is None else boundary.kelvin


class _Layout:
    """Its tables have an entry for each region, and a last one for what is not painted."""

    def __init__(self, model: Model, section: Section, mesh: Mesh) -> None:
        self.model, self.section, self.mesh = model, section, mesh
        self.surface = exposed_surface(mesh)
        self.margin = 4 * mesh.frame.resolution
        self.is_air = np.array([region.boundary in model.anchors for region in section.regions] + [False])
        self.is_void = np.array([region.void for region in section.regions] + [False])

    def boundary_in(self, region: int) -> Boundary:
        return self.model.boundaries[self.section.regions[region].boundary or 0]

    @cached_property
    def k(self) -> Array:
        """Infinite where it is not a constant."""
        laws = [medium.k if medium else () for medium in (*self.model.media, None)]
        return np.array([min((k for k in own if isinstance(k, float)), default=np.inf) for own in laws])

    def fluid_on(self, piece: int) -> Hashable:
        return _fluid(self.model.boundaries[self.surface.boundary[piece]])

    def fluid_in(self, region: int) -> Hashable:
        return _fluid(self.boundary_in(region))

    def regions_at(self, points: Array) -> Array:
        return self.section.region_at(points.reshape(-1, points.shape[-1])).reshape(points.shape[:-1])

    def points_behind(self, points: Array, outward: Array, depths: Array) -> Array:
        """(lines, points, axes): evenly through the wall, from points of its surface."""
        distances = np.outer(depths.clip(max=_THICKEST_WALL), (np.arange(_POINTS) + 0.5) / _POINTS)
        return points[:, None] - distances[..., None] * outward[:, None]

    def air_under(self, points: Array) -> Array:
        """The last region of air that was painted at each point, though solid may cover it; or -1."""
        air = np.full(points.shape[:-1], -1)
        for index in np.flatnonzero(self.is_air):
            air[self.section.regions[index].contains(points)] = index
        return air

    def air_on(self, pieces: Array) -> Array:
        """The regions of air that give some of these pieces their boundary."""
        own = self.surface.only(pieces)
        # A chord may lie inside the solid, by up to a tenth of its length.
        step = np.where(own.curved, 0.11 * spans(own), self.margin)
        beyond = self.regions_at((own.first + own.second) / 2 + step[:, None] * own.outward)
        return beyond[self.is_air[beyond]]


def _first(regions: Array) -> Array:
    """Of each row, the first that is not -1, if there is one."""
    return regions[np.arange(len(regions)), (regions >= 0).argmax(axis=1)]


def _mostly(truths: Array | list[bool]) -> bool:
    return bool(2 * np.count_nonzero(truths) > _LINES)


def _commonest(regions: Array) -> int:
    return int(np.bincount(regions).argmax())


@dataclass(frozen=True)
class _Slip:
    air: int  # the region
    cause: str


class _Suspect:
    """A flat that meets at most one air, and what lies before and behind it."""

    def __init__(self, layout: _Layout, flat: Flat) -> None:
        self.layout, self.flat, self.own = layout, flat, layout.surface.only(flat.pieces)
        self.points, pieces = points_on(layout.surface, flat, _LINES)
        self.outward = layout.surface.outward[pieces]
        self.depth, self.opposite = first_hits(layout.surface, self.points, -self.outward, layout.margin)

    @cached_property
    def width(self) -> float:
        """How far it runs from the air that it meets."""
        size = spans(self.own).sum()
        if self.flat.rim:
            return size / self.flat.rim
        if self.points.shape[1] == 2:
            return size
        return size / (self.own.high.max(axis=0) - self.own.low.min(axis=0)).max()

    @cached_property
    def is_wall(self) -> Array:
        """On which lines the solid is thin enough for the flat to be its face, and not its end."""
        return self.depth <= min(self.width / _NARROWEST_FACE, _THICKEST_WALL)

    @cached_property
    def _within(self) -> Array:
        """Points from the flat to the other side of the wall."""
        return self.layout.points_behind(self.points, self.outward, self.depth)

    @cached_property
    def _k_within(self) -> Array:
        return self.layout.k[self.layout.regions_at(self._within[self.is_wall])]

    @cached_property
    def _beyond(self) -> Array:
        """On each line, the first region in front of the flat, or -1."""
        layout = self.layout
        clear, _ = first_hits(layout.surface, self.points, self.outward, layout.margin)
        farthest = np.minimum(clear, _WIDEST_GAP * min(self.width, layout.mesh.size))
        distances = np.outer(farthest, np.geomspace(1e-4, 1, _POINTS))
        return _first(layout.regions_at(self.points[:, None] + distances[..., None] * self.outward[:, None]))

    @property
    def is_meant(self) -> bool:
        return _mostly(self.layout.is_void[self._beyond])

    def _halves_a_floor(self, air: int) -> bool:
        """The plane of symmetry through a floor or a party wall cuts the insulation of the outer wall.

        So does the face of a bare wall under an insulated roof. But that has a whole wall behind it.
        """
        k_behind = np.median(self._k_within.min(axis=1))
        cuts_insulation = np.isfinite(k_behind) and self.layout.k[self.own.region].min() < _INSULATING * k_behind
        return bool(cuts_insulation) and not self._is_whole_wall(air, k_behind)

    def _is_whole_wall(self, air: int, k_behind: float) -> bool:
        """Judged against the outer wall, which parts this air from another."""
        layout, surface = self.layout, self.layout.surface
        boundary = layout.section.regions[air].boundary or 0
        in_air = np.flatnonzero(surface.boundary == boundary)
        if not in_air.size:
            return False
        points, pieces = points_on(surface, replace(self.flat, pieces=in_air), _LINES)
        outward = surface.outward[pieces]
        thickness, opposite = first_hits(surface, points, -outward, layout.margin)
        across = np.isfinite(thickness) & ~np.isin(surface.boundary[opposite], [NONE, boundary])
        if not across.any():
            return False
        k_across = layout.k[layout.regions_at(layout.points_behind(points, outward, thickness)[across])]
        of_same_material = thickness[across] * (k_across == k_behind).mean(axis=1)
        depth = np.median(self.depth[self.is_wall])
        # A floor is seldom thicker than the outer wall with its insulation.
        too_thick_for_a_half = 2 * depth > np.median(thickness[across])
        turns_the_corner = np.isclose(np.median(of_same_material), depth, rtol=_SAME_THICKNESS)
        return bool(too_thick_for_a_half or turns_the_corner)

    def _covered_air(self) -> Array:
        """The air that is painted under the wall, all along the flat."""
        under = _first(self.layout.air_under(self._within))
        airs = under[under >= 0]
        if not _mostly(under >= 0):
            return _NO_AIR
        # Two airs lie side by side under a cut. Under a face, the other is seen only where this one ends.
        alike = len({self.layout.fluid_in(air) for air in airs}) == 1
        return airs if alike or np.count_nonzero(airs == _commonest(airs)) >= _LINES - _STRAY_LINES else _NO_AIR

    def _air_in_its_plane(self) -> Array:
        """The air on the same face farther on, as beyond a floor."""
        surface, outward = self.layout.surface, self.outward[0]
        in_plane = np.abs((surface.first - self.points[0]) @ outward) <= self.layout.margin
        return self.layout.air_on(in_plane & (surface.outward @ outward > 1 - 1e-9) & (surface.boundary != NONE))

    def _air_round_the_corner(self) -> Array:
        """A cut has that too. So the flat must cover an insulated wall, or a long one with no air on it at all."""
        layout = self.layout
        least, most = self._k_within.min(axis=1), self._k_within.max(axis=1)
        insulated = (least < _INSULATING * most) & (_INSULATING * least < layout.k.min())
        enclosed = (layout.surface.boundary[self.opposite] == NONE) & (self.width > _LONG_WALL * self.depth)
        one_material = len(set(layout.k[self.own.region])) == 1
        if one_material and (_mostly(insulated) or _mostly(enclosed)):
            return layout.air_on(self.flat.neighbours)
        return _NO_AIR

    @cached_property
    def flush_air(self) -> int | None:
        """The region of air that was meant for the flat, if that looks like the face of a wall."""
        if self.is_meant or not _mostly(self.is_wall):
            return None
        for evidence in (self._covered_air, self._air_in_its_plane, self._air_round_the_corner):
            airs = evidence()
            if airs.size and self._meets_only(_commonest(airs)):
                air = _commonest(airs)
                return None if self._halves_a_floor(air) else air
        return None

    def _meets_only(self, air: int) -> bool:
        return all(self.layout.fluid_on(piece) == self.layout.fluid_in(air) for piece in self.flat.neighbours)

    def _faces_other_air(self, air: int, suspects: list["_Suspect"]) -> bool:
        """With the same air opposite, the flat would be a plane of symmetry. That air may have missed its face too."""
        layout, fluid = self.layout, self.layout.fluid_in(air)
        boundaries = layout.surface.boundary[self.opposite]
        other = np.array([layout.fluid_on(piece) != fluid for piece in self.opposite]) & (boundaries != NONE)
        for suspect in suspects:
            met = np.isin(self.opposite, suspect.flat.pieces)
            if met.any() and suspect.flush_air is not None and layout.fluid_in(suspect.flush_air) != fluid:
                other |= met
        return _mostly(other & self.is_wall)

    def slip(self, suspects: list["_Suspect"]) -> _Slip | None:
        layout = self.layout
        if self.is_meant:
            return None
        across_gap = layout.is_air[self._beyond]
        if _mostly(across_gap):
            return _Slip(_commonest(self._beyond[across_gap]), "lies in front of it, but does not touch it")
        # A held region may well be a plate that touches only a part of a face.
        for air in layout.air_on(self.flat.neighbours[self.flat.in_line]):
            if not layout.boundary_in(air).held:
                return _Slip(int(air), "covers only a part of that face")
        if self.flush_air is not None and self._faces_other_air(self.flush_air, suspects):
            return _Slip(self.flush_air, "ends flush with it or short of it, and so does not touch it")
        return None


def _place_and_size(model: Model, mesh: Mesh, face: Exposed) -> str:
    units, area = model.units, area_of(face, mesh)
    corners = np.concatenate([face.first, face.second])
    if np.isinf(area):
        nearest = corners[np.linalg.norm(corners - mesh.centre, axis=1).argmin()]
        return f"The endless surface from {units.position(nearest)} on"
    start, end = corners.min(axis=0), corners.max(axis=0)
    size = f"{area:.3g} m²"
    if model.kind != "solid":
        order = corners[:, (end - start).argmax()].argsort()
        start, end = corners[order[0]], corners[order[-1]]
        size = f"{units.distance(spans(face).sum(), 4)} long, {size}"
    return f"The surface from {units.position(start)} to {units.position(end)} ({size})"


def missed_face_warnings(model: Model, mesh: Mesh) -> list[str]:
    section = model.body
    if not isinstance(section, Section) or not any(region.boundary in model.anchors for region in section.regions):
        return []
    layout = _Layout(model, section, mesh)
    suspects = [
        _Suspect(layout, flat)
        for flat in largest_flats(layout.surface, _MOST_FLATS)
        if len({layout.fluid_on(piece) for piece in flat.neighbours}) < 2
    ]
    warnings = []
    for suspect in suspects:
        slip = suspect.slip(suspects)
        if slip:
            name, region = layout.boundary_in(slip.air).name, place_name(("regions", slip.air))
            warnings.append(
                f"{_place_and_size(model, mesh, suspect.own)} is adiabatic: the region of {name!r} {slip.cause}."
                f" If air is there, extend {region} over that surface and beyond it. If no heat is meant to cross it,"
                " paint a region with void = true against it."
            )
    return warnings[:_MOST_WARNINGS]
