"""Variants of a case whose blocks lie in the same order, as arrays.

A key that is a conductor scales it. All else that the figures need is linear in the other keys: the blocks' widths, the
rooms' temperatures and the flanks. Those are fitted to a few cases that are read in full, and held against every
further one.
"""

from collections.abc import Mapping
from math import prod
from typing import NamedTuple

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.layered import LayeredCase
from fdheat.case.keys.paths import kind_of
from fdheat.case.quantities.units import LENGTH
from fdheat.results.derived.bridges import flanks_of
from fdheat.solver.goals.heat import anchored_rates
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.model.conductors import Conductor
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.variants.basis import Unfit, Variant
from fdheat.solver.variants.weights import Stretch
from fdheat.studies.keys import conductor_at
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Place

from .keys import key_at

# What is predicted for a case and what is then read from it agree to this part, or else the family is given up.
AGREEMENT = 1e-10
# A block may be no thinner than this many times the distance at which edges are joined.
_THINNEST_BLOCK = 1e3
# These lengths do not move the body.
_BESIDE_THE_BODY = ("psi", "chi", "frame", "probes")


class Sizes(NamedTuple):
    """In SI. The last axis of each is that of the variants, if there are several."""

    widths: list[Array]  # of the blocks along each axis
    spread: Array  # the depth; for a wall with strips, its area
    kelvins: Array  # of each anchored boundary
    # For each flank: its size; and the resistance through it that each conductor has at first, and then all the rest.
    flank_sizes: Array
    flank_resistances: Array
    frame_width: Array

    def flat(self) -> Array:
        return np.concatenate([np.ravel(part) for part in (*self.widths, *self[1:])])

    def like(self, numbers: Array) -> "Sizes":
        """Those of many variants, from (numbers, variants)."""
        shapes = [np.shape(part) for part in (*self.widths, *self[1:])]
        parts = np.split(numbers, np.cumsum([prod(shape) for shape in shapes])[:-1])
        parts = [part.reshape(*shape, numbers.shape[1]) for part, shape in zip(parts, shapes, strict=True)]
        return Sizes(parts[: len(self.widths)], *parts[len(self.widths) :])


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


