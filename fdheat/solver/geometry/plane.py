"""Points and straight edges in the plane. An edge is (2, 2): its start and its end."""

import numpy as np

from fdheat.support.arrays import Array


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def ring(points: Array) -> Array:
    """The edges of a polygon."""
    return np.stack([points, np.roll(points, -1, axis=0)], axis=1)


def lengths_of(edges: Array) -> Array:
    return np.linalg.norm(edges[..., 1, :] - edges[..., 0, :], axis=-1)


def directions(edges: Array) -> Array:
    """Unit vectors along edges."""
    step = edges[..., 1, :] - edges[..., 0, :]
    return step / np.linalg.norm(step, axis=-1, keepdims=True)


def to_the_right(vectors: Array) -> Array:
    return vectors[..., ::-1] * [1, -1]


def fraction_along(start: Array, step: Array, points: Array) -> Array:
    """How many steps from the start each point's foot lies."""
    return ((points - start) * step).sum(axis=-1) / (step**2).sum(axis=-1)


def nearest_on(edges: Array, points: Array) -> Array:
    """The point of each edge that is nearest to each point. The two broadcast against each other."""
    start, step = edges[..., 0, :], edges[..., 1, :] - edges[..., 0, :]
    return start + np.clip(fraction_along(start, step, points), 0, 1)[..., None] * step


def distance_to(edges: Array, points: Array) -> Array:
    return np.linalg.norm(points - nearest_on(edges, points), axis=-1)
