"""The bounds on seeded random geometries, and in the corners where schemes go wrong."""

from dataclasses import replace

import numpy as np
import pytest
from audit.sections import turned
from helpers import HOT_COLD, assert_holds, example, overlap

import fdheat
from fdheat import Fixed, Planar
from fdheat.solver.adapt.level import Level
from fdheat.solver.adapt.refinement import first_space
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.fields.volumes.network import Network
from fdheat.solver.geometry.frame import FIRST_REACH, frame_of
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import first_mesh
from fdheat.solver.mesh.triangles.mesh import first_triangles

SQUARE = {"k": 1, "x": [0, 1], "y": [0, 1]}


def random_document(seed, model="planar"):
    rng, axes = np.random.default_rng(seed), {"planar": "xy", "axisymmetric": "rz", "solid": "xyz"}[model]
    regions = [{"name": "bulk", "k": 1.0, **{axis: [0, 1] for axis in axes}}]
    for _ in range(3):
        regions.append(
            {
                "name": "bulk",
                "k": 10 ** rng.uniform(-3, 3),
                **{axis: np.sort(rng.uniform(size=2)).tolist() for axis in axes},
            }
        )
    regions.append({"void": True, **{axis: (rng.uniform(0.1, 0.7) + np.array([0, 0.1])).tolist() for axis in axes}})
    regions.append(
        {"name": "insert", "k": 5.0, **{axis: (rng.uniform(0.1, 0.5) + np.array([0, 0.3])).tolist() for axis in axes}}
    )
    warm = {"temperature": 30} if seed % 2 else {"h": 10 ** rng.uniform(-1, 3), "ambient": 30}
    boundaries = {"warm": {"on": axes[-1] + "min", **warm}, "cold": {"on": axes[-1] + "max", "h": 8, "ambient": 10}}
    contacts = [{"between": ["insert", "bulk"], "resistance": 0.05}] * (seed % 3 == 0)
    return {"model": model, "regions": regions, "boundaries": boundaries, "contacts": contacts}


WARM, COLD = HeatRate((0,)), HeatRate((1,))


def levels(case, count, degree, triangles=False):
    """Each asks for a third of the last one's error, so that many are needed."""
    targets = Targets(1e-8, 1e-7, only_heat=True, degree=degree)
    model = model_of(case)
    mesh = first_triangles(model.body, frame_of(model.body, FIRST_REACH)) if triangles else first_mesh(model)
    space = first_space(model, mesh, replace(targets, tol=1e-2))
    for _ in range(count):
        yield (level := Level(model, space, targets))
        if not (marks := level.marks(optional=False)).excess:
            return
        marks.indicator, marks.excess = marks.indicator * (3 / marks.indicator.sum()), 3.0
        space = space.refined(marks, 10**6)


def bar(answer):
    return fdheat.Estimate(answer.value, answer.budget.error)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("model", "degree"), [("planar", 1), ("planar", 9), ("axisymmetric", 1), ("axisymmetric", 9), ("solid", 1)]
)
def test_the_brackets_of_all_levels_overlap_and_heat_balances(model, degree, seed):
    case = fdheat.from_dict(random_document(seed, model))
    found = [level.heat for level in levels(case, 3 if model == "solid" else 5, degree)]
    assert overlap(*(bar(answers[WARM]) for answers in found))
    assert bar(found[-1][WARM]).error < bar(found[0][WARM]).error / 2
    assert all(answers[WARM].proven for answers in found)
    assert all(answers[WARM].value == pytest.approx(-answers[COLD].value, rel=1e-8) for answers in found)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("model", ["planar", "axisymmetric"])
