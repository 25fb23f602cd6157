"""Heat sources in a solid at higher degrees: frozen to polynomials, and what that leaves out."""

import numpy as np

from fdheat.case.quantities.functions import Function, of_temperature, sample
from fdheat.solver.fields.base import Remainder
from fdheat.solver.fields.boundary_data import UNSAMPLED_MARGIN
from fdheat.solver.fields.polynomial.shapes import legendre
from fdheat.solver.fields.reacting import SampledReactingSources
from fdheat.solver.fields.volumes.sources import samples_for
from fdheat.solver.mesh.grid.axis import outer_product
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array, gauss

from . import interval
from .subgrid import Subgrid, applied
from .temperature import CORNERS, along_each


def even_sources(subgrid: Subgrid, density: Array) -> Array:
    """The power of each subcell, from a source in W/m³ that is even within each cell."""
    return subgrid.on_subcells(density) * subgrid.subcell_volumes


def _power(subgrid: Subgrid, medium: Medium, cells: Array, t: Array, kelvin_modes: Array | None) -> Array:
    """(cells, n, n, n): at each point of a rule, the power that the whole cell would have with the source there."""
    mesh = subgrid.mesh
    low, high = mesh.cell_corners(cells)[:, [0, -1], None, None, None].swapaxes(0, 1)
    points = low + (high - low) * np.stack(np.meshgrid(t, t, t, indexing="ij"), axis=-1)
    kelvin = None if kelvin_modes is None else along_each([legendre(subgrid.degree, t).T] * 3, kelvin_modes)
    return sample(medium.source, points, (*medium.place, "source"), kelvin) * mesh.volumes[cells, None, None, None]


class BoxSources:
    """`powers` has that of each subcell, or is None. Each remainder comes with its root mean square, in W.

    Sources that depend on T are taken at `kelvin`, given at the samples. Without it they are left out.
    Without `checked` there are no remainders.
    """

    def __init__(self, model: Model, subgrid: Subgrid, kelvin: Array | None = None, checked: bool = True) -> None:
        self._subgrid, mesh = subgrid, subgrid.mesh
        self.powers: Array | None = None
        self.remainders: list[tuple[Remainder, Array]] = []
        if not model.heated_media:
            return
        self.powers = even_sources(subgrid, np.array([*model.constant_sources, 0.0])[mesh.region])
        kelvin_modes = None if kelvin is None else applied(subgrid.each("modes_of_samples"), kelvin)
        for index, medium in model.heated_media.items():
            cells = np.flatnonzero(mesh.region == index)
            is_left_out = kelvin is None and of_temperature(medium.source)
            if isinstance(medium.source, Function) and cells.size and not is_left_out:
                modes = None if kelvin_modes is None else subgrid.cell_modes(kelvin_modes, cells)
                self._add(medium, cells, samples_for(medium, model) / cells.size, modes, checked)

    def _add(self, medium: Medium, cells: Array, samples: float, kelvin_modes: Array | None, checked: bool) -> None:
        subgrid, degree, points = self._subgrid, self._subgrid.degree, self._subgrid.degree + 2
        panels = max(int(samples ** (1 / 3) / points), 1)
        t, weights = gauss(points, panels)
        power = _power(subgrid, medium, cells, t, kelvin_modes)
        modes = along_each([legendre(degree, t) * weights] * 3, power)
        index, own = subgrid.padded(cells, subgrid.each("starts"), 0)
        followed = np.zeros(modes.shape)
        followed[:, :-1, :-1, :-1] = modes[:, :-1, :-1, :-1] * own
        to_subcells = interval.tabulated(interval.subcell_modes, degree)[0][subgrid.degrees_of(cells)]
        assert self.powers is not None
        shares = along_each(to_subcells, followed[:, :-1, :-1, :-1])
        self.powers[tuple(np.broadcast_to(part, own.shape)[own] for part in index)] = shares[own]
        if not checked:
            return
        rest = power - along_each([legendre(degree, t).T] * 3, followed)
        spread = np.sqrt((rest**2 * outer_product([weights] * 3)).sum(axis=(1, 2, 3)))
        finer, finer_weights = gauss(points, panels + 1)
        again = along_each([finer_weights[None]] * 3, _power(subgrid, medium, cells, finer, kelvin_modes))
        unsampled = UNSAMPLED_MARGIN * np.abs(again - modes[:, :1, :1, :1]).ravel()
        moments = np.hstack([np.zeros((len(cells), CORNERS)), (modes - followed).reshape(len(cells), -1)])
        self.remainders.append((Remainder("source", cells, np.zeros(len(cells)), moments, unsampled), spread))

    @property
    def watts(self) -> Array | None:
        """In each cell."""
        if (watts := self.powers) is None:
            return None
        for axis, own in enumerate(self._subgrid.axes):
            watts = np.add.reduceat(watts, own.starts[:-1], axis)
        return watts.ravel()


class BoxReactingSources(SampledReactingSources):
    """Arrays are over all samples of the subgrid."""

    def __init__(self, model: Model, subgrid: Subgrid, datum: float) -> None:
        self._subgrid = subgrid
        super().__init__(model, datum)

    def _samples_in(self, region: int) -> tuple[Array, Array]:
        own = self._subgrid.on_samples(self._subgrid.mesh.region == region)
        return own, self._subgrid.sample_points(own)

    @property
    def _volumes(self) -> Array:
        return self._subgrid.sample_volumes
