"""Data that depend on T, values from data sheets, heaters, isothermal bodies, radiating gaps and strips."""

import pickle
from math import acosh, cos, inf, log, pi, sinh, sqrt, tan

import pytest
from helpers import HOT_COLD, assert_holds, example
from scipy.integrate import quad
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError, Film, Fixed, Layer

SIGMA = 5.670374419e-8
SQUARE = {"k": 1, "x": [0, 1], "y": [0, 1]}


def slab(model, source, **keys):
    """Of unit thickness, held at 0 on the left and insulated on the right, with a probe there."""
    if model == "wall":
        return fdheat.Wall([Layer(1, k=1, source=source)], left=Fixed(0), probes={"p": 1}, **keys)
    region = SQUARE | {"source": source} | ({"z": [0, 1]} if model == "solid" else {})
    probes = {"p": [1, 0.5, 0.5][: len(region) - 2]}
    return fdheat.from_dict(
        {"model": model, "regions": [region], "boundaries": {"left": Fixed(0, on="xmin")}, "probes": probes}
    )


@pytest.mark.parametrize(("model", "degree"), [("wall", 1), ("planar", 1), ("planar", None), ("solid", 1)])
def test_a_rising_source_near_runaway(model, degree):
    m = 1.5  # runaway is at pi/2
    result = fdheat.solve(slab(model, f"1 + {m**2}*T"), tol=1e-2, degree=degree)
    assert_holds(result.probe("p"), (1 / cos(m) - 1) / m**2, limit=0.6)
    assert_holds(result.heat_rate("left"), -tan(m) / m, limit=0.1)


@pytest.mark.parametrize("model", ["wall", "planar"])
@pytest.mark.parametrize("source", ["1 + 2.5*T", "0.89*exp(T)", "2.6*T"])
def test_runaway_is_refused(model, source):
    """Frank-Kamenetskii's limit is 0.8785. The last source has the steady state 0, but that is unstable."""
    with pytest.raises(CaseError, match=r"source: there is no stable steady state.*thermal runaway"):
        fdheat.solve(slab(model, source))


@pytest.mark.parametrize("model", ["wall", "planar"])
def test_of_two_steady_states_the_stable_one_is_found(model):
    from math import cosh, exp

    stable = brentq(lambda top: exp(top / 2) - cosh(sqrt(0.878 * exp(top) / 2)), 0, 1.18)
    assert_holds(fdheat.solve(slab(model, "0.878*exp(T)")).probe("p"), stable, limit=2e-3)


def test_a_steep_sink_settles():
    result = fdheat.solve(slab("wall", "900*(1 - T)"))
    assert_holds(result.heat_rate("left"), -30, limit=3e-3)


def test_a_probe_on_the_axis_at_a_high_degree():
    ball = {"k": 0.5, "circle": {"center": [0, 0], "radius": 0.03}, "source": "2000*(37 - T)"}
    case = fdheat.Axisymmetric([ball], {"skin": Fixed(27, on="rest")}, probes={"centre": [0, 0]})
    x = 0.03 * sqrt(4000)
    for tol in (1e-3, 1e-4, 1e-5):
        assert_holds(fdheat.solve(case, tol).probe("centre"), 37 - 10 * x / sinh(x), limit=100 * tol)


@pytest.mark.parametrize("source", ["1.5*exp(T)", "1.5*(4/(3 + r^2))^2"])
def test_a_varying_source_on_the_axis(source):
    rod = {"k": 1, "r": [0, 1], "z": [0, 1], "source": source}
    result = fdheat.solve(fdheat.Axisymmetric([rod], {"b": Fixed(0, on="rmax")}))
    assert_holds(result.hottest, 2 * log(4 / 3), limit=6e-4)
    assert_holds(result.heat_rate("b"), -2 * pi, limit=7e-4)


def test_radiation_to_absolute_zero_with_an_emissivity_of_temperature():
    sky = {"emissivity": "T/1000", "surroundings": 0}
    case = fdheat.Wall([Layer(0.1, k=9, source=2 * SIGMA * 200**4)], right=sky, units={"temperature": "K"})
    assert_holds(fdheat.solve(case).boundaries["right"].mean_temperature, 200, limit=1e-3)


