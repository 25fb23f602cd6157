import functools
import inspect
import json
import re

import numpy as np
import pytest
from helpers import example, run
from pydantic import ValidationError

import fdheat
from fdheat import formulas
from fdheat.solver.fields import conductivity
from fdheat.studies.validation.checks import Runner
from fdheat.studies.validation.data import Row, suite
from fdheat.support.shipped import examples

RUNNER = Runner()
CHECKS = {check.id: check for check in suite().checks}


@pytest.mark.xdist_group("checks")
@pytest.mark.parametrize("name", CHECKS)
def test_check_passes(name):
    assert RUNNER.run(CHECKS[name]).faults == []


@pytest.mark.xdist_group("checks")
@pytest.mark.parametrize(
    "name",
    [name for name in formulas.__all__ if inspect.isfunction(getattr(formulas, name)) and name != "select_heat_sinks"],
)
def test_a_formula_made_one_percent_wrong_fails(name, monkeypatch):
    right = getattr(formulas, name)
    users = [check for check in CHECKS.values() if re.search(rf"\b{name}\(", check.model_dump_json())]
    assert users
    assert not any(RUNNER.run(check).faults for check in users[:3])
    monkeypatch.setattr(formulas, name, functools.wraps(right)(lambda *a, **k: np.multiply(right(*a, **k), 1.01)))
    assert any(RUNNER.run(check).faults for check in users)


@pytest.mark.parametrize(
    "name",
    [
        "wall.single-layer",
        "cylinder.shell",
        "composite.brick-wall",
        "fin.pin-triangular",
        "shape.eccentric-cylinders",
        "nafems.t4",
    ],
)
def test_a_conductance_made_one_percent_wrong_fails(name, monkeypatch):
    start = conductivity.Conductivities.__init__

    def wrong(self, *arguments):
        start(self, *arguments)
        self.usual = self.usual * 1.01

    monkeypatch.setattr(conductivity.Conductivities, "__init__", wrong)
    assert any("the solver gives" in fault for fault in Runner().run(CHECKS[name]).faults)


def test_a_failed_check_sets_the_exit_status(monkeypatch):
    from typer.testing import CliRunner

    from fdheat.cli import app

    monkeypatch.setattr(formulas, "overall_u", lambda **keys: 1.0)
    done = CliRunner().invoke(app, ["validate", "wall.overall-u", "wall.series", "--json"])
    assert done.exit_code == 1
    assert [(check["id"], check["passed"]) for check in json.loads(done.stdout)["checks"]] == [
        ("wall.series", True),
        ("wall.overall-u", False),
    ]


def test_an_approximation_is_a_finding_and_assumed_inputs_stay_marked():
    done = run("validate", "composite.brick-wall", "fin.pipe-fastening-example", "--json")
    wall, fastening = json.loads(done.stdout)["checks"]
    assert done.returncode == 0
    assert "+0.22 %" in wall["findings"][0]
    assert wall["order"] == pytest.approx(1.75, abs=0.35)
    assert "brine" in fastening["assumed"]
    assert run("validate", "composite.brik-wall").stderr.strip().endswith("did you mean 'composite.brick-wall'?")


@pytest.mark.parametrize(
    "keys",
    [{"solved": "G()"}, {"formula": "1"}, {"solved": "G()", "formula": "1", "recomputed": 1, "approximate": True}],
)
def test_a_row_that_cannot_fail_is_refused(keys):
    with pytest.raises(ValidationError):
        Row(what="x", **keys)


@pytest.mark.parametrize("name", examples())
def test_every_example_solves_and_balances(name):
    # The temperatures of this one take ten seconds, and its own check finds them.
    result = fdheat.solve(example(name), only="heat" if name == "iso-10211-case-3" else None)
    assert result.converged
    assert abs(result.balance) < 1e-6
    assert len(result.warnings) == (name in ("iso-10211-case-1", "series-parallel-wall"))
