"""Variants of a case whose blocks lie in the same order, as arrays.

A key that is a conductor scales it. The variant's `Sizes` are linear in all other keys. That map is fitted to a few
cases that are read in full, and is held against every further case that is read.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.paths import kind_of
from fdheat.case.keys.types import folded_key
from fdheat.case.quantities.units import LENGTH
from fdheat.solver.goals.heat import anchored_rates
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.variants.basis import Unfit, Variant
from fdheat.solver.variants.weights import Stretch
from fdheat.studies.keys import conductor_at
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Place

from .keys import CoordinateOrder, Points, key_at, moved_keys
from .sizes import Sizes, cell_area, sizes_of

# What is predicted for a case and what is then read from it agree to this part, or else the family is given up.
AGREEMENT = 1e-10
# The keys count as moving in a further direction if they do so by this part of their ranges.
_LEAST_MOVE = 1e-5
# The map is held against the variants at these parts of the way through a family, which it was not fitted to.
_CHECKED_AT = (0.29, 0.62)
# A block may be no thinner than this many times the distance at which edges are joined.
_THINNEST_BLOCK = 1e3
# The lengths under these keys do not move the body.
_BESIDE_THE_BODY = ("psi", "chi", "frame", "probes")

_Keys = Mapping[Place, Array]


class Members(NamedTuple):
    """Some variants. Only those that are `fit` belong to the family."""

    points: Points
    keys: _Keys
    sizes: Sizes
    factors: Array  # (variants, factors), as the solver takes them
    depth: Array
    flank_heats: Array  # what all flanks together pass for each kelvin
    is_fit: Array


def _layout(mesh: Mesh) -> tuple[bytes, ...]:
    """All of a grid's blocks but their widths."""
    if not isinstance(mesh, TensorMesh):
        return ()
    faces, joints = mesh.blocks.faces, mesh.blocks.joints
    arrays = mesh.region, faces.block, faces.axis, faces.high, faces.value, joints.block, joints.axis
    return tuple(np.ascontiguousarray(own).tobytes() for own in (mesh.shape, *arrays))


def _conductances(model: Model) -> Array:
    assert isinstance(model.body, Section)
    in_media = [k for medium in model.solids for k in (*medium.k, *(air.k for air in medium.air))]
    resistances = [contact.resistance for contact in model.body.contacts]
    return np.array([*in_media, *(boundary.film for boundary in model.boundaries), *resistances])


def _is_plain(model: Model) -> bool:
    """Whether constant temperatures alone drive it, through constant conductances."""
    rooms, has_cavities = anchored_rates(model), any(medium.cavity for medium in model.solids)
    if not (isinstance(model.body, Section) and model.linear) or model.heated or model.floating or has_cavities:
        return False
    is_uniform = all(boundary.uniform for boundary in model.boundaries)
    return is_uniform and len(rooms) > 1 and None not in map(model.temperature_of, rooms)


