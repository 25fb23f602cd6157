"""Rectangles with one side held at another temperature than the rest, against Fourier series."""

import numpy as np

from .trial import Trial, log_uniform


def lids(rng: np.random.Generator) -> Trial:
    """A second region of the same k makes the cells at the two jumps unequal. A slanted one calls for triangles."""
    height, (x, up), (cut, level) = log_uniform(rng, 0.2, 3), rng.uniform(0.02, 0.98, 2), rng.uniform(0.1, 0.9, 2)
    corners = [[0, height], [0, level * height], [cut, level * height * rng.choice([1, 0.8])], [cut, height]]
    document = {
        "model": "planar",
        "regions": [
            {"name": "all", "k": 1, "x": [0, 1], "y": [0, height]},
            {"name": "all", "k": 1, "polygon": corners},
        ],
        "boundaries": {
            "lid": {"on": "top", "temperature": 1},
            "walls": {"on": ["left", "right"], "temperature": 0},
            "floor": {"on": "bottom", "temperature": 0},
        },
        "probes": {"p": [x, up * height]},
    }

    def answers(finer: bool) -> dict[str, float]:
        m = np.pi * np.arange(1, 2_000_000 if finer else 1_000_000, 2)
        fade = 1 - np.exp(-2 * m * height)
        at_probe = np.exp(-m * height * (1 - up)) * (1 - np.exp(-2 * m * height * up)) / fade
        return {
            "probes.p": np.sum(4 / m * np.sin(m * x) * at_probe),
            "regions.all.mean_temperature": np.sum(8 / m**3 * np.tanh(m * height / 2)) / height,
            "boundaries.floor.heat_rate": -np.sum(16 / m * np.exp(-m * height) / fade),
        }

    return Trial.of_two(document, answers)