def test_a_factor_that_may_be_a_size_is_warned_of():
    case = fdheat.Wall(
        [Layer(1, k=1)], left=Fixed(1), right={"resistance": "R*0.005", "ambient": 0}, parameters={"R": "2 K/W"}
    )
    result = fdheat.solve(case)
    assert result.conductance.value == pytest.approx(1 / 1.01) and "[K/W]" in result.warnings[0]


def test_the_mean_of_a_layer_whose_k_varies():
    case = fdheat.Wall([Layer(1, k="1 + 0.05*T", name="a")], left=Fixed(100), right=Fixed(0))
    truth = quad(lambda x: (sqrt(1 + 35 * x) - 1) / 0.05, 0, 1)[0]
    assert_holds(fdheat.solve(case).regions["a"].mean_temperature, truth, limit=0.1)


@pytest.mark.parametrize(
    "condition",
    [
        {"h": "2*abs(T - 20)^0.25", "ambient": 20},
        {"resistance": "0.5/abs(T - 20)^0.25", "ambient": 20},
        {"heat_flux": "-2*(T - 20)^1.25"},
        {"h": lambda T: 2 * abs(T - 20) ** 0.25, "ambient": 20},
    ],
)
def test_a_film_that_vanishes_at_no_difference_needs_no_guess(condition):
    heater = {"heat_flux": 2 * 81**1.25}
    wall = fdheat.Wall([Layer(0.1, k=1)], left=heater, right=condition)
    section = fdheat.Planar([SQUARE], {"left": {"on": "left", **heater}, "right": {"on": "right", **condition}})
    for case, degree in ((wall, 1), (section, 1), (section, None)):
        assert_holds(fdheat.solve(case, degree=degree).boundaries["right"].mean_temperature, 101, limit=0.1)


def test_an_emissivity_that_depends_on_temperature():
    sky = {"emissivity": "T/1000", "surroundings": 0}
    case = fdheat.Wall(
        [Layer(0.1, k=1)], left={"heat_flux": 0.5 * SIGMA * 500**4}, right=sky, units={"temperature": "K"}
    )
    assert_holds(fdheat.solve(case).boundaries["right"].mean_temperature, 500, limit=1e-6)


def test_a_fin_in_still_air():
    """With h = c θ^n, an endless fin passes sqrt(2 k A p c θ^(n+2) / (n + 2))."""
    fin = {"area": 1e-4, "perimeter": 0.04, "k": 50, "length": 3, "base": Fixed(101)}
    result = fdheat.solve(fdheat.Fin(**fin, side=Film("2*abs(T - 20)^0.25", 20)))
    assert result.heat_rate("base").value == pytest.approx(sqrt(2 * 50 * 1e-4 * 0.04 * 2 * 81**2.25 / 2.25), rel=2e-4)
    assert result.fin.efficiency.value == pytest.approx(
        result.heat_rate("base").value / (0.12 * 2 * 81**1.25), rel=1e-4
    )


@pytest.mark.parametrize("options", [{}, {"grid": 20}])
def test_a_film_that_turns_negative_where_it_is_reached_is_named(options):
    def case(h):
        return fdheat.Wall([Layer(0.01, k=10)], left=Fixed(100), right=Film(h, 20))

    with pytest.raises(CaseError, match=r"boundaries.right.h: must not be negative, but is -5 at 100 degC"):
        fdheat.solve(case("5 - 0.1*T"), **options)
    assert fdheat.solve(case("0.1*T - 5"), **options).heat_rate("left").value > 0


def test_a_parameter_called_T_stays_a_parameter():
    wall = fdheat.Wall([Layer(1, k=1)], left=Fixed(1), right=Film("2*T", 0), parameters={"T": 3})
    assert fdheat.solve(wall).heat_rate("left").value == pytest.approx(6 / 7)


