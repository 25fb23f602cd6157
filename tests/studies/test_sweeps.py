import csv
import json
import os
import signal
import subprocess
import threading
import time

import numpy as np
import pytest
from helpers import COMMAND, example, run

import fdheat
from fdheat import CaseError, Film, Fixed
from fdheat.case.keys.fin import TAPERS
from fdheat.studies.sweeps import run as running
from fdheat.studies.sweeps.points import solve_point
from fdheat.studies.sweeps.ranges import read_values


def test_a_sweep_of_the_cover_finds_the_critical_radius():
    found = fdheat.sweep(example("insulated-wire"), {"radius": "2:30:57"})
    assert found.axes["radius"][found["probes.wire"].argmin()] == 12.5


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5", [1, 2.5]),
        ("0,5;2", [0.5, 2]),
        ("1:3:3", [1, 2, 3]),
        ("1:100:3:log", [1, 10, 100]),
        ("1 cm:2 cm:2", [10, 20]),
        (range(2), [0, 1]),
    ],
)
def test_ranges(text, values):
    assert read_values(example("insulated-wire"), "radius", text) == values


@pytest.mark.parametrize("text", ["1:2", "1:2:1", "0:2:5:log", "1:2:x", "a", []])
def test_bad_ranges(text):
    with pytest.raises(CaseError, match="cannot vary radius"):
        read_values(example("insulated-wire"), "radius", text)


def test_workers_give_the_same_rows_and_a_failed_point_is_marked():
    vary = {"k": [200, -1, 50], "L": "0.01:0.05:4"}
    alone, shared = (fdheat.sweep(example("pin-fin"), vary, workers=workers) for workers in (1, 2))
    assert np.array_equal(alone["conductance"], shared["conductance"], equal_nan=True)
    assert np.isnan(shared["conductance"]).sum(axis=1).tolist() == [0, 4, 0]
    assert shared.statuses == {"ok": 8, "failed": 4}
    assert "fin.k: must be positive" in shared.points[4].message


@pytest.mark.slow
def test_a_worker_that_dies_costs_one_point_and_workers_use_one_thread():
    parent = os.getpid()

    def source(x):
        if os.getpid() != parent:
            assert os.environ["NUMBA_NUM_THREADS"] == "1"
            if 6.5 < x.max() < 7:
                os._exit(1)
        return 1.0

    case = fdheat.Wall(
        [{"thickness": "L", "k": 1, "source": source}], left=Fixed(0), right=Film(1, 0), parameters={"L": 1}
    )
    found = fdheat.sweep(case, {"L": range(1, 11)}, workers=2)
    assert [point.parameters["L"] for point in found.points if point.status != "ok"] == [7]
    assert "died" in found.points[6].message


def test_a_journal_is_resumed_only_by_the_same_sweep(tmp_path, monkeypatch):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    case, vary, journal = example("pin-fin"), {"h": "10:50:5"}, tmp_path / "journal"
    with pytest.raises(KeyboardInterrupt):
        fdheat.sweep(case, vary, journal=journal, progress=interrupt)
    journal.write_bytes(journal.read_bytes() + b'{"sweep": "cut sho')
    solved, solve_point = [], running.solve_point
    monkeypatch.setattr(running, "solve_point", lambda *a: solved.append(a[1]["h"]) or solve_point(*a))
    assert fdheat.sweep(case, vary, journal=journal).resumed == 3
    assert solved == [40, 50]
    assert fdheat.sweep(case, vary, journal=journal).resumed == 5
    assert fdheat.sweep(case.with_parameters(k=10), vary, journal=journal).resumed == 0
    assert fdheat.sweep(case, vary, 1e-5, journal=journal).resumed == 0


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
@pytest.mark.slow
def test_ctrl_c_then_the_same_command_resumes(tmp_path):
    arguments = ["sweep", "balcony", "--vary", "k_break=0.1:2:150", "--only", "heat", "--out", "rows.csv"]
    process = subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    journal = tmp_path / "rows.csv.journal"
    while process.poll() is None and (not journal.exists() or journal.read_bytes().count(b"\n") < 5):
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    assert "resume" in process.communicate(timeout=60)[1]
    assert (process.returncode, os.listdir(tmp_path)) == (130, [journal.name])
    again = run(*arguments)
    assert "Resumed" in again.stderr
    assert [row["status"] for row in csv.DictReader((tmp_path / "rows.csv").read_text().splitlines())] == ["ok"] * 150
    assert not journal.exists()


