"""Concentric tubes or spheres that radiate to each other, with temperatures that vary round them.

Conduction and radiation both keep each harmonic to itself: cos nθ round a tube, and Legendre's Pₙ round a sphere.
So only σT⁴ mixes them, and a few dozen give the answer to round-off.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.optimize import root

from .trial import NoReference, Trial, field_at, log_uniform

SIGMA = 5.670374419e-8


class _Shells:
    """Four radii part an inner shell, a gap and an outer shell. Temperatures are in kelvin."""

    def __init__(self, radii: np.ndarray, k: list[float], emissivity: np.ndarray, is_sphere: bool, count: int) -> None:
        self.radii, self.k, self.emissivity, self.power = radii, k, emissivity, 1 + is_sphere
        self.vander = legendre.legvander if is_sphere else chebyshev.chebvander
        self.order = np.arange(count)
        self.at_nodes = self.vander((legendre.leggauss if is_sphere else chebyshev.chebgauss)(count)[0], count - 1)
        self.views = self._views()

    def _views(self) -> np.ndarray:
        """(harmonics, 2, 2): how much of a harmonic of each wall's radiosity reaches each wall."""
        share, (t, weights) = self.radii[1] / self.radii[2], legendre.leggauss(400)

        def seen(first: float, central_angle: Callable) -> np.ndarray:
            """By the rays whose angles from the normal run from `first` to a right angle."""
            angle = first + (np.pi / 2 - first) * (t + 1) / 2
            density = np.sin(2 * angle) if self.power == 2 else np.cos(angle)
            return (
                (np.pi / 2 - first) / 2 * weights * density @ self.vander(np.cos(central_angle(angle)), self.order[-1])
            )

        outward = seen(0.0, lambda angle: angle - np.arcsin(share * np.sin(angle)))
        past_the_inner = seen(np.arcsin(share), lambda angle: np.pi - 2 * angle)
        return np.array([[0 * outward, outward], [share**self.power * outward, past_the_inner]]).transpose(2, 0, 1)

    def profiles(self, layer: int, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """(harmonics, 2): the value and the slope at a radius, of a harmonic that is 1 on one side of a layer."""
        inner, outer = self.radii[layer : layer + 2]
        up, down = self.order, -(self.order + self.power - 1)

        def basis(r: float) -> tuple[np.ndarray, np.ndarray]:
            values = np.stack([(r / outer) ** up, (r / inner) ** down], axis=1)
            slopes = values * np.stack([up, down], axis=1) / r
            if self.power == 1:
                values[0, 1], slopes[0, 1] = np.log(r / inner), 1 / r
            return values, slopes

        inverse = np.linalg.inv(np.stack([basis(inner)[0], basis(outer)[0]], axis=1))
        return tuple(np.einsum("nb,nbs->ns", part, inverse) for part in basis(radius))

    def outflow(self, modes: np.ndarray, layer: int, side: int) -> np.ndarray:
        """The outward flux on one side of a layer. `modes` is (harmonics, 4), at the four radii."""
        return -self.k[layer] * (self.profiles(layer, self.radii[layer + side])[1] * modes[:, layer : layer + 2]).sum(
            axis=1
        )

    def solve(self, bore: list[float], skin: list[float]) -> np.ndarray:
        modes = np.zeros((len(self.order), 4))
        modes[: len(bore), :2], modes[: len(skin), 2:] = np.array(bore)[:, None], np.array(skin)[:, None]
        reflected = np.eye(2) - (1 - self.emissivity)[:, None] * self.views
        losses = (np.eye(2) - self.views) @ np.linalg.inv(reflected) * self.emissivity

        def unbalanced(walls: np.ndarray, strength: float) -> np.ndarray:
            modes[:, 1:3] = walls.reshape(-1, 2)
            emitted = np.linalg.solve(self.at_nodes, SIGMA * (self.at_nodes @ modes[:, 1:3]) ** 4)
            conducted = [self.outflow(modes, wall, 1) - self.outflow(modes, wall + 1, 0) for wall in (0, 1)]
            return (np.stack(conducted, axis=1) - np.einsum("nab,nb->na", losses, strength * emitted)).ravel()

        # The radiation is turned on in steps, since σT⁴ has further roots below absolute zero.
        for strength in np.geomspace(1e-4, 1, 9):
            left = unbalanced(root(unbalanced, modes[:, 1:3].flatten(), (strength,), tol=1e-14).x, strength)
        scale = SIGMA * max(bore[0], skin[0]) ** 4 + np.abs(self.outflow(modes, 0, 0)).max()
        if np.abs(left).max() > 1e-9 * scale or (self.at_nodes @ modes).min() < 0:
            raise NoReference("the harmonics did not converge")
        return modes

    def temperature(self, modes: np.ndarray, radius: float, cosine: float) -> float:
        layer = 0 if radius <= self.radii[1] else 2 if radius >= self.radii[2] else 1
        harmonics = (self.profiles(layer, radius)[0] * modes[:, layer : layer + 2]).sum(axis=1)
        return float(self.vander(cosine, self.order[-1]).ravel() @ harmonics)


def shells(rng: np.random.Generator) -> Trial:
    is_sphere, has_gas = bool(rng.random() < 0.5), rng.random() < 0.4
    radii = log_uniform(rng, 0.01, 1) * np.cumprod([1, *(1 + log_uniform(rng, 0.04, 2) for _ in range(3))])
    k = [log_uniform(rng, 0.05, 50), log_uniform(rng, 0.01, 1) if has_gas else 0.0, log_uniform(rng, 0.05, 50)]
    emissivity = np.array([min(log_uniform(rng, 0.02, 1.5), 1.0) for _ in range(2)])
    bore, skin = (
        [level, *(level * rng.uniform(-0.25, 0.25, 2))] for level in (log_uniform(rng, 80, 1500) for _ in range(2))
    )
    axis = np.array([0.0, 1.0]) if is_sphere else np.array([np.cos(turn := rng.uniform(0, 6)), np.sin(turn)])

    def held(harmonics: list[float], radius: float) -> dict[str, str]:
        first, second = "rz" if is_sphere else "xy"
        cosine = f"(({axis[0]}*{first} + {axis[1]}*{second})/{radius})"
        highest = f"(1.5*{cosine}**2 - 0.5)" if is_sphere else f"(2*{cosine}**2 - 1)"
        return {"temperature": f"{harmonics[0]} + {harmonics[1]}*{cosine} + {harmonics[2]}*{highest}"}

    contents = [
        {"boundary": "bore"},
        {"k": k[0], "emissivity": emissivity[0]},
        ({"k": k[1], "transparent": True} if has_gas else {"cavity": "vacuum"}) | {"emissivity": emissivity[1]},
        {"k": k[2]},
    ]
    # Three probes, and then points of the field. A wall is read from just within its solid.
    walls = radii[1] * (1 - 1e-12), radii[2] * (1 + 1e-12)
    within = [rng.uniform(*radii[layer : layer + 2]) for layer in (0, 2, 0, 2, int(has_gas))]
    angles = rng.uniform(-np.pi / 2, np.pi / 2, 9)
    points = np.array([*walls, *within, *walls])[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    document = {
        "model": "axisymmetric" if is_sphere else "planar",
        "units": {"temperature": "K"},
        "regions": [own | {"circle": {"center": [0, 0], "radius": r}} for own, r in zip(contents, radii, strict=True)][
            ::-1
        ],
        "boundaries": {"bore": held(bore, radii[0]), "skin": {"on": "rest", **held(skin, radii[3])}},
        "probes": {f"p{number}": point.tolist() for number, point in enumerate(points[:3])},
    }

    def answers(finer: bool) -> dict[str, float]:
        body = _Shells(radii, k, emissivity, is_sphere, 48 if finer else 36)
        modes = body.solve(bore, skin)
        heat = body.outflow(modes, 0, 0)[0] * 2 * np.pi * radii[0] * (2 * radii[0] if is_sphere else 1)
        paths = [*(f"probes.{name}" for name in document["probes"]), *map(field_at, points[3:])]
        lengths = np.hypot(*points.T)
        values = [
            body.temperature(modes, r, cosine) for r, cosine in zip(lengths, points @ axis / lengths, strict=True)
        ]
        return {
            "boundaries.bore.heat_rate": heat,
            "boundaries.skin.heat_rate": -heat,
            **dict(zip(paths, values, strict=True)),
        }

    return Trial(document, Trial.of_two(document, answers).truth, (1e-1, 1e-2, 1e-3, 1e-4, 1e-4, 1e-5, 1e-6))