@pytest.mark.parametrize(
    ("source", "watts"),
    [
        ("6 W", 6),
        ("3 W/m", 6),
        ("P", 6),
        ("0.5*P", 3),
        ("P/2", 3),
        ("I^2*R", 8),
        ("P/n", 1.5),
        ("P/V", 6 / 0.5 * 2 * 3 * pi),
        ("P/V [W]", 12),
        ("n [W]", 4),
        ("P/18.85", 6 * 6 * pi / 18.85),
    ],
)
def test_a_source_in_watts(source, watts):
    parameters = {"P": "6 W", "I": "2 A", "R": "2 ohm", "V": 0.5, "n": 4}
    layers = [Layer(1, k=1, source=source)]
    case = fdheat.Cylinder(layers, inner_radius=1, length=2, outer=Fixed(0), parameters=parameters)
    assert_holds(fdheat.solve(case).heat_rate("outer"), -watts, limit=1e-9)


def test_totals_are_spread_over_what_is_left_of_a_region():
    regions = [
        SQUARE | {"name": "a", "source": "5 W/m"},
        {"name": "b", "k": 1e9, "circle": {"center": [0.5, 0.5], "radius": 0.2}, "source": "3 W"},
    ]
    contacts = [{"between": ["a", "b"], "resistance": "1000 K/W"}]
    case = fdheat.Planar(regions, {"air": Film("0.013 W/K", 0, on="rest")}, depth=2, contacts=contacts)
    result = pickle.loads(pickle.dumps(fdheat.solve(case)))
    assert_holds(result.heat_rate("air"), -13, limit=1e-6)
    assert result.boundaries["air"].mean == pytest.approx(1000, rel=1e-6)
    assert result.regions["b"].mean_temperature.value == pytest.approx(4000, abs=1)


def test_layers_and_fins_in_kelvin_per_watt():
    layers = [Layer(0.1, k=1), {"resistance": "2 K/W"}, {"h": "0.25 W/K"}, Layer(0.1, k=1)]
    pipe = fdheat.Cylinder(layers, inner_radius=0.1, inner=Fixed(1), outer={"resistance": "3 K/W", "ambient": 0})
    assert_holds(fdheat.solve(pipe).conductance, 1 / (9 + log(3) / (2 * pi)), limit=1e-10)
    fin = fdheat.Fin(
        radius="0.01*(1 - x)",
        length=0.5,
        k=1e9,
        contact_resistance="2 K/W",
        source="3 W",
        base=Fixed(0),
        side=Film("1 W/K", 0),
    )
    assert fdheat.solve(fin).boundaries["side"].mean == pytest.approx(2, rel=1e-4)


def test_a_source_in_watts_may_depend_on_temperature():
    parameters = {"P": "1 W", "alpha": "0.5 1/K"}
    case = fdheat.Wall(
        [Layer(1, k=1e9, source="P*(1 + alpha*T)")], area=3, left=Film("1 W/K", 0), parameters=parameters
    )
    assert fdheat.solve(case).heat_rate("left").value == pytest.approx(-2, rel=1e-6)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: slab("wall", "3 W/m"), "W/m needs a cylinder or a planar case"),
        (lambda: fdheat.Planar([SQUARE | {"source": "1 W"}, SQUARE], HOT_COLD), "wholly painted over"),
        (lambda: fdheat.Sphere([{"heat_rate": 1}, Layer(1, k=1)], outer=Fixed(0)), "a heater cannot lie at the centre"),
        (lambda: fdheat.Wall([Layer(1, emissivity=0.1)], left=Fixed(0), probes={"p": 0.5}), "lies in the gap"),
        (
            lambda: fdheat.Planar([SQUARE], HOT_COLD | {"h": {"on": {"segment": [[2, 0], [2, 1]]}, "heat_flux": 1}}),
            "boundaries.h.on",
        ),
        (
            lambda: fdheat.Planar([SQUARE], HOT_COLD | {"h": {"on": "top", "heat_rate": 1, "isothermal": True}}),
            "leave a gap",
        ),
    ],
)
def test_refusals(build, message):
    with pytest.raises(CaseError, match=message):
        fdheat.solve(build())