def test_the_command_writes_json_a_map_and_a_report(tmp_path):
    done = run(
        "sweep",
        "brick-wall",
        "--vary",
        "k_brick=0.1:10:3:log",
        "--vary",
        "joint=5,15",
        "--json",
        "--plot",
        "map.png",
        "--report",
        "r.html",
        "--out",
        "o.json",
        "--show",
        "adiabatic_planes.deviation",
    )
    assert done.returncode == 0, done.stderr
    assert [point["parameters"] for point in json.loads(done.stdout)["points"]][:2] == [
        {"k_brick": 0.1, "joint": 5},
        {"k_brick": 0.1, "joint": 15},
    ]
    assert sorted(os.listdir(tmp_path)) == ["map.png", "o.json", "r.html"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_a_cluster_survives_the_loss_of_a_worker():
    distributed = pytest.importorskip("distributed")
    case, vary = example("wall-corner"), {"insulation": "40:200:60"}
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victim, killed = cluster.workers[0].pid, threading.Event()

        def kill_midway(done, total):
            if done >= 10 and not killed.is_set():
                os.kill(victim, signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)
                killed.set()

        found = fdheat.sweep(case, vary, scheduler=cluster.scheduler_address, progress=kill_midway)
    assert killed.is_set()
    assert found["psi"] == pytest.approx(fdheat.sweep(case, vary, workers=1)["psi"], rel=1e-9)


def _plain_fin(profile, **changes):
    sizes = {"diameter": "t"} if profile.startswith("pin") else {"thickness": "t"}
    sizes |= {"inner_radius": "2*t"} if profile == "annular" else {}
    keys = {"units": {"length": "mm", "temperature": "degF"}, "parameters": {"h": 50, "L": 40, "t": "0.4 cm", "T": 200}}
    return fdheat.Fin(
        profile=profile, length="L", k=30, **sizes, **keys | changes,
        base=fdheat.Fixed("T"), side=fdheat.Film(h="h", ambient=70),
    )  # fmt: skip


@pytest.mark.parametrize("profile", TAPERS)
def test_plain_fins_as_arrays_agree_with_single_solves(profile):
    case = _plain_fin(profile)
    found = fdheat.sweep(case, {"h": "1:3000:12:log", "L": "5:150:10", "T": [20, 200]})
    assert len({point.values["seconds"] for point in found.points}) == 1  # they were solved together
    for point in found.points[::17]:
        single = solve_point(case, point.parameters, {"tol": 1e-8}).values
        assert list(single) == list(point.values)
        for name, value in point.values.items():
            if (error := point.values.get(name + ".error")) is not None:
                assert abs(value - single[name]) <= error + single[name + ".error"], (name, point.parameters)
            elif name.endswith(("area", ".value")):
                assert value == pytest.approx(single[name], rel=1e-6)
        assert point.values["coldest.error"] <= 1e-3 * 130


def test_a_fin_sweep_keeps_its_faults_and_warnings():
    found = fdheat.sweep(_plain_fin("pin-triangular"), {"h": "1:100:110", "L": [-1, 30, 40]})
    assert found.statuses == {"ok": 220, "failed": 110}
    assert "must be positive" in found.points[0].message
    long = fdheat.sweep(_plain_fin("pin-triangular", units={}), {"h": "1:2:100", "L": [1, 40]}, workers=1)
    assert {"millimetres" in point.message for point in long.points[1::2]} == {True}


def test_a_fin_sweep_says_so_if_a_figure_that_it_copies_varies(monkeypatch):
    to_dict = fdheat.Result.to_dict
    monkeypatch.setattr(fdheat.Result, "to_dict", lambda self: to_dict(self) | {"new": self.case.parameters["h"]})
    with pytest.warns(RuntimeWarning, match="alone in new"):
        swept = fdheat.sweep(_plain_fin("straight-rectangular"), {"h": "1:200:200"}, workers=1)
    assert swept["new"] == pytest.approx(range(1, 201))


def test_fins_are_solved_together_for_heat_alone_too():
    case = _plain_fin("annular")
    swept = fdheat.sweep(case, {"h": "1:200:200"}, only="heat")
    assert len({point.values["seconds"] for point in swept.points}) == 1
    assert "Points solved: 200 together as plain fins." in repr(swept)
    single = solve_point(case, swept.points[7].parameters, {"only": "heat"}).values
    assert [(name, value is None) for name, value in swept.points[7].values.items()] == [
        (name, value is None) for name, value in single.items()
    ]


def _pin_with(**formulas):
    """Its tip is at 20 + 80/cosh(mL), with m = √(4 h/(k D)) = √(10 h)."""
    keys = {"profile": "pin-rectangular", "diameter": 0.004, "length": "L", "k": 100, "formulas": formulas}
    return fdheat.Fin(**keys, parameters={"h": 10, "L": 0.05}, base=Fixed(100), side=Film("h", 20))


def test_a_users_formulas_are_swept_with_fins_that_are_solved_together():
    case = _pin_with(
        short={"gives": "efficiency", "value": "1 - 10*h*L^2/3"},
        tip={"gives": "side.coldest", "value": "20 + 80*exp(-sqrt(10*h)*L)"},
    )
    swept = fdheat.sweep(case, {"h": "5:50:20", "L": "0.02:0.1:10"})
    assert len({point.values["seconds"] for point in swept.points}) == 1
    mL = np.sqrt(10 * np.array(swept.axes["h"]))[:, None] * swept.axes["L"]
    truths = {"short": (1 - mL**2 / 3) * mL / np.tanh(mL) - 1, "tip": np.exp(-mL) * np.cosh(mL) - 1}
    for name, truth in truths.items():
        error = swept[f"comparisons.{name}.deviation.error"]
        assert (abs(swept[f"comparisons.{name}.deviation"] - truth) <= error).all() and error.max() < 5e-3
    assert list(swept.points[7].values) == list(solve_point(case, swept.points[7].parameters, {}).values)


@pytest.mark.slow
def test_a_formula_that_is_undefined_at_a_point_or_uses_results_is_swept_too():
    gapped = fdheat.sweep(
        _pin_with(odd={"gives": "efficiency", "value": "sqrt(abs(h - 99) - 0.5)"}), {"h": "1:210:210"}
    )
    assert np.flatnonzero(np.isnan(gapped["odd.deviation"])).tolist() == [98]
    assert "left out" in gapped.points[98].message
    doubled = fdheat.sweep(_pin_with(twice={"gives": "efficiency", "value": "2*result('efficiency')"}), {"h": [5, 50]})
    assert doubled["comparisons.twice.deviation"] == pytest.approx(1)


def test_keys_are_swept_by_their_paths_with_fins_that_are_solved_together():
    swept = fdheat.sweep(_plain_fin("pin-rectangular"), {"fin.k": "10:200:20", "fin.length": "1 cm:10 cm:10"})
    assert len({point.values["seconds"] for point in swept.points}) == 1
    mL = np.sqrt(4 * 50 / 0.004 / np.array(swept.axes["fin.k"]))[:, None] * swept.axes["fin.length"] / 1000
    assert (abs(swept["efficiency"] - np.tanh(mL) / mL) <= swept["efficiency.error"]).all()


def test_a_contour_lies_where_it_should_on_a_logarithmic_axis():
    """The deviation is 0 at t = 1 and 10 % at t = 10."""
    wall = fdheat.Wall(
        [fdheat.Layer("t", k="k")], left=Fixed(1), right=Fixed(0), parameters={"t": 1, "k": 1},
        formulas={"mine": {"gives": "u_value", "value": "k/t*(1 + 0.1*log10(t))"}},
    )  # fmt: skip
    swept = fdheat.sweep(wall, {"t": [100, 1, 10], "k": [1, 2]}, workers=1)
    with np.errstate(all="ignore"):
        of_value, _, of_deviation, _ = swept.plot("mine.value", "mine.deviation").axes
    (colours,), (_, lines, _) = of_value.collections, of_deviation.collections
    # Along k = 1, the value falls from 1 to 0.11 as t goes from 1 to 10.
    index = int(np.searchsorted(colours.levels, 0.5))
    t, k = colours.get_paths()[index].vertices.T
    assert t[k == 1].max() == pytest.approx(10 ** ((1 - colours.levels[index]) / 0.89), rel=0.01)
    assert lines.get_paths()[0].vertices[:, 0] == pytest.approx(10 ** (np.arcsinh(1) / np.arcsinh(10)), rel=0.01)


def test_points_beside_those_with_no_value_are_still_drawn():
    """With the base as warm as the air, the efficiency is 0/0."""
    fin = fdheat.Fin(profile="pin-rectangular", diameter=0.01, length=0.1, k=50, base=Fixed(40), side=Film(10, 20))
    swept = fdheat.sweep(fin, {"boundaries.base.temperature": [0, 20, 40], "fin.k": [20, 200]}, workers=1)
    with np.errstate(all="ignore"):
        (colours,) = swept.plot("fin.efficiency").axes[0].collections
    reached = np.concatenate([band.vertices[:, 0] for band in colours.get_paths()])
    assert (reached.min(), np.abs(reached - 20).min(), reached.max()) == pytest.approx((0, 15, 40))


def test_a_range_through_zero_has_a_true_zero():
    assert read_values(example("insulated-wire"), "radius", "-0.2:2.2:25")[2] == 0


def test_plain_fins_follow_a_parameter_with_a_superscript():
    ends = {"base": fdheat.Fixed(100), "side": fdheat.Film(20, 20)}
    fin = fdheat.Fin(profile="pin-rectangular", length=0.05, diameter=0.005, k="100*a²", parameters={"a": 1}, **ends)
    swept = fdheat.sweep(fin, {"a": "1:2:210"}, workers=1)
    # η = tanh(mL)/(mL), with m² = 4 h/(k D).
    ml = 0.05 * np.sqrt(4 * 20 / (100 * np.array(swept.axes["a"]) ** 2 * 0.005))
    assert swept._tally.fins == 210
    assert swept["fin.efficiency"] == pytest.approx(np.tanh(ml) / ml, rel=2e-4)
