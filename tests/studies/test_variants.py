"""Many variants from a few full solves: against closed forms, and against the same variants solved alone."""

import json
import warnings

import numpy as np
import pytest
from helpers import HOT_COLD, example
from typer.testing import CliRunner

import fdheat
from fdheat.api.options import targets_for
from fdheat.cli import app
from fdheat.solver.variants import basis, span
from fdheat.studies.sweeps import points, run, variants
from fdheat.studies.variants.solving import VariantsOnDemand

FILMS = {"inside": {"on": "left", "h": 8, "ambient": "warm"}, "outside": {"on": "right", "h": 25, "ambient": 0}}
BRIDGE = [
    {"name": "wall", "k": [0.5, 2], "x": [0, "t"], "y": [0, 1]},
    {"name": "stud", "k": "k", "x": [0.1, "t"], "y": [0.4, "top"]},
]
PARAMETERS = {"t": 0.3, "k": 5, "top": 0.5, "warm": 20}


def section(regions=BRIDGE, boundaries=FILMS, **more):
    document = {"model": "planar", "parameters": PARAMETERS, "regions": regions, "boundaries": boundaries}
    return fdheat.from_dict(document | more)


@pytest.fixture
def alone(monkeypatch):
    """The points that a sweep solves one by one."""
    solved = []

    def solve_point(case, parameters, options):
        solved.append(parameters)
        return points.solve_point(case, parameters, options)

    monkeypatch.setattr(run, "solve_point", solve_point)
    return solved


def assert_agree(swept, names, count=3, tol=None):
    for point in swept.points[-2 :: -len(swept.points) // count]:
        single = points.solve_point(swept.case, point.parameters, {"only": "heat", "tol": tol})
        assert point.status == single.status
        for name in map(swept.column, names if single.values else ()):
            bars = point.values[f"{name}.error"] + single.values[f"{name}.error"]
            assert abs(point.values[name] - single.values[name]) <= bars


def test_every_checkerboard_has_the_geometric_mean_within_its_bar(alone):
    regions = [{"k": "k" if (x + y) % 2 else 1, "x": [x, x + 1], "y": [y, y + 1]} for x in (0, 1) for y in (0, 1)]
    swept = fdheat.sweep(section(regions, HOT_COLD), {"k": "0.2:5:200:log"}, 1e-3, results=["conductance"], workers=1)
    truth = np.sqrt(swept.axes["k"])
    assert (np.abs(swept["conductance"] - truth) <= swept["conductance.error"]).all()
    assert (swept["conductance.error"] <= 1e-3 * truth).all()
    assert len(alone) == 1 and swept.columns == ["conductance", "conductance.error"]


def strips():
    studs = [{"width": "top", "k": 0.04}, {"width": 0.05, "k": "k"}, {"width": "top", "k": 0.04}]
    layers = [{"thickness": 0.02, "k": 0.3}, {"thickness": "t", "strips": studs}]
    return fdheat.from_dict({"model": "wall", "parameters": PARAMETERS, "layers": layers, "boundaries": FILMS})


ALONG = {"flanks": [{"length": "0.5 + top", "along": [[0, 0.1], ["t", 0.1]]}]}
ATTIC = FILMS | {"attic": {"on": "top", "h": 5, "ambient": 8}}
BETWEEN = {"between": ["inside", "outside"], "flanks": [{"length": 1, "u": "1/t"}]}
RING = [{"k": 1, "x": [0, 1], "y": [0, 1]}, {"k": "k", "circle": {"center": [0.5, 0.5], "radius": 0.3}}]
CORE = [{"k": 1, "r": [0, 1], "z": [0, 1]}, {"k": "k", "r": [0, 0.3], "z": [0.2, 1]}]
ENDS = {"inside": FILMS["inside"] | {"on": "zmin"}, "outside": FILMS["outside"] | {"on": "zmax"}}
SIZES = {"t": "0.2:0.4:5", "top": "0.45:0.7:6"}
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("case", "vary", "names"),
    [
        (section, SIZES, ["u_value", "outside.heat_rate"]),
        (strips, SIZES, ["u_value"]),
        (lambda: section(psi=ALONG), SIZES | {"regions[1].k[1]": [0.3, 1], "boundaries.inside.h": [5, 9]}, ["psi"]),
        pytest.param(section, {"warm": "5:30:5", "k": "1:9:6"}, ["inside.heat_rate"], marks=slow),
        pytest.param(lambda: section(depth=2), {"depth": "1:3:5", "t": "0.2:0.4:6"}, ["conductance"], marks=slow),
        pytest.param(
            lambda: section(contacts=[{"between": ["wall", "stud"], "h": 30}]),
            {"contacts[1].h": "10:90:5", "t": "0.2:0.4:6"}, ["conductance"], marks=slow,
        ),
        pytest.param(lambda: section(BRIDGE, ATTIC, psi=BETWEEN), SIZES, ["psi", "attic.heat_rate"], marks=slow),
        pytest.param(lambda: section(RING), {"k": "0.1:9:30"}, ["conductance"], marks=slow),
        pytest.param(lambda: section(CORE, ENDS, model="axisymmetric"), {"k": "0.1:9:30"}, ["conductance"], marks=slow),
        pytest.param(lambda: example("iso-10211-case-4"), {"materials.iron.k": "9:90:30"}, ["conductance"], marks=slow),
    ],
)  # fmt: skip
def test_variants_agree_with_their_own_solves(case, vary, names, alone):
    swept = fdheat.sweep(case(), vary, results=names, workers=1)
    assert len(alone) == 1
    assert_agree(swept, names)


