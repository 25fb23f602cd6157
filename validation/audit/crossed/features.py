"""Every feature of a case, as a change to a plain body, and which features can meet.

A new key of the case file must be claimed by a feature here, or excused in `NOT_DRAWN`; a test sees to that. The new
feature then meets every other one that shares a model with it, unless `REFUSED` lists the pair or they share a slot.
Features are applied in the order of this file. Bodies are about a metre across, and temperatures are in °C.
"""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from itertools import combinations
from math import inf

import numpy as np

from ..body import AXES, Document
from ..lines import SHELLS
from ..trial import log_uniform

LAYERED = frozenset(SHELLS)
LINES = LAYERED | {"fin"}
FLAT = frozenset({"planar", "axisymmetric"})
PAINTED = FLAT | {"solid"}
EVERY = LINES | PAINTED
WARM, COLD = 80.0, 10.0


class Draft:
    """A plain body with a warm boundary `a` and a cold one `b`, for features to change."""

    def __init__(self, model: str, rng: np.random.Generator) -> None:
        self.model, self.rng = model, rng
        self.axes = AXES.get(model) or ("x" if model in ("wall", "fin") else "r")
        self.across, self.along = self.axes[0], self.axes[-1]
        self.a: Document = {"h": self.size(1, 100), "ambient": WARM}
        self.b: Document = {"h": self.size(1, 100), "ambient": COLD}
        self.document: Document = {"model": model, "boundaries": {"a": self.a, "b": self.b}}
        if model in LAYERED:
            self._layers()
        elif model == "fin":
            self._fin()
        else:
            self._regions()

    def size(self, low: float, high: float) -> float:
        return log_uniform(self.rng, low, high)

    def _layers(self) -> None:
        layers = [{"name": f"n{n}", "thickness": self.size(0.05, 0.5), "k": self.size(0.3, 10)} for n in range(3)]
        self.first, self.bulk, self.last = layers
        self.a["on"], self.b["on"] = SHELLS[self.model][2]
        start = 0.0 if self.model == "wall" else self.size(0.05, 1)
        self.document |= {"layers": layers, "probes": {"p": start + 0.37 * self.first["thickness"]}}
        self.document |= {"inner_radius": start} if start else {"area": self.size(0.3, 3)}
        if self.model == "cylinder":
            self.document["length"] = self.size(0.3, 3)

    def _fin(self) -> None:
        self.bulk = {"length": 1.0, "k": self.size(3, 30), "area": 0.2, "perimeter": 2.0}
        self.a |= {"on": "base", "h": self.size(10, 300)}
        self.b |= {"on": "side", "h": self.size(0.3, 5)}
        self.document |= {"fin": self.bulk, "probes": {"p": self.rng.uniform(0, 1)}}

    def _regions(self) -> None:
        self.bulk = {"name": "bulk", "k": 1.0, **{axis: [0, 1] for axis in self.axes}}
        self.insert = {"name": "bulk", "k": self.size(0.03, 100), **self.box()}
        self.a["on"], self.b["on"] = {self.along: 0}, {self.along: 1}
        probe = [self.rng.choice([0, 0.03, 1]) for _ in self.axes]
        self.document |= {"regions": [self.bulk, self.insert], "probes": {"p": [*map(float, probe[:-1]), 0.93]}}
        if self.model == "planar":
            self.document["depth"] = self.size(0.3, 3)

    def box(self) -> Document:
        """It keeps clear of the two faces, where heaters and strips lie."""
        spans = {axis: np.sort(self.rng.choice(11, 2, replace=False)) / 10 for axis in self.axes}
        spans[self.along] = np.sort(self.rng.choice(np.arange(1, 10), 2, replace=False)) / 10
        return {axis: span.tolist() for axis, span in spans.items()}

    def whole(self, **spans: list[float]) -> Document:
        return {axis: [0, 1] for axis in self.axes} | spans

    def hole(self, corner: float) -> Document:
        """A small box. Those at different corners do not touch."""
        spans = {axis: [corner, corner + 0.1] for axis in self.axes}
        return spans | {self.along: [0.75, 0.85] if corner > 0.5 else [0.15, 0.25]}

    def add_layer(self, layer: Document) -> None:
        """Between the middle layer and the last, or between the first and the middle one."""
        self.document["layers"].insert(int(self.rng.choice([1, -1])), layer)

    def replace(self, boundary: Document, **condition: object) -> None:
        on = boundary["on"]
        boundary.clear()
        boundary |= {"on": on, **condition}


