"""`moisture_resistance`: f_Rsi and the verdicts come from a second solve, and all else from the first."""

from copy import deepcopy
from dataclasses import replace

import pytest
from helpers import example, overlap

import fdheat
from fdheat import CaseError
from fdheat.api import solving

ROOM = {"on": "left", "resistance": 0.13, "moisture_resistance": 0.25, "ambient": 20, "humidity": 0.5}
OUTSIDE = {"on": "right", "resistance": 0.04, "ambient": -5}
BRICK = {"thickness": 0.2, "k": 0.8}
SQUARE = {"k": 0.8, "x": [0, 0.2], "y": [0, 0.2]}


def wall(room=(), **keys):
    inside = {key: value for key, value in (ROOM | dict(room)).items() if value is not None}
    layers = [BRICK, {"thickness": "t", "k": 0.04}]
    boundaries = {"inside": inside, "outside": OUTSIDE}
    return {"model": "wall", "parameters": {"t": 0.1}, "layers": layers, "boundaries": boundaries} | keys


def section(*regions, room=(), **others):
    boundaries = {"inside": ROOM | dict(room), "outside": OUTSIDE, **others}
    return {"model": "planar", "regions": [SQUARE, *regions], "boundaries": boundaries}


def f_rsi(t=0.1, surface=0.25):
    return 1 - surface / (surface + 0.25 + t / 0.04 + 0.04)


def solved(document, *options, **named):
    return fdheat.solve(fdheat.from_dict(document), *options, **named)


def apart(document):
    """The two cases that it stands for."""
    first, second = deepcopy(document), deepcopy(document)
    for name, boundary in first["boundaries"].items():
        if resistance := boundary.pop("moisture_resistance", None):
            kept = {key: value for key, value in boundary.items() if key != "h"}
            second["boundaries"][name] = kept | {"resistance": resistance}
    return first, second


@pytest.mark.parametrize(
    "document",
    [
        wall(),
        wall({"resistance": None, "h": 1 / 0.13}),
        wall({"resistance": "0.065 K/W", "moisture_resistance": "0.125 K/W"}, area=2),
        wall({"moisture_resistance": f"{0.25 * 5.678263341} hr ft2 degF/Btu"}),
    ],
    ids=["resistance", "h", "totals", "us"],
)
def test_a_wall_has_each_resistance_in_its_own_figures(document):
    result = solved(document)
    assert result.u_value.value == pytest.approx(1 / 2.92)
    assert result.f_rsi.value == pytest.approx(f_rsi())
    inside = result.to_dict()["boundaries"]["inside"]
    assert inside["coldest"]["value"] == pytest.approx(-5 + 25 * f_rsi(surface=0.13))
    assert inside["moisture"]["coldest"]["value"] == pytest.approx(-5 + 25 * f_rsi())
    assert result.converged and not result.warnings


STEEL = {"k": 5, "x": [0, 0.2], "y": [0, 0.02]}
CORNER = ROOM | {"on": {"x": 0, "y": [0, 0.05]}, "resistance": 0.2, "moisture_resistance": 0.35, "part_of": "inside"}
HOLE = {"x": [0.05, 0.1], "y": [0.05, 0.15]}
STRIPS = {"thickness": 0.1, "strips": [{"width": 0.05, "k": 0.13}, {"width": 0.3, "k": 0.04}]}
MEETINGS = {
    "parts": (section(STEEL, room={"on": {"x": 0, "y": [0.05, 0.2]}}, corner=CORNER), {}),
    "rooms": (section(STEEL, hall=ROOM | {"on": "top", "ambient": 12}), {}),
    "held elsewhere": (section(STEEL, outside={"on": "right", "temperature": -5}), {}),
    "radiation elsewhere": (wall() | {"boundaries": {"inside": ROOM, "outside": OUTSIDE | {"emissivity": 0.9}}}, {}),
    "function": (wall({"resistance": None, "h": "5 + abs(T - 20)^0.25"}), {}),
    "heated surface": (wall({"heat_flux": 10}), {}),
    "cavity": (section(HOLE | {"cavity": "closed"}), {}),
    "vacuum": (section(HOLE | {"cavity": "vacuum"}), {}),
    "isothermal": (section(STEEL, room={"isothermal": True}), {}),
    "strips": (wall(layers=[STRIPS, BRICK]), {}),
    "solid": (section() | {"model": "solid", "regions": [own | {"z": [0, 0.1]} for own in (SQUARE, STEEL)]}, {}),
    "grid": (section(STEEL), {"grid": 20}),
    "only heat": (section(STEEL), {"only": "heat"}),
}


