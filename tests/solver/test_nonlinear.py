"""Radiation and k(T). Truths come from Kirchhoff's transform and from one-variable root finding."""

import numpy as np
import pytest
from helpers import assert_holds
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError, Film, Fixed, Wall

SIGMA, KELVIN = 5.670374419e-8, {"temperature": "K"}


def slab(model, k, left, right, **keys):
    if model == "wall":
        return Wall([{"thickness": 0.1, "k": k, **keys}], left=left, right=right, units=KELVIN, probes={"face": 0.1})
    shape = {"x": [0, 0.1], "y": [0, 1]} | ({"z": [0, 1]} if model == "solid" else {})
    boundaries = {"left": left | {"on": "xmin"}, "right": right | {"on": "xmax"}}
    return fdheat.from_dict(
        {
            "model": model,
            "units": KELVIN,
            "regions": [{"k": k, **shape, **keys}],
            "boundaries": boundaries,
            "probes": {"face": [0.1, 0.5, 0.5][: len(shape)]},
        }
    )


@pytest.mark.parametrize("model", ["wall", "planar", "solid"])
@pytest.mark.parametrize(("held", "sky"), [(4, 0), (4, 300), (300, 0), (3000, 0), (77, 2500)])
def test_radiation_from_cryogenic_to_furnace(model, held, sky):
    face = brentq(lambda t: 0.05 * (held - t) / 0.1 - 0.8 * SIGMA * (t**4 - sky**4), 0, 3000, xtol=1e-14)
    truth = 0.8 * SIGMA * face**4 if sky == 0 else 0.5 * (held - face)
    result = fdheat.solve(slab(model, 0.05, Fixed(held), {"emissivity": 0.8, "surroundings": sky}), 1e-5)
    assert result.converged
    assert_holds(result.heat_rate("left"), truth, limit=1e-5 * abs(truth))


@pytest.mark.parametrize("flux", [1e-6, 1, 1e8])
def test_a_body_held_by_nothing_but_radiation_to_absolute_zero(flux):
    face = (flux / SIGMA) ** 0.25
    assert_holds(
        fdheat.solve(slab("wall", 400, {"heat_flux": flux}, {"emissivity": 1, "surroundings": 0})).probe("face"),
        face,
        limit=1e-5 * face,
    )


@pytest.mark.parametrize("model", ["wall", "planar"])
@pytest.mark.parametrize(
    ("k", "integral"),
    [
        ("1e-6*T^3", (300**4 - 4**4) / 4e6),
        ("400/T", 400 * np.log(75)),
        ("exp(T/30)", 30 * (np.exp(10) - np.exp(4 / 30))),
        (lambda t: 1 + t / 100, 296 + (300**2 - 16) / 200),
        ({"T": [4, 12, 20, 50, 300], "k": [600, 1900, 2400, 1000, 400]}, 8 * 1250 + 8 * 2150 + 30 * 1700 + 250 * 700),
    ],
)
def test_steep_conductivities(model, k, integral):
    result = fdheat.solve(slab(model, k, Fixed(300), Fixed(4)), 1e-3)
    assert result.converged
    assert_holds(result.heat_rate("left"), 10 * integral, limit=1e-2 * integral)


def test_a_law_need_only_hold_where_the_solid_is():
    """k would be negative at the gas's temperature, which the wall never reaches."""
    heat = brentq(lambda q: 10 * ((t := 2000 - q / 2) - 300 - (t**2 - 300**2) / 2000) * 5 - q, 3000, 3400)
    assert_holds(
        fdheat.solve(slab("wall", "5*(1 - T/1000)", Film(2, 2000), Fixed(300))).heat_rate("left"), heat, limit=0.4
    )


@pytest.mark.parametrize("model", ["wall", "planar"])
@pytest.mark.parametrize(
    ("k", "message"),
    [
        ("1 - T/500", "must be positive"),
        ("sqrt(500 - T)", "undefined"),
        ({"T": [300, 500], "k": [1, 2]}, "table runs from 300 K to 500 K.*(600|59\\d)"),
    ],
)
def test_a_law_that_fails_in_the_solid_is_refused(model, k, message):
    with pytest.raises(CaseError, match=rf"\[1\]\.k: .*{message}"):
        fdheat.solve(slab(model, k, Fixed(600), Fixed(300)))


def test_a_source_that_drives_k_negative_is_refused():
    with pytest.raises(CaseError, match="must be positive"):
        fdheat.solve(slab("wall", "1 - T/500", Fixed(300), Fixed(300), source=1e6))


@pytest.mark.parametrize(
    "case",
    [
        slab("wall", "1e5/T^2", Fixed(300), Fixed(300), source=1e7),
        slab("wall", 1, {"heat_flux": -1000}, {"emissivity": 1, "surroundings": 100}),
    ],
    ids=["thermal runaway", "more drawn than radiation can give"],
)
def test_no_steady_state_is_said_and_gets_no_error_bar(case):
    result = fdheat.solve(case)
    assert not result.converged
    assert result.heat_rate("left").error is None
    assert "did not converge" in result.warnings[0]