@dataclass(frozen=True)
class Feature:
    name: str
    apply: Callable[[Draft], None]
    models: frozenset[str]
    keys: frozenset[str]  # of the case file
    slots: frozenset[str]  # what it takes for itself. Two features cannot both have one
    referenced: bool  # whether the outside references can solve it


FEATURES: dict[str, Feature] = {}


def feature(models: frozenset[str] | set[str], keys: str = "", slots: str = "", referenced: bool = True) -> Callable:
    def register(apply: Callable[[Draft], None]) -> None:
        name = apply.__name__
        FEATURES[name] = Feature(
            name, apply, frozenset(models), frozenset(keys.split()), frozenset(slots.split()), referenced
        )

    return register


@feature({"cylinder", "sphere"}, slots="warm-end warm-side warm-film first-layer")
def solid_core(draft: Draft) -> None:
    draft.document["probes"]["p"] -= draft.document.pop("inner_radius")
    del draft.document["boundaries"]["a"]
    draft.first["source"] = draft.size(30, 300) * draft.first["k"]


@feature({"fin"}, "radius surface", "shape")
def tapered(draft: Draft) -> None:
    del draft.bulk["area"], draft.bulk["perimeter"]
    draft.bulk |= {"radius": f"0.25*(1 - {draft.rng.uniform(0.2, 0.9)}*x)", "surface": "slender"}


@feature({"fin"}, "profile thickness width diameter inner_radius", "shape tip", referenced=False)
def named_profile(draft: Draft) -> None:
    del draft.bulk["area"], draft.bulk["perimeter"]
    choices = [
        {"profile": "straight-triangular", "thickness": 0.3, "width": 2.0},
        {"profile": "straight-parabolic", "thickness": 0.3},
        {"profile": "pin-parabolic-blunt", "diameter": 0.5},
        {"profile": "pin-triangular", "diameter": 0.5},
        {"profile": "annular", "thickness": 0.2, "inner_radius": 0.4},
    ]
    draft.bulk |= choices[draft.rng.integers(len(choices))]


@feature({"fin"}, "section", "shape", referenced=False)
def prism(draft: Draft) -> None:
    del draft.bulk["area"], draft.bulk["perimeter"]
    draft.bulk["section"] = [[0, 0], [0.7, 0, 0.3], [0.2, 0.6]]


@feature(PAINTED)
def foil(draft: Draft) -> None:
    spans = {draft.across: [0.55, 0.55 + draft.size(1e-4, 1e-2)], draft.along: [0.1, 0.9]}
    draft.document["regions"].insert(1, {"name": "bulk", "k": draft.size(30, 1e3), **draft.whole(**spans)})


@feature(FLAT, "circle center radius")
def circle(draft: Draft) -> None:
    on_axis = draft.model == "axisymmetric" and draft.rng.random() < 0.4
    centre = [0.0 if on_axis else draft.rng.uniform(0.3, 0.7), draft.rng.uniform(0.35, 0.65)]
    shape = {"center": centre, "radius": draft.size(0.05, 0.23)}
    draft.document["regions"].insert(1, {"name": "bulk", "k": draft.size(0.03, 30), "circle": shape})


@feature(FLAT, "polygon")
def polygon(draft: Draft) -> None:
    angles = draft.rng.uniform(0, 6) + np.array([0, 2.1, 4.2]) + draft.rng.uniform(-0.6, 0.6, 3)
    corners = draft.rng.uniform(0.35, 0.65, 2) + 0.24 * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    draft.document["regions"].insert(1, {"name": "bulk", "k": draft.size(0.03, 30), "polygon": corners.tolist()})


