"""Bars for the temperature at any number of points (docs/method.md, "The whole field")."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fdheat.solver.fields.base import Fields
from fdheat.support.arrays import TINY, Array

from .answer import Answer, Spreads
from .budget import Budget
from .temperatures import TemperatureBounds

# The adjoints may together have this many cells, which takes about a second. But there are never fewer than the
# second figure, nor more than the third.
_ADJOINT_CELLS, _FEWEST_ADJOINTS, _MOST_ADJOINTS = 2_000_000, 12, 400
# With radiation between surfaces, each adjoint takes about this many times as long.
_COST_WITH_RADIATION = 6
# In forming groups, a tenfold difference in two cells' errors counts as this part of the body's size. Errors under the
# second figure times the largest count as alike.
_SIZES_PER_DECADE, _LEAST_ERROR = 0.5, 1e-4
# A tenfold difference in their widths counts as this part. A tiny cell's adjoint is unlike that of a large one nearby.
_SIZES_PER_DECADE_OF_WIDTH = 0.25


def _grouped(features: Array, first: int, count: int) -> Array:
    """A group for each row. Each group grows round the row that is farthest from the earlier ones (Gonzalez)."""
    group, distance, seed = np.zeros(len(features), int), np.full(len(features), np.inf), first
    for number in range(count):
        from_seed = ((features - features[seed]) ** 2).sum(axis=1)
        nearer = from_seed < distance
        group[nearer], distance[nearer] = number, from_seed[nearer]
        seed = int(distance.argmax())
    return np.unique(group, return_inverse=True)[1]


class FieldBars:
    """The error at a point is that of its cell's mean, and what the error varies within the cell (equation 10).

    The first takes an adjoint for each cell. If there are too many, like cells share the adjoint of their worst one.
    """

    def __init__(self, fields: Fields, bounds: TemperatureBounds, points: Array) -> None:
        self._fields, self._bounds, self._points = fields, bounds, points
        self._readings = fields.primal.temperature.readings(points)
        best = self._readings.best()
        self._values = np.full(len(points), np.nan)
        self._values[best.point] = best.value
        self._on_jumps = self._errors_on_jumps()
        # A point on a jump has a bar that no mesh narrows. It would only spoil that of its group.
        self._open = best.among(np.isnan(self._on_jumps[best.point]))
        self._cells, self._cell_of_point = np.unique(self._open.cell, return_inverse=True)

    def _errors_on_jumps(self) -> Array:
        """Where two held temperatures meet, any value between them is as good as another. Elsewhere it is NaN."""
        mesh, errors = self._fields.problem.mesh, np.full(len(self._points), np.nan)
        if self._fields.problem.junctions.jumps:
            held = mesh.faces.cell[self._fields.problem.conditions.linear.held]
            for point in np.unique(self._readings.point[np.isin(self._readings.cell, held)]).tolist():
                if ends := self._bounds.known.jump_at(self._points[point]):
                    errors[point] = np.abs(np.subtract(ends, self._values[point])).max()
        return errors

    @cached_property
    def _spreads(self) -> Spreads:
        return self._bounds.uncertainty.at_points(self._cells)

    @cached_property
    def _within_cells(self) -> Array:
        bow = self._fields.defects.k_bow
        return self._spreads.uncertainty + (0.0 if bow is None else bow[self._cells])

    @cached_property
    def _disagreement(self) -> Array:
        return np.abs(self._fields.disagreement[self._cells])

    def _groups(self) -> Iterator[tuple[Array, Budget]]:
        """Indices into the cells, and the budget of their worst one's mean."""
        if not self._cells.size:
            return
        mesh, errors = self._fields.problem.mesh, self._within_cells + self._disagreement
        cost = self._fields.size * (_COST_WITH_RADIATION if self._fields.problem.enclosures else 1)
        count = int(np.clip(_ADJOINT_CELLS / cost, _FEWEST_ADJOINTS, _MOST_ADJOINTS))
        group = np.arange(len(errors))
        if len(errors) > count:
            corners = mesh.cell_corners(self._cells)
            offsets = (corners.mean(axis=1) - mesh.centre) / mesh.size
            widths = _SIZES_PER_DECADE_OF_WIDTH * np.log10(np.ptp(corners, axis=1).max(axis=1) + TINY)
            decades = np.log10(np.maximum(errors, _LEAST_ERROR * errors.max()) + TINY)
            # The cells of an endless body grow with their distance, so far out only its logarithm counts.
            features = np.column_stack([np.arcsinh(offsets), _SIZES_PER_DECADE * decades, widths])
            group = _grouped(features, int(errors.argmax()), count)
        order = np.lexsort((-errors, group))
        groups = np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
        worst = self._cells[[members[0] for members in groups]]
        yield from zip(groups, self._bounds.of_cell_means(worst), strict=True)

    def _of_means(self, members: Array, budget: Budget) -> Array:
        """The field's means are not corrected, so they are off by δ/2 more (equation 14)."""
        disagreement = self._disagreement[members]
        # No oscillation shows an error of the data. Beside a held surface, that grows from nothing to twice its mean.
        of_data = budget.terms.get("varying_data", 0.0)
        return disagreement / 2 + np.maximum(disagreement, budget.error + of_data)

    def _across_contacts(self) -> Array:
        """A point on a contact has two temperatures, and its bar covers both."""
        readings, differences = self._readings, np.zeros(len(self._points))
        mesh = self._fields.problem.mesh
        if mesh.joints or mesh.has_contact_cells:
            np.maximum.at(differences, readings.point, np.abs(readings.value - self._values[readings.point]))
        return differences

    def errors_of(self, values: Array) -> Array:
        """The bars of values at the points, which may come from another solve. They are NaN outside the solid."""
        in_cells = self._within_cells.copy()
        for members, budget in self._groups():
            in_cells[members] += self._of_means(members, budget)
        errors = self._on_jumps.copy()
        errors[self._open.point] = in_cells[self._cell_of_point]
        return errors + self._across_contacts() + np.abs(values - self._values)

    def excesses(self, allowed: Array) -> Iterator[Answer]:
        """For refinement: each group's worst bar, as a multiple of the error that is allowed at its points."""
        in_cells = np.full(len(self._cells), np.inf)
        np.minimum.at(in_cells, self._cell_of_point, allowed[self._open.point])
        for members, budget in self._groups():
            within = self._within_cells[members] / in_cells[members]
            of_means = float((self._of_means(members, budget) / in_cells[members]).max())
            scaled = budget.times(of_means / (budget.error + TINY)).plus(within_cell=float(within.max()))
            yield Answer(0.0, scaled, spreads=Spreads(self._spreads.cells[members], within, np.zeros(len(members))))