class Family:
    """That of the first of some variants. It is fitted to those of them that belong to it."""

    def __init__(self, case: Case, points: Points) -> None:
        self._case = case = case.with_parameters(**points[0])
        self.model = model = model_of(case)
        if not _is_plain(model):
            raise Unfit
        self.mesh, self.rooms, keys = first_mesh(model), anchored_rates(model), moved_keys(case, points)
        self._first_keys = {place: values[:1] for place, values in keys.items()}
        self._order = CoordinateOrder(case, keys)
        self._conducting = {place: found for place in keys if (found := conductor_at(case, model, place))}
        self.conductors = [conductor for conductor, _ in self._conducting.values()]
        moving = [place for place, values in keys.items() if np.ptp(values)]
        moves_body = any(kind_of(place) == LENGTH and place[0] not in _BESIDE_THE_BODY for place in moving)
        if moves_body and (not isinstance(self.mesh, TensorMesh) or self.mesh.radial or model.body.endless):
            raise Unfit
        self._first_sizes = sizes_of(case, model, self.mesh, self.conductors, np.ones(len(self.conductors)))
        self._fit(points, keys)
        members = self.members(points)
        fit = np.flatnonzero(members.is_fit)
        for part in _CHECKED_AT if fit.size else ():
            self.variant(members, int(fit[int(part * fit.size)]))

    @np.errstate(all="ignore")
    def _scalings(self, keys: _Keys, count: int) -> Array:
        """(conductors, variants)."""
        ratios = [(keys[place] / self._first_keys[place]) ** power for place, (_, power) in self._conducting.items()]
        return np.reshape(ratios, (-1, count))

    @np.errstate(all="ignore")
    def _moves(self, keys: _Keys, count: int) -> Array:
        """(keys, variants): how far the other keys are from the first variant's. A flank's U counts by its inverse."""
        others = (place for place in keys if place not in self._conducting)
        powers = {place: -1.0 if folded_key(str(place[-1])) in ("u", "psi") else 1.0 for place in others}
        moves = [keys[place] ** power - self._first_keys[place] ** power for place, power in powers.items()]
        return np.reshape(moves, (-1, count))

    def _may_belong(self, keys: _Keys, count: int) -> Array:
        """As far as their keys alone tell."""
        scalings = self._scalings(keys, count)
        numbers = np.vstack([self._moves(keys, count), *keys.values()])
        is_in_range = (np.abs(numbers) < limits.LARGEST).all(axis=0) & ((scalings > 0) & (scalings < np.inf)).all(
            axis=0
        )
        return is_in_range & (self._order.signs(keys, count) == self._order.signs(self._first_keys, 1)).all(axis=1)

    def _fit(self, points: Points, keys: _Keys) -> None:
        """Each direction in which the keys move is read at the variant that goes farthest along it."""
        moves = np.where(self._may_belong(keys, len(points)), self._moves(keys, len(points)), 0.0)
        self._ranges = np.maximum(np.abs(moves).max(axis=1, keepdims=True), limits.SMALLEST)
        first, left, farthest, changes = self._first_sizes.flat(), moves / self._ranges, [], []
        while (lengths := np.linalg.norm(left, axis=0)).max() > _LEAST_MOVE:
            index = int(lengths.argmax())
            farthest.append(index)
            changes.append(self._read(points, keys, index)[1].flat() - first)
            left -= np.outer(left[:, index], left[:, index] @ left) / lengths[index] ** 2
        self._directions = (moves / self._ranges)[:, farthest]
        self._changes = np.reshape(changes, (len(farthest), first.size)).T
        self._scales = np.abs(first) + np.abs(self._changes).max(axis=1, initial=0.0)
        changed = self._first_sizes.like(np.abs(self._changes) > AGREEMENT * self._scales[:, None])
        self.stretches = [
            Stretch(axis, block)
            for axis, widths in enumerate(changed.widths)
            for block in np.flatnonzero(widths.any(axis=1)).tolist()
        ]

    def _read(self, points: Points, keys: _Keys, index: int) -> tuple[Model, Sizes]:
        """One variant in full. Raises Unfit unless its keys, blocks and conductors are those that were predicted."""
        scalings = self._scalings(keys, len(points))[:, index]
        try:
            case = self._case.with_parameters(**points[index])
            model = model_of(case)
            mesh = first_mesh(model)
            if not _is_plain(model) or _layout(mesh) != _layout(self.mesh):
                raise Unfit
            sizes = sizes_of(case, model, mesh, self.conductors, scalings)
        except CaseError:
            raise Unfit from None
        predicted = self.model
        for conductor, scaling in zip(self.conductors, scalings, strict=True):
            predicted = conductor.scaled(predicted, scaling)
        read = np.append(_conductances(model), [key_at(case, place) for place in keys])
        expected = np.append(_conductances(predicted), [values[index] for values in keys.values()])
        if read.shape != expected.shape or not np.allclose(read, expected, rtol=AGREEMENT, atol=0):
            raise Unfit
        return model, sizes

    def _thinnest(self, sizes: Sizes) -> Array:
        """(stretches, variants). A thin block that is not all solid may be a hairline gap, which can be closed."""
        assert isinstance(self.mesh, TensorMesh)
        frame, region = self.mesh.frame, self.mesh.region.reshape(self.mesh.shape)
        if_solid = max(_THINNEST_BLOCK * frame.resolution, frame.snap * frame.snaps_along_axes)
        has_gap = [(region.take(block, axis) < 0).any() for axis, block in self.stretches]
        growth = np.max([widths.sum(axis=0) for widths in sizes.widths], axis=0) / frame.size
        return np.where(has_gap, frame.hairline, if_solid)[:, None] * np.maximum(growth, 1.0)

    @np.errstate(all="ignore")
    def members(self, points: Points) -> Members:
        keys, count, first = moved_keys(self._case, points), len(points), self._first_sizes
        is_fit, scalings = self._may_belong(keys, count), self._scalings(keys, count)
        moves = np.where(is_fit, self._moves(keys, count), 0.0) / self._ranges
        amounts = np.linalg.pinv(self._directions) @ moves
        is_fit &= (np.abs(self._directions @ amounts - moves) <= AGREEMENT).all(axis=0)
        sizes = first.like(first.flat()[:, None] + self._changes @ amounts)
        widths = np.reshape([sizes.widths[axis][block] for axis, block in self.stretches], (-1, count))
        first_widths = np.array([first.widths[axis][block] for axis, block in self.stretches])
        resistances = (sizes.flank_resistances / np.vstack([scalings, np.ones(count)])[:, None]).sum(axis=0)
        is_fit &= (sizes.breadth > 0) & (sizes.frame_width > 0) & (sizes.kelvins >= 0).all(axis=0)
        is_fit &= ((sizes.flank_sizes >= 0) & (resistances > 0)).all(axis=0)
        if self.stretches:
            is_fit &= (widths > self._thinnest(sizes)).all(axis=0)
        depth = sizes.breadth / cell_area(self._case, sizes.widths)
        factors = np.vstack([scalings, widths / first_widths[:, None], depth / self.mesh.depth]).T
        return Members(points, keys, sizes, factors, depth, (sizes.flank_sizes / resistances).sum(axis=0), is_fit)

    def variant(self, members: Members, index: int) -> Variant:
        """It is read in full. Raises Unfit unless it is as it was predicted."""
        model, sizes = self._read(members.points, members.keys, index)
        predicted = members.sizes.flat().reshape(-1, len(members.points))[:, index]
        # A resistance that should be zero is the difference of two that are not.
        noise = 1e-4 * self._scales.max()
        if (np.abs(sizes.flat() - predicted) > AGREEMENT * (self._scales + noise)).any():
            raise Unfit
        return Variant(model, members.factors[index])
