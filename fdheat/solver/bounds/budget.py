"""A goal's error, term by term."""

from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from fdheat.solver.fields.base import Fields, Pair, shared_out
from fdheat.support.arrays import Array

from . import terms
from .hypercircle import cellwise_estimate, hypercircle_bound
from .terms import CAUTION, Adjoint

# The terms that are bounds. A bar with no others is proven.
PROVEN = frozenset({"discretisation", "radial_quadrature", "unbalanced_heat", "round_off"})
# The terms that no finer mesh shrinks.
IRREDUCIBLE = ("cut_off", "joined_edges", "on_jump", "round_off")
# k varies along the flow, where its mean over the temperatures is exact. Only the rest of its variance does harm.
_UNEVEN_K = 0.5
_FURTHER_TERMS = {
    "unbalanced_heat": terms.unbalanced_heat,
    "varying_data": terms.varying_data,
    "varying_conductivity": terms.varying_conductivity,
    "feedback": terms.feedback,
    "view_factors": terms.view_factors,
    "shape": terms.shape,
    "jumps": terms.jumps,
    "joined_edges": terms.joined_edges,
    "cut_off": terms.cut_off,
}


@dataclass(frozen=True)
class Budget:
    """The terms of an error by name, and where on the mesh those come from that refinement can shrink."""

    terms: dict[str, float] = field(default_factory=dict)
    indicator: Array | None = None  # (axes, cells)

    @property
    def error(self) -> float:
        return sum(self.terms.values())

    @property
    def irreducible(self) -> float:
        return sum(self.terms.get(name, 0.0) for name in IRREDUCIBLE)

    @property
    def proven(self) -> bool:
        return all(name in PROVEN or not size for name, size in self.terms.items())

    def plus(self, **more: float) -> "Budget":
        return replace(self, terms=self.terms | {name: self.terms.get(name, 0.0) + size for name, size in more.items()})

    def __add__(self, other: "Budget") -> "Budget":
        indicators = [budget.indicator for budget in (self, other) if budget.indicator is not None]
        return Budget(self.plus(**other.terms).terms, reduce(np.add, indicators) if indicators else None)

    def times(self, factor: float) -> "Budget":
        indicator = None if self.indicator is None else self.indicator * factor
        return Budget({name: size * factor for name, size in self.terms.items()}, indicator)


def widenings(fields: Fields, pair: Pair) -> dict[str, Array]:
    """What must be added to a pair's gap, by the name of the term that this makes."""
    defects, added = fields.defects, {}
    if pair.missed_gap is not None:  # once for the bound, and once for the midpoint, which the same rule gave
        added["radial_quadrature"] = shared_out(2 * pair.missed_gap, pair.gap)
    if defects.k_variance is not None:
        added["varying_conductivity"] = shared_out(
            _UNEVEN_K * defects.k_variance * terms.conducted(fields, pair), pair.gap
        )
    if defects.data_energy is not None and pair is fields.primal:
        added["varying_data"] = CAUTION * defects.data_energy
    return added


def error_budget(fields: Fields, adjoint: Adjoint, cellwise: bool, exact: bool = False) -> Budget:
    """A goal's error, all but round-off.

    With `cellwise`, equation 4 gives way to its estimate, equation 11. With `exact` neither is needed: the goal is
    a node at which the scheme has no error of discretisation.
    """
    product = cellwise_estimate if cellwise else hypercircle_bound
    gap, other = fields.primal.gap, adjoint.pair.gap
    indicator, sizes = np.zeros(gap.shape), {}
    if adjoint.scale and not exact:
        indicator = abs(adjoint.scale) * product(gap, other)
        sizes["local_discretisation" if cellwise else "discretisation"] = float(indicator.sum())
        mine, theirs = widenings(fields, fields.primal), widenings(fields, adjoint.pair)
        for name, added in mine.items():  # each term is what its widening adds to the product
            before = float(indicator.sum())
            gap, other = gap + added, other + theirs.get(name, 0.0)
            indicator = abs(adjoint.scale) * product(gap, other)
            sizes[name] = max(float(indicator.sum()) - before, 0.0)
    for name, term in _FURTHER_TERMS.items():
        if (size := term(fields, adjoint)) is not None:
            sizes[name] = sizes.get(name, 0.0) + float(np.sum(size))
            if not isinstance(size, float):
                indicator = indicator + size
    return Budget(sizes, indicator)
