"""Temperatures on a mesh, in any format that meshio reads."""

import io
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from fdheat.case.quantities.units import TEMPERATURE
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, shown

from .arrays import field_of_points
from .columns import ColumnName, FieldColumn, GivenField, stated_unit, temperature_among

# These are known to be meshes even where meshio is not there to be asked.
_USUAL_SUFFIXES = (".vtk", ".vtu", ".xdmf", ".xmf", ".msh", ".med", ".e", ".exo")
# To meshio a .dat file is Tecplot's, but most are plain tables.
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", "")


def is_mesh_file(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in _TABLE_SUFFIXES or not find_spec("meshio"):
        return suffix in _USUAL_SUFFIXES
    import meshio

    return suffix in meshio.extension_to_filetypes


def _mesh(path: Path) -> Any:
    if not find_spec("meshio"):
        raise CaseError("reading a mesh needs meshio; install fdheat with its `vtk` extra")
    import meshio

    # On a damaged file meshio prints, and then exits or raises whatever its parser met.
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            return meshio.read(path)
    except ImportError as error:
        raise CaseError(f"to read this format, meshio needs the package {error.name}; install it") from None
    except (Exception, SystemExit):
        raise CaseError(f"meshio cannot read it as a {path.suffix} file") from None


def _is_scalar(values: Any) -> bool:
    return bool(np.size(values) == len(values))


def _in_cells(mesh: Any, name: str) -> tuple[Array, Array]:
    """The middle of each cell, and its value. Cells of a lower dimension only mark boundaries, and are left out."""
    highest = max(block.dim for block in mesh.cells)
    blocks = [pair for pair in zip(mesh.cells, mesh.cell_data[name], strict=True) if pair[0].dim == highest]
    if any(block.type.startswith("polyhedron") for block, _ in blocks):
        raise CaseError("has its temperatures in polyhedra; save them at the points, or as a table of centres")
    centres = [mesh.points[block.data].mean(axis=1, dtype=float) for block, _ in blocks]
    return np.concatenate(centres), np.concatenate([np.ravel(values) for _, values in blocks])


def read_mesh_field(path: Path, axes: Sequence[str], wanted: str | None) -> GivenField:
    mesh = _mesh(path)
    at_points = [name for name, values in mesh.point_data.items() if _is_scalar(values)]
    in_cells = [name for name, blocks in mesh.cell_data.items() if all(map(_is_scalar, blocks))]
    # One name may be used for both. That of the cells can then be asked for as cell:NAME.
    names = at_points + [f"cell:{name}" if name in at_points else name for name in in_cells]
    index = temperature_among(names, wanted)
    name = [*at_points, *in_cells][index]
    if index < len(at_points):
        points, values = mesh.points, mesh.point_data[name]
        note = f"The temperatures are those of {shown(name)}, at the mesh's points."
        if name in in_cells:
            note += f" For those in its cells, give --field {shown('cell:' + name)}."
    else:
        points, values = _in_cells(mesh, name)
        note = f"The temperatures are those of {shown(name)}, each taken at the mean of its cell's corners."
    temperature = FieldColumn(np.asarray(values, float), stated_unit(ColumnName.of(name).unit, TEMPERATURE, name))
    return replace(field_of_points(np.asarray(points, float), temperature, axes), notes=(note,))
