"""Which boundary or contact each piece of a section's outline belongs to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdheat.case.selectors import Box, Line, Selector, Side, describe
from fdheat.solver.model.section import Section, Shape
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Fault

from .frame import Frame
from .gaps import SLENDERNESS
from .plane import distance_to

NONE = -1
# The cosine between two normals above which their surfaces face the same way.
_SAME_DIRECTION = 0.999
_TO_CLOSE = (
    ". Close it with solids on all sides, since a plane of symmetry does not mirror radiation."
    " Surfaces that see the outside are a boundary with view_factors = true"
)


@dataclass(frozen=True)
class Pieces:
    """Pieces between two regions, none of which straddles the edge of a selector. The outside is region -1."""

    first: Array  # an end, or a corner
    second: Array  # the other end, or the opposite corner
    curved: Array
    regions: Array  # (2, pieces)
    across: Array  # the unit vector from the first region to the second
    circles: Array | None = None  # (curved pieces, 3): the centre and the radius of each


class _Survey:
    def __init__(self, section: Section, frame: Frame, pieces: Pieces) -> None:
        self.section, self.frame, self.pieces = section, frame, pieces
        self.low, self.high = np.minimum(pieces.first, pieces.second), np.maximum(pieces.first, pieces.second)
        self.solid = section.solidity[pieces.regions]
        self.outline = self.solid[0] != self.solid[1]
        self.inside = self.solid[0] & self.solid[1]
        self.cut = np.zeros(len(self.low), bool)
        for axis, end in np.argwhere(frame.endless):
            self.cut |= self.outline & self._in_plane(axis, frame.bounds[axis, end])
        self.on_axis = self._in_plane(0, 0.0) if section.radial else np.zeros(len(self.low), bool)
        self.exposed = self.outline & ~self.cut & ~self.on_axis

    def _in_plane(self, axis: int, position: float) -> Array:
        resolution = 2 * self.frame.resolution + 1e-14 * abs(position)
        return (
            (self.low[:, axis] >= position - resolution)
            & (self.high[:, axis] <= position + resolution)
            & ~self.pieces.curved
        )

    @cached_property
    def box(self) -> Array:
        return np.stack([self.low[self.outline].min(axis=0), self.high[self.outline].max(axis=0)], axis=1)

    def where(self, piece: int) -> str:
        return self.section.units.position((self.low[piece] + self.high[piece]) / 2)

    def distance(self, selector: Side | Box | Line, points: Array) -> Array:
        """From each point to a selector."""
        if isinstance(selector, Side):
            return np.abs(points[:, selector.axis] - self.box[selector.axis, int(selector.high)])
        if isinstance(selector, Box):
            return np.linalg.norm(points - np.clip(points, *np.transpose(selector.ranges)), axis=1)
        return np.min([distance_to(np.array(part), points) for part in selector.parts], axis=0)

    def _off_circle(self, circle: tuple[float, ...]) -> Array:
        """For each piece, by how much the centre or the radius of its own circle differs. A straight one has none."""
        off = np.full(len(self.low), np.inf)
        if self.pieces.circles is not None:
            off[self.pieces.curved] = np.abs(self.pieces.circles - circle).max(axis=1)
        return off

    def _nearest_arc(self, circle: tuple[float, ...]) -> str:
        """The end of a message."""
        off, units = np.where(self.exposed, self._off_circle(circle), np.inf), self.section.units
        if self.pieces.circles is None or np.isinf(off).all():
            return ": the surface has no arc"
        if off.min() <= self._slack_of(circle):
            return " within the ranges"
        *centre, radius = self.pieces.circles[off[self.pieces.curved].argmin()]
        return (
            f"; the nearest arc has its centre at {units.position(np.array(centre))} and a radius of"
            f" {units.distance(radius, 6)}, and differs by {units.distance(off.min(), 2)}"
        )

    def _slack_of(self, circle: tuple[float, ...]) -> float:
        """A flat arc's circle is far larger than the body, and is known to as many digits."""
        return 4 * self.frame.resolution * max(circle[2] / self.frame.size, 1.0)

    def _miss(self, selector: Box | Line) -> str:
        """The end of a message: how far a selector is from the surface."""
        if not self.exposed.any():
            return ""
        if isinstance(selector, Box) and selector.circle:
            return self._nearest_arc(selector.circle)
        if isinstance(selector, Box):
            low, high = np.transpose(selector.ranges)
            apart = np.maximum(np.maximum(self.low - high, low - self.high), 0.0)
            miss = np.linalg.norm(apart[self.exposed], axis=1).min()
        else:
            start, end = np.array(selector.ends)
            surface = np.stack([self.pieces.first, self.pieces.second], axis=1)[self.exposed]
            miss = max(distance_to(surface, point).min() for point in (start, (start + end) / 2, end))
        if miss <= 4 * self.frame.resolution:
            return ""
        units = self.section.units
        if isinstance(selector, Box):
            return f"; it misses the nearest by {units.distance(miss, 2)}"
        message = f"; it misses the surface by up to {units.distance(miss, 2)}"
        if miss < 10 * self.frame.hairline:
            message += f', which snap = "{units.distance(2 * miss, 1)}" would allow'
        return message

    def select(self, selector: Selector, may_lie_inside: bool) -> Array:
        """Raises ValueError with the cause if the selector takes nothing."""
        resolution, pieces, reason = self.frame.resolution, self.pieces, ""
        if isinstance(selector, Side):
            plane = self._in_plane(selector.axis, self.box[selector.axis, int(selector.high)])
            taken = self.exposed & plane
            if (plane & self.cut).any():
                reason = ": that side lies at infinity, which is called 'far'"
            elif (plane & self.outline).any():
                reason = ": the axis r = 0 is no surface"
            else:
                reason = ": the solid's bounding box meets it only at a point; select the surface with a box"
        elif isinstance(selector, Box):
            low, high = np.transpose(selector.ranges)
            within = ((self.low >= low - 2 * resolution) & (self.high <= high + 2 * resolution)).all(axis=1)
            taken = within & (self.inside if selector.inside else self.exposed)
            if selector.circle:
                taken &= self._off_circle(selector.circle) <= self._slack_of(selector.circle)
        elif isinstance(selector, Line):
            points = pieces.first, (pieces.first + pieces.second) / 2, pieces.second
            on_line = np.all([self.distance(selector, point) <= 4 * resolution for point in points], axis=0)
            on_line &= ~pieces.curved
            if not may_lie_inside and (on_line & self.inside).any():
                cause = "the segment runs inside the solid, where only a temperature or a heater can lie"
                raise ValueError(cause + self._miss(selector))
            taken = on_line & (self.exposed | self.inside)
        else:
            taken, reason = self.cut, ": the solid does not reach infinity"
        if not taken.any():
            reason = self._miss(selector) if isinstance(selector, Box | Line) else reason
            raise ValueError(f"{describe(selector, self.section.kind)} touches no exposed surface{reason}")
        return taken

    def near_miss(self, name: str, selector: Side | Box | Line, taken: Array, free: Array) -> list[str]:
        """A warning if `free` surface faces the same way as what a selector has `taken`, and lies just beside it."""
        pieces, candidates = self.pieces, np.flatnonzero(free & ~self.pieces.curved)
        if not candidates.size or not (taken & self.exposed).any():
            return []
        ends = [self.distance(selector, points[candidates]) for points in (pieces.first, pieces.second)]
        miss, length = np.maximum(*ends), (self.high - self.low)[candidates].max(axis=1)
        close = (miss <= self.frame.hairline) & (length > SLENDERNESS * miss)
        if not close.any():
            return []
        outward = pieces.across * np.where(self.solid[0], 1, -1)[:, None]
        model = np.flatnonzero(taken & self.exposed)[0]
        close &= outward[candidates] @ outward[model] > _SAME_DIRECTION
        close &= np.abs((pieces.first[candidates] - pieces.first[model]) @ outward[model]) > 4 * self.frame.resolution
        return [
            f"{name!r} leaves out the surface near {self.where(candidates[index])}, which"
            f" {describe(selector, self.section.kind)} misses by only {self.section.units.distance(miss[index], 2)}."
            for index in np.flatnonzero(close)[:1]
        ]


