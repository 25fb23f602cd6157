"""Recognising the textbook shape factors that have a circle in one material."""

from math import dist, inf, isclose
from typing import Any

from .. import formulas
from ..case.boundaries import Side
from ..case.section import Circle, Region, SectionCase
from ..result.data import ResultData
from ..result.parts import Comparison
from .verdicts import compared
from .working import from_library

_LEFT, _RIGHT, _BOTTOM, _TOP = Side(0, False), Side(0, True), Side(1, False), Side(1, True)
_Match = tuple[str, dict[str, float]] | None


def _planar(body: Region, pipe: Circle, cold: set[Any]) -> _Match:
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
    if (
        centred
        and isclose(top - y, x - left)
        and isclose(y - bottom, x - left)
        and cold in ({_LEFT, _RIGHT, _BOTTOM, _TOP}, {"rest"})
    ):
        return "cylinder_in_square", {"diameter": diameter, "side": right - left}
    return None


def _axisymmetric(body: Region, ball: Circle, cold: set[Any]) -> _Match:
    (inner, outer), (bottom, top) = body.bounds
    if ball.center[0] or inner > 0 or (outer, bottom) != (inf, -inf) or top == inf:
        return None
    sizes = {"diameter": 2 * ball.radius, "depth": top - ball.center[1]}
    if cold == {"far"}:
        return "buried_sphere_insulated", sizes
    return ("buried_sphere", sizes) if cold - {"far"} in ({_TOP}, {"rest"}) else None


def _recognise(case: SectionCase) -> _Match:
    body, *holes = case.regions
    circles = [hole.circle for hole in holes if hole.circle and hole.boundary and not case.boundaries[hole.boundary].on]
    if body.polygon or not holes or len(circles) < len(holes):
        return None
    levels = [case.boundaries[hole.boundary or ""].fixed for hole in holes]
    others = [boundary for boundary in case.boundaries.values() if boundary.on and boundary.anchors]
    # A side that a boundary makes adiabatic is no part of "rest", so the formula's sides would differ.
    shut = any(set(b.on) - {"far"} for b in case.boundaries.values() if not b.anchors)
    if shut and any("rest" in boundary.on for boundary in others):
        return None
    if len(holes) == 1 and all(boundary.fixed != levels[0] for boundary in others):
        cold = {selector for boundary in others for selector in boundary.on}
        return (_planar if case.model == "planar" else _axisymmetric)(body, circles[0], cold)
    if len(holes) == 2 and case.model == "planar" and not others and body.bounds == [(-inf, inf)] * 2:
        first, second = circles
        return "two_cylinders", {
            "diameter1": 2 * first.radius,
            "diameter2": 2 * second.radius,
            "distance": dist(first.center, second.center),
        }
    return None


def compare_shape(result: ResultData, case: SectionCase) -> dict[str, Comparison]:
    floating = any(boundary.floats for boundary in case.boundaries.values())  # it would count as adiabatic
    match = _recognise(case) if result.shape_factor and not floating else None
    if match is None or result.shape_factor is None:
        return {}
    name, sizes = match
    forms = {name: "It takes the body as long."}
    if hasattr(formulas, name + "_exact"):
        forms = {
            name: "The printed form takes the body as small beside its distance to the surface.",
            name + "_exact": "It holds at any distance.",
        }
    try:
        values = {form: getattr(formulas, form)(**sizes) * getattr(case, "depth", 1.0) for form in forms}
    except ValueError:  # the circle cuts the surface, so this is some other shape
        return {}
    depth = getattr(case, "depth", None)
    return {
        form: compared(
            "shape factor", values[form], result.shape_factor, note, "m", exact=form == list(forms)[-1],
            working=[
                *from_library(getattr(formulas, form), **sizes, **({"length": depth} if depth else {})),
                f"S = {values[form]:.5g} m",
            ],
        )
        for form, note in forms.items()
    }  # fmt: skip
