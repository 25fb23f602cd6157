"""The rule for a frame's cavity, against the tests of LBNL's KeffCavity and against a field that THERM solved."""

import pytest

from fdheat.case.materials.iso_15099 import iso_15099_conductivity, nusselt

GREY = (0.9, 0.9)
# LBNL takes σ as 5.67e-8, which is this part lower.
SIGMA = 7e-5


def between(first, second):
    return abs(first - second), (first + second) / 2


@pytest.mark.parametrize(
    ("depth", "height", "sides", "wanted"),
    [
        (0.2756, 0.0703, (271.665, 275.531), 21.772090),
        (0.0161, 0.1932, (272.562, 276.106), 1.001952),
        (3, 1, (271, 274), 100.927666),
        (1, 6, (271, 274), 46.080553),
        (0.0756, 0.0675, (275.1543, 278.7715), 6.527696),
        (0.0756, 1, (274.8213, 279.0344), 3.957320),
        (0.2756, 1, (271.4768, 275.7409), 16.574408),
    ],
)
def test_nusselt_numbers_sideways(depth, height, sides, wanted):
    assert nusselt(depth, height, *between(*sides), "sideways") == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(("width", "wanted"), [(0.1, 1), (0.3, 5.609905), (0.6, 5.666373)])
def test_nusselt_numbers_up_and_down(width, wanted):
    """LBNL's own tests do not follow from its code here, so these values are from a separate evaluation of the fits."""
    assert nusselt(0.1, width, *between(271, 274), "up") == pytest.approx(wanted, abs=1e-6)
    assert nusselt(0.1, width, *between(271, 274), "down") == 1


@pytest.mark.parametrize("direction", ["up", "sideways"])
@pytest.mark.parametrize("width", [1e-9, 0.03, 1])
@pytest.mark.parametrize("drop", [0, 1e-300, 1e-6])
def test_air_is_still_with_no_difference_across_it(direction, width, drop):
    assert nusselt(0.01, width, drop, 280, direction) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("depth", "width", "sides", "jamb_height", "wanted"),
    [
        (0.0756, 0.0675, (275.1543, 278.7715), None, 0.377186),
        (0.0756, 0.0675, (274.8213, 279.0344), 1, 0.314463),
        (0.2756, 0.0703, (271.4768, 275.7409), 1, 1.039951),
        (0.0161, 0.1932, (272.5621, 276.1058), 1, 0.083861),
    ],
)
def test_conductivities_of_sills_and_jambs(depth, width, sides, jamb_height, wanted):
    k = iso_15099_conductivity(depth, width, GREY, *between(*sides), jamb_height=jamb_height)
    assert k == pytest.approx(wanted, rel=SIGMA)


@pytest.mark.parametrize(
    ("depth", "height", "celsius", "emissivity", "in_therm"),
    [
        (6.34999, 5.556213, (-10.18, -14.374), GREY, 0.03838),
        (3.174988, 5.562561, (6.8467, 4.2567), GREY, 0.03496),
        (26.561214, 16.187862, (0.7818, -9.5802), GREY, 0.12088),  # linear in L/H, it would be 1 % higher
        (11.786563, 0.411601, (-9.8686, -16.297), (1, 0.9), 0.04562),
    ],
)
def test_the_cavities_of_a_sill_that_therm_solved(depth, height, celsius, emissivity, in_therm):
    """Their k was recovered from the heat balance at THERM's nodes, which is good to some parts in a thousand."""
    drop, mean = between(*celsius)
    k = iso_15099_conductivity(depth / 1000, height / 1000, emissivity, drop, mean + 273.15)
    assert k == pytest.approx(in_therm, rel=2e-3)


def test_a_mirror_stops_the_radiation():
    assert iso_15099_conductivity(0.02, 0.02, (0, 0.9), 10, 280, "down") == pytest.approx(2.8733e-3 + 7.76e-5 * 280)