@feature(FLAT, "polygon")
def arcs(draft: Draft) -> None:
    """A lens or a crescent, a slot whose sides join smoothly, or a triangle whose sides bend either way."""
    rng, angles = draft.rng, np.array([0, 2.1, 4.2])
    first, second = np.sort(rng.uniform(-1.1, 1.1, 2)) + np.array([-0.1, 0.1])
    outlines = [
        ([-0.9, 0.9], [second, -first]),
        ([-0.6 - 0.4j, 0.6 - 0.4j, 0.6 + 0.4j, -0.6 + 0.4j], [0, 1, 0, 1]),
        (np.exp(1j * angles), rng.uniform(-0.22, 0.5, 3)),
    ]
    corners, bulges = outlines[rng.integers(len(outlines))]
    placed = complex(*rng.uniform(0.35, 0.65, 2)) + 0.2 * np.exp(1j * rng.uniform(0, 6)) * np.array(corners)
    outline = np.column_stack([placed.real, placed.imag, bulges]).tolist()
    draft.document["regions"].insert(1, {"name": "bulk", "k": draft.size(0.03, 30), "polygon": outline})


@feature(PAINTED, slots="outline")
def metal_posts(draft: Draft) -> None:
    """Small heated parts that stand out from the side. Each may be the hottest, and a coarse mesh cools them all."""
    for foot in (0.35, 0.65):
        width = draft.size(0.01, 0.05)
        spans = {axis: [foot, foot + width] for axis in draft.axes} | {draft.across: [1, 1.2]}
        flux = draft.size(20, 60) / width / (1 if draft.model == "solid" else 2)
        draft.document["regions"].append({"name": "bulk", "k": draft.size(100, 1e4), "source": flux / 0.2, **spans})


@feature(PAINTED, "void")
def void(draft: Draft) -> None:
    draft.document["regions"].append({"void": True, **draft.hole(0.13)})


@feature(FLAT, "cavity cavities heat_flow", "cavity", referenced=False)
def cavity(draft: Draft) -> None:
    spans = draft.hole(0.33) | {draft.along: [0.42, 0.48]}
    draft.document["regions"].append({"cavity": "closed", "emissivity": 0.5, **spans})
    draft.document["cavities"] = {"heat_flow": "y"}


def _lined(draft: Draft, content: Document, left: float, bottom: float) -> None:
    """A box or a dart within a lining, which keeps contacts off its walls. A baffle or an island may cast shadows."""
    rng, regions = draft.rng, draft.document["regions"]

    def box(across: tuple[float, float], along: tuple[float, float]) -> Document:
        return {draft.across: [round(left + x, 3) for x in across], draft.along: [round(bottom + y, 3) for y in along]}

    regions.append({"name": "bulk", "k": draft.size(0.3, 3), **box((0, 0.36), (0.01, 0.19))})
    on_axis = draft.model == "axisymmetric" and not left and rng.random() < 0.5
    content |= {"emissivity": rng.uniform(0.1, 1)}
    if rng.random() < 0.25:
        dart = np.array([[0.03, 0.03], [0.17, 0.09], [0.33, 0.03], [0.2, 0.17]])
        regions.append(content | {"polygon": (dart + np.array([left, bottom])).tolist()})
        return
    regions.append(content | box((0 if on_axis else 0.03, 0.33), (0.03, 0.17)))
    if rng.random() < 0.6:
        spans = box((0.12, float(rng.choice([0.22, 0.33]))), (0.08, 0.11))
        regions.append({"name": "bulk", "k": draft.size(0.3, 100), "emissivity": rng.uniform(0.3, 1), **spans})


@feature(FLAT, "cavity emissivity")
def vacuum(draft: Draft) -> None:
    _lined(draft, {"cavity": "vacuum"}, 0.0, 0.5)


@feature(FLAT, "method gravity jamb_height throat", "cavity", referenced=False)
def divided_cavity(draft: Draft) -> None:
    """By one of the newer methods. A rib leaves a throat between two chambers. Mirroring does not turn its gravity."""
    lining, space, rib = (
        {draft.across: across, draft.along: along}
        for across, along in (([0.27, 0.53], [0.31, 0.49]), ([0.3, 0.5], [0.33, 0.47]), ([0.36, 0.38], [0.33, 0.45]))
    )
    draft.document["regions"] += [
        {"name": "bulk", "k": 0.5, **lining},
        {"cavity": "closed", "emissivity": draft.rng.uniform(0.1, 1), **space},
        {"name": "bulk", "k": draft.size(0.3, 100), **rib},
    ]
    gravity = {"gravity": "-z", "jamb_height": 1.0} if draft.model == "planar" else {"gravity": "-z"}
    method = {"method": "radiosity"} if draft.rng.random() < 0.5 else {"method": "iso-15099", **gravity}
    draft.document["cavities"] = method | {"heat_flow": "x", "throat": 0.03}


