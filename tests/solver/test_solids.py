"""Higher degrees in solids: exact fields, each feature against degree 1 or a section, and the kernels' slow twins."""

import numpy as np
import pytest
from helpers import HOT_COLD, assert_holds, overlap

import fdheat
from fdheat.solver.fields.lobatto import interval, kernels
from fdheat.solver.fields.lobatto.oscillation import beside_conductors
from fdheat.solver.fields.lobatto.subgrid import SubAxis

CUBE = {"x": [0, 1], "y": [0, 1], "z": [0, 1]}
ENDS = {"hot": {"on": "xmin", "temperature": 1}, "cold": {"on": "xmax", "temperature": 0}}


def solid(regions, boundaries=ENDS, **more):
    return fdheat.from_dict({"model": "solid", "regions": regions, "boundaries": boundaries} | more)


def test_a_harmonic_field_is_met_within_its_bars():
    # T = sin(πx) sin(πy) sinh(√2 πz)/sinh(√2 π), of which the top gives 4√2 coth(√2 π)/π.
    boundaries = {"top": {"on": "zmax", "temperature": "sin(pi*x)*sin(pi*y)"}, "rest": {"on": "rest", "temperature": 0}}
    result = fdheat.solve(solid([CUBE | {"k": 1}], boundaries, probes={"p": [0.3, 0.6, 0.8]}), 1e-4)
    wave = np.sqrt(2) * np.pi
    assert result.degree > 2 and result.cells < 50_000
    assert_holds(result.heat_rate("top"), 4 * wave / np.tanh(wave) / np.pi**2, limit=2e-4)
    truth = np.sin(0.3 * np.pi) * np.sin(0.6 * np.pi) * np.sinh(0.8 * wave) / np.sinh(wave)
    assert_holds(result.probes["p"], truth, limit=1e-3)


def test_a_peak_inside_a_box_is_found():
    # T = 64 x(1 - x) y(1 - y) z(1 - z), which is 1 at the centre.
    source = "128*(y*(1 - y)*z*(1 - z) + x*(1 - x)*z*(1 - z) + x*(1 - x)*y*(1 - y))"
    regions = [CUBE | {"name": "block", "k": 1, "source": source}]
    result = fdheat.solve(solid(regions, {"all": {"on": "rest", "temperature": 0}}), 1e-4)
    assert_holds(result.hottest, 1, limit=1e-3)
    assert result.hottest.at == pytest.approx((0.5, 0.5, 0.5), abs=0.02)
    assert_holds(result.regions["block"].mean_temperature, 8 / 27, limit=1e-3)


def test_an_extruded_checkerboard_is_proven_to_have_the_geometric_mean():
    regions = [
        {"k": 4 if (x + y) % 2 else 1, "x": [x, x + 1], "y": [y, y + 1], "z": [0, 3]} for x in (0, 1) for y in (0, 1)
    ]
    result = fdheat.solve(solid(regions), 1e-4, only="heat")
    assert result.conductance.guaranteed and result.degree > 1
    assert_holds(result.conductance, 6, limit=6e-4)


FILMS = {"hot": {"on": "left", "h": 8, "ambient": 100}, "cold": {"on": "right", "h": 3, "ambient": 0}}
BASE = [{"name": "a", "k": 1, "x": [0, 1], "y": [0, 1]}, {"name": "b", "k": 7, "x": [0.3, 0.6], "y": [0.5, 1]}]
SECTIONS = {
    "contact": {"contacts": [{"between": ["a", "b"], "resistance": 0.05}]},
    "orthotropic": {"regions": [BASE[0] | {"k": [1, 4, 9]}, BASE[1]]},
    "k of T": {"regions": [BASE[0] | {"k": "1 + T/50"}, BASE[1]]},
    "radiation": {"boundaries": FILMS | {"cold": FILMS["cold"] | {"emissivity": 0.9}}},
    "source of T": {"regions": [BASE[0], BASE[1] | {"source": "900 - 5*T"}]},
    "shaped film": {"boundaries": FILMS | {"cold": FILMS["cold"] | {"h": "3 + 9*y^2"}}},
    "held": {"boundaries": HOT_COLD},
}


@pytest.mark.parametrize("feature", SECTIONS)
def test_an_extruded_section_has_the_section_s_answers(feature):
    keys = {"regions": BASE, "boundaries": FILMS} | SECTIONS[feature]
    flat = [region | ({"k": region["k"][:2]} if isinstance(region["k"], list) else {}) for region in keys["regions"]]
    section = fdheat.solve(fdheat.from_dict(keys | {"model": "planar", "regions": flat}), 1e-4)
    sides = {"left": "xmin", "right": "xmax"}
    boundaries = {name: own | {"on": sides.get(str(own["on"]), own["on"])} for name, own in keys["boundaries"].items()}
    regions = [region | {"z": [0, 1]} for region in keys["regions"]]
    body = fdheat.solve(fdheat.from_dict(keys | {"model": "solid", "regions": regions, "boundaries": boundaries}), 1e-3)
    assert body.converged and body.degree > 1
    assert overlap(body.heat_rate("hot"), section.heat_rate("hot"))
    assert overlap(body.regions["b"].mean_temperature, section.regions["b"].mean_temperature)
    assert overlap(body.regions["b"].hottest, section.regions["b"].hottest)
    assert overlap(body.boundaries["cold"].hottest, section.boundaries["cold"].hottest)


