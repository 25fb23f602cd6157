"""Radiation between the straight walls of NGSolve's mesh, by casting rays in space and collocation at Gauss points."""

import math
from typing import Any

import ngsolve as ng
import numba
import numpy as np
from scipy.linalg import lu_factor, lu_solve

from .body import Body

SIGMA, ZERO_CELSIUS = 5.670374419e-8, 273.15
_GOLDEN = (math.sqrt(5) - 1) / 2


@numba.njit(cache=True, error_model="numpy")
def _distances(
    point: np.ndarray, ray: tuple[float, float, float], line: np.ndarray, radial: bool
) -> tuple[float, float]:
    """At which a ray meets the plane or the cone of a line a r + b z = c."""
    a, b, rest = line[0], line[1], line[2] - line[1] * point[1]
    if not radial or abs(a) < 1e-9:
        return (rest - a * point[0]) / (a * ray[0] + b * ray[1]), -1.0
    square = a * a * (ray[0] ** 2 + ray[2] ** 2) - (b * ray[1]) ** 2
    half, constant = a * a * point[0] * ray[0] + rest * b * ray[1], (a * point[0]) ** 2 - rest**2
    larger = -(half + math.copysign(math.sqrt(half * half - square * constant), half))
    return larger / square, constant / larger


@numba.njit(cache=True, error_model="numpy")
def _cast(
    points: np.ndarray, normals: np.ndarray, lines: np.ndarray, firsts: np.ndarray, spans: np.ndarray,
    nodes: np.ndarray, radial: bool, count: int,
) -> np.ndarray:  # fmt: skip
    """The weights of all nodes in each one's irradiation. `spans` has the elements' ends along their lines."""
    views, starts = np.zeros((len(points), len(points))), spans[:, 0].copy()
    for row in range(len(points)):
        point, normal = points[row], normals[row]
        for number in range(count):
            # Even in the measure of Lambert's law. Each node shifts the lattice, so that their errors differ.
            first, second = (number + (row * _GOLDEN) % 1) / count, (number * _GOLDEN + row * math.pi) % 1
            sideways, out = 2 * first - 1, 0.0
            if radial:
                sideways, out = (
                    math.sqrt(first) * math.cos(math.pi * second),
                    math.sqrt(first) * math.sin(math.pi * second),
                )
            ahead = math.sqrt(1 - sideways**2 - out**2)
            ray = ahead * normal[0] - sideways * normal[1], ahead * normal[1] + sideways * normal[0], out
            nearest, element, place = np.inf, -1, 0.0
            for index in range(len(lines)):
                line = lines[index]
                for distance in _distances(point, ray, line, radial):
                    if not 1e-12 < distance < nearest:
                        continue
                    x, y = point[0] + distance * ray[0], point[1] + distance * ray[1]
                    r = math.hypot(x, distance * out) if radial else x
                    facing = line[0] * (x * ray[0] + distance * out * out) / r if radial else line[0] * ray[0]
                    along = line[0] * y - line[1] * r
                    own = firsts[index] + np.searchsorted(starts[firsts[index] : firsts[index + 1]], along) - 1
                    on_it = abs(line[0] * r + line[1] * y - line[2]) < 1e-7 and facing + line[1] * ray[1] < 0
                    if on_it and own >= firsts[index] and along <= spans[own, 1]:
                        nearest, element, place = (
                            distance,
                            own,
                            (along - spans[own, 0]) / (spans[own, 1] - spans[own, 0]),
                        )
            for node in range(len(nodes) if element >= 0 else 0):
                weight = 1 / count
                for other in range(len(nodes)):
                    if other != node:
                        weight *= (place - nodes[other]) / (nodes[node] - nodes[other])
                views[row, element * len(nodes) + node] += weight
    return views