@feature(FLAT, "transparent")
def transparent_gas(draft: Draft) -> None:
    _lined(draft, {"name": "gas", "k": draft.size(0.02, 0.5), "transparent": True}, 0.6, 0.3)


@feature(FLAT, "view_factors", "outline")
def ribs_that_see_each_other(draft: Draft) -> None:
    for foot in (0.45, 0.6):
        spans = {draft.across: [1, round(draft.rng.uniform(1.1, 1.4), 2)], draft.along: [foot, foot + 0.04]}
        draft.document["regions"].append({"name": "bulk", "k": draft.size(1, 100), **spans})
    sky = {"emissivity": draft.rng.uniform(0.2, 1), "surroundings": float(draft.rng.choice([-100, COLD, 200]))}
    on = {draft.across: [1, 1.5], draft.along: [0.45, 0.64]}
    draft.document["boundaries"]["ribs"] = {"on": on, "view_factors": True, **sky}


@feature(PAINTED, "boundary")
def pipe(draft: Draft) -> None:
    is_round = draft.model != "solid" and draft.rng.random() < 0.5
    shape = {"circle": {"center": [0.78, 0.8], "radius": 0.05}} if is_round else draft.hole(0.73)
    is_selected = is_round and draft.rng.random() < 0.5
    draft.document["regions"].append({**({"void": True} if is_selected else {"boundary": "pipe"}), **shape})
    draft.document["boundaries"]["pipe"] = {"h": draft.size(3, 300), "ambient": 45.0}
    if is_selected:
        draft.document["boundaries"]["pipe"]["on"] = deepcopy(shape)


@feature(PAINTED, slots="outside")
def air_all_round(draft: Draft) -> None:
    """It is painted first, and is far larger than the body."""
    reach = draft.size(2, 30)
    shape = {axis: [-reach, reach] for axis in draft.axes}
    if draft.model != "solid" and draft.rng.random() < 0.6:
        shape = {"circle": {"center": [0.0, 0.5], "radius": reach}}
    draft.document["regions"].insert(0, {"boundary": "air", **shape})
    draft.document["boundaries"]["air"] = {"h": draft.size(0.1, 3), "ambient": COLD}


@feature({"planar", "axisymmetric", "fin"}, slots="outside outline shape tip shaped-side", referenced=False)
def endless(draft: Draft) -> None:
    if draft.model == "fin":
        draft.bulk["length"] = inf
        return
    draft.document["regions"].insert(0, {"name": "bulk", "k": 0.5, **draft.whole(**{draft.across: [1, inf]})})
    draft.a["on"][draft.across] = [0, 1]


@feature(EVERY, "contacts between contact_resistance")
def contact(draft: Draft) -> None:
    resistance = draft.size(1e-3, 0.3)
    if draft.model in LAYERED:
        place = int(draft.rng.choice([1, 2, 3]))
        draft.document["layers"].insert(place, {"resistance": resistance})
    elif draft.model == "fin":
        draft.bulk["contact_resistance"] = resistance
    else:
        draft.insert["name"] = "insert"
        draft.document["contacts"] = [{"between": ["insert", "bulk"], "resistance": resistance}]


@feature(LAYERED)
def radiating_gap(draft: Draft) -> None:
    draft.add_layer({"thickness": 0.02, "emissivity": draft.rng.uniform(0.1, 1, 2).tolist()})


@feature(LAYERED)
def gas_gap(draft: Draft) -> None:
    draft.add_layer(
        {"thickness": 0.02, "k": draft.size(1e-3, 0.2), "emissivity": draft.rng.uniform(0.1, 1, 2).tolist()}
    )


