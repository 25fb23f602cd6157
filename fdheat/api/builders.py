"""Cases in Python. Each builder takes the keys of a case file as keyword arguments."""

from collections.abc import Mapping, Sequence
from typing import Any

from fdheat.api.reading import from_dict
from fdheat.case.keys.base import Case, LineCase

Keys = Mapping[str, Any]


def Layer(thickness: Any = None, **keys: Any) -> dict[str, Any]:
    """A layer: `thickness` with `k`, `material` or `strips`, and optionally `source`; or only `resistance`."""
    return {"thickness": thickness, **keys}


def Region(**keys: Any) -> dict[str, Any]:
    """A region: a range per axis, `polygon` or `circle`; filled with `k` or `material`, a `boundary` or `void`."""
    return keys


def Fixed(temperature: Any, **keys: Any) -> dict[str, Any]:
    """A boundary held at `temperature`."""
    return {"temperature": temperature, **keys}


def Film(h: Any = None, ambient: Any = None, **keys: Any) -> dict[str, Any]:
    """A boundary cooled or heated by a fluid. `emissivity`, `heat_flux` and `heat_rate` add to it."""
    return {"h": h, "ambient": ambient, **keys}


def _case(keys: dict[str, Any], **surfaces: Keys | None) -> Case:
    """A condition passed under a surface's name makes a boundary of that name."""
    named = {name: {"on": name, **condition} for name, condition in surfaces.items() if condition is not None}
    return from_dict(keys | {"boundaries": named | dict(keys.get("boundaries") or {})})


def Wall(layers: Sequence[Keys], *, left: Keys | None = None, right: Keys | None = None, **keys: Any) -> Case:
    """A plane wall of `layers`, from left to right."""
    return _case({"model": "wall", "layers": layers, **keys}, left=left, right=right)


def Cylinder(layers: Sequence[Keys], *, inner: Keys | None = None, outer: Keys | None = None, **keys: Any) -> Case:
    """A cylinder of `layers`, from `inner_radius` outward."""
    return _case({"model": "cylinder", "layers": layers, **keys}, inner=inner, outer=outer)


def Sphere(layers: Sequence[Keys], *, inner: Keys | None = None, outer: Keys | None = None, **keys: Any) -> Case:
    """A sphere of `layers`, from `inner_radius` outward."""
    return _case({"model": "sphere", "layers": layers, **keys}, inner=inner, outer=outer)


def Fin(*, base: Keys | None = None, side: Keys | None = None, tip: Keys | None = None, **keys: Any) -> Case:
    """A fin. The keys of `[fin]` stand beside those of the case; a shape may be a function of x."""
    general = {key: keys.pop(key) for key in LineCase.model_fields if key in keys}
    return _case({"model": "fin", "fin": keys, **general}, base=base, side=side, tip=tip)


def Planar(regions: Sequence[Keys], boundaries: Mapping[str, Keys], **keys: Any) -> Case:
    """A section in x and y, painted from `regions` in order."""
    return from_dict({"model": "planar", "regions": regions, "boundaries": boundaries, **keys})


def Axisymmetric(regions: Sequence[Keys], boundaries: Mapping[str, Keys], **keys: Any) -> Case:
    """A body of revolution in r and z, painted from `regions` in order."""
    return from_dict({"model": "axisymmetric", "regions": regions, "boundaries": boundaries, **keys})


def Solid(regions: Sequence[Keys], boundaries: Mapping[str, Keys], **keys: Any) -> Case:
    """A body of boxes in x, y and z, painted from `regions` in order."""
    return from_dict({"model": "solid", "regions": regions, "boundaries": boundaries, **keys})
