"""Each term of the error budget, on a case whose bar would miss an independent value without it."""

import numpy as np
import pytest
from helpers import HOT_COLD, example
from scipy.integrate import dblquad, quad

import fdheat
from fdheat import Fixed
from fdheat.solver.adapt.level import Level
from fdheat.solver.adapt.refinement import first_space
from fdheat.solver.adapt.targets import Targets
from fdheat.solver.fields.volumes.network import Network
from fdheat.solver.goals.extremes import HOTTEST, RegionExtreme
from fdheat.solver.goals.heat import HeatRate
from fdheat.solver.goals.means import RegionMean
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import first_mesh

SQUARE = {"k": 1, "x": [0, 1], "y": [0, 1]}
FIRST = HeatRate((0,))


def first_level(case, degree=None, tol=1e-2, **mesh):
    targets = Targets(tol, 10 * tol, degree=degree)
    model = model_of(case)
    return Level(model, first_space(model, first_mesh(model, **mesh), targets), targets)


def assert_needed(term, answer, truth):
    miss, budget = abs(answer.value - truth), answer.budget
    assert budget.error - budget.terms[term] < miss <= budget.error, (miss, budget.terms)


def answer(case, tol=1e-2, goal=FIRST, **options):
    return fdheat.solve(case, tol, only="heat", **options)._solution.answers[goal]


@pytest.mark.parametrize("name", ["brick-wall", "ice-tank", "buried-pipe", "tapered-fin", "oven-box"])
def test_the_terms_add_up_to_the_error_of_the_largest_heat_rate(name):
    result = fdheat.solve(example(name), only="heat")
    largest = max((surface.heat_rate for surface in result.boundaries.values()), key=lambda rate: abs(rate.value))
    assert sum(result.to_dict()["error_budget"].values()) == pytest.approx(largest.error, rel=1e-12)


@pytest.mark.parametrize("degree", [1, 2, 4])
def test_discretisation(degree):
    """A checkerboard conducts as the geometric mean."""
    regions = [SQUARE, {"k": 9, "x": [0, 0.5], "y": [0.5, 1]}, {"k": 9, "x": [0.5, 1], "y": [0, 0.5]}]
    assert_needed("discretisation", first_level(fdheat.Planar(regions, HOT_COLD), degree, 1e-4).heat[FIRST], 3.0)


@pytest.mark.parametrize("degree", [1, 3])
def test_local_discretisation(degree):
    """The ends of a heated 2 by 1 rectangle touch its held sides. Their heat is a Fourier series."""
    boundaries = {"end": Fixed(0, on="left"), "rest": Fixed(0, on="rest")}
    m = np.pi * np.arange(1, 100_000, 2)
    found = first_level(fdheat.Planar([SQUARE | {"x": [0, 2], "source": 1}], boundaries), degree).heat[FIRST]
    assert_needed("local_discretisation", found, -np.sum(8 / m**3 * np.tanh(m)))


def test_jumps():
    """By superposition, a square with one side at 1 has a mean of a quarter."""
    regions = [SQUARE | {"name": "all"}, SQUARE | {"name": "all", "y": [0.9, 1]}]
    case = fdheat.Planar(regions, {"lid": Fixed(1, on="top"), "rest": Fixed(0, on="rest")})
    assert_needed("jumps", first_level(case, tol=1e-4).temperatures[RegionMean("all")], 0.25)


def test_within_cell():
    wall = fdheat.Wall([{"thickness": 1, "k": 1, "source": 2}], left=Fixed(0), right=Fixed(0.33))
    assert_needed("within_cell", first_level(wall).temperatures[RegionExtreme((0,), HOTTEST)], 1.33**2 / 4)


def test_unbalanced_heat(monkeypatch):
    settle = Network.settle
    monkeypatch.setattr(Network, "settle", lambda self, *data, **_: settle(self, *data[:3], 10.0, None, 0.3))
    regions = [SQUARE | {"source": 1}, {"k": 30, "x": [0.2, 0.5], "y": [0.1, 0.7], "source": 1}]
    assert_needed("unbalanced_heat", first_level(fdheat.Planar(regions, {"a": Fixed(0, on="left")}), 1).heat[FIRST], -1)


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize("key", ["source", "heat_flux"])
def test_varying_data(key, degree):
    cusp = "abs(x - 0.3137)^0.2"
    region, lid = (SQUARE | {key: cusp}, {}) if key == "source" else (SQUARE, {"lid": {"on": "top", key: cusp}})
    found = first_level(fdheat.Planar([region], {"a": Fixed(0, on="bottom"), **lid}), degree).heat[FIRST]
    assert_needed("varying_data", found, -quad(lambda x: abs(x - 0.3137) ** 0.2, 0, 1, points=[0.3137])[0])


def test_varying_conductivity():
    wall = fdheat.Wall([{"thickness": 1, "k": "1 + abs(T - 31.37)^0.3"}], left=Fixed(100), right=Fixed(0))
    truth = quad(lambda t: 1 + abs(t - 31.37) ** 0.3, 0, 100, points=[31.37], epsrel=1e-12)[0]
    assert_needed("varying_conductivity", answer(wall), truth)


