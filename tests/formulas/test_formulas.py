import inspect
import itertools
import subprocess
import sys
import warnings

import ht
import numpy as np
import pytest
from scipy.integrate import quad

from fdheat import formulas as f

FUNCTIONS = [name for name in f.__all__ if inspect.isfunction(getattr(f, name))]
PROFILES = [name for name in FUNCTIONS if name.endswith("_fin")]


def profile(name, **keys):
    across = keys.pop("across")
    sizes = {"diameter" if name.startswith("pin") else "thickness": across} | (
        {"inner_radius": keys.pop("inner", 0.5)} if "annular" in name else {}
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", f.RangeWarning)
        return getattr(f, name)(**keys, **sizes)


@pytest.mark.parametrize("scale", [0.01, 1, 30])
def test_agreement_with_ht(scale):
    d, z, length = 0.2 * scale, 0.9 * scale, 50 * scale
    pairs = [
        (
            f.cylinder_resistance(inner_radius=d / 2, outer_radius=z / 2, k=3, length=length),
            ht.R_cylinder(d, z, 3, length),
        ),
        (f.plane_resistance(thickness=d, k=3, area=2), ht.k_to_R(3, d, 2)),
        (f.buried_cylinder_exact(diameter=d, depth=z, length=length), ht.S_isothermal_pipe_to_plane(d, z, length)),
        (f.vertical_cylinder(diameter=d, length=length), ht.S_isothermal_pipe_normal_to_plane(d, length)),
        (
            f.two_cylinders(diameter1=d, diameter2=2 * d, distance=z, length=length),
            ht.S_isothermal_pipe_to_isothermal_pipe(d, 2 * d, z, length),
        ),
        (f.cylinder_in_wall(diameter=d, depth=z, length=length), ht.S_isothermal_pipe_to_two_planes(d, z, length)),
        (
            f.eccentric_cylinders(inner_diameter=d, outer_diameter=z, offset=d, length=length),
            ht.S_isothermal_pipe_eccentric_to_isothermal_pipe(d, z, d, length),
        ),
        (f.buried_sphere(diameter=d, depth=z), ht.S_isothermal_sphere_to_plane(d, z)),
        (
            f.annular_fin(h=58, k=200, length=d, thickness=4e-4, inner_radius=z, corrected=False).efficiency
            if scale < 30
            else 1,
            ht.fin_efficiency_Kern_Kraus(2 * z, 2 * (z + d), 4e-4, 200, 58) if scale < 30 else 1,
        ),
    ]
    assert [ours for ours, _ in pairs] == pytest.approx([theirs for _, theirs in pairs], rel=1e-11)
    # ht has an older sigma.
    assert 200 * f.radiation_coefficient(emissivity=0.8, surface=500, surroundings=300) == pytest.approx(
        ht.q_rad(0.8, 500, 300), rel=2e-6
    )


@pytest.mark.parametrize("name", PROFILES)
def test_efficiencies_are_smooth_and_finite_over_sixty_decades(name):
    reach = np.geomspace(1e-30, 1e30, 6001)
    efficiency = profile(name, h=reach**2 * 1e-3, k=1, length=1, across=2e-3).efficiency
    assert efficiency[0] == pytest.approx(1, abs=1e-14)
    assert (np.diff(efficiency) <= 1e-13).all()
    assert np.ptp(efficiency[-500:] * reach[-500:]) <= 1e-12


@pytest.mark.parametrize("stubbiness", [1e-9, 1e-3, 0.0199, 0.0201, 1, 1e5])
@pytest.mark.parametrize(
    ("name", "power"),
    [
        ("pin_parabolic_fin", 2),
        ("pin_parabolic_blunt_fin", 0.5),
        ("pin_triangular_fin", 1),
        ("straight_parabolic_fin", 2),
    ],
)
def test_areas_equal_their_integrals(name, power, stubbiness):
    def strip(v):  # u = v² takes the root out of the blunt tip
        slant = np.hypot(2 * v, stubbiness * power * v ** (2 * power - 1))
        return slant * (np.pi * stubbiness * v ** (2 * power) if name.startswith("pin") else 2)

    truth = quad(strip, 0, 1, epsabs=0, epsrel=1e-12, points=[1e-4, 1e-2])[0]
    assert profile(name, h=0, k=1, length=1, across=stubbiness).area == pytest.approx(truth, rel=1e-10)


def test_a_short_annular_fin_on_a_large_tube_is_a_straight_one():
    for reach in (1e-7, 5e-4, 2e-3, 1):
        found = f.annular_fin(
            h=reach**2 * 1e-3, k=1, length=1, thickness=2e-3, inner_radius=1e9, corrected=False
        ).efficiency
        assert found == pytest.approx(np.tanh(reach) / reach, rel=1e-9 if reach < 1e-3 else 1e-6)


@pytest.mark.parametrize("tip", ["adiabatic", "convective", "corrected", "infinite", "temperature"])
def test_very_long_fins_do_not_overflow(tip):
    fin = {"h": 1, "k": 1, "perimeter": 1e4, "area": 1e-4, "length": 1e3, "tip": tip}
    assert f.fin_heat_rate(**fin) == pytest.approx(1)
    assert f.fin_temperature(x=[1e-4, 500], **fin) == pytest.approx([np.exp(-1), 0])


def test_thin_shells_keep_their_digits():
    step = 2.0**-45
    assert f.cylinder_resistance(inner_radius=3, outer_radius=3 + step, k=1) == pytest.approx(
        step / (6 * np.pi), rel=1e-12
    )
    assert f.buried_cylinder_exact(diameter=1, depth=0.5 + step) == pytest.approx(np.pi / step**0.5, rel=1e-12)
    assert f.cylinder_row(diameter=1, depth=1e6, pitch=2) == pytest.approx(2e-6, rel=1e-6)


@pytest.mark.parametrize(
    ("function", "key", "switch"),
    [
        (lambda **keys: f.square_passage_exact(inner_side=1, **keys), "outer_side", 1.1),
        (lambda **keys: f.square_passage_exact(inner_side=1, **keys), "outer_side", 1e4),
        (lambda **keys: f.square_passage(inner_side=1, **keys), "outer_side", 1.408467),
        (lambda **keys: f.buried_disk_exact(diameter=1, **keys), "depth", 0.002),
        (lambda **keys: f.buried_sphere_insulated_exact(diameter=1, **keys), "depth", np.cosh(1e-4) / 2),
        (lambda **keys: f.hemisphere_heat_rate(radius=1, k=1, **keys), "h", 1e6),
    ],
)
def test_branches_meet(function, key, switch):
    below, above = function(**{key: switch * (1 + np.array([-1e-10, 1e-10]))})
    assert below == pytest.approx(above, rel=3e-7)


def test_arrays_broadcast():
    depth, diameter = np.array([[2.0], [3.0]]), np.array([0.5, 1.0, 1.2])
    for function in (f.buried_cylinder, f.buried_sphere_exact, f.cylinder_in_wall_exact, f.buried_disk_exact):
        expected = [function(diameter=d, depth=z) for z, d in itertools.product(depth[:, 0], diameter)]
        assert function(diameter=diameter, depth=depth).ravel() == pytest.approx(expected)
    assert f.node_temperatures([1, 3], 1, first=20, last=0)[1] == pytest.approx([10, 5])
    assert f.isothermal_planes(thickness=[1], k=[[[1, 3]], [[2, 6]]], areas=[1, 1]) == pytest.approx([0.25, 0.125])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: f.plane_resistance(thickness=1, k=[1, -2]), "k must be positive.*-2"),
        (lambda: f.film_resistance(h=np.nan), "h must be positive"),
        (lambda: f.radiation_coefficient(emissivity=1, surface=-10, surroundings=20), "surface"),
        (lambda: f.buried_cylinder(diameter=2, depth=1), r"diameter < 2 \* depth"),
        (lambda: f.eccentric_cylinders(inner_diameter=1, outer_diameter=2, offset=0.5), "offset"),
        (lambda: f.fin_heat_rate(h=1, k=1, perimeter=1, area=1e-3, tip="round"), "tip"),
        (lambda: f.series(1, -1), "resistance"),
    ],
)
def test_impossible_input_raises(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "condition"),
    [
        (lambda: f.buried_cylinder(diameter=1, depth=[1, 2]), "z > 1.5 D"),
        (lambda: f.straight_triangular_fin(h=1, k=1, length=1, thickness=1), "h t/"),
        (lambda: f.pin_triangular_fin(h=1, k=1, length=1, diameter=1), "h D/"),
        (lambda: f.fin_heat_rate(h=1, k=1, perimeter=1, area=1), "h Ac/"),
    ],
)
def test_input_outside_the_stated_range_warns_at_the_caller(call, condition):
    with pytest.warns(f.RangeWarning, match=condition) as caught:
        call()
    assert caught[0].filename == __file__


def test_the_formulas_and_the_solver_never_import_each_other():
    def loaded(module):
        script = f"import sys, {module}; print(*sys.modules)"
        return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()

    assert all(
        name.startswith("fdheat.formulas") or name == "fdheat.version"
        for name in loaded("fdheat.formulas")
        if name.startswith("fdheat.")
    )
    solver = loaded("fdheat.results.assembly, fdheat.solver.mesh.triangles.mesh, fdheat.solver.linear.sparse")
    assert not [name for name in solver if name.startswith(("fdheat.formulas", "fdheat.output", "matplotlib"))]