def test_with_sources_and_three_temperatures_all_meshes_and_degrees_overlap(model, seed):
    document = random_document(seed, model)
    document["regions"][-1]["source"] = 300
    document["boundaries"]["side"] = {"on": "right", "h": 3, "ambient": 50, "heat_flux": 20}
    case = fdheat.from_dict(document)
    found = [level for triangles in (False, True) for degree in (1, 8) for level in levels(case, 4, degree, triangles)]
    for goal in found[0].heat:
        assert overlap(*(bar(level.heat[goal]) for level in found))
    for level in found:
        assert sum(answer.value for answer in level.heat.values()) == pytest.approx(-level.fields.watts.sum(), rel=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_a_case_turned_through_30_degrees_overlaps_the_grid(seed):
    document = random_document(seed)
    upright, slanted = (fdheat.solve(fdheat.from_dict(d), 1e-3) for d in (document, turned(document, np.radians(30))))
    assert slanted.field.cells.shape[1] == 3
    assert slanted.converged
    assert slanted.conductance.guaranteed
    assert overlap(upright.conductance, slanted.conductance)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("degree", [1, 3, 6])
def test_the_proof_holds_on_triangles_round_an_axis(seed, degree):
    case = fdheat.from_dict(random_document(seed, "axisymmetric"))
    truth = fdheat.solve(case, 1e-5, only="heat").heat_rate("warm")
    for level in levels(case, 4, degree, triangles=True):
        assert level.heat[WARM].proven
        assert overlap(bar(level.heat[WARM]), truth)


def test_the_bounds_survive_a_sloppy_linear_solve(monkeypatch):
    settle = Network.settle
    monkeypatch.setattr(
        Network,
        "settle",
        lambda self, reference, flux, load, *_, **__: settle(self, reference, flux, load, 10.0, None, 1e-2),
    )
    result = fdheat.solve(example("wall-corner"), max_cells=3000, degree=1)
    monkeypatch.undo()
    assert not result.converged
    assert overlap(result.conductance, replace(fdheat.solve(example("wall-corner"), 1e-6).conductance))


@pytest.mark.parametrize(("contrast", "tol"), [(4, 1e-4), (400, 0.1)])
def test_a_checkerboard_has_the_geometric_mean(contrast, tol):
    regions = [SQUARE, {"k": contrast, "x": [0, 0.5], "y": [0.5, 1]}, {"k": contrast, "x": [0.5, 1], "y": [0, 0.5]}]
    assert_holds(
        fdheat.solve(Planar(regions, HOT_COLD), tol, max_cells=300_000).conductance,
        contrast**0.5,
        limit=2.5 * tol * contrast**0.5,
    )


def test_a_missed_tolerance_is_said_and_the_bar_still_holds():
    regions = [SQUARE, {"k": 100, "x": [0, 0.5], "y": [0.5, 1]}, {"k": 100, "x": [0.5, 1], "y": [0, 0.5]}]
    result = fdheat.solve(Planar(regions, HOT_COLD), max_cells=20_000)
    assert not result.converged
    assert result.cells <= 20_000
    assert "not reached" in result.warnings[0]
    assert_holds(result.conductance, 10, limit=4)


@pytest.mark.parametrize("turn", [0, 0.5])
def test_solids_that_meet_at_a_corner_pass_no_heat(turn):
    """A bar joins the two sides; two blocks that touch only at a point must add nothing to it."""
    regions = [
        {"k": 1, "x": [0, 1], "y": [0, 0.2]},
        {"k": 9, "x": [0, 0.5], "y": [0.4, 0.7]},
        {"k": 9, "x": [0.5, 1], "y": [0.7, 1]},
    ]
    document = {
        "model": "planar",
        "regions": regions,
        "boundaries": {name: b | {"on": on} for (name, b), on in zip(HOT_COLD.items(), ["xmin", "xmax"], strict=True)},
    }
    assert_holds(fdheat.solve(fdheat.from_dict(turned(document, turn))).conductance, 0.2, limit=2e-5)


@pytest.mark.parametrize("second", [{"y": [0.5, 1], "z": [0, 0.5]}, {"y": [0.5, 1], "z": [0.5, 1]}])
def test_boxes_that_meet_at_an_edge_or_a_corner_pass_no_heat(second):
    regions = [
        {"k": 1, "x": [0, 1], "y": [-1, -0.5], "z": [0, 1]},
        {"k": 9, "x": [0, 0.5], "y": [0, 0.5], "z": [0, 0.5]},
        {"k": 9, "x": [0.5, 1], **second},
    ]
    assert_holds(
        fdheat.solve(fdheat.Solid(regions, {"a": Fixed(1, on="xmin"), "b": Fixed(0, on="xmax")})).conductance,
        0.5,
        limit=1e-4,
    )


@pytest.mark.parametrize("along", [True, False])
def test_a_foil_of_a_millionfold_contrast(along):
    foil = {"k": 1e6, "x": [0, 1], "y": [0.5, 0.50001]} if along else {"k": 1e-6, "x": [0.5, 0.50001], "y": [0, 1]}
    truth = 0.99999 + 10 if along else 1 / (0.99999 + 10)
    assert_holds(fdheat.solve(Planar([SQUARE, foil], HOT_COLD)).conductance, truth, limit=1e-5 * truth)


def test_touching_temperatures_have_no_heat_rate_but_the_rest_is_solved():
    boundaries = {"lid": Fixed(1, on="top"), "walls": Fixed(0, on=["left", "right"]), "floor": Fixed(0, on="bottom")}
    result = fdheat.solve(Planar([SQUARE], boundaries, probes={"middle": [0.5, 0.5]}))
    assert result.converged
    assert result.heat_rate("lid").value is None
    assert result.heat_rate("walls").value is None
    assert "(0, 1) m" in result.warnings[0]
    n = np.arange(1, 40, 2)
    assert_holds(result.heat_rate("floor"), -np.sum(8 / (np.pi * n * np.sinh(n * np.pi))), limit=3e-5)
    assert_holds(result.probe("middle"), 0.25, limit=1e-3)


def test_boundaries_that_touch_at_one_temperature_share_a_source_evenly():
    result = fdheat.solve(
        Planar([SQUARE | {"source": 8}], {side: Fixed(5, on=side) for side in ("left", "right", "top", "bottom")})
    )
    for name in result.boundaries:
        assert_holds(result.heat_rate(name), -2, limit=2e-4)


def test_nothing_flows_at_one_temperature():
    result = fdheat.solve(
        Planar(
            [SQUARE], {"a": Fixed(7, on="left"), "b": {"on": "right", "h": 3, "ambient": 7}}, probes={"p": [0.3, 0.3]}
        )
    )
    assert result.converged
    assert_holds(result.heat_rate("a"), 0, limit=1e-12)
    assert_holds(result.probe("p"), 7, limit=1e-9)


def test_bodies_that_do_not_touch_conduct_nothing():
    result = fdheat.solve(Planar([SQUARE, {"void": True, "x": [0.4, 0.6], "y": [0, 1]}], HOT_COLD))
    assert result.converged
    assert_holds(result.conductance, 0, limit=1e-12)


def test_a_narrow_beam_is_not_missed():
    boundaries = {"beam": {"on": "top", "heat_flux": "1e4*exp(-((x - 0.37)/0.002)^2)"}, "sink": Fixed(0, on="bottom")}
    assert_holds(fdheat.solve(Planar([SQUARE], boundaries)).heat_rate("sink"), -20 * np.pi**0.5, limit=4e-3)


def test_a_step_in_a_source_is_counted():
    case = fdheat.Wall([{"thickness": 1, "k": 1, "source": "50*(1 + sign(x - 0.3137))"}], left=Fixed(0), right=Fixed(0))
    assert_holds(fdheat.solve(case).heat_rate("left"), -50 * 0.6863**2, limit=5e-3)
