"""Hand calculations for fins."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import isclose, isinf
from typing import Any, NamedTuple

import numpy as np

from fdheat import formulas
from fdheat.case.keys.fin import Fin
from fdheat.case.quantities.functions import constant
from fdheat.formulas._checks import unstated
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.goals.means import FinBase
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.boundary import Boundary
from fdheat.support.arrays import Array

from .network import h_rad, radiation_of
from .verdicts import compared
from .working import from_library, step

_SAME_EQUATION = "It solves the same fin equation."
# The conductance of a uniform fin, by what is taken to hold at its tip.
_UNIFORM_EQUATIONS = {
    "infinite": "{G∞}",
    "adiabatic": "{G∞} × tanh({m} × {L})",
    "corrected": "{G∞} × tanh({m} × ({L} + {Ac}/{p}))",
    "convective": "{G∞} × (tanh({m} × {L}) + {b})/(1 + {b} × tanh({m} × {L}))",
    "temperature": "{G∞}/tanh({m} × {L})",
}
# Each holds up to its Biot number.
_BIOT_VERDICTS = {
    0.01: "Small: the fin model holds well.",
    0.1: "Moderate: expect the fin model to be up to a few per cent high.",
    np.inf: "Large: the fin model overstates the heat; solve it in 2D.",
}
_PROFILE_POINTS = 60
# One film, written in two ways, differs by round-off.
_SAME_FILM = 1e-12


class _LinearAnswer(NamedTuple):
    """A formula's heat rate is conductance * the base's excess temperature + offset."""

    conductance: float
    offset: float
    assumption: str
    working: list[str]
    # The excess temperatures at some positions, from the base's.
    excess: Callable[..., Array] | None = None


def mean_ambient(films: list[Boundary]) -> float:
    """The one fluid temperature that several uniform films on a surface amount to."""
    first, *others = (boundary for boundary in films if boundary.film)
    level, h = constant(first.reference), sum(boundary.film for boundary in films)
    return level + sum(other.film / h * (constant(other.reference) - level) for other in others)


def _is_like_the_side(tip: Boundary, h: float, ambient: float) -> bool:
    """Only then can a corrected length stand for the tip."""
    return isclose(tip.film, h, rel_tol=_SAME_FILM) and isclose(constant(tip.reference), ambient, rel_tol=_SAME_FILM)


def _area_over_perimeter(fin: Fin) -> float:
    """Ac/p at the base of a named profile."""
    return (fin.thickness or 0.0) / 2 or (fin.diameter or 0.0) / 4


def _biot(result: ResultData, fin: Fin, mesh: LineMesh, sides: list[Boundary]) -> Comparison:
    """At its largest: where the fin is thickest, with the lowest k across it, and radiation at its hottest."""
    kelvins = result.case.units.temperature.to_si(np.linspace(float(result.coldest), float(result.hottest), 33)).clip(0)
    across = result._model.solids[0].k[1:] or result._model.solids[0].k
    k = min(law if isinstance(law, float) else float(law(kelvins).min()) for law in across)
    h = sum(side.film for side in sides)
    h += sum(h_rad(radiation, kelvins[-1]) for radiation in map(radiation_of, sides) if radiation)
    wet = mesh.side > 0
    depth = float(((mesh.area * mesh.division.widths[:, None])[wet] / mesh.side[wet]).max())
    if fin.profile:
        depth = _area_over_perimeter(fin)
    biot = formulas.fin_biot(h=h, perimeter=1.0, k=k, area=depth) if h and k > 0 else 0.0
    verdict = next(text for limit, text in _BIOT_VERDICTS.items() if biot <= limit)
    return Comparison(
        "Biot number h Ac/(k p)",
        biot,
        "",
        None,
        f"{verdict} It takes each section as isothermal.",
        (step("Bi", "{h} × {(Ac/p)}/{k}", biot, "", {"h": h, "(Ac/p)": depth, "k": k}),),
    )


def _uniform_answers(
    fin: Fin, mesh: LineMesh, h: float, ambient: float, k: float, tip: Boundary | None
) -> dict[str, _LinearAnswer]:
    cell, length = mesh.cells[0], fin.extent
    area, perimeter = float(mesh.area[cell, 0]), float(mesh.side[cell, 0] / mesh.division.widths[cell])
    rod: dict[str, Any] = {"h": h, "k": k, "area": area, "perimeter": perimeter}
    m, endless = formulas.fin_parameter(**rod), (h * perimeter * k * area) ** 0.5

    def answer(kind: str, assumption: str, tip_h: float = 0.0, tip_excess: float = 0.0) -> _LinearAnswer:
        arguments = {**rod, "length": length, "tip": kind, "tip_h": tip_h}
        conductance = formulas.fin_heat_rate(**arguments)
        offset = formulas.fin_heat_rate(**arguments, excess=0.0, tip_excess=tip_excess)
        b = tip_h / (m * k)
        values = {
            "h": h,
            "p": perimeter,
            "k": k,
            "Ac": area,
            "m": m,
            "L": length,
            "G∞": endless,
            "h_tip": tip_h,
            "b": b,
            "θL": tip_excess,
        }
        working = [
            step("m", "√({h} × {p}/({k} × {Ac}))", m, "1/m", values),
            step("G∞", "√({h} × {p} × {k} × {Ac})", endless, "W/K", values),
        ]
        if b:
            working.append(step("b", "{h_tip}/({m} × {k})", b, "", values))
        working.append(step("G", _UNIFORM_EQUATIONS[kind], conductance, "W/K", values))
        if offset:
            working.append(step("Q_tip", "−{G∞} × {θL}/sinh({m} × {L})", offset, "W", values))
        return _LinearAnswer(
            conductance,
            offset,
            assumption,
            working,
            partial(formulas.fin_temperature, **arguments, tip_excess=tip_excess),
        )

    if isinf(length):
        return {"closed_form": answer("infinite", _SAME_EQUATION)}
    answers = {}
    if tip is None:
        answers["closed_form"] = answer("adiabatic", _SAME_EQUATION)
    elif tip.held:
        answers["closed_form"] = answer("temperature", _SAME_EQUATION, tip_excess=constant(tip.kelvin) - ambient)
    elif tip.film and tip.reference == ambient:
        answers["closed_form"] = answer("convective", _SAME_EQUATION, tip_h=tip.film)
        if _is_like_the_side(tip, h, ambient):
            answers["corrected_length"] = answer(
                "corrected", "Spreads the tip's area along the side, with Lc = L + Ac/p."
            )
        answers["adiabatic_tip"] = answer("adiabatic", "Leaves out the heat lost at the tip.")
    return answers | {"infinite_fin": answer("infinite", f"Takes the fin as endless; mL is {m * length:.3g}.")}


def _rule_for(profile: str) -> Any:
    return getattr(formulas, profile.replace("-", "_") + "_fin")


def _profile_answers(fin: Fin, h: float, ambient: float, k: float, tip: Boundary | None) -> dict[str, _LinearAnswer]:
    assert fin.profile is not None
    sizes = {key: getattr(fin, key) for key in fin.given("thickness", "width", "inner_radius", "diameter")}
    key, assumption = "closed_form", "Takes η from the slender equation, and the slant area."
    rule = _rule_for(fin.profile)
    options = {"corrected": tip is not None} if fin.family == "annular" else {}
    if fin.family == "annular" and tip is None:
        assumption = _SAME_EQUATION
    elif fin.family == "annular" and tip:
        if not _is_like_the_side(tip, h, ambient):
            return {}
        key, assumption = "corrected_length", "Spreads the rim's area over the faces, with Lc = L + t/2."
    efficiency, area = rule(h=h, k=k, length=fin.extent, **sizes, **options)
    depth = _area_over_perimeter(fin)
    values = {"h": h, "k": k, "(Ac/p)": depth, "η": efficiency, "A": area}
    working = [
        step("m", "√({h}/({k} × {(Ac/p)}))", (h / (k * depth)) ** 0.5, "1/m", values),
        *from_library(rule, length=fin.extent, **sizes),
        f"η = {efficiency:.5g} and A = {area:.5g} m²",
        step("G", "{η} × {h} × {A}", efficiency * h * area, "W/K", values),
    ]
    return {key: _LinearAnswer(efficiency * h * area, 0.0, assumption, working)}


def compare_fin(result: ResultData, fin: Fin, solution: Solution, mesh: LineMesh) -> dict[str, Comparison]:
    model = solution.model
    bases, tips, sides = ([model.boundaries[index] for index in owners] for owners in mesh.rod.owners)
    h = sum(side.film for side in sides)
    if not any(side.anchors for side in sides) or not all(side.uniform for side in sides):
        return {}
    k = model.solids[0].law(0)
    biot = {"biot_number": _biot(result, fin, mesh, sides)}
    plain = model.linear and not fin.source and all(b.uniform and not b.supplies for b in (*sides, *tips))
    tip = tips[0] if tips and tips[0].anchors else None
    has_own_base = bases and bases[0] not in sides and bases[0] is not tip
    if not (plain and isinstance(k, float) and has_own_base and (fin.uniform or fin.profile)):
        return biot
    ambient = mean_ambient(sides)
    answers = (
        _uniform_answers(fin, mesh, h, ambient, k, tip) if fin.uniform else _profile_answers(fin, h, ambient, k, tip)
    )
    name = bases[0].name
    base = solution.estimate(FinBase(mesh.rod.owners[0][0])) + solution.problem.datum
    contact = mesh.rod.root_resistance / mesh.rod.end_areas[0]
    x = np.linspace(0, mesh.division.lines[-1], _PROFILE_POINTS)

    def comparison(key: str, answer: _LinearAnswer) -> Comparison:
        g, offset, note, working, excess = answer
        heat = ((base - ambient) * g + offset) / (1 + g * contact)
        equation = "{G} × {θb} + {Q_tip}" if offset else "{G} × {θb}"
        if contact:
            equation = f"({equation})/(1 + {{G}} × {{Rc}})"
        values = {"G": g, "θb": float(base) - ambient, "Q_tip": offset, "Rc": contact}
        working = [*working, step("Q", equation, float(heat), "W", values)]
        exact = note == _SAME_EQUATION
        judged = compared(
            f"heat rate of {name}", float(heat), result.heat_rate(name), note, "W", heat.error or 0.0, exact, working
        )
        if excess is None or key != "closed_form" or mesh.rod.endless:
            return judged
        kelvins = ambient + excess(x=x, excess=values["θb"] - float(heat) * contact)
        return replace(judged, profile=tuple(zip(x.tolist(), kelvins.tolist(), strict=True)))

    return {key: comparison(key, answer) for key, answer in answers.items()} | biot


def plain_fin_answers(
    profile: str, k: Array, h: Array, length: Array, across: Array, breadth: Array
) -> tuple[Array, dict[str, Array]]:
    """For arrays of fins with an adiabatic tip: the Biot number, and each hand formula's conductance.

    `across` is the thickness or the diameter, and `breadth` the width or the inner radius.
    """
    pin = profile.startswith("pin")
    depth = across / (4 if pin else 2)
    sizes: dict[str, Any] = {"diameter": across} if pin else {"thickness": across, "width": breadth}
    if profile == "annular":
        sizes = {"thickness": across, "inner_radius": breadth, "corrected": False}
    with unstated():
        biot = formulas.fin_biot(h=h, perimeter=1.0, k=k, area=depth)
        if not profile.endswith("rectangular"):
            efficiency, area = _rule_for(profile)(h=h, k=k, length=length, **sizes)
            return biot, {"closed_form": efficiency * h * area}
        perimeter = np.pi * across if pin else 2 * breadth
        fin: dict[str, Any] = {"h": h, "k": k, "area": depth * perimeter, "perimeter": perimeter, "length": length}
        tips = {"closed_form": "adiabatic", "infinite_fin": "infinite"}
        return biot, {name: formulas.fin_heat_rate(**fin, tip=tip) for name, tip in tips.items()}