@pytest.mark.parametrize("place", range(4))
def test_a_heater_among_layers_is_exact(place):
    layers, resistances = [Layer(1, k=0.5), {"resistance": 3}, Layer(1, k=0.25)], [1, 2, 3, 4, 5]
    case = fdheat.Wall([*layers[:place], {"heat_flux": 15}, *layers[place:]], left=Film(1, 0), right=Film(0.2, 0))
    result, before = fdheat.solve(case), sum(resistances[: place + 1])
    assert_holds(result.heat_rate("right"), -before, limit=1e-9)
    assert_holds(result.hottest, before * (15 - before), limit=1e-9)
    assert result.heat_rate("heater").value == pytest.approx(15)
    assert [part.value for part in result.resistances] == pytest.approx(resistances)


def test_a_heater_in_a_wall_with_strips():
    strips = [{"k": 1, "width": 1}, {"resistance": 1, "width": 2}]
    layers = [Layer(1, strips=strips), {"heat_rate": 8, "name": "mat"}, Layer(3, k=1)]
    result = fdheat.solve(fdheat.Wall(layers, area=2, left=Fixed(0), right=Fixed(0)))
    assert_holds(result.heat_rate("left"), -6, limit=1e-6)
    assert result.boundaries["mat"].area == pytest.approx(2)


def test_two_isothermal_rods():
    """Far apart, each is a line source with its image. One gives heat, and the other only floats."""
    rods = [{"boundary": name, "circle": {"center": [x, -1], "radius": 0.01}} for name, x in (("a", 0), ("b", 2))]
    boundaries = {name: {"heat_rate": power, "isothermal": True} for name, power in (("a", 2 * pi), ("b", 0))}
    case = fdheat.Planar([{"k": 1, "x": [-inf, inf], "y": [-inf, 0]}, *rods], boundaries | {"top": Fixed(0, on="top")})
    result = fdheat.solve(case)
    assert result.converged and abs(result.balance) < 1e-9
    assert [result.boundaries[name].mean for name in "ab"] == pytest.approx([acosh(100), log(2) / 2], rel=1e-3)


def test_an_isothermal_film_keeps_the_conductance():
    regions = [SQUARE, SQUARE | {"k": 9, "y": [0, 0.5]}]
    result = fdheat.solve(
        fdheat.Planar(regions, {"hot": Fixed(1, on="left"), "sink": Film(2, 0, on="right", isothermal=True)})
    )
    assert_holds(result.conductance, 1 / (1 / 5 + 1 / 2), limit=2e-4)
    assert {part.name: part.share for part in result.resistances}["sink film"] == pytest.approx(5 / 7)


def test_shields_divide_the_radiation():
    result = fdheat.solve(fdheat.Wall([Layer(0.01, emissivity=0.1)] * 4, left=Fixed("300 K"), right=Fixed("0 K")))
    assert_holds(result.heat_rate("left"), SIGMA * 300**4 / 19 / 4, limit=1e-6)
    assert result.comparisons["grey_gaps"].verdict.startswith("Exact")


def test_layers_of_different_pitch_repeat_to_their_common_width():
    def layer(width, repeats=1):
        return Layer(
            0.1, strips=[{"k": 0.1, "width": width}, {"k": 1, "width": 0.1}, {"k": 0.1, "width": width}] * repeats
        )

    short, written_out = (
        fdheat.solve(fdheat.Wall([layer(0.05, first), layer(0.1, second)], left=Fixed(1), right=Fixed(0)))
        for first, second in ((1, 1), (3, 2))
    )
    assert short.u_value.value == pytest.approx(written_out.u_value.value, rel=1e-9)
    assert any("repeated to a cell 0.6 m wide" in warning for warning in short.warnings)


def test_crossed_layers_lie_between_the_four_path_limits():
    result = fdheat.solve(example("crossed-battens"), only="heat")
    rest, battens, studs = 0.17 + 0.0125 / 0.25, 45 / 400, 45 / 600
    paths = [
        (one * other, rest + 0.045 / k1 + 0.145 / k2)
        for one, k1 in ((battens, 0.13), (1 - battens, 0.037))
        for other, k2 in ((studs, 0.13), (1 - studs, 0.037))
    ]
    lower, upper = (result.comparisons[name].value for name in ("adiabatic_planes", "isothermal_planes"))
    assert lower == pytest.approx(sum(part / resistance for part, resistance in paths))
    assert lower < result.u_value.lower < result.u_value.upper < upper
