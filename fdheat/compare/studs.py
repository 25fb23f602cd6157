"""Recognising a wall of metal studs, and the hand methods for it: ISO 6946, BRE Digest 465 and ASHRAE's zones."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fdheat import formulas
from fdheat.formulas.buildings import LARGEST_RATIO, WIDEST_FLANGE, bre_465_constant
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.support.arrays import Array

from .ladder import Ladder
from .verdicts import compared_inverse, out_of_scope
from .working import added, number, step

# In W/(m K). Insulation conducts less than this, and an air space as deep as a stud conducts more.
_INSULATION = 0.065
# In metres. A thicker web is structural steel, which these methods are not for.
_THICKEST_WEB = 0.005


class _Studs(NamedTuple):
    """Arrays are over the layers, films included. Resistances are of unit area."""

    plain: Array  # beside the metal
    through_metal: Array  # the same as `plain` in a layer without metal
    metal_width: Array  # of one stud
    thickness: Array
    flange: float
    spacing: float

    @property
    def layers(self) -> Array:
        """Those that the stud runs through."""
        return np.flatnonzero(self.metal_width)


def bridged_by_metal(ladder: Ladder) -> bool:
    """Whether metal lies beside insulation in any layer."""
    with np.errstate(invalid="ignore"):
        k = ladder.conductance * ladder.thickness[:, None]
    return bool((ladder.metal.any(axis=1) & ((k > 0) & (k < _INSULATION)).any(axis=1)).any())


def iso_mean(least: float, most: float, unit: str) -> tuple[float, list[str]]:
    """ISO 6946's resistance, with its working."""
    # The formula refuses the infinite resistance of a wall that has a gap.
    mean = formulas.iso_6946_resistance(least=least, most=most) if np.isfinite(most) else np.inf
    return mean, [step("R", "({Rmin} + {Rmax})/2", mean, unit, {"Rmin": least, "Rmax": most})]


def within_iso_6946(mean: Comparison, ratio: float, metal: bool) -> Comparison:
    reasons = []
    if ratio > LARGEST_RATIO:
        reasons.append(f"Rmax/Rmin is {ratio:.3g}, above its limit of {LARGEST_RATIO:g}")
    if metal:
        reasons.append("metal crosses the insulation")
    return out_of_scope(mean, f"ISO 6946 rules out its mean here, since {', and '.join(reasons)}") if reasons else mean


def _is_even(values: Array) -> bool:
    return bool(np.allclose(values, values[:1], rtol=1e-9, atol=0))


def _recognised(ladder: Ladder, depth: float) -> _Studs | None:
    """Studs that are alike and evenly spaced, in layers that are otherwise plain."""
    metal, widths, conductance = ladder.metal, ladder.areas / depth, ladder.conductance
    metal = metal & ~metal.all(axis=1, keepdims=True)  # a sheet over the whole wall is a plain layer
    rows, webs = np.flatnonzero(metal.any(axis=1)), metal[metal.any(axis=1)].all(axis=0)
    if (
        not rows.size
        or not webs.any()
        or ladder.thickness[np.setdiff1d(np.arange(rows[0], rows[-1]), rows)].any()
        or not all(_is_even(row[own]) and _is_even(row[~own]) for row, own in zip(conductance, metal, strict=True))
    ):
        return None
    edges = np.append(0, np.cumsum(widths))
    starts, stops = edges[np.flatnonzero(np.diff(metal.any(axis=0), prepend=False, append=False))].reshape(-1, 2).T
    # A stud at a side of the cell is half of one, since that side is a mirror.
    shares = np.where((starts == 0) | (stops == edges[-1]), 0.5, 1.0)
    count, spans = shares.sum(), (stops - starts) / shares
    spacing, metal_width = edges[-1] / count, metal @ widths / count
    middles = np.where(starts == 0, 0, starts + spans / 2)
    # A channel that faces the other way has its middle up to a flange away.
    is_evenly_spaced = (np.abs(np.diff(middles) - spacing) <= spans[0] * (1 + 1e-9)).all()
    if not (_is_even(spans) and is_evenly_spaced and spans[0] < spacing):
        return None
    with np.errstate(divide="ignore"):
        plain, through = (1 / conductance[np.arange(len(metal)), own.argmax(axis=1)] for own in (~metal, metal))
    # The flanges of a Z point opposite ways, so each is narrower than the stud's whole span.
    studs = _Studs(plain, through, metal_width, ladder.thickness, float(metal_width.max()), spacing)
    thin = studs.metal_width[studs.layers].min() <= _THICKEST_WEB
    return studs if thin and np.isfinite(plain).all() else None