def test_a_heater_between_crossed_strips_parts_its_heat_by_their_resistances():
    def layer(k, **more):
        return {"thickness": 0.1, "strips": [{"width": 0.2, "k": k}, {"width": 0.1, "k": k}], **more}

    layers, held = [layer(1), {"name": "mat", "heat_flux": 40}, layer(3, crossed=True)], {"temperature": 0}
    boundaries = {"a": held | {"on": "left"}, "b": held | {"on": "right"}}
    result = fdheat.solve(fdheat.from_dict({"model": "wall", "layers": layers, "boundaries": boundaries}))
    assert result.degree > 1
    assert_holds(result.heat_rate("a"), -10, limit=1e-3)
    assert_holds(result.boundaries["mat"].hottest, 1, limit=5e-3)


def test_a_solid_s_derivatives_are_those_of_its_layers():
    regions = [CUBE | {"k": 2}, CUBE | {"k": 5, "x": [0.6, 1]}]
    found = fdheat.sensitivity(solid(regions, probes={"p": [0.6, 0.2, 0.3]}), "p", 1e-3)
    # T = R₂/(R₁ + R₂), with R₁ = 0.6/k₁ and R₂ = 0.08.
    assert_holds(found.inputs["regions[1].k"].derivative, 0.08 * 0.15 / 0.38**2, limit=1e-3)


def test_the_field_s_points_carry_the_polynomial_s_values():
    field = fdheat.solve(solid([CUBE | {"k": 1, "source": 2}])).field  # T = 1 - x²
    assert field.temperature == pytest.approx(1 - field.points[:, 0] ** 2, abs=1e-3)
    assert field.heat_flux[:, 0] == pytest.approx(2 * field.centres[:, 0], abs=1e-2)


@pytest.mark.parametrize("degree", range(1, 8))
def test_the_divergence_is_a_mixing_of_plain_differences(degree):
    values = np.random.default_rng(degree).random(degree + 1)
    assert interval.divergence(degree) @ values == pytest.approx(interval.mixing(degree) @ np.diff(values))
    assert interval.mixing(degree).sum(axis=0) == pytest.approx(1)


@pytest.mark.parametrize("axis", range(3))
def test_banded_kernels_agree_with_dense_matrices(axis):
    rng, banded = np.random.default_rng(0), SubAxis(np.array([0, 1, 1.5, 4]), np.array([3, 1, 2]), 0).values
    dense = np.zeros((len(banded.first), banded.columns))
    for row, (first, count) in enumerate(zip(banded.first.tolist(), banded.counts.tolist(), strict=True)):
        dense[row, first : first + count] = banded.values[row, :count]
    for matrix, multiply in ((dense, banded.times), (dense.T, banded.transposed_times)):
        array = rng.random([matrix.shape[1] if other == axis else 3 + other for other in range(3)])
        assert multiply(array, axis) == pytest.approx(np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis))


def test_the_comparing_kernel_agrees_with_numpy():
    root, gradient, flux = np.random.default_rng(0).random((3, 9))
    implied, balanced, (gap, energy) = -root * gradient, flux / root, np.empty((2, 9))
    kernels.compare_along(root, gradient, flux, gap, energy)
    expected = (implied + balanced) / 2, balanced - implied, (balanced - implied) ** 2, (implied**2 + balanced**2) / 2
    assert np.array([gradient, flux, gap, energy]) == pytest.approx(np.array(expected))


def test_heat_is_passed_on_toward_the_roots():
    heat = np.array([1.0, 2, 4, 8])
    kernels.pass_on(np.array([2, 0, 3, 1]), np.array([2, 0, -1, 2]), heat)
    assert heat.tolist() == [3, 2, 15, 8]


def test_only_a_better_conductor_lessens_a_thin_cell_s_oscillation():
    oscillation = np.zeros((3, 2, 1, 1))
    oscillation[1, 0] = 1.0  # along y, in the first of two cells that lie side by side along x
    metal, alike = (np.ones((3, 1, 1, 1)) * np.reshape([1, k], (2, 1, 1)) for k in (99.0, 1.0))
    assert beside_conductors(oscillation, metal)[1, 0].item() == pytest.approx(0.1)
    assert beside_conductors(oscillation, alike)[1, 0].item() == 1


def test_a_solids_budget_keeps_its_released_key():
    assert fdheat.solve(fdheat.load("iso-10211-case-4"), only="heat").error_budget["unbalanced_heat"] == 0
