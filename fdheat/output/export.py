"""The solved field as a file."""

from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdheat.results.data import ResultData
from fdheat.results.derived.enclosures import named_walls
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError
from fdheat.support.files import check_destination, replacing

from .formats import FIELD_SUFFIXES, write_csv

_VTK_CELLS = {2: "line", 3: "triangle", 4: "quad", 8: "hexahedron"}


def check_export(path: Path) -> None:
    check_destination(path, FIELD_SUFFIXES)
    if path.suffix.lower() in (".vtk", ".vtu") and not find_spec("meshio"):
        raise CaseError(f"{path}: writing VTK needs meshio; install fdheat with its `vtk` extra")


class _WallSides(NamedTuple):
    """The sides of a field's cells that radiate to each other."""

    ends: Array  # (sides, 2): indices into the field's points
    emissivity: Array
    enclosure: Array  # its index among the result's
    region: Array  # of the solid behind it


def _wall_sides(result: ResultData) -> _WallSides:
    problem, field = result.field._solution.problem, result.field._sampling
    assert field.face_sides is not None
    sides_of_face = field.face_sides.reshape(len(problem.mesh.faces.area), -1)
    parts, corners = sides_of_face.shape[1], field.cells.shape[1]
    enclosures = list(named_walls(problem.model, problem.mesh, problem.enclosures).values())
    cell, corner = np.divmod(np.concatenate([sides_of_face[walls.faces].ravel() for walls in enclosures]), corners)
    return _WallSides(
        ends=np.column_stack([field.cells[cell, corner], field.cells[cell, (corner + 1) % corners]]),
        emissivity=np.concatenate([walls.emissivity for walls in enclosures]).repeat(parts),
        enclosure=np.arange(len(enclosures)).repeat([parts * len(walls.faces) for walls in enclosures]),
        region=np.concatenate([walls.solid for walls in enclosures]).repeat(parts),
    )


def _write_cells(result: ResultData, path: Path) -> None:
    """One row for each cell."""
    field, model = result.field, result._model
    labels = [medium.label if medium else "" for medium in model.media]
    header = [
        *(f"{axis} [m]" for axis in model.coordinates),
        f"temperature [{model.units.temperature.name}]",
        *(f"heat_flux_{axis} [W/m^2]" for axis in model.coordinates),
        "material",
    ]
    numbers = np.column_stack([field.centres, field.temperature[field.cells].mean(axis=1), field.heat_flux])
    rows = ([*row.tolist(), labels[region]] for row, region in zip(numbers, field.region, strict=True))
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, chain([header], rows))


def _write_vtk(result: ResultData, path: Path) -> None:
    import meshio

    field = result.field
    points, flux = (np.pad(array, ((0, 0), (0, 3 - array.shape[1]))) for array in (field.points, field.heat_flux))
    cells = [(_VTK_CELLS[field.cells.shape[1]], field.cells)]
    data = {"heat_flux": [flux], "region": [field.region.astype(np.int32)]}
    if result.enclosures:  # their walls follow as lines
        walls = _wall_sides(result)
        cells.append(("line", walls.ends))
        data["heat_flux"].append(np.full((len(walls.ends), 3), np.nan))
        data["region"].append(walls.region.astype(np.int32))
        data["emissivity"] = [np.full(len(flux), np.nan), walls.emissivity]
        data["enclosure"] = [np.full(len(flux), -1, np.int32), walls.enclosure.astype(np.int32)]
    mesh = meshio.Mesh(points, cells=cells, point_data={"temperature": field.temperature}, cell_data=data)
    mesh.write(path, path.suffix[1:].lower())


def _write_arrays(result: ResultData, path: Path) -> None:
    keys = ("points", "temperature", "cells", "centres", "heat_flux", "region")
    arrays = {key: getattr(result.field, key) for key in keys}
    if result.enclosures:
        arrays["enclosures"] = list(result.enclosures)
        arrays |= {f"wall_{key}": array for key, array in _wall_sides(result)._asdict().items()}
    with path.open("wb") as file:
        np.savez_compressed(file, temperature_unit=result.case.units.temperature.name, **arrays)


def export_field(result: ResultData, path: Path) -> None:
    check_export(path)
    with replacing(path) as scratch:
        match path.suffix.lower():
            case ".csv":
                _write_cells(result, scratch)
            case ".npz":
                _write_arrays(result, scratch)
            case _:
                _write_vtk(result, scratch)