def _limits(studs: _Studs) -> tuple[float, float, list[str]]:
    """Rmin and Rmax, counting only the web, and their working."""
    own, web = studs.layers, float(studs.metal_width[studs.layers].min())
    steel = web / studs.spacing
    values = {"f": steel, "Rsteel": float(studs.through_metal.sum()), "Rplain": float(studs.plain.sum())}
    bridged = 1 / (steel / studs.through_metal[own] + (1 - steel) / studs.plain[own])
    rest = values["Rplain"] - float(studs.plain[own].sum())
    least, most = rest + float(bridged.sum()), 1 / (steel / values["Rsteel"] + (1 - steel) / values["Rplain"])
    working = [
        step("f", "{web}/{spacing}", steel, "", {"web": web, "spacing": studs.spacing}),
        "Rmin has the plain layers, and then each layer of the stud with steel and filling in parallel:",
        step("Rmin", added(map(number, [rest, *bridged])), least, "m² K/W"),
        step("Rmax", "1/({f}/{Rsteel} + (1 − {f})/{Rplain})", most, "m² K/W", values),
    ]
    return least, most, working


def _by_bre(studs: _Studs, least: float, most: float, insulated: bool) -> tuple[float, list[str]]:
    values = {"Rmin": least, "Rmax": most}
    weight, working = 0.5, "p = 0.5, with no insulation between the studs"
    if insulated:
        depth = float(studs.thickness[studs.layers].sum())
        weight = formulas.bre_465_weight(
            least=least, most=most, spacing=studs.spacing, depth=depth, flange=studs.flange
        )
        values |= {"c": bre_465_constant(studs.flange), "s": studs.spacing, "d": depth}
        working = step("p", "max(0.8 × {Rmin}/{Rmax} + {c} − 0.2 × 0.6/{s} − 0.04 × {d}/0.1, 0)", weight, "", values)
    resistance = weight * most + (1 - weight) * least
    return resistance, [
        working,
        step("R", "{p} × {Rmax} + (1 − {p}) × {Rmin}", resistance, "m² K/W", {**values, "p": weight}),
    ]


def _by_zones(studs: _Studs) -> tuple[float, list[str]]:
    cover = max(studs.thickness[: studs.layers[0]].sum(), studs.thickness[studs.layers[-1] + 1 :].sum())
    zone = min(formulas.ashrae_zone_width(flange=studs.flange, cover=cover), studs.spacing)
    layers = {"plain": studs.plain, "metal": studs.through_metal, "metal_width": studs.metal_width, "zone": zone}
    resistance, in_zone = (
        formulas.ashrae_zone_resistance(**layers, spacing=spacing) for spacing in (studs.spacing, zone)
    )
    values = {
        "flange": studs.flange,
        "cover": cover,
        "W": zone,
        "s": studs.spacing,
        "Rzone": in_zone,
        "Rplain": studs.plain.sum(),
    }
    return resistance, [
        step("W", "min({flange} + 2 × max({cover}, 0.013), {s})", zone, "m", values),
        f"Within W, each layer has its metal and filling in parallel, which adds up to Rzone = {in_zone:.5g} m² K/W.",
        step("R", "1/({W}/{s}/{Rzone} + (1 − {W}/{s})/{Rplain})", resistance, "m² K/W", values),
    ]


def compare_studs(result: ResultData, ladder: Ladder, depth: float) -> dict[str, Comparison]:
    studs = _recognised(ladder, depth)
    if result.u_value is None or studs is None:
        return {}
    comparison = partial(compared_inverse, result.u_value, per_area=True)
    least, most, limits = _limits(studs)
    insulated = bridged_by_metal(ladder)
    resistance, working = iso_mean(least, most, "m² K/W")
    by_iso = comparison(resistance, limits + working, "The mean of the two resistances, counting only the web.")
    resistance, working = _by_bre(studs, least, most, insulated)
    by_bre = comparison(resistance, limits + working, "Weighs the two resistances. Its constants are not confirmed.")
    if studs.flange > WIDEST_FLANGE:
        by_bre = out_of_scope(by_bre, "BRE Digest 465 is for flanges up to 80 mm")
    return {
        "iso_6946": within_iso_6946(by_iso, most / least, insulated),
        "bre_465": by_bre,
        "ashrae_zone": comparison(*_by_zones(studs), "Takes isothermal planes in a zone round each stud."),
    }
