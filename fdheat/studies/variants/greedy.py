"""Choosing which variants to solve in full: always the one whose bar is then the widest."""

from collections.abc import Iterator

import numpy as np

from fdheat.solver.adapt.targets import Targets
from fdheat.solver.variants.basis import ReducedBasis

from .family import Family
from .figures import Column, Figures

# The widest bar is looked for among so many variants. All are tried only when those are within the tolerance.
_TRIED_AT_ONCE = 200
# With more full solves, the small matrices of a variant cost nearly what its own solve would.
_MOST_SOLVES = 150
# The mesh is fitted to so many of the farthest variants, before any field is kept.
_PREPARED = 3


def _farthest_apart(family: Family, among: np.ndarray) -> list[int]:
    """The first variant, and then each time the one that is farthest from those before."""
    logarithms, chosen = np.log(family.factors[among]), [0]
    distances = np.full(len(among), np.inf)
    while len(chosen) < _PREPARED:
        distances = np.minimum(distances, np.linalg.norm(logarithms - logarithms[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    return among[chosen].tolist()


def proven_variants(
    family: Family, figures: Figures, targets: Targets
) -> Iterator[tuple[np.ndarray, dict[str, Column]]]:
    """Some variants at a time that meet the tolerance, with their results. Those that never do are left out."""
    basis = ReducedBasis(targets, figures.rooms, family.conductors, family.stretches)
    waiting, unsolved = np.flatnonzero(figures.is_fit), np.ones(family.count, bool)
    if not waiting.size:
        return
    *others, worst = _farthest_apart(family, waiting)
    for index in others:
        basis.prepare(family.variant(index))
    for _ in range(_MOST_SOLVES):
        basis.learn(family.variant(worst))
        unsolved[worst] = False
        for some in (waiting[np.unique(np.linspace(0, waiting.size - 1, _TRIED_AT_ONCE).astype(int))], waiting):
            bracket = basis.bracket(family.factors[some])
            excess = figures.excess(bracket, some) / targets.tol
            if (excess * unsolved[some] > 1).any() and some is not waiting and some.size < waiting.size:
                break
        else:
            is_met = excess <= 1
            columns = figures.columns(bracket, waiting)
            yield waiting[is_met], {name: Column(own.value[is_met], own.error[is_met]) for name, own in columns.items()}
            waiting = waiting[~is_met & unsolved[waiting]]
            if not waiting.size:
                return
        worst = int(some[(excess * unsolved[some]).argmax()])
