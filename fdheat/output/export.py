"""The solved field as a file."""

from importlib.util import find_spec
from itertools import chain
from pathlib import Path

import numpy as np

from fdheat.results.data import ResultData
from fdheat.solver.model.model import Model
from fdheat.support.errors import CaseError
from fdheat.support.files import check_destination, replacing

from .formats import FIELD_SUFFIXES, write_csv

_VTK_CELLS = {2: "line", 3: "triangle", 4: "quad", 8: "hexahedron"}


def check_export(path: Path) -> None:
    check_destination(path, FIELD_SUFFIXES)
    if path.suffix.lower() in (".vtk", ".vtu") and not find_spec("meshio"):
        raise CaseError(f"{path}: writing VTK needs meshio; install fdheat with its `vtk` extra")


def _write_cells(result: ResultData, model: Model, path: Path) -> None:
    """One row for each cell."""
    field = result.field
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
    meshio.Mesh(
        points,
        cells=[(_VTK_CELLS[field.cells.shape[1]], field.cells)],
        point_data={"temperature": field.temperature},
        cell_data={"heat_flux": [flux], "region": [field.region.astype(np.int32)]},
    ).write(path, path.suffix[1:].lower())


def export_field(result: ResultData, model: Model, path: Path) -> None:
    check_export(path)
    with replacing(path) as scratch:
        match path.suffix.lower():
            case ".csv":
                _write_cells(result, model, scratch)
            case ".npz":
                keys = ("points", "temperature", "cells", "centres", "heat_flux", "region")
                arrays = {key: getattr(result.field, key) for key in keys}
                with scratch.open("wb") as file:
                    np.savez_compressed(file, temperature_unit=result.case.units.temperature.name, **arrays)
            case _:
                _write_vtk(result, scratch)