@feature({"wall"}, "air", referenced=False)
def air_layer(draft: Draft) -> None:
    draft.add_layer({"thickness": 0.02, "air": "sideways"})


@feature({"wall"}, "strips", "last-layer")
def strips(draft: Draft) -> None:
    k = draft.last.pop("k")
    sides = {"k": k, "width": 0.2}
    draft.last["strips"] = [sides, {"k": k * draft.size(0.03, 100), "width": draft.size(0.01, 0.3)}, dict(sides)]
    draft.document["probes"]["p"] = [draft.document["probes"]["p"], 0.1]


@feature({"wall"}, "crossed", "last-layer first-layer", referenced=False)
def crossed_strips(draft: Draft) -> None:
    for layer in (draft.first, draft.last):
        k = layer.pop("k")
        layer["strips"] = [{"k": k, "width": 0.3}, {"k": k * draft.size(0.1, 10), "width": 0.1}]
    draft.last["crossed"] = True
    draft.document["probes"]["p"] = [draft.document["probes"]["p"], 0.1, 0.2]


@feature(EVERY, "source", "source")
def even_source(draft: Draft) -> None:
    draft.bulk["source"] = draft.size(10, 300) * draft.bulk["k"]


@feature(EVERY, slots="source")
def source_in_watts(draft: Draft) -> None:
    draft.bulk["source"] = f"{draft.size(5, 50) * draft.bulk['k']} W"


@feature(EVERY, slots="source")
def shaped_source(draft: Draft) -> None:
    shape = " + ".join(f"({axis} - 0.45)*({axis} - 0.45)" for axis in draft.axes)
    draft.bulk["source"] = f"{400 * draft.bulk['k']}*exp(-{draft.size(1, 30)}*({shape}))"


@feature(LINES | FLAT, slots="source", referenced=False)
def narrow_source(draft: Draft) -> None:
    width, centre = draft.size(1e-5, 1e-3), 0.97
    if draft.model in LAYERED:
        layers = draft.document["layers"]
        before = sum(layer.get("thickness", 0) for layer in layers[: layers.index(draft.bulk)])
        centre = draft.document.get("inner_radius", 0) + before + 0.4 * draft.bulk["thickness"]
    draft.bulk["source"] = f"{30 / width}*exp(-(({draft.along} - {centre})/{width})**2)"


@feature(EVERY, slots="source")
def source_of_t(draft: Draft) -> None:
    draft.bulk["source"] = f"{draft.size(5, 30)}*exp({draft.rng.uniform(-0.02, 0.002)}*T)"


@feature(PAINTED, slots="k")
def orthotropic(draft: Draft) -> None:
    draft.bulk["k"] = [draft.size(0.3, 3) for _ in draft.axes]


@feature(EVERY, "material materials", "k", referenced=False)
def named_material(draft: Draft) -> None:
    if draft.rng.random() < 0.5:
        draft.document["materials"] = {"own": {"k": draft.bulk["k"]}}
    draft.bulk["material"] = "own" if "materials" in draft.document else "concrete (2200 kg/m3)"
    del draft.bulk["k"]


@feature(EVERY, slots="k")
def k_of_t(draft: Draft) -> None:
    draft.bulk["k"] = f"{draft.bulk['k']}*exp({draft.rng.uniform(-0.002, 0.02)}*T)"


@feature(EVERY, slots="k")
def table_of_k(draft: Draft) -> None:
    """With a step. On a line it may be a steep one."""
    k, start = draft.bulk["k"], draft.rng.uniform(25, 60)
    ratio, width = (draft.size(0.3, 300), draft.size(0.5, 20)) if draft.model in LINES else (draft.size(0.5, 5), 15)
    draft.bulk["k"] = {"T": [-273, start, start + width, 2e4], "k": [k, k, k * ratio, k * ratio]}


