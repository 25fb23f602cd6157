"""Cases in Python. Each builder takes the keys of a case file as keyword arguments.

A bare length or temperature is in the case's `units`, which are metres and °C by default, and any other number is SI.
A value may also be a text with a unit, such as "20 cm", or an expression of the parameters.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from fdheat.api.reading import from_dict
from fdheat.case.keys.base import Case, LineCase

Keys = Mapping[str, Any]


def Layer(thickness: Any = None, **keys: Any) -> dict[str, Any]:
    """A layer: `thickness` with `k`, `material` or `strips`, and optionally `source`; or only `resistance`.

    Parameters
    ----------
    thickness
        In the case's unit of length. A contact or a thin heater has none.
    **keys
        Further keys of a layer: `k` [W/(m K)], `source` [W/m³], `resistance` [m² K/W], `name` and so on.
        A thin heater has `heat_flux` [W/m²] or `heat_rate` [W], and each of `strips` a `width` and a `k`.

    Examples
    --------
    >>> fdheat.Layer(0.2, k=0.8)
    {'thickness': 0.2, 'k': 0.8}
    """
    return {"thickness": thickness, **keys}


def Region(**keys: Any) -> dict[str, Any]:
    """A region: a range per axis, `polygon` or `circle`; with `k`, `material`, `cavity`, `boundary` or `void`.

    Parameters
    ----------
    **keys
        The keys of a region: its shape in the case's unit of length, `k` [W/(m K)], `source` [W/m³] and so on.
        Walls radiate to each other across `cavity="vacuum"`, or across a gas with `transparent=True`.
        Their `emissivity` is that of their solid, or else that of the space.

    Examples
    --------
    >>> fdheat.Region(k=0.8, x=[0, 0.2], y=[0, 1])
    {'k': 0.8, 'x': [0, 0.2], 'y': [0, 1]}
    """
    return keys


def Fixed(temperature: Any, **keys: Any) -> dict[str, Any]:
    """A boundary held at `temperature`.

    Parameters
    ----------
    temperature
        In the case's unit, which is °C by default.
    **keys
        Further keys of a boundary, such as `on`, which says where it lies.

    Examples
    --------
    >>> fdheat.Fixed(20, on="left")
    {'temperature': 20, 'on': 'left'}
    """
    return {"temperature": temperature, **keys}


def Film(h: Any = None, ambient: Any = None, **keys: Any) -> dict[str, Any]:
    """A boundary cooled or heated by a fluid. `emissivity`, `heat_flux` and `heat_rate` add to it.

    Parameters
    ----------
    h
        Heat transfer coefficient [W/(m² K)]. Leave it out to give `resistance` [m² K/W].
    ambient
        The fluid's temperature in the case's unit, which is °C by default.
    **keys
        Further keys of a boundary, such as `on`, which says where it lies.
        With `emissivity` and `view_factors=True`, its faces also radiate to each other.

    Examples
    --------
    >>> fdheat.Film(8, 20, emissivity=0.9)
    {'h': 8, 'ambient': 20, 'emissivity': 0.9}
    """
    return {"h": h, "ambient": ambient, **keys}


def _case(keys: dict[str, Any], **surfaces: Keys | None) -> Case:
    """A condition passed under a surface's name makes a boundary of that name."""
    # What is no table of keys goes to the reader as it is, which refuses it.
    named = {name: {"on": name, **own} if isinstance(own, Mapping) else own for name, own in surfaces.items()}
    return from_dict(keys | {"boundaries": named | dict(keys.get("boundaries") or {})})


def Wall(layers: Sequence[Keys], *, left: Keys | None = None, right: Keys | None = None, **keys: Any) -> Case:
    """A plane wall of `layers`, from left to right.

    Parameters
    ----------
    layers
        Each as `Layer` makes it.
    left, right
        The conditions on the two faces, as `Fixed` or `Film` makes them.
        Each makes a boundary of that name; a surface with none is adiabatic.
    **keys
        Further keys of a case file, such as `area` [m²], `units`, `parameters` and `probes`.

    Examples
    --------
    Q = ΔT/(L/k + 1/h) = 21/(0.25 + 0.1) through each square metre:

    >>> layers = [fdheat.Layer(0.2, k=0.8)]
    >>> wall = fdheat.Wall(layers, left=fdheat.Fixed(21), right=fdheat.Film(10, 0))
    >>> round(fdheat.solve(wall).heat_rate("left"), 2)
    60.0
    """
    return _case({"model": "wall", "layers": layers, **keys}, left=left, right=right)


def Cylinder(layers: Sequence[Keys], *, inner: Keys | None = None, outer: Keys | None = None, **keys: Any) -> Case:
    """A cylinder of `layers`, from `inner_radius` outward.

    Parameters
    ----------
    layers
        Each as `Layer` makes it.
    inner, outer
        The conditions on the two surfaces, as `Fixed` or `Film` makes them.
        Each makes a boundary of that name; a surface with none is adiabatic.
    **keys
        Further keys of a case file, such as `inner_radius`, `length` and `units`.
        Without `inner_radius`, the body is solid to its centre.

    Examples
    --------
    Q = 2π k L ΔT/ln(r2/r1) = 2π × 0.04 × 1 × 100/ln 2:

    >>> layers = [fdheat.Layer(0.1, k=0.04)]
    >>> hot, cold = fdheat.Fixed(100), fdheat.Fixed(0)
    >>> shell = fdheat.Cylinder(layers, inner_radius=0.1, inner=hot, outer=cold)
    >>> round(fdheat.solve(shell).heat_rate("inner"), 2)
    36.26
    """
    return _case({"model": "cylinder", "layers": layers, **keys}, inner=inner, outer=outer)