@pytest.mark.parametrize("name", MEETINGS)
def test_it_gives_what_two_separate_cases_give(name):
    document, options = deepcopy(MEETINGS[name])
    if name == "solid":
        document["boundaries"] = {"inside": ROOM | {"on": "xmin"}, "outside": OUTSIDE | {"on": "xmax"}}
    both, first, second = (solved(own, 3e-2, **options) for own in (document, *apart(document)))
    assert not both.failed_checks and first._moisture_solution is None
    assert (both.f_rsi, both.coldest_point) == (second.f_rsi, second.coldest_point)
    assert (both.conductance, both.couplings) == (first.conductance, first.couplings)
    for room, own in both.boundaries.items():
        of_heat, of_moisture = first.boundaries[room], second.boundaries[room]
        assert (own.heat_rate, own.coldest, own.weighting) == (of_heat.heat_rate, of_heat.coldest, of_heat.weighting)
        assert (own.moisture.coldest, own.moisture.weighting) == (of_moisture.coldest, of_moisture.weighting)
    assert both.boundaries["inside"].mould_limit.verdict == second.boundaries["inside"].mould_limit.verdict
    assert "moisture solve" in " ".join(both.table(units="us").split())


def test_the_verdict_and_us_units_follow_the_second_solve():
    """The first solve's surface is at 15.1 degC, and the second's at 12.1, beside a limit of 12.6."""
    result = solved(wall(layers=[{"thickness": 0.4, "k": 0.8}]))
    assert result.boundaries["inside"].mould_limit.verdict == "at risk"
    row = next(line for line in result.table(units="us").splitlines() if "mould limit  " in line)
    assert f"{32 + 1.8 * (20 - 25 * 0.25 / 0.79):.4f}"[:-1] in row and "at risk" in row


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (wall({"resistance": 0}), "a held surface"),
        (wall({"resistance": None, "ambient": None, "humidity": None, "temperature": 20}), "a held surface"),
        (wall({"resistance": None, "ambient": None, "humidity": None, "heat_flux": 5}), "needs ambient"),
        (wall({"emissivity": 0.9}), "convection and radiation together"),
        (wall({"moisture_resistance": 0}), "must be positive"),
        (wall({"moisture_resistance": "0.25 + T/1000"}), "moisture_resistance"),
        (section(corner=CORNER | {"moisture_resistance": None}), "corner: needs a moisture_resistance too"),
        (section(room={"moisture_resistance": None}, corner=CORNER), "inside: needs a moisture_resistance too"),
    ],
)
def test_what_has_no_one_meaning_is_refused(document, cause):
    with pytest.raises(CaseError, match=cause):
        fdheat.from_dict(document)


def test_a_fin_is_refused_and_swapped_resistances_are_warned_of():
    with pytest.raises(CaseError, match="not for a fin"):
        example("heat-sink", **{"boundaries.air.moisture_resistance": 0.25})
    assert "swapped" in solved(wall({"resistance": 0.25, "moisture_resistance": 0.13})).warnings[0]