@feature(LAYERED | FLAT)
def heater(draft: Draft) -> None:
    flux = draft.size(10, 200)
    supplies = [{"heat_flux": flux}, {"heat_rate": flux}, {"heat_flux": f"{flux}*exp(-T/100)"}]
    supply = supplies[draft.rng.integers(3)]
    if draft.model in LAYERED:
        layers = draft.document["layers"]
        if "thickness" not in layers[1] or "strips" in draft.last:  # there it must lie between two solids
            layers.insert(1, {"name": "skin", "thickness": 0.01, "k": 1.0})
        layers.insert(1, {"name": "heater", **supply})
        return
    draft.document["regions"].append({"name": "bulk", "k": 2.0, **draft.whole(**{draft.along: [0.95, 1]})})
    draft.document["boundaries"]["heater"] = {"on": {"segment": [[0, 0.95], [1, 0.95]]}, **supply}


@feature(FLAT)
def held_strip(draft: Draft) -> None:
    spans = {draft.across: [0, 0.6], draft.along: [0, 0.05]}
    draft.document["regions"].append({"name": "bulk", "k": 0.5, **spans})
    draft.document["boundaries"]["strip"] = {"on": {"segment": [[0, 0.05], [0.6, 0.05]]}, "temperature": 60.0}


@feature(EVERY, "temperature", "warm-end floats")
def held(draft: Draft) -> None:
    draft.replace(draft.a, temperature=WARM)


@feature(EVERY, "heat_flux heat_rate", "warm-end")
def given_heat(draft: Draft) -> None:
    draft.replace(draft.a, **{str(draft.rng.choice(["heat_flux", "heat_rate"])): draft.size(10, 100)})


@feature(LAYERED | PAINTED, slots="cold-film cold-air")
def held_cold(draft: Draft) -> None:
    draft.replace(draft.b, temperature=COLD)


@feature(EVERY, "emissivity surroundings", "cold-air")
def radiation(draft: Draft) -> None:
    sky = COLD if inf in (draft.bulk.get("length"), *_ends(draft)) else float(draft.rng.choice([-100, COLD, 200]))
    draft.b |= {"emissivity": draft.rng.uniform(0.2, 1), "surroundings": sky}


def _ends(draft: Draft) -> list[float]:
    return [region[draft.across][1] for region in draft.document.get("regions", []) if draft.across in region]


@feature(EVERY, slots="cold-film")
def still_air(draft: Draft) -> None:
    draft.b["h"] = f"{draft.b['h']}*sqrt(sqrt(sqrt((T - {COLD})*(T - {COLD}) + 1e-4)))"


@feature(EVERY, "resistance", "cold-film")
def film_in_all(draft: Draft) -> None:
    draft.b["resistance"] = f"{1 / draft.b.pop('h')} K/W"


@feature(PAINTED | {"fin"}, slots="shaped-side")
def shaped_condition(draft: Draft) -> None:
    key = "temperature" if "temperature" in draft.b else "ambient"
    draft.b[key] = f"{COLD} + 8*sin({draft.rng.uniform(1, 6)}*{draft.across} + 1)"
    if isinstance(draft.b.get("h"), str):  # still air: with a cusp at any other temperature, it would be unstable
        draft.b["h"] = draft.b["h"].replace(f"T - {COLD}", f"T - ({draft.b[key]})")


@feature(PAINTED | {"fin"}, slots="tip")
def third_temperature(draft: Draft) -> None:
    on = "tip" if draft.model == "fin" else {draft.across: 1, draft.along: [0.1, 0.3]}
    draft.document["boundaries"]["c"] = {"on": on, "h": draft.size(0.3, 30), "ambient": draft.rng.uniform(-20, 120)}


@feature(LAYERED | PAINTED, "isothermal", "floats warm-side")
def isothermal(draft: Draft) -> None:
    boundary = draft.document["boundaries"].get("pipe", draft.a)
    if boundary is not draft.a and draft.rng.random() < 0.5:
        del boundary["h"], boundary["ambient"]
        boundary["heat_rate"] = float(draft.rng.choice([0, 20]))
    boundary["isothermal"] = True


@feature(PAINTED, "part_of")
def in_parts(draft: Draft) -> None:
    boundaries, whole = draft.document["boundaries"], draft.b["on"]
    part = draft.b | {"on": whole | {draft.across: [0, 0.3]}, "part_of": "b"}
    if isinstance(part.get("h"), float):
        part["h"] *= draft.size(0.3, 3)
    boundaries["corner"], draft.b["on"] = part, whole | {draft.across: [0.3, inf]}
    if "pipe" in boundaries and draft.rng.random() < 0.5:
        boundaries["pipe"]["part_of"] = "a"