def _walls(survey: _Survey) -> Array:
    """For each piece, the boundary of the clear region whose wall it is, or NONE. All must be closed by solids."""
    section, regions = survey.section, survey.pieces.regions
    walls = section.walls[regions]
    is_clear, is_opaque = walls != NONE, survey.solid & (walls == NONE)
    goes_on = is_clear.all(axis=0) & (survey.solid[0] == survey.solid[1])
    is_wall = is_clear.any(axis=0) & is_opaque.any(axis=0)
    for piece in np.flatnonzero(is_clear.any(axis=0) & ~(is_wall | goes_on | survey.on_axis))[:1]:
        region = int(regions[is_clear[:, piece].argmax(), piece])
        if is_clear[:, piece].all():
            cause = f"a vacuum and a gas meet near {survey.where(piece)}; part them with a solid"
        else:
            cause = f"the {section.regions[region].clear} is open to the outside near {survey.where(piece)}{_TO_CLOSE}"
        raise CaseError(cause, ("regions", region))
    for index, shape in enumerate(section.regions):
        if shape.clear == "vacuum" and _reaches_beyond(shape, survey.frame, section.radial):
            raise CaseError(
                f"the vacuum reaches beyond the solids, and is open to the outside{_TO_CLOSE}", ("regions", index)
            )
    return np.where(is_wall, walls.max(axis=0), NONE)


