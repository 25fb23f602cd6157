"""Two thin fins that spread from one line at right angles, and radiate to each other and to space at 0 K."""

import numpy as np


def _on_strips(emissivity: float, strips: int) -> np.ndarray:
    """The efficiency, and the tip's temperature over the root's. All is without dimensions, and σ Tb³ L²/(k t) is 1."""
    edges = (1 - np.cos(np.linspace(0, np.pi, strips + 1))) / 2
    widths, middles = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    # Hottel's crossed strings, from each strip to those of the other fin.
    views = -np.diff(np.diff(np.hypot(edges[:, None], edges), axis=0), axis=1) / (2 * widths[:, None])
    identity = np.eye(strips)
    loss = (identity - views) @ np.linalg.solve(identity - (1 - emissivity) * views, emissivity * identity)
    # With the root held and the tip insulated, T(x) = 1 - ∫ min(x, s) q(s) ds.
    drop = (np.minimum(middles[:, None], middles) * widths - np.diag(widths**2) / 8) @ loss
    temperature = np.ones(strips)
    for _ in range(8):  # Newton's method
        residual = temperature - 1 + drop @ temperature**4
        temperature -= np.linalg.solve(identity + drop * 4 * temperature**3, residual)
    heat = widths * (loss @ temperature**4)
    return np.array([heat.sum() * np.sqrt(2), 1 - middles @ heat])


def fins_at_right_angles() -> list[float]:
    """Black, and then grey. The error goes as the square of the strips' width, and is extrapolated away."""
    return [value for e in (1.0, 0.5) for value in ((4 * _on_strips(e, 400) - _on_strips(e, 200)) / 3).tolist()]