class Exchange:
    """`absorbed` is what the walls take in from each other, and `emissivity` is that of closed ones. Both are fields.

    An open boundary radiates to its surroundings already, so it gains only what differs from that.
    """

    def __init__(self, body: Body, mesh: Any, names: list[str], order: int) -> None:
        self.mesh, self.region = mesh, mesh.Boundaries("|".join(names))
        self.nodes = (np.polynomial.legendre.leggauss(order)[0] + 1) / 2
        space = ng.SurfaceL2(mesh, order=order - 1)
        self.absorbed, self.emissivity = ng.GridFunction(space), ng.GridFunction(space)
        self.unknowns = np.array([space.GetDofNrs(element) for element in self.region.Elements()])
        self.to_unknowns = np.linalg.inv(np.stack([self._basis_function(mode) for mode in range(order)], axis=2))

        position = ng.CF((ng.x, ng.y))
        ends, points = (self._sampled(position, t).reshape(-1, len(t), 2) for t in ([0.0, 1.0], self.nodes))
        walls = [body.wall_at(*own) for own in ends]
        normals, grey, sky = (np.array(column, float) for column in zip(*walls, strict=True))
        self._set(self.emissivity, np.repeat(grey * np.isnan(sky), order))
        self.grey, self.sky = np.repeat(grey, order), np.repeat(np.nan_to_num(SIGMA * (sky + ZERO_CELSIUS) ** 4), order)
        # Only walls that radiate stop a ray. So one from an open wall must not reach the closed ones within the solid.
        self.views = np.zeros((self.grey.size, self.grey.size))
        for own in filter(np.any, (np.isnan(sky), ~np.isnan(sky))):
            block = np.ix_(np.repeat(own, order), np.repeat(own, order))
            self.views[block] = self._views(ends[own], points[own], normals[own], body.radial)
        self.of_sky = (1 - self.views.sum(axis=1)) * self.sky
        # A ray of a closed enclosure that slips through a joint counts as its own node.
        self.views += np.diag((1 - self.views.sum(axis=1)) * np.repeat(np.isnan(sky), order))
        self.factors = lu_factor(np.eye(len(self.grey)) - self.views * (1 - self.grey))

    def _sampled(self, field: Any, t: Any) -> np.ndarray:
        rule = ng.IntegrationRule([(float(place),) for place in t], [0] * len(t))
        return field(self.mesh.MapToAllElements(rule, self.region))

    def _basis_function(self, mode: int) -> np.ndarray:
        self.absorbed.vec[:] = 0
        self.absorbed.vec.FV().NumPy()[self.unknowns[:, mode]] = 1
        return self._sampled(self.absorbed, self.nodes).reshape(self.unknowns.shape)

    def _set(self, field: Any, values: np.ndarray) -> None:
        field.vec.FV().NumPy()[self.unknowns] = np.einsum(
            "emn,en->em", self.to_unknowns, values.reshape(self.unknowns.shape)
        )

    def _views(self, ends: np.ndarray, points: np.ndarray, normals: np.ndarray, radial: bool) -> np.ndarray:
        """The rays are cast with the elements sorted by their lines, and their nodes in order along them."""
        equations = np.column_stack([normals, (normals * ends[:, 0]).sum(axis=1)])
        line = (np.linalg.norm(equations[:, None] - equations, axis=2) < 1e-5).argmax(axis=1)
        spans = normals[:, :1] * ends[..., 1] - normals[:, 1:] * ends[..., 0]
        order = np.lexsort((spans.min(axis=1), line))
        firsts = np.append(np.flatnonzero(np.diff(line[order], prepend=-1)), len(order))
        longest = [max(own, key=lambda element: np.ptp(spans[element])) for own in np.split(order, firsts[1:-1])]
        index = np.arange(points.shape[0] * points.shape[1]).reshape(points.shape[:2])
        index = np.where(spans[:, :1] < spans[:, 1:], index, index[:, ::-1])[order].ravel()
        rays = (2500 if radial else 500) * len(self.nodes) ** 2
        of_nodes = points.reshape(-1, 2)[index], np.repeat(normals, len(self.nodes), axis=0)[index]
        views = np.empty((index.size, index.size))
        views[np.ix_(index, index)] = _cast(
            *of_nodes, equations[longest], firsts, np.sort(spans[order]), self.nodes, radial, rays
        )
        return views

    def update(self, temperature: Any) -> None:
        emitted = self.grey * SIGMA * (self._sampled(temperature, self.nodes).ravel() + ZERO_CELSIUS) ** 4
        irradiation = lu_solve(self.factors, self.views @ emitted + self.of_sky)
        self._set(self.absorbed, self.grey * (irradiation - self.sky))
