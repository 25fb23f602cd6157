"""The two networks for a rectilinear wall between two opposite faces, and their mean."""

import numpy as np

from .. import formulas
from ..arrays import Array
from ..fields.problem import Problem
from ..figures.walls import opposite_faces
from ..mesh.grid.axis import on_axis, outer_product
from ..mesh.grid.tensor import TensorMesh
from ..result.data import ResultData
from ..result.parts import Comparison
from .verdicts import compared


def _ladder(problem: Problem, mesh: TensorMesh, axis: int) -> tuple[Array, Array] | None:
    """(layers, strips) conductances of unit area, films and contacts among the layers; and the strips' areas."""
    blocks, case = mesh.blocks, problem.case
    widths = [np.diff(lines) for lines in blocks.lines]
    k = np.array([medium.law(axis) if medium else 0.0 for medium in case.media] + [0.0])[blocks.region]
    with np.errstate(divide="ignore", invalid="ignore"):
        layers = np.where(k > 0, k / on_axis(widths[axis], axis, mesh.axes), 0.0)
        across = blocks.joints.axis == axis
        layers[tuple((blocks.joints.block[across] + np.eye(mesh.axes, dtype=int)[axis]).T)] = (
            1 / blocks.joints.value[across]
        )
    layers = np.moveaxis(layers, axis, 0)
    solid = np.flatnonzero(layers.reshape(len(layers), -1).any(axis=1))
    films, faces = np.zeros((2, *layers.shape[1:])), blocks.faces
    h = np.array([boundary.film for boundary in case.boundaries.values()])[faces.value]
    driven = h > 0
    if (faces.block[driven, axis] != np.where(faces.high[driven], solid[-1], solid[0])).any():
        return None  # the body reaches beyond one of the two faces
    films[(faces.high[driven], *np.delete(faces.block[driven], axis, axis=1).T)] = h[driven]
    areas = outer_product([w for other, w in enumerate(widths) if other != axis]).ravel() * mesh.depth
    ladder = np.concatenate([films, layers[solid[0] : solid[-1] + 1]]).reshape(-1, areas.size)
    return ladder[:, areas > 0], areas[areas > 0]


def compare_composite(result: ResultData, problem: Problem, mesh: TensorMesh) -> dict[str, Comparison]:
    if not result.conductance or not all(boundary.uniform for boundary in problem.case.boundaries.values()):
        return {}
    wall = opposite_faces(problem)
    found = _ladder(problem, mesh, wall[0]) if wall else None
    if found is None:
        return {}
    wall_of = {"thickness": np.ones(len(found[0])), "k": found[0], "areas": found[1]}
    least, most = formulas.isothermal_planes(**wall_of), formulas.adiabatic_planes(**wall_of)
    spread = f"whose ratio is {most / least:.3g}" if np.isfinite(most) else "of which one is infinite"
    networks = {
        "isothermal_planes": (least, "Lets heat spread sideways freely, so it can only overstate."),
        "adiabatic_planes": (most, "Lets no heat flow sideways, so it can only understate."),
        "mean_of_both": ((least + most) / 2, f"The mean of the two resistances (ISO 6946), {spread}."),
    }
    return {
        name: compared("conductance", 1 / r, result.conductance, note, "W/K") for name, (r, note) in networks.items()
    }