def test_edges_that_pass_each_other_part_the_variants_into_families(alone):
    regions = [*BRIDGE, {"k": 0.1, "x": [0, 0.05], "y": [0.6, 0.8]}]
    swept = fdheat.sweep(section(regions), {"top": "0.45:0.75:61"}, 1e-3, results="u_value", workers=1)
    assert [point["top"] for point in alone] == pytest.approx([0.45, 0.6])
    assert_agree(swept, ["u_value"], count=5, tol=1e-3)


def test_variants_that_are_refused_fail_as_they_do_alone():
    swept = fdheat.sweep(section(), {"k": [*np.linspace(1, 9, 30), 0, -1, 5.5]}, 1e-3, results="u_value", workers=1)
    assert [point.status for point in swept.points[-3:]] == ["failed", "failed", "ok"]


@pytest.mark.parametrize(
    ("case", "names"),
    [
        (lambda: section([BRIDGE[0] | {"k": "1 + 0.01*T"}, BRIDGE[1]]), ["inside.heat_rate"]),
        (lambda: section([BRIDGE[0] | {"source": 100}, BRIDGE[1]]), ["inside.heat_rate"]),
        (lambda: section(boundaries=FILMS | {"inside": {"on": {"x": 0, "y": [0, "top"]}, "h": "3 W/K", "ambient": 9}}),
         ["conductance"]),
        (section, ["f_rsi"]),
    ],
)  # fmt: skip
def test_all_else_is_solved_point_by_point(case, names, alone, monkeypatch):
    monkeypatch.setattr(variants, "FEWEST_VARIANTS", 3)
    swept = fdheat.sweep(case(), {"top": "0.5:0.7:5"}, 1e-2, results=names, workers=1)
    assert len(alone) == 5 and len(swept.columns) == 2


def test_a_user_s_formula_follows_its_result(alone):
    case = section(formulas={"mine": {"gives": "u_value", "value": "1/(0.165 + t/0.5)"}})
    swept = fdheat.sweep(case, SIZES, 1e-3, results=["mine.deviation"], workers=1)
    assert len(alone) == 1
    assert_agree(swept, ["mine.deviation"], tol=1e-3)


def test_a_broken_basis_is_caught(monkeypatch):
    bracket = basis.ReducedBasis.bracket

    def too_high(self, factors):
        return (own := bracket(self, factors))._replace(middle=1.01 * own.middle)

    monkeypatch.setattr(basis.ReducedBasis, "bracket", too_high)
    monkeypatch.setattr(variants, "FEWEST_VARIANTS", 3)
    with pytest.warns(RuntimeWarning, match="fault in fdheat"):
        swept = fdheat.sweep(section(), {"k": "1:9:5"}, 1e-3, results="u_value", workers=1)
    assert_agree(swept, ["u_value"], tol=1e-3)


