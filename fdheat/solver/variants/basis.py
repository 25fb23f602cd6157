"""Bounds on the conductances between rooms, for any variant, from the solves of a few."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fdheat.solver.adapt.boxes import BoxSpace
from fdheat.solver.adapt.grids import GridSpace
from fdheat.solver.adapt.level import Level
from fdheat.solver.adapt.refinement import refine, refine_from
from fdheat.solver.adapt.spaces import Space
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.fields.base import Coordinates, HigherFields
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.mesh.grading import Division
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.model.conductors import Conductor, ContactOf
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array

from .span import FieldSpan
from .weights import Stretch, weighting_of

# A mesh is refined to the first part of the tolerance, and kept while a variant's own solve is within the second. The
# rest is for what lies between the variants that were solved.
_MESH_SHARE, _KEPT_WITHIN = 0.4, 0.7
# A bar's further terms, such as that of a curved shape, are taken to be at most this many times the largest seen.
_CAUTION = 2.0


class Unfit(Exception):
    """The variants cannot share their fields."""


class Variant(NamedTuple):
    model: Model
    factors: Array  # as `Weighting` takes them


class Bracket(NamedTuple):
    """(variants, rooms, rooms): the heat into each room for a kelvin on each. It lies between two quadratic forms."""

    middle: Array
    gap: Array  # the upper form less the lower
    other_error: float  # the error from all else, as a part of the conductances

    def of(self, rooms: Array, kelvins: Array) -> tuple[Array, Array]:
        """The heat into the rooms that `rooms` weighs, and its error (equation 17). Both are (variants, rooms)."""

        def form(matrix: Array, first: Array, second: Array) -> Array:
            return np.einsum("vi,vij,vj->v", first, matrix, second)

        def norms(matrix: Array) -> Array:
            return np.sqrt(np.abs(form(matrix, rooms, rooms) * form(matrix, kelvins, kelvins)))

        rooms, kelvins = rooms - rooms[:, -1:], kelvins - kelvins[:, -1:]  # a level that all share drives no heat
        return form(self.middle, rooms, kelvins), norms(self.gap) / 2 + self.other_error * norms(self.middle)


def _stretched(division: Division, like: Division) -> Division:
    """With its blocks as wide as those of the other, and each cut in the same proportions."""
    old, new, block = division.lines[division.fixed], like.lines[like.fixed], division.block
    widths = np.diff(old)[block]
    parts = (division.lines[:-1] - old[block]) / np.where(widths > 0, widths, 1.0)
    return Division(np.append(new[block] + parts * np.diff(new)[block], new[-1]), division.fixed, like.size)


class ReducedBasis:
    """The variants differ in their `conductors` and `stretches`. Each of the `rooms` has one temperature.

    A variant at an extreme may overflow. NumPy need not warn of that: its own solve is then not sharp, which is Unfit.
    """

    def __init__(
        self, targets: Targets, rooms: Sequence[HeatRate], conductors: Sequence[Conductor], stretches: Sequence[Stretch]
    ) -> None:
        self._targets = replace(targets, tol=_MESH_SHARE * targets.tol, only_heat=True, couplings=False, places=())
        self._rooms, self._conductors, self._stretches = rooms, conductors, stretches
        self._keeps_mesh = not stretches and not any(isinstance(own, ContactOf) for own in conductors)
        self._space: Space | None = None
        self._spans: tuple[FieldSpan, FieldSpan] | None = None
        self._variants: list[Variant] = []
        self._other_error = 0.0

    def _level(self, model: Model) -> Level:
        """On the present space, with its blocks stretched."""
        space = self._space
        assert space is not None
        if isinstance(space, GridSpace | BoxSpace) and space.mesh.outer is None:
            blocks = first_mesh(model)
            assert isinstance(blocks, TensorMesh)
            space = replace(
                space, mesh=blocks.with_divisions([*map(_stretched, space.mesh.divisions, blocks.divisions)])
            )
        elif not self._keeps_mesh or model.body.depth != space.mesh.depth:  # type: ignore[attr-defined]
            raise Unfit
        return Level(model, space, self._targets)

    def _fitting_level(self, model: Model) -> Level:
        """On a space that is fine enough for this model too. If that is a new one, all fields are forgotten."""
        level = refine(model, self._targets).level if self._space is None else self._level(model)
        if level.heat_excess > _KEPT_WITHIN / _MESH_SHARE:
            level, self._spans = refine_from(level, None).level, None
        is_sharp = level.heat_excess <= _KEPT_WITHIN / _MESH_SHARE
        junctions = level.problem.junctions
        is_finite = not level.infinite and not any(junctions.touches_others(room.boundaries) for room in self._rooms)
        if not (isinstance(level.fields, HigherFields) and is_sharp and is_finite) or level.fields.defects.remainders:
            raise Unfit
        self._space = level.space
        return level

    @np.errstate(invalid="ignore", over="ignore")
    def prepare(self, variant: Variant) -> None:
        """Make the space fit a variant. It is cheaper to do so for the farthest ones before any is learnt."""
        self._fitting_level(variant.model)

    @np.errstate(invalid="ignore", over="ignore")
    def learn(self, variant: Variant) -> None:
        level = self._fitting_level(variant.model)
        earlier = self._variants if self._spans is None else []
        self._add(level, variant.factors)
        for other in earlier:
            self._add(self._level(other.model), other.factors)
        self._variants.append(variant)

    def _sort_by_part(self, level: Level, coordinates: Coordinates) -> None:
        resistances = [contact.resistance for contact in getattr(level.model.body, "contacts", ())]
        varied = [resistances[own.number] for own in self._conductors if isinstance(own, ContactOf)]
        if any(resistances.count(resistance) > 1 for resistance in varied):
            raise Unfit  # a mesh tells its contacts apart only by their resistances
        parts = weighting_of(level.model, level.mesh, self._conductors, self._stretches)
        surfaces = np.repeat(parts.of_surfaces, coordinates.samples_on_surfaces)
        part = np.append(parts.of_cells[:, coordinates.cells], surfaces)
        self._order = np.argsort(part, kind="stable")
        used, self._starts, self._counts = np.unique(part[self._order], return_index=True, return_counts=True)
        self._parts = parts._replace(powers=parts.powers[used])

    def _add(self, level: Level, factors: Array) -> None:
        """The fields of a kelvin on each room but the last, in the coordinates that they would have with no factors."""
        assert isinstance(level.fields, HigherFields)
        mesh, rooms = level.mesh, self._rooms[:-1]
        solved = level.fields.coordinates([room.load(mesh) for room in rooms])
        if self._spans is None:
            self._sort_by_part(level, solved[0])
        roots = np.repeat(np.sqrt(self._parts.weights(factors[None])[0]), self._counts)
        temperatures = np.array([own.of_temperature[self._order] / roots for own in solved])
        fluxes = np.array([own.of_flux[self._order] * roots for own in solved])
        heats = np.array([[own.inflow[room.faces(mesh)].sum() for room in rooms] for own in solved])
        if self._spans is None:
            self._spans = FieldSpan(temperatures, self._starts), FieldSpan(np.linalg.solve(heats, fluxes), self._starts)
        else:
            for temperature, kelvins, flux, watts in zip(temperatures, np.eye(len(rooms)), fluxes, heats, strict=True):
                self._spans[0].add(temperature, kelvins)
                self._spans[1].add(flux, watts)
        largest = max(abs(answer.value) for answer in level.heat.values())
        for budget in (answer.budget for answer in level.heat.values() if answer.budget):
            further = budget.error - budget.terms.get("discretisation", 0.0)
            self._other_error = max(self._other_error, _CAUTION * further / largest)

    def bracket(self, factors: Array) -> Bracket:
        """For rows of factors. The temperatures' least energy is an upper bound, and the fluxes' gives a lower one."""
        assert self._spans is not None
        weights = self._parts.weights(factors)
        try:
            upper = self._spans[0].least_energies(weights)
            lower = np.linalg.inv(self._spans[1].least_energies(1 / weights))
        except np.linalg.LinAlgError:
            raise Unfit from None  # the weights span too wide a range for floating point
        with_last_room = ((0, 0), (0, 1), (0, 1))
        return Bracket(
            np.pad((upper + lower) / 2, with_last_room), np.pad(upper - lower, with_last_room), self._other_error
        )
