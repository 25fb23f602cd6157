"""Choosing which variants to solve in full: always the one whose bar is then the widest."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.variants.basis import ReducedBasis, Unfit
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .family import Family, Members
from .figures import Column, Figures, follows_from_heat
from .keys import Points

# The widest bar is looked for among so many variants. All are tried only when those are within the tolerance.
_TRIED_AT_ONCE = 200
# With more full solves, the small matrices of a variant cost nearly what its own solve would.
_MOST_SOLVES = 150
# The mesh is fitted to so many variants that lie far apart, before any field is kept.
_PREPARED = 3


def _far_apart(members: Members, among: Array) -> list[int]:
    """The first, and then each time the one that is farthest from those before."""
    logarithms, chosen, distances = np.log(members.factors[among]), [0], np.full(len(among), np.inf)
    while len(chosen) < _PREPARED:
        distances = np.minimum(distances, np.linalg.norm(logarithms - logarithms[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    return list(dict.fromkeys(among[chosen].tolist()))


class Variants:
    """Results, by their full names, for variants like those at some `points`. Raises Unfit if there are none such."""

    def __init__(self, case: Case, points: Points, names: Sequence[str], targets: Targets) -> None:
        if not all(map(follows_from_heat, names)):
            raise Unfit
        self._family, self._tol = Family(case, points), targets.tol
        self._figures = Figures(self._family, names)
        self._basis = ReducedBasis(targets, self._figures.rooms, self._family.conductors, self._family.stretches)
        self._prepared = self._solves = 0

    @property
    def full_solves(self) -> int:
        """So far. Solving an earlier variant again on a finer mesh does not count."""
        return self._prepared + self._solves

    def _learn(self, members: Members, index: int) -> None:
        self._basis.learn(self._family.variant(members, index))
        self._solves += 1

    def solved(self, points: Points) -> Iterator[tuple[Array, dict[str, Column]]]:
        """The indices of some points at a time that meet the tolerance, with their results. Some may never come."""
        members = self._family.members(points)
        waiting, unsolved = np.flatnonzero(self._figures.are_fit(members)), np.ones(len(points), bool)
        if waiting.size and not self._solves:
            *others, last = _far_apart(members, waiting)
            for index in others:
                self._basis.prepare(self._family.variant(members, index))
                self._prepared += 1
            self._learn(members, last)
            unsolved[last] = False
        tries_all = False
        while waiting.size:
            count = waiting.size if tries_all else min(waiting.size, _TRIED_AT_ONCE)
            some = waiting[np.linspace(0, waiting.size - 1, count).round().astype(int)]
            bracket = self._basis.bracket(members.factors[some])
            excess = self._figures.relative_errors(bracket, members, some) / self._tol
            is_open = (excess > 1) & unsolved[some]  # one that its own solve left too wide is given up
            if count == waiting.size:
                columns, is_met = self._figures.columns(bracket, members, some), excess <= 1
                yield some[is_met], {name: column.among(is_met) for name, column in columns.items()}
                waiting = some[is_open]
            tries_all = not is_open.any()
            if not tries_all and self._solves == _MOST_SOLVES:
                return
            if not tries_all:
                worst = int(some[(excess * is_open).argmax()])
                self._learn(members, worst)
                unsolved[worst] = False


class VariantsOnDemand:
    """The same for one point at a time, as a search asks for them. `points` must span all that it may ask for."""

    def __init__(self, case: Case, points: Points, names: Sequence[str], targets: Targets) -> None:
        try:
            self._variants: Variants | None = Variants(case, points, names, targets)
        except (Unfit, CaseError):
            self._variants = None

    def numbers(self, point: Mapping[str, float]) -> dict[str, float | None]:
        """The results and their errors, by their paths. It is empty if the point must be solved alone."""
        numbers: dict[str, float | None] = {}
        try:
            for indices, columns in self._variants.solved([point]) if self._variants else ():
                for name, (value, error) in columns.items() if indices.size else ():
                    numbers |= {name: float(value[0]), f"{name}.error": float(error[0])}
        except (Unfit, CaseError):
            self._variants = None
        return numbers