def _reaches_beyond(shape: Shape, frame: Frame, radial: bool) -> bool:
    beyond = (np.array(shape.bounds) - frame.bounds) * [-1, 1] > 2 * frame.resolution
    beyond[0, 0] &= not (radial and frame.bounds[0, 0] == 0)
    return bool(beyond.any())


def _boundaries(survey: _Survey, faults: list[Fault]) -> tuple[Array, list[str]]:
    section, names = survey.section, [selection.name for selection in survey.section.selections]
    owner = _walls(survey)
    at_clear = (section.walls[survey.pieces.regions] != NONE).any(axis=0)

    def take(index: int, taken: Array) -> None:
        clash = np.flatnonzero(taken & (owner != NONE) & (owner != index))
        if (taken & at_clear).any():
            where = survey.where((taken & at_clear).argmax())
            cause = f"touches a vacuum or a transparent region near {where}, whose walls take no other condition"
            faults.append(Fault(cause, ("boundaries", names[index], "on")))
        elif clash.size:
            cause = f"takes surface that {names[owner[clash[0]]]!r} has taken, near {survey.where(clash[0])}"
            faults.append(Fault(cause, ("boundaries", names[index], "on")))
        owner[taken] = index

    selected = []
    for index, selection in enumerate(section.selections):
        for selector in selection.on:
            try:
                if selector != "rest":
                    taken = survey.select(selector, selection.role != "film")
                    take(index, taken)
                    selected.append((selection, selector, taken))
            except ValueError as error:
                faults.append(Fault(str(error), ("boundaries", selection.name, "on")))
    painted = np.array([NONE if r.boundary is None else r.boundary for r in section.regions] + [NONE])
    free = survey.exposed & (owner == NONE)
    owner[free] = painted[survey.pieces.regions[:, free]].max(axis=0)
    rest = survey.exposed & (owner == NONE)
    warnings = [
        warning
        for selection, selector, taken in selected
        if isinstance(selector, Side | Box | Line) and "rest" not in selection.on
        if not (isinstance(selector, Box) and selector.circle)
        for warning in survey.near_miss(selection.name, selector, taken, rest)
    ]
    for index, selection in enumerate(section.selections):
        if "rest" in selection.on:
            take(index, rest)
    if not faults:
        cause = "touches no solid, or other boundaries have taken all of its surface"
        for index in sorted(set(range(len(names))) - set(owner.tolist())):
            if index in section.walls:
                faults.append(
                    Fault(
                        "has no walls: later regions paint over all of it",
                        ("regions", int((section.walls == index).argmax())),
                    )
                )
            else:
                faults.append(Fault(cause, ("boundaries", names[index])))
    return owner, warnings


def _contacts(survey: _Survey, faults: list[Fault]) -> Array:
    one, other = survey.pieces.regions
    resistance, taken = np.zeros(len(one)), np.zeros(len(one), bool)
    for index, contact in enumerate(survey.section.contacts):
        first, second = map(survey.section.regions_called, contact.between)
        between = (one != other) & ((first[one] & second[other]) | (first[other] & second[one]))
        if not between.any():
            faults.append(Fault("{!r} and {!r} do not touch".format(*contact.between), ("contacts", index)))
        elif (survey.section.walls[survey.pieces.regions[:, between]] != NONE).any():
            faults.append(Fault("a transparent region cannot have a contact", ("contacts", index)))
            continue
        elif taken[between].any():
            cause = f"an earlier contact covers the same faces, near {survey.where((between & taken).argmax())}"
            faults.append(Fault(cause, ("contacts", index)))
        resistance[between] = contact.resistance
        taken |= between
    return resistance


def assign(section: Section, frame: Frame, pieces: Pieces) -> tuple[Array, Array, list[str]]:
    """Each piece's boundary, or NONE; its contact resistance, or zero; and warnings."""
    survey = _Survey(section, frame, pieces)
    if not survey.outline.any():
        raise CaseError("no solid is left: later regions paint over all of it", ("regions",))
    faults: list[Fault] = []
    boundary, warnings = _boundaries(survey, faults)
    resistance = _contacts(survey, faults)
    on_contact = np.flatnonzero(section.heaters[boundary] & (resistance > 0))
    if on_contact.size:
        cause = f"lies on a contact near {survey.where(on_contact[0])}, so it is unclear which side it heats"
        faults.append(Fault(cause, ("boundaries", section.selections[boundary[on_contact[0]]].name, "on")))
    if faults:
        raise CaseError(faults)
    return boundary, np.where(boundary == NONE, resistance, 0.0), warnings