@pytest.mark.parametrize(("results", "words"), [(["u_valeu"], "did you mean"), ([], "needs the names"), ([3], "needs")])
def test_results_that_are_none_are_refused(results, words):
    with pytest.raises(fdheat.CaseError, match=words):
        fdheat.sweep(section(), {"k": [1, 2]}, results=results)


def test_the_command_takes_results():
    arguments = ["sweep", "single-layer-wall", "--vary", "k=1,2", "--results", "u_value,inside.heat_rate", "--json"]
    (first, _) = json.loads(CliRunner().invoke(app, arguments).stdout)["points"]
    assert list(first["values"])[::2] == ["u_value", "boundaries.inside.heat_rate"]


def test_a_flank_s_own_u_may_vary(alone):
    swept = fdheat.sweep(
        section(psi={"flanks": [{"length": 1, "u": "k/5"}, {"length": 1, "u": 0.1}]}),
        {"k": "1:9:30"},
        1e-3,
        results="psi",
        workers=1,
    )
    assert len(alone) == 1
    assert_agree(swept, ["psi"], tol=1e-3)


def test_a_slanted_cut_is_no_linear_map_and_is_solved_alone(alone, monkeypatch):
    monkeypatch.setattr(variants, "FEWEST_VARIANTS", 3)
    case = section(psi={"flanks": [{"length": 1, "along": [[0, 0.1], ["t", 0.11]]}]})
    fdheat.sweep(case, {"t": "0.2:0.4:7"}, 1e-2, results="psi", workers=1)
    assert len(alone) == 7


@pytest.fixture
def learnt(monkeypatch):
    """The variants that are solved in full for a basis."""
    solved, learn = [], basis.ReducedBasis.learn
    monkeypatch.setattr(basis.ReducedBasis, "learn", lambda self, own: solved.append(own) or learn(self, own))
    return solved


def test_a_fit_finds_a_checkerboard_s_k_from_its_conductance(learnt):
    regions = [{"k": "k" if (x + y) % 2 else 1, "x": [x, x + 1], "y": [y, y + 1]} for x in (0, 1) for y in (0, 1)]
    found = fdheat.fit(section(regions, HOT_COLD), {"k": (1.5, 9)}, {"conductance": (2, 0.05)}).parameters["k"]
    assert (found.value, found.standard_deviation) == pytest.approx((4, 0.2), rel=0.01)
    assert 0 < len(learnt) < 10


def test_a_sensitivity_to_a_size_uses_variants(learnt):
    case = section([{"k": 2, "x": [0, "t"], "y": [0, 1]}], HOT_COLD)
    derivative = fdheat.sensitivity(case, "conductance").inputs["t"].derivative
    assert abs(derivative.value + 2 / 0.3**2) <= derivative.error < 0.01 and len(learnt) == 1


def test_a_map_uses_variants(learnt):
    case = section([{"k": 2, "x": [0, "t"], "y": [0, 1]}], HOT_COLD, formulas={"f": {"gives": "u_value", "value": 2}})
    (within,) = fdheat.maps(case, {"t": "0.5:2:40"}, workers=1).formulas["f"].within[5]["t"]
    assert within == pytest.approx((0.95, 1.05), rel=0.011) and learnt


def test_points_that_share_a_circles_radius_are_variants_of_each_other(alone):
    regions = [BRIDGE[0], {"k": "k", "circle": {"center": [0.15, 0.5], "radius": "top / 10"}}]
    swept = fdheat.sweep(section(regions), {"top": [0.5, 0.8], "k": "1:5:25"}, 1e-3, results=["conductance"], workers=1)
    assert len(alone) < 4
    assert_agree(swept, ["conductance"], tol=1e-3)