class Family:
    """`inputs` and `keys` have an entry for each variant. `case` is the first of them."""

    def __init__(self, case: Case, inputs: Mapping[str, Array], keys: Mapping[Place, Array]) -> None:
        self._case, self._inputs, self._keys, self.count = case, inputs, keys, len(next(iter(inputs.values())))
        self.model = model = model_of(case)
        is_plain = model.linear and not model.heated and not model.floating
        if not (isinstance(model.body, Section) and is_plain) or any(medium.cavity for medium in model.solids):
            raise Unfit
        self.mesh, self.rooms = first_mesh(model), anchored_rates(model)
        if len(self.rooms) < 2 or None in map(model.temperature_of, self.rooms):
            raise Unfit
        found = {place: known for place in keys if (known := conductor_at(case, model, place))}
        self.conductors: list[Conductor] = [conductor for conductor, _ in found.values()]
        with np.errstate(all="ignore"):
            self._scalings = np.array([(keys[place] / keys[place][0]) ** power for place, (_, power) in found.items()])
        self._scalings = self._scalings.reshape(len(found), self.count)
        others = {place: values for place, values in keys.items() if place not in found}
        moves_body = any(kind_of(place) == LENGTH and place[0] not in _BESIDE_THE_BODY for place in others)
        if moves_body and (not isinstance(self.mesh, TensorMesh) or self.mesh.radial or model.body.endless):
            raise Unfit
        self._first = self._sizes(case, model, np.ones(len(found)))
        self.is_fit = np.isfinite(list(keys.values())).all(axis=0) & (self._scalings > 0).all(axis=0)
        self.is_fit &= np.all([np.abs(values) < limits.LARGEST for values in keys.values()], axis=0)
        self._fit(np.array(list(others.values())).reshape(len(others), self.count))

    def _sizes(self, case: Case, model: Model, scalings: Array) -> Sizes:
        mesh = first_mesh(model)
        if _layout(mesh) != _layout(self.mesh) or not model.linear or model.heated:
            raise Unfit
        widths = [np.diff(lines) for lines in mesh.blocks.lines] if isinstance(mesh, TensorMesh) else []
        spread = mesh.depth * (prod(own.sum() for own in widths[1:]) if isinstance(case, LayeredCase) else 1.0)
        kelvins = [model.temperature_of(name) or 0.0 for name in self.rooms]
        flanks = flanks_of(case, model, mesh)

        def resistances(of: Model) -> Array:
            return np.array([1 / (flank.get("u") or flank.get("psi") or np.inf) for flank in flanks_of(case, of, mesh)])

        whole = resistances(model)
        # Halving a conductor doubles the resistance that it has.
        halved = [resistances(own.scaled(model, 0.5)) - whole if flanks else whole for own in self.conductors]
        shares = np.reshape(halved, (len(self.conductors), len(flanks)))
        by_conductor = np.vstack([shares * scalings[:, None], whole - shares.sum(axis=0)])
        sizes = [flank.get("length", flank.get("area", 0.0)) for flank in flanks]
        frame = getattr(case, "frame", None)
        return Sizes(widths, *map(np.array, (spread, kelvins, sizes, by_conductor, frame.width if frame else 1.0)))

    def _read(self, index: int) -> tuple[Model, Sizes]:
        """One variant in full. Raises Unfit unless its keys and conductors are those that were predicted."""
        try:
            case = self.case_at(index)
            model, scalings = model_of(case), self._scalings[:, index]
            sizes = self._sizes(case, model, scalings)
        except CaseError:
            raise Unfit from None
        predicted = self.model
        for conductor, scaling in zip(self.conductors, scalings, strict=True):
            predicted = conductor.scaled(predicted, scaling)
        read = np.append(_conductances(model), [key_at(case, place) for place in self._keys])
        expected = np.append(_conductances(predicted), [values[index] for values in self._keys.values()])
        if read.shape != expected.shape or not np.allclose(read, expected, rtol=AGREEMENT, atol=0):
            raise Unfit
        return model, sizes

    def case_at(self, index: int) -> Case:
        return self._case.with_parameters(**{name: float(values[index]) for name, values in self._inputs.items()})

    def _fit(self, keys: Array) -> None:
        """Each direction in which the keys move is read at the variant that goes farthest along it."""
        moves = np.where(self.is_fit, keys - keys[:, :1], 0.0)
        moves = moves / np.maximum(np.abs(moves).max(axis=1, keepdims=True), limits.SMALLEST)
        self.farthest, changes, left = [], [], moves.copy()
        while (lengths := np.linalg.norm(left, axis=0)).max() > AGREEMENT**0.5:
            index = int(lengths.argmax())
            self.farthest.append(index)
            changes.append(self._read(index)[1].flat() - self._first.flat())
            left -= np.outer(left[:, index], left[:, index] @ left) / lengths[index] ** 2
        changes_by_move = np.reshape(changes, (len(changes), self._first.flat().size)).T
        amounts = np.linalg.pinv(moves[:, self.farthest]) @ moves
        self._numbers = self._first.flat()[:, None] + changes_by_move @ amounts
        self.sizes = sizes = self._first.like(self._numbers)
        self.stretches = [
            Stretch(axis, block)
            for axis, widths in enumerate(sizes.widths)
            for block in np.flatnonzero(np.ptp(widths, axis=1) > AGREEMENT * widths.max(axis=1)).tolist()
        ]
        widths = np.reshape([sizes.widths[axis][block] for axis, block in self.stretches], (-1, self.count))
        self.is_fit &= (np.abs(left) <= AGREEMENT).all(axis=0) & (sizes.spread > 0) & (sizes.kelvins >= 0).all(axis=0)
        self.is_fit &= (widths > self._thinnest()).all(axis=0) & (sizes.frame_width > 0)
        self.is_fit &= (sizes.flank_sizes >= 0).all(axis=0) & (sizes.flank_resistances.sum(axis=0) > 0).all(axis=0)
        with np.errstate(all="ignore"):
            depth = sizes.spread / (self.spans[1:].prod(axis=0) if isinstance(self._case, LayeredCase) else 1.0)
            self.factors = np.vstack([self._scalings, widths / widths[:, :1], depth / depth[0]]).T
        self.depth = depth

    @property
    def spans(self) -> Array:
        """(axes, variants): the extent of the grid."""
        return np.array([widths.sum(axis=0) for widths in self.sizes.widths])

    def _thinnest(self) -> Array:
        """(stretches, variants). A thin block that is not all solid may be a hairline gap, which is closed or warned of."""
        if not self.stretches:
            return np.zeros((0, self.count))
        assert isinstance(self.mesh, TensorMesh)
        frame, region = self.mesh.frame, self.mesh.region.reshape(self.mesh.shape)
        solid = max(_THINNEST_BLOCK * frame.resolution, frame.snap * frame.snaps_along_axes)
        has_gap = [(region.take(block, axis) < 0).any() for axis, block in self.stretches]
        growth = np.maximum(self.spans.max(axis=0) / frame.size, 1.0)
        return np.where(has_gap, frame.hairline, solid)[:, None] * growth

    def variant(self, index: int) -> Variant:
        model, sizes = self._read(index)
        scale = (
            np.abs(self._numbers).max(axis=1, where=self.is_fit, initial=0.0) + np.abs(self._numbers[:, 0]).max() * 1e-4
        )
        if (np.abs(sizes.flat() - self._numbers[:, index]) > AGREEMENT * scale).any():
            raise Unfit
        return Variant(model, self.factors[index])

    @property
    def flank_heats(self) -> Array:
        """What all flanks together pass for each kelvin."""
        scalings = np.vstack([self._scalings, np.ones(self.count)])
        with np.errstate(all="ignore"):
            return (self.sizes.flank_sizes / (self.sizes.flank_resistances / scalings[:, None]).sum(axis=0)).sum(axis=0)