def Sphere(layers: Sequence[Keys], *, inner: Keys | None = None, outer: Keys | None = None, **keys: Any) -> Case:
    """A sphere of `layers`, from `inner_radius` outward.

    Parameters
    ----------
    layers
        Each as `Layer` makes it.
    inner, outer
        The conditions on the two surfaces, as `Fixed` or `Film` makes them.
        Each makes a boundary of that name; a surface with none is adiabatic.
    **keys
        Further keys of a case file, such as `inner_radius` and `units`.
        Without `inner_radius`, the body is solid to its centre.

    Examples
    --------
    Q = 4π k ΔT/(1/r1 - 1/r2) = 4π × 0.04 × 100/(10 - 5):

    >>> layers = [fdheat.Layer(0.1, k=0.04)]
    >>> hot, cold = fdheat.Fixed(100), fdheat.Fixed(0)
    >>> shell = fdheat.Sphere(layers, inner_radius=0.1, inner=hot, outer=cold)
    >>> round(fdheat.solve(shell).heat_rate("inner"), 2)
    10.05
    """
    return _case({"model": "sphere", "layers": layers, **keys}, inner=inner, outer=outer)


def Fin(*, base: Keys | None = None, side: Keys | None = None, tip: Keys | None = None, **keys: Any) -> Case:
    """A fin. The keys of `[fin]` stand beside those of the case; a shape may be a function of x.

    Parameters
    ----------
    base, side, tip
        The conditions on those surfaces, as `Fixed` or `Film` makes them.
        Each makes a boundary of that name; a surface with none is adiabatic.
    **keys
        The keys of `[fin]`, such as `profile` ("pin-rectangular", "annular" and others), `length`, `diameter` and
        `k` [W/(m K)], or a `table` of the shape; `count` and `base_area` [m²] for an array of such fins;
        and further keys of a case file, such as `units`.

    Examples
    --------
    Q = √(h p k Ac) θb tanh(mL) = 0.2 × 100 × tanh 1:

    >>> base, side = fdheat.Fixed(120), fdheat.Film(50, 20)
    >>> fin = fdheat.Fin(area=1e-4, perimeter=0.04, length=0.1, k=200, base=base, side=side)
    >>> round(fdheat.solve(fin).heat_rate("base"), 1)
    15.2
    """
    general = {key: keys.pop(key) for key in LineCase.model_fields if key in keys}
    return _case({"model": "fin", "fin": keys, **general}, base=base, side=side, tip=tip)


def Planar(regions: Sequence[Keys], boundaries: Mapping[str, Keys], **keys: Any) -> Case:
    """A section in x and y, painted from `regions` in order.

    Parameters
    ----------
    regions
        Each as `Region` makes it. A later one covers an earlier one.
    boundaries
        Conditions by name, as `Fixed` or `Film` makes them. Surface that none takes is adiabatic.
    **keys
        Further keys of a case file, such as `depth`, `units`, `contacts` and `probes`.

    Examples
    --------
    Q = k A ΔT/L = 2 × 3 × 10/0.5 for each metre of depth:

    >>> regions = [fdheat.Region(k=2, x=[0, 0.5], y=[0, 3])]
    >>> ends = {"hot": fdheat.Fixed(10, on="left"), "cold": fdheat.Fixed(0, on="right")}
    >>> round(fdheat.solve(fdheat.Planar(regions, ends)).heat_rate("hot"), 1)
    120.0
    """
    return from_dict({"model": "planar", "regions": regions, "boundaries": boundaries, **keys})


def Axisymmetric(regions: Sequence[Keys], boundaries: Mapping[str, Keys], **keys: Any) -> Case:
    """A body of revolution in r and z, painted from `regions` in order.

    Parameters
    ----------
    regions
        Each as `Region` makes it. A later one covers an earlier one.
    boundaries
        Conditions by name, as `Fixed` or `Film` makes them. Surface that none takes is adiabatic.
    **keys
        Further keys of a case file, such as `units`, `contacts` and `probes`.

    Examples
    --------
    Along a rod, Q = k π r² ΔT/L = 2 × π × 10/0.5:

    >>> regions = [fdheat.Region(k=2, r=[0, 1], z=[0, 0.5])]
    >>> ends = {"hot": fdheat.Fixed(10, on="bottom"), "cold": fdheat.Fixed(0, on="top")}
    >>> round(fdheat.solve(fdheat.Axisymmetric(regions, ends)).heat_rate("hot"), 1)
    125.7
    """
    return from_dict({"model": "axisymmetric", "regions": regions, "boundaries": boundaries, **keys})


def Solid(regions: Sequence[Keys], boundaries: Mapping[str, Keys], **keys: Any) -> Case:
    """A body of boxes in x, y and z, painted from `regions` in order.

    Parameters
    ----------
    regions
        Each as `Region` makes it. A later one covers an earlier one.
    boundaries
        Conditions by name, as `Fixed` or `Film` makes them. Surface that none takes is adiabatic.
    **keys
        Further keys of a case file, such as `units`, `contacts` and `probes`.

    Examples
    --------
    Q = k A ΔT/L = 2 × 6 × 10/0.5:

    >>> regions = [fdheat.Region(k=2, x=[0, 0.5], y=[0, 3], z=[0, 2])]
    >>> ends = {"hot": fdheat.Fixed(10, on="xmin"), "cold": fdheat.Fixed(0, on="xmax")}
    >>> round(fdheat.solve(fdheat.Solid(regions, ends)).heat_rate("hot"), 1)
    240.0
    """
    return from_dict({"model": "solid", "regions": regions, "boundaries": boundaries, **keys})