def test_a_second_solve_that_falls_short_is_not_hidden(monkeypatch):
    def spoiled(change):
        def second_is_changed(model, *options):
            solution = true(model, *options)
            return change(solution) if model.boundaries[0].film == 4 else solution

        monkeypatch.setattr(solving, "_solved", second_is_changed)
        return solved(wall())

    true = solving._solved
    short = spoiled(lambda own: replace(own, converged=False, failed=True, warnings=["It stopped."]))
    assert not short.converged and short._solution.failed and short.warnings == ("In the moisture solve: It stopped.",)
    wrong = spoiled(lambda own: replace(own, generated=1.0))
    assert wrong.failed_checks[0].startswith("in the moisture solve")
    assert wrong.f_rsi.error is None and wrong.boundaries["inside"].mould_limit.verdict == "undecided"


def test_studies_of_f_rsi_follow_the_second_solve():
    case = fdheat.from_dict(wall(formulas={"plain": {"gives": "f_rsi", "value": "1 - 0.25/(0.54 + t/0.04)"}}))
    assert fdheat.solve(case).comparisons["plain"].deviation.value == pytest.approx(0, abs=1e-9)
    swept = fdheat.sweep(case, {"t": [0.05, 0.2]}, results=["f_rsi"])
    assert list(swept["f_rsi"]) == pytest.approx([f_rsi(0.05), f_rsi(0.2)])
    assert fdheat.find(case, {"t": (0.01, 0.3)}, {"f_rsi": f_rsi(0.07)}).value == pytest.approx(0.07, rel=1e-3)


@pytest.mark.parametrize(("shown", "scale"), [("f_rsi", 1), ("inside.moisture.coldest", 25)])
def test_sensitivities_are_those_of_the_second_solve(shown, scale):
    inputs = fdheat.sensitivity(fdheat.from_dict(wall()), shown).to_dict()["inputs"]
    wanted = {
        "boundaries.inside.resistance": 0,
        "boundaries.inside.moisture_resistance": -2.79 / 3.04**2,
        "boundaries.outside.resistance": 0.25 / 3.04**2,
    }
    found = {name: inputs[name]["derivative"]["value"] / scale for name in wanted}
    assert found == pytest.approx(wanted, abs=1e-6)
    assert inputs["t"]["derivative"]["value"] / scale == pytest.approx(0.25 / 0.04 / 3.04**2, rel=1e-3)


def test_the_u_value_does_not_follow_the_moisture_resistance():
    inputs = fdheat.sensitivity(fdheat.from_dict(wall()), "u_value").to_dict()["inputs"]
    assert inputs["boundaries.inside.moisture_resistance"]["derivative"]["value"] == 0
    assert inputs["boundaries.inside.resistance"]["derivative"]["value"] == pytest.approx(-1 / 2.92**2, rel=1e-4)


def test_the_example_has_the_psi_of_one_resistance_and_the_f_rsi_of_the_other():
    result = fdheat.solve(example("floor-edge"), 1e-2)
    assert result.flanks[0]["u"] == pytest.approx(1 / (0.17 + 0.24 / 0.675 + 0.08 / 0.0355 + 0.05))
    for_mould = fdheat.solve(example("floor-edge", **{"boundaries.inside.resistance": 0.25}), 1e-2)
    assert overlap(result.f_rsi, for_mould.boundaries["inside"].weighting["inside"])
    assert result.psi > 1.05 * for_mould.psi


@pytest.mark.parametrize(("more", "count"), [({}, 1), ({"part_of": "wall"}, 0), ({"humidity": 0.5}, 0)])
def test_a_floor_that_is_left_out_of_the_verdict_is_warned_of(more, count):
    boundaries = {
        "wall": {"on": "right", "resistance": 0.25, "ambient": 20, "humidity": 0.5},
        "floor": {"on": "top", "resistance": 0.25, "ambient": 20, **more},
        "outside": {"on": "left", "resistance": 0.04, "ambient": 0},
    }
    regions = [{"k": 1, "x": [0, 1], "y": [0, 1]}]
    case = fdheat.from_dict({"model": "planar", "regions": regions, "boundaries": boundaries})
    assert sum("not checked for mould" in warning for warning in fdheat.solve(case, 1e-2).warnings) == count
