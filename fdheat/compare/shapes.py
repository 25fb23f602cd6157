"""Recognising the textbook shape factors that have a circle in one material."""

from math import dist, inf, isclose
from typing import Any

from fdheat import formulas
from fdheat.case.selectors import Side
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Round, Section, Shape

from .verdicts import compared
from .working import from_library

_LEFT, _RIGHT, _BOTTOM, _TOP = Side(0, False), Side(0, True), Side(1, False), Side(1, True)
_Match = tuple[str, dict[str, float]] | None


def _planar(body: Shape, pipe: Round, cold: set[Any]) -> _Match:
    (left, right), (bottom, top) = body.bounds
    (x, y), diameter = pipe.center, 2 * pipe.radius
    if body.circle:
        sizes = {
            "inner_diameter": diameter,
            "outer_diameter": 2 * body.circle.radius,
            "offset": dist(pipe.center, body.circle.center),
        }
        return ("eccentric_cylinders", sizes) if cold == {"rest"} else None
    wide, sizes = (left, right) == (-inf, inf), {"diameter": diameter, "depth": top - y}
    under_ground = bottom == -inf and top < inf
    if wide and under_ground and cold - {"far"} in ({_TOP}, {"rest"}):
        return "buried_cylinder", sizes
    if wide and isclose(top - y, y - bottom) and top < inf and cold - {"far"} in ({_TOP, _BOTTOM}, {"rest"}):
        return "cylinder_in_wall", sizes
    centred = right - left < inf and isclose(x - left, right - x)
    if centred and under_ground and cold == {_TOP}:
        return "cylinder_row", sizes | {"pitch": right - left}
    in_square = centred and isclose(top - y, x - left) and isclose(y - bottom, x - left)
    if in_square and cold in ({_LEFT, _RIGHT, _BOTTOM, _TOP}, {"rest"}):
        return "cylinder_in_square", {"diameter": diameter, "side": right - left}
    return None


def _axisymmetric(body: Shape, ball: Round, cold: set[Any]) -> _Match:
    (inner, outer), (bottom, top) = body.bounds
    if ball.center[0] or inner > 0 or (outer, bottom) != (inf, -inf) or top == inf:
        return None
    sizes = {"diameter": 2 * ball.radius, "depth": top - ball.center[1]}
    if cold == {"far"}:
        return "buried_sphere_insulated", sizes
    return ("buried_sphere", sizes) if cold - {"far"} in ({_TOP}, {"rest"}) else None


def _recognise(model: Model) -> _Match:
    section = model.body
    assert isinstance(section, Section)
    body, *holes = section.regions
    owners = [hole.boundary for hole in holes if hole.boundary is not None and not section.selections[hole.boundary].on]
    circles = [hole.circle for hole in holes if hole.circle]
    has_round_holes = holes and len(circles) == len(owners) == len(holes)
    others = [index for index in model.anchors if section.selections[index].on]
    cold = {selector for index in others for selector in section.selections[index].on}
    # A side that a boundary makes adiabatic is no part of "rest", so the formula's sides would differ.
    shut = any(set(own.on) - {"far"} for index, own in enumerate(section.selections) if index not in model.anchors)
    if body.polygon or not has_round_holes or (shut and "rest" in cold):
        return None
    if len(holes) == 1 and all(
        model.boundaries[index].kelvin != model.boundaries[owners[0]].kelvin for index in others
    ):
        return (_planar if model.kind == "planar" else _axisymmetric)(body, circles[0], cold)
    if len(holes) == 2 and model.kind == "planar" and not others and body.bounds == ((-inf, inf),) * 2:
        first, second = circles
        return "two_cylinders", {
            "diameter1": 2 * first.radius,
            "diameter2": 2 * second.radius,
            "distance": dist(first.center, second.center),
        }
    return None


def compare_shape(result: ResultData, model: Model) -> dict[str, Comparison]:
    # An isothermal boundary would count as adiabatic.
    match = _recognise(model) if result.shape_factor and not model.floating else None
    if match is None or result.shape_factor is None:
        return {}
    name, sizes = match
    forms = {name: "It takes the body as long."}
    if hasattr(formulas, name + "_exact"):
        forms = {
            name: "The printed form takes the body as small beside its distance to the surface.",
            name + "_exact": "It holds at any distance.",
        }
    depth = model.body.depth if isinstance(model.body, Section) and model.kind == "planar" else None
    try:
        values = {form: getattr(formulas, form)(**sizes) * (depth or 1.0) for form in forms}
    except ValueError:  # the circle cuts the surface, so this is some other shape
        return {}
    return {
        form: compared(
            "shape factor",
            values[form],
            result.shape_factor,
            note,
            "m",
            exact=form == list(forms)[-1],
            working=[
                *from_library(getattr(formulas, form), **sizes, **({"length": depth} if depth else {})),
                f"S = {values[form]:.5g} m",
            ],
        )
        for form, note in forms.items()
    }
