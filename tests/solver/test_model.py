"""The model: its variants, and a kind of condition that the solver has never seen."""

from dataclasses import FrozenInstanceError, dataclass, replace

import numpy as np
import pytest
from helpers import example
from scipy.optimize import brentq

import fdheat
from fdheat import Film, Fixed
from fdheat.solver.adapt.drivers import solve_to_tolerance
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.model.conditions.base import Condition
from fdheat.solver.model.conditions.film import Convection
from fdheat.solver.model.conditions.held import Held


def test_a_model_cannot_be_changed():
    model = model_of(example("brick-wall"))
    for part, key in ((model, "media"), (model.body, "regions"), (model.boundaries[0], "conditions")):
        with pytest.raises(FrozenInstanceError):
            setattr(part, key, ())


@pytest.mark.parametrize("name", ["sleeved-pipe", "two-pipes"])
def test_a_variant_keeps_the_mesh(name):
    model = model_of(example(name))
    variant = model.with_boundaries({0: model.boundaries[0].under(Held(400.0))})
    variant = replace(variant, media=tuple(medium and replace(medium, k=(7.0,)) for medium in model.media))
    assert first_mesh(variant) is first_mesh(model)


@dataclass(frozen=True)
class Cubic(Condition):
    """It loses (1 + ΔT²/100) ΔT."""

    ambient: float

    temperature_key = "ambient"
    linear = False

    def coefficient(self, kelvin):
        return 1 + (kelvin - self.ambient) ** 2 / 100

    def slope(self, kelvin):
        return 1 + 3 * (kelvin - self.ambient) ** 2 / 100


@pytest.mark.parametrize(("kind", "degree"), [("wall", 1), ("planar", 1), ("planar", 4), ("solid", 1)])
def test_a_new_condition_needs_only_its_own_class(kind, degree):
    sides = {"hot": Fixed(100, on="xmin"), "air": Film(1, 0, on="xmax")}
    box = {"k": 2, "x": [0, 0.1], **{axis: [0, 1] for axis in ("yz" if kind == "solid" else "y")}}
    body = {"layers": [{"thickness": 0.1, "k": 2}]} if kind == "wall" else {"regions": [box]}
    model = model_of(fdheat.from_dict({"model": kind, "boundaries": sides, **body}))
    model = model.with_boundaries({1: model.boundaries[1].under(Cubic(273.15))})
    heat = solve_to_tolerance(model, replace(Targets.of(1e-4), degree=degree)).estimate(HeatRate((0,)))
    surface = brentq(lambda t: 20 * (100 - t) - (1 + t**2 / 100) * t, 0, 100, xtol=1e-13)
    assert np.abs(heat.value - 20 * (100 - surface)) <= heat.error <= 1e-4 * heat.value


def test_two_films_toward_different_temperatures_are_refused():
    boundary = model_of(example("double-pane")).boundaries[0]
    with pytest.raises(fdheat.CaseError, match="one temperature"):
        boundary.under(Convection(10.0, 273.15), Convection(10.0, 323.15))
