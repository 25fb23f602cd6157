"""Moving a body that lies far from the origin, as in survey coordinates, so that its sizes keep their digits."""

from dataclasses import replace
from typing import Any

import numpy as np

from fdheat.case.quantities.functions import Function
from fdheat.case.selectors import Box, Line, Selector
from fdheat.solver.geometry.frame import core_of
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Round, Section, Shape
from fdheat.support.arrays import Array

# A body is moved if it lies this many of its own sizes from the origin. Nearer, it loses fewer than two digits.
_FAR = 100.0


def _point(point: Any, origin: Array) -> tuple[float, ...]:
    return tuple((point - origin).tolist())


def _spans(spans: Any, origin: Array) -> Any:
    return tuple(map(tuple, (spans - origin[:, None]).tolist()))


def _selector(selector: Selector, origin: Array) -> Selector:
    if isinstance(selector, Box):
        circle = selector.circle and (*_point(selector.circle[:2], origin), selector.circle[2])
        return replace(selector, ranges=_spans(selector.ranges, origin), circle=circle)
    if isinstance(selector, Line):
        return Line(tuple(_point(end, origin) for end in selector.ends))
    return selector


def _shape(shape: Shape, origin: Array) -> Shape:
    if shape.circle:
        centre, radius = _point(shape.circle.center, origin), shape.circle.radius
        return replace(shape, bounds=tuple((x - radius, x + radius) for x in centre), circle=Round(centre, radius))
    polygon = shape.polygon and tuple(_point(corner[:2], origin) + corner[2:] for corner in shape.polygon)
    return replace(shape, bounds=_spans(shape.bounds, origin), polygon=polygon)


def recentred(model: Model) -> Model:
    """The same model, unless it lies far from the origin. `units.origin` then says how far it was moved."""
    section = model.body
    assert isinstance(section, Section)
    core = core_of(section)
    size = np.ptp(core, axis=1).max()
    far = np.abs(core).min(axis=1) > _FAR * size
    far[0] &= not section.radial  # the radius is no mere position
    if not (size and far.any()):
        return model
    origin = np.where(far, core[:, 0], 0.0)
    units = replace(model.units, origin=tuple(origin.tolist()))

    def moved(key: str, value: Any) -> Any:
        """A function adds the origin back, since its units know it."""
        return replace(value, units=units) if isinstance(value, Function) else value

    section = replace(
        section,
        units=units,
        regions=tuple(_shape(region, origin) for region in section.regions),
        probes={name: _point(point, origin) for name, point in section.probes.items()},
        selections=tuple(replace(own, on=tuple(_selector(on, origin) for on in own.on)) for own in section.selections),
    )
    media = tuple(medium and replace(medium, source=moved("source", medium.source)) for medium in model.media)
    boundaries = tuple(boundary.changed(moved) for boundary in model.boundaries)
    return replace(model, body=section, units=units, media=media, boundaries=boundaries)
