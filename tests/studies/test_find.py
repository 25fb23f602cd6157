"""`find`, the working, and US units."""

import json
import re
from math import log, pi, sqrt, tanh

import pytest
from helpers import example, run
from scipy.optimize import brentq

import fdheat
from fdheat import CaseError, Estimate, Film, Fixed, Layer
from fdheat.studies.searches.roots import RootSearch

WALL = fdheat.Wall(
    [Layer("t", k=0.04)], left=Film(8, 20), right=Film(25, 0), units={"length": "mm"}, parameters={"t": 50}
)


def wire_temperature(radius):
    return 30 + 80 * (log(radius / 1.5) / (2 * pi * 0.15 * 5) + 1000 / (12 * 2 * pi * radius * 5))


@pytest.mark.parametrize(
    "until", [{"u_value": 0.2}, {"u_value": "0.03522203673 Btu/(hr ft2 degF)"}, {"left.temperature.min": "292.65 K"}]
)
def test_the_thickness_for_a_u_value(until):
    found = fdheat.find(WALL, {"t": "1 cm:1 m"}, until)
    assert abs(found.value - 40 * (5 - 0.165)) <= found.error + 1e-6 < 1e-4
    assert found.result.u_value.value == pytest.approx(0.2) and not found.others and not found.warnings


@pytest.mark.parametrize("above_least", [5, 1e-3])
def test_both_sides_of_the_critical_radius(above_least):
    wanted = wire_temperature(12.5) + above_least
    found = fdheat.find(example("insulated-wire"), {"radius": (2, 57)}, {"probes.wire": wanted})
    truths = [brentq(lambda r: wire_temperature(r) - wanted, *ends, xtol=1e-13) for ends in ((2, 12.5), (12.5, 57))]
    for answer, truth in zip((found, *found.others), truths, strict=True):
        assert abs(answer.value - truth) <= answer.error < 1e-4


def test_the_bar_includes_the_solvers():
    fin = fdheat.Fin(area=1, perimeter=1, k=1, length="L", base=Fixed(1), side=Film(1, 0), parameters={"L": 1})
    found = fdheat.find(fin, {"L": (0.5, 5)}, {"conductance": tanh(2)}, tol=1e-2)
    assert abs(found.value - 2) <= found.error
    assert found.error > found.result.conductance.error / (1 - tanh(2) ** 2)


def test_a_range_with_no_answer_says_what_it_holds():
    with pytest.raises(
        CaseError, match=r"no t from 10 to 100 at which u_value is 0.1 .*from 0.375235 .* at t = 100 to"
    ):
        fdheat.find(WALL, {"t": (10, 100)}, {"u_value": 0.1})


def test_a_crossing_beside_failures_and_one_that_only_touches():
    def steep(x):
        return Estimate(1 / (1 - x) - 100, 1e-9) if x < 1 else None

    ((position, error, enclosed),) = RootSearch(steep, 0, 3).crossings()
    assert abs(position - 0.99) <= error < 1e-9 and enclosed
    ((position, error, enclosed),) = RootSearch(lambda x: Estimate((x - 1.01) ** 2, 1e-4), 0, 3).crossings()
    assert abs(position - 1.01) + 0.01 <= error < 0.1 and not enclosed


def test_the_command():
    done = run("find", "still-air-pipe", "--vary", "lagging=10:150", "--until", "air.mean_temperature=40", "--json")
    found = json.loads(done.stdout)
    assert found["parameter"] == "lagging" and found["result"]["parameters"]["lagging"] == found["value"]
    assert found["result"]["boundaries"]["air"]["mean_temperature"]["value"] == pytest.approx(40)


@pytest.mark.parametrize(
    "name", ["steam-pipe", "ice-tank", "brick-wall", "pin-fin", "tapered-fin", "vacuum-flask", "insulated-wire"]
)
def test_the_working_adds_up(name):
    """Each step's numbers are worked out again, as a student would."""
    signs = {
        "×": "*",
        "−": "-",
        "2π": "2*pi",
        "4π": "4*pi",
        "4σ": "4*σ",
        "²": "**2",
        "³": "**3",
        "⁴": "**4",
        "√": "sqrt",
    }
    names = {"pi": pi, "ln": log, "sqrt": sqrt, "tanh": tanh, "σ": 5.670374419e-8}
    for comparison in fdheat.solve(example(name)).comparisons.values():
        steps = [
            line.split(" = ") for line in comparison.working if re.fullmatch(r".* = [^=]*\d[^=]* = \S+( \S.*)?", line)
        ]
        steps = [step for step in steps if not step[0].startswith(("with", "η", "Each"))]
        for *_, numbers, result in steps:
            for sign, text in signs.items():
                numbers = numbers.replace(sign, text)
            assert eval(numbers, dict(names)) == pytest.approx(float(result.split()[0]), rel=2e-3)
        assert float(steps[-1][-1].split()[0]) == pytest.approx(comparison.value, rel=1e-4)


def test_a_materials_share_is_how_much_the_wall_depends_on_it():
    base, better = (fdheat.solve(example("brick-wall", k_brick=k), 1e-8, only="heat") for k in (0.72, 0.72 * 1.001))
    share = {part.name: part.share for part in base.resistances}["brick"]
    assert (better.conductance / base.conductance).value - 1 == pytest.approx(share * 1e-3, rel=2e-3)
    assert sum(part.value for part in base.resistances) == pytest.approx(1 / base.conductance.value)


def test_us_units(tmp_path):
    result = fdheat.solve(WALL)
    table = result.table(units="us", working=True)
    assert f"{1 / 1.415 / 5.678263:.7f}"[:-1] in table and "Btu/(hr ft² °F)" in table
    assert f"{(20 - 20 / 1.415 / 8) * 1.8 + 32:.6f}" in table
    result.report(tmp_path / "us.html", units="us")
    page = (tmp_path / "us.html").read_text(encoding="utf-8")
    assert "1.9685 in" in page and "W/(m K)" not in page and "degC" not in page
    assert result.u_value.unit == "W/(m² K)"