@feature(LAYERED | PAINTED, "humidity", "warm-end")
def humidity(draft: Draft) -> None:
    draft.a["humidity"] = 0.5


@feature(LAYERED | PAINTED, "moisture_resistance", "warm-film")
def moisture_solve(draft: Draft) -> None:
    parts = [keys for keys in draft.document["boundaries"].values() if keys.get("part_of") == "a" and "ambient" in keys]
    for boundary in (draft.a, *parts):
        boundary["moisture_resistance"] = draft.size(0.02, 2)


@feature(LINES, "isotherms")
def isotherm(draft: Draft) -> None:
    draft.document["isotherms"] = {"i": draft.rng.uniform(15, 70)}


@feature({"planar", "solid"}, "psi chi flanks u", "warm-end floats shaped-side")
def bridge(draft: Draft) -> None:
    if draft.document.get("cavities", {}).get("method") == "radiosity":  # `between` needs a linear case
        draft.document["cavities"] |= {"method": "iso-10077-2"}
    draft.document["boundaries"].get("pipe", {}).pop("part_of", None)
    flank = {"length" if draft.model == "planar" else "area": 1.0, "u": 0.5}
    draft.document["psi" if draft.model == "planar" else "chi"] = {"flanks": [flank], "between": ["a", "b"]}
    if "heater" in draft.document["boundaries"]:  # psi needs a linear case
        draft.replace(draft.document["boundaries"]["heater"], heat_flux=50.0)


def _pairs(first: str, others: str, word: str) -> dict[frozenset[str], str]:
    return {frozenset((one, other)): word for one in first.split() for other in others.split()}


# Pairs that fdheat refuses, each with a word of its message. A test holds it to that.
REFUSED = {
    **_pairs("strips crossed_strips", "radiating_gap gas_gap", "radiating gap"),
    **_pairs("strips crossed_strips", "isotherm", "isotherm"),
    **_pairs("bridge", "k_of_t table_of_k source_of_t radiation still_air", "linear"),
    **_pairs("bridge", "vacuum transparent_gas ribs_that_see_each_other", "linear"),
    **_pairs("moisture_solve", "held given_heat", "moisture_resistance"),
    **_pairs("endless", "film_in_all", "finite area"),
}
# Pairs that are refused in one model alone.
REFUSED_IN_FINS = _pairs("endless", "source_in_watts", "endless")

# Keys of the plain bodies.
PLAIN_KEYS = "model boundaries on h ambient probes layers name k fin length area perimeter regions x y z r depth"
NOT_DRAWN = {
    "units parameters": "every case is posed again in other units",
    "title format todo warnings": "they do not reach the solver",
    "report project client author date": "they are only printed, at the head of a report",
    "table": "it needs a file, and is solved as the shape that it gives",
    "snap": "it changes the body on purpose, which no reference can follow",
    "frame panel along": "they subtract from a conductance, as psi does",
    "count base_area": "they add the bare base to one fin's result, by arithmetic",
    "formulas gives value unit note map vary labels tol": "they are held against the answer, and do not change it",
    "uncertainty": "only `sensitivity` reads it, whose derivatives have a family of their own",
}


def can_meet(first: Feature, second: Feature, model: str) -> bool:
    pair = frozenset((first.name, second.name))
    refused = pair in REFUSED or (model == "fin" and pair in REFUSED_IN_FINS)
    return model in first.models & second.models and first.slots.isdisjoint(second.slots) and not refused


def meetings() -> dict[tuple[str, str], list[str]]:
    """Each pair of features that can meet, and the models in which it can."""
    models = {
        (first.name, second.name): [model for model in sorted(EVERY) if can_meet(first, second, model)]
        for first, second in combinations(FEATURES.values(), 2)
    }
    return {pair: where for pair, where in models.items() if where}


def drafted(model: str, names: set[str], rng: np.random.Generator) -> Document:
    draft = Draft(model, rng)
    for name, chosen in FEATURES.items():
        if name in names:
            chosen.apply(draft)
    return draft.document
