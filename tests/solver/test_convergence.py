"""Order of accuracy on manufactured solutions, from both sides."""

import numpy as np
import pytest
from helpers import assert_holds, example

import fdheat
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.volumes.fields import VolumeFields
from fdheat.solver.making.whole import model_of
from fdheat.solver.mesh.first import first_mesh

# T, and the source that it needs with k = (2, 3).
PLANAR = "sin(2*x)*exp(y) + 20", "5*sin(2*x)*exp(y)"
RADIAL = "cos(r^2)*exp(z) + 20", "(8*sin(r^2) + 8*r^2*cos(r^2) - 3*cos(r^2))*exp(z)"
SOLID = "sin(2*x)*exp(y)*cos(z) + 20", "9*sin(2*x)*exp(y)*cos(z)"


def manufactured(model, shape=None):
    axes, (field, source) = {"planar": ("xy", PLANAR), "axisymmetric": ("rz", RADIAL), "solid": ("xyz", SOLID)}[model]
    region = {"k": [2, 3, 4][: len(axes)], "source": source, **(shape or {axis: [0, 1] for axis in axes})}
    boundaries = {"all": {"on": "rest", "temperature": field}}
    return fdheat.from_dict(
        {"model": model, "regions": [region], "boundaries": boundaries, "probes": {"p": [0.4, 0.55, 0.3][: len(axes)]}}
    )


def exact(model, points):
    a, b = points[..., 0], points[..., 1]
    return 20 + np.exp(b) * (
        np.cos(a**2) if model == "axisymmetric" else np.sin(2 * a) * np.cos(points[..., 2:].sum(axis=-1))
    )


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


@pytest.mark.parametrize(
    ("model", "counts"), [("planar", (16, 32, 64)), ("axisymmetric", (16, 32, 64)), ("solid", (8, 16, 32))]
)
def test_both_schemes_are_second_order(model, counts):
    made, at_vertices, in_cells = model_of(manufactured(model)), [], []
    for count in counts:
        mesh = first_mesh(made).even((count,) * len(made.coordinates))
        fields = VolumeFields(Problem(made, mesh), 1e-10, 1e-10)
        shift = fields.problem.datum - 273.15
        at_vertices.append(np.abs(fields.primal.temperature.nodal + shift - exact(model, mesh.node_points)).max())
        centres = mesh.cell_corners(mesh.cells).mean(axis=1)
        in_cells.append(
            np.sqrt(
                np.average((fields._solved.cell.temperature + shift - exact(model, centres)) ** 2, weights=mesh.volumes)
            )
        )
    assert orders(at_vertices) == pytest.approx(2, abs=0.25)
    assert orders(in_cells) == pytest.approx(2, abs=0.1)
    assert max(at_vertices[-1], in_cells[-1]) < 1e-3


@pytest.mark.parametrize("model", ["planar", "axisymmetric"])
def test_triangles_are_second_order(model):
    case = manufactured(model, {"polygon": [[0, 0], [1, 0.1], [0.9, 1], [0, 0.8]]})
    fields = [fdheat.solve(case, grid=(count, count)).field for count in (30, 120)]
    errors = [np.sqrt(np.mean((field.temperature - exact(model, field.points)) ** 2)) for field in fields]
    assert 2 * np.log(errors[0] / errors[1]) / np.log(len(fields[1].cells) / len(fields[0].cells)) == pytest.approx(
        2, abs=0.35
    )
    assert errors[1] < 1e-4


@pytest.mark.parametrize("shape", [None, {"circle": {"center": [0.3, 0.5], "radius": 0.6}}])
@pytest.mark.parametrize("model", ["planar", "axisymmetric"])
def test_a_probe_holds_the_manufactured_value(model, shape):
    assert_holds(fdheat.solve(manufactured(model, shape)).probe("p"), exact(model, np.array([0.4, 0.55])), limit=4e-3)


def test_a_pin_fin_is_second_order():
    truth = 100 * fdheat.formulas.fin_heat_rate(
        h=100, k=200, perimeter=np.pi * 0.004, area=np.pi * 0.002**2, length=0.05, tip="convective"
    )
    errors = [
        abs(fdheat.solve(example("pin-fin"), grid=count).heat_rate("base").value / truth - 1) for count in (20, 40, 80)
    ]
    assert orders(errors) == pytest.approx(2, abs=0.1)
    assert errors[-1] < 1e-4