def on_demand(case, points, name):
    return VariantsOnDemand(case, points, [name], targets_for(case, 1e-3, None, None, None))


@pytest.mark.parametrize(("k", "is_variant"), [("k", True), (["k", "k"], False)])
def test_a_shape_factor_is_a_variant_only_if_one_key_gives_the_k_of_all_axes(k, is_variant):
    case = section([{"k": k, "x": [0, 1], "y": [0, 2]}], HOT_COLD)
    numbers = on_demand(case, [{"k": 1.0}, {"k": 3.0}], "shape_factor").numbers({"k": 3.0})
    assert numbers.get("shape_factor") == (pytest.approx(2.0) if is_variant else None)


def two_contacts():
    """The first has the resistance k, and the second has 2."""
    regions = [{"name": name, "k": 1, "x": [n, n + 1], "y": [0, 1]} for n, name in enumerate("abc")]
    contacts = [{"between": ["a", "b"], "resistance": "k"}, {"between": ["b", "c"], "resistance": 2}]
    return on_demand(section(regions, HOT_COLD, contacts=contacts), [{"k": 1.0}, {"k": 2.0}], "conductance")


def test_contacts_that_were_told_apart_stay_so_where_their_resistances_coincide():
    variants = two_contacts()
    for resistance in (1.0, 2.0):
        assert variants.numbers({"k": resistance})["conductance"] == pytest.approx(1 / (5 + resistance), rel=1e-3)


def test_variants_are_refused_if_contacts_coincide_in_the_first_full_solve():
    assert two_contacts().numbers({"k": 2.0}) == {}


def test_a_sweep_says_how_its_points_were_solved(tmp_path, monkeypatch):
    solved, fitting = [], basis.ReducedBasis._fitting_level
    monkeypatch.setattr(basis.ReducedBasis, "_fitting_level", lambda *given: solved.append(1) or fitting(*given))

    def swept(values):
        return fdheat.sweep(section(), {"k": values}, 1e-2, results="u_value", workers=1, journal=tmp_path / "journal")

    many = swept("1:30:30")
    # Two more full solves check the first and the last variant.
    assert f"Points solved: 29 as variants from {len(solved) + 2} full solves, 1 singly." in repr(many)
    assert "Points solved: 2 singly, 1 in an earlier run." in repr(swept([1, 1.5, 2.5]))
    assert "u_value [W/(m² K)]" in repr(many)
    assert list(many.to_dict()["points"][-1]) == ["parameters", "status", "message", "values"]


@pytest.mark.parametrize("place", [0, 3])
def test_a_k_that_is_lost_in_round_off_gives_no_raw_warning_and_no_wrong_answer(place, monkeypatch):
    monkeypatch.setattr(variants, "FEWEST_VARIANTS", 3)
    regions = [{"k": 0.04, "x": [0, 200], "y": [0, 600]}, {"k": "k", "x": [0, 100], "y": [250, 350]}]
    case = section(regions, units={"length": "mm"})
    values = np.insert(np.linspace(0.1, 2, 5), place, [1e-17, 2.8e-17, 3.9e-17])
    with np.errstate(all="warn", under="ignore"), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        swept = fdheat.sweep(case, {"k": values}, results="u_value", workers=1)
    assert not raised
    for point in swept.points:
        k = point.parameters["k"]
        assert point.status == "ok" or k < 0.1
        if point.values:
            # A k of 1e-9 passes far less heat than the bars can show.
            truth = fdheat.solve(case.with_parameters(k=max(k, 1e-9)), only="heat").u_value
            assert abs(point.values["u_value"] - truth.value) <= point.values["u_value.error"] + truth.error


def test_small_matrices_that_round_off_has_spoilt_lead_to_single_solves(alone, monkeypatch):
    monkeypatch.setattr(variants, "FEWEST_VARIANTS", 3)
    monkeypatch.setattr(span, "_ROUND_OFF", -1.0)  # so that no matrix is positive
    swept = fdheat.sweep(section(), {"k": "1:9:5"}, 1e-2, results="u_value", workers=1)
    assert len(alone) == swept.statuses["ok"] == 5
