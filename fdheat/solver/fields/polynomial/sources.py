"""Heat sources at higher degrees: frozen to polynomials, and what that leaves out."""

from functools import lru_cache

import numpy as np

from fdheat.case.quantities.functions import Function, of_temperature, sample
from fdheat.solver.fields.base import Remainder
from fdheat.solver.fields.boundary_data import UNSAMPLED_MARGIN
from fdheat.solver.fields.reacting import SampledReactingSources
from fdheat.solver.fields.volumes.sources import samples_for
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array, gauss

from . import shapes
from .cells import Cells
from .element import Element, cell_rule
from .mapping import determinants


def source_modes(cells: Cells, density: Array) -> Array:
    """(..., cells, modes), from a source in W/m³ that is even within each cell."""
    element = cells.element
    return density[..., None] * (cells.volumes @ element.source_modes(element.points).T)


def _heat(cells: Cells, medium: Medium, own: Array, panels: int, kelvin: Array | None) -> tuple[Array, Array, Array]:
    """The points and weights of a rule, and the heat generated at each in the cells `own`."""
    element = cells.element
    points, weights = cell_rule(element.corners, *gauss(len(element.t) + 1, panels))
    mapping = cells.mapping.of(own)
    positions = mapping.points(points)
    volumes = determinants(mapping.jacobians(points)) * cells.breadth_at(positions[:, 0]) * weights
    here = None if kelvin is None else kelvin[own] @ element.to_coefficients @ _shapes_at(element, panels)
    density = sample(medium.source, positions.transpose(0, 2, 1), (*medium.place, "source"), here)
    return points, weights, density * volumes


@lru_cache(maxsize=16)
def _shapes_at(element: Element, panels: int) -> Array:
    """The shape functions at the points of `_heat`."""
    points, _ = cell_rule(element.corners, *gauss(len(element.t) + 1, panels))
    return shapes.values(element.corners, element.degree, points)


class ModalSources:
    """`modes` is (cells, modes), or None. Each remainder comes with its root mean square, in W.

    Sources that depend on T are taken at `kelvin`, given at the cells' samples. Without it they are left out.
    Without `checked` there are no remainders.
    """

    def __init__(self, model: Model, cells: Cells, kelvin: Array | None = None, checked: bool = True) -> None:
        self.modes: Array | None = None
        self.remainders: list[tuple[Remainder, Array]] = []
        if not model.heated_media:
            return
        element, region = cells.element, cells.mesh.region[cells.mesh.cells]
        self.modes = source_modes(cells, np.array(model.constant_sources)[region])
        for index, medium in model.heated_media.items():
            varies, curved = isinstance(medium.source, Function), cells.mapping.curved
            own = np.flatnonzero(region == index) if varies else curved[region[curved] == index]
            if not own.size or (kelvin is None and of_temperature(medium.source)):
                continue
            wanted = samples_for(medium, model) / own.size
            panels = max(int(wanted**0.5 / (len(element.t) + 1)), 1)
            points, weights, heat = _heat(cells, medium, own, panels, kelvin)
            modes, shares = element.source_modes(points), weights / weights.sum()
            self.modes[own] = heat @ modes.T
            if not checked:
                continue
            rest = heat / shares - self.modes[own] @ modes
            moments = (rest * shares) @ _shapes_at(element, panels).T
            more_panels = 2 * panels - 1 if panels > 2 else panels + 1
            again = _heat(cells, medium, own, more_panels, kelvin)[2]
            unsampled = UNSAMPLED_MARGIN * np.abs(again.sum(axis=1) - heat.sum(axis=1))
            remainder = Remainder("source", cells.mesh.cells[own], np.zeros(own.size), moments, unsampled)
            self.remainders.append((remainder, np.sqrt(rest**2 @ shares)))


class ModalReactingSources(SampledReactingSources):
    """Arrays are (cells, samples)."""

    def __init__(self, model: Model, cells: Cells, datum: float) -> None:
        self._cells = cells
        super().__init__(model, datum)

    def _samples_in(self, region: int) -> tuple[Array, Array]:
        cells = self._cells
        own = np.flatnonzero(cells.mesh.region[cells.mesh.cells] == region)
        return own, cells.mapping.of(own).points(cells.element.points).transpose(0, 2, 1)

    @property
    def _volumes(self) -> Array:
        return self._cells.volumes