def test_shape_of_a_fin():
    fin = fdheat.Fin(
        area="1 + abs(x - 0.3137)^0.3", perimeter=8, length=1, k=1, source=1, base=Fixed(0), side={"heat_flux": 0}
    )
    truth = -quad(lambda x: 1 + abs(x - 0.3137) ** 0.3, 0, 1, points=[0.3137], epsrel=1e-12)[0]
    assert_needed("shape", answer(fin), truth)


def test_shape_of_chords():
    """A bar with one side bulging so slightly that it conducts as its widths in series."""
    regions = [{"k": 1, "circle": {"center": [0, 0], "radius": 100}}]
    regions += [{"void": True, "x": [-101, 101], "y": ends} for ends in ([-101, -0.5], [0.5, 101])]
    regions += [{"void": True, "x": [-101, 99.5], "y": [-1, 1]}]
    case = fdheat.Planar(regions, {"a": Fixed(1, on="top"), "b": Fixed(0, on="bottom")}, snap=0)
    truth = 1 / quad(lambda y: 1 / (np.sqrt(100**2 - y**2) - 99.5), -0.5, 0.5)[0]
    assert_needed("shape", first_level(case, 1).heat[FIRST], truth)


def test_cut_off():
    regions = [
        {"k": 1, "r": [0, np.inf], "z": [-np.inf, np.inf]},
        {"boundary": "a", "circle": {"center": [0, 0], "radius": 1}},
    ]
    case = fdheat.Axisymmetric(regions, {"a": Fixed(1), "b": Fixed(0, on="far")})
    assert_needed("cut_off", first_level(case, tol=1e-5, reach=32.0).heat[FIRST], 4 * np.pi)


def test_joined_edges():
    regions = [SQUARE, SQUARE | {"x": [0.3 - 8e-11, 0.9]}, {"k": 2e-9, "x": [0.3, 0.3 + 2e-9], "y": [0, 1]}]
    assert_needed("joined_edges", answer(fdheat.Planar(regions, HOT_COLD), 0.2), 0.5)


def test_joined_edges_change_the_volume_of_a_source():
    regions = [SQUARE, SQUARE | {"x": [0.3 - 8e-11, 0.9]}, SQUARE | {"x": [0.3, 0.3 + 2e-9], "source": 5e8}]
    assert_needed("joined_edges", answer(fdheat.Planar(regions, {"a": Fixed(0, on="left")}), 0.2), -1.0)


def test_round_off():
    wall = fdheat.Wall([{"thickness": 1, "k": 1}], left=Fixed(1000 + 1e-7), right=Fixed(1000))
    assert_needed("round_off", answer(wall), 1e-7)


def cone():
    regions = [{"k": 1, "polygon": [[0.02, 0], [1, 0.1], [0.9, 1], [0.05, 0.8]]}]
    inner, outer = ({"segment": ends} for ends in ([[0.02, 0], [0.05, 0.8]], [[1, 0.1], [0.9, 1]]))
    return fdheat.Axisymmetric(regions, {"a": Fixed(1, on=inner), "b": Fixed(0, on=outer)})


def assert_margin_covers(level, true_gaps):
    """The rule misses some of the gap, and the term makes up for it."""
    pair, budget = level.fields.primal, level.heat[FIRST].budget
    missed = true_gaps - pair.gap.sum(axis=0)
    assert (missed <= pair.missed_gap + 1e-12 * true_gaps).all()
    assert 1e-9 * true_gaps.sum() < missed.clip(0).sum() <= budget.terms["radial_quadrature"]


def test_radial_quadrature_at_degree_1():
    """The mismatch times the radius is linear in each triangle."""
    level = first_level(cone(), 1)
    scheme, mesh = level.fields._vertex.scheme, level.mesh
    at_points = level.fields._mismatch[0].reshape(2, 7, -1) / scheme.flux_scale(np.ones((1, mesh.cell_count)))
    at_corners = np.linalg.pinv(scheme.rule_points) @ at_points

    def gap(cell):
        def density(s, t):
            hats = np.array([1 - s - t, s, t])
            return ((at_corners[:, :, cell] @ hats) ** 2).sum() / (mesh.breadth[cell] @ hats)

        return 2 * mesh.areas[cell] * dblquad(density, 0, 1, 0, lambda t: 1 - t, epsabs=0, epsrel=1e-11)[0]

    assert_margin_covers(level, np.array([gap(cell) for cell in mesh.cells]))


def test_radial_quadrature_at_higher_degrees():
    from fdheat.solver.fields.polynomial import shapes

    level = first_level(cone(), 3)
    fields, (t, weights) = level.fields, np.polynomial.legendre.leggauss(80)
    cells, t, weights = fields._cells, (t + 1) / 2, weights / 2
    points = np.array([np.outer(t, 1 - t).ravel(), np.outer(t, t).ravel()])
    weights, jacobian = np.outer(weights * t, weights).ravel(), cells.mapping.axes
    area, breadth = np.linalg.det(jacobian)[:, None], 2 * np.pi * cells.mapping.points(points)[:, 0]
    slopes = shapes.gradients(3, 3, points)
    gradient, stream = (np.einsum("cn,nas->cas", own[0], slopes) for own in (fields._coefficients, fields._flux.stream))
    flux = jacobian @ (stream[:, ::-1] * [[1], [-1]]) / (area * breadth)[:, None]
    mismatch = flux + np.linalg.inv(jacobian).transpose(0, 2, 1) @ gradient
    assert_margin_covers(level, ((mismatch**2).sum(axis=1) * area * breadth) @ weights)
