"""Each check of a result is tripped by breaking the solver on purpose."""

import json
import re
from dataclasses import replace

import pytest
from helpers import example

import fdheat
from fdheat import Film, Fixed
from fdheat.cli import app
from fdheat.solver.adapt import couplings, solution
from fdheat.solver.bounds import local, temperatures
from fdheat.solver.fields import conditions, conductivity
from fdheat.solver.fields.polynomial import flux_system

SQUARE = {"name": "all", "k": 1, "x": [0, 1], "y": [0, 1]}


def heated():
    heater = {"on": {"segment": [[0.5, 0], [0.5, 1]]}, "heat_rate": 60}
    return fdheat.Planar([SQUARE], {"sides": Fixed(0, on=["left", "right"]), "heater": heater}, probes={"p": [0.4, 0]})


def with_a_source():
    return fdheat.Planar([SQUARE | {"source": 80}], {"air": Film(3, 0, on="rest")}, probes={"p": [0.5, 0.5]})


def after(monkeypatch, owner, name, spoil):
    """The method does its work, and `spoil` then changes its object or what it returned."""
    sound = getattr(owner, name)

    def broken(self, *arguments):
        return spoil(self, sound(self, *arguments))

    monkeypatch.setattr(owner, name, broken)


def one_sided_heater(monkeypatch):
    def inflow(self, flux):
        return -self.outflow(flux, self._cells.sides.of_faces)

    monkeypatch.setattr(flux_system.FluxSystem, "inflow", inflow)


def stronger_fluxes(monkeypatch):
    def spoil(self, _):
        self.linear.flux[:] *= 1.001

    after(monkeypatch, conditions.FrozenBoundaries, "__init__", spoil)


def peaks_flattened(monkeypatch, only=1):
    search = local.Uncertainty.search

    def flattened(self, candidates, sign):
        peaks = candidates.peaks._replace(value=candidates.peaks.value - 3.0 * (sign == only))
        return search(self, candidates._replace(peaks=peaks), sign)

    monkeypatch.setattr(local.Uncertainty, "search", flattened)


def troughs_flattened(monkeypatch):
    peaks_flattened(monkeypatch, only=-1)


def weights_elsewhere(monkeypatch):
    place_of = couplings.place_of_extreme
    monkeypatch.setattr(
        couplings, "place_of_extreme", lambda *given: replace(place_of(*given), position=(0.0, 1.0), region=4)
    )


def couplings_too_large(monkeypatch):
    add = couplings.Couplings.add
    monkeypatch.setattr(couplings.Couplings, "add", lambda self, a, b, value: add(self, a, b, value * 1.01))


def conductivities_times(factor):
    def spoil(self, _):
        self.usual = self.usual * factor

    return lambda monkeypatch: after(monkeypatch, conductivity.Conductivities, "__init__", spoil)


def always_converged(monkeypatch):
    monkeypatch.setattr(solution.Solution, "excess", 0.0)


def probes_never_refined(monkeypatch):
    always_converged(monkeypatch)
    after(monkeypatch, temperatures.TemperatureBounds, "_within_bounds", lambda _, answer: widened(answer))


def widened(answer):
    return replace(answer, budget=answer.budget and answer.budget.plus(round_off=5.0))


@pytest.mark.parametrize(
    ("case", "options", "fault", "said"),
    [
        (heated, {}, one_sided_heater, "add up to -30 W, and not to zero"),
        (heated, {}, stronger_fluxes, "'heater' is given 60 W, but passes 60.06 W"),
        (with_a_source, {}, peaks_flattened, "the probe 'p' is at .* above the hottest point"),
        (with_a_source, {}, troughs_flattened, "the mean of 'air' is at .* below the coldest point"),
        (lambda: example("party-wall"), {"tol": 1e-3}, weights_elsewhere, "the weights of 'flat' give"),
        (lambda: example("party-wall"), {"tol": 1e-3}, couplings_too_large, "the couplings of 'flat' give"),
        (lambda: example("brick-wall"), {}, conductivities_times(1.2), "the formula isothermal_planes deviates by -"),
        (lambda: example("brick-wall"), {}, conductivities_times(0.8), r"adiabatic_planes deviates by \+"),
        (lambda: example("pin-fin"), {}, conductivities_times(1.01), "the formula closed_form deviates"),
        (lambda: example("brick-wall"), {"max_cells": 30}, always_converged, "said to be met, but the heat rate"),
        (with_a_source, {}, probes_never_refined, "said to be met, but the probe 'p'"),
    ],
)
def test_a_broken_solver_is_caught(case, options, fault, said, monkeypatch):
    assert not fdheat.solve(case(), **options).failed_checks
    fault(monkeypatch)
    result = fdheat.solve(case(), **options)
    assert any(re.search(said, failure) for failure in result.failed_checks), result.failed_checks
    assert not result.converged
    assert "fdheat is at fault" in result.warnings[0]


def promises_in(item):
    if isinstance(item, list):
        return [promise for inner in item for promise in promises_in(inner)]
    if not isinstance(item, dict):
        return []
    own = [key for key in ("error", "deviation_error", "guaranteed", "lower", "error_budget") if item.get(key)]
    return own + promises_in(list(item.values()))


@pytest.mark.parametrize("name", ["party-wall", "pin-fin", "brick-wall"])
def test_a_failed_check_withdraws_every_bar_and_exits_with_3(name, monkeypatch, capsys):
    couplings_too_large(monkeypatch)
    assert app(["solve", name, "--json", "--tol", "1e-3", "--report", "report.html"], standalone_mode=False) == 3
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert result["failed_checks"] and not result["converged"]
    assert "fdheat is at fault" in printed.err
    for surface in result["boundaries"].values():  # these come from the air alone
        surface.pop("dew_point", None), surface.pop("mould_limit", None)
    assert promises_in(result) == []
