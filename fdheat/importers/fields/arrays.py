"""Temperatures in NumPy arrays, from Python or from an .npz or .npy file."""

import io
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fdheat.case.quantities.units import LENGTH, METRE, TEMPERATURE, Unit
from fdheat.support import limits
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, shown

from .columns import (
    ColumnName,
    FieldColumn,
    GivenField,
    coordinates_among,
    names_by_position,
    stated_unit,
    temperature_among,
)

# The names of an array that holds all coordinates. FiPy has cellCenters, and scikit-fem has p and doflocs.
_POINTS = ("points", "nodes", "coordinates", "coords", "xy", "xyz", "p", "doflocs", "centres", "centers", "cellcenters")


def _numbers(raw: Any, name: str) -> Array:
    """A masked value becomes NaN."""
    try:
        if not np.iscomplexobj(raw):
            return np.ma.filled(raw.astype(float), np.nan) if np.ma.isMaskedArray(raw) else np.asarray(raw, float)
    except (TypeError, ValueError):
        pass
    raise CaseError(f"{shown(name)} is not an array of real numbers")


def _by_axis(points: Array, count: int) -> Array | None:
    """(axes, count), whether the coordinates run along the first index or the last. None if the shape does not fit."""
    if points.size == count:
        return points.reshape(1, count)
    if points.ndim > 1 and points.shape[-1] <= 3 and points.size == count * points.shape[-1]:
        return points.reshape(count, -1).T
    if points.ndim > 1 and len(points) <= 3 and points.size == count * len(points):
        return points.reshape(-1, count)
    return None


def field_of_points(
    points: Array, temperature: FieldColumn, axes: Sequence[str], unit: Unit | None = None
) -> GivenField:
    by_axis = _by_axis(points, temperature.values.size)
    if by_axis is None:
        raise CaseError(
            f"points of the shape {points.shape} do not go with temperatures of the shape {temperature.values.shape}"
        )
    names = axes if len(by_axis) == len(axes) else "xyz"
    coordinates = {name: FieldColumn(values, unit) for name, values in zip(names, by_axis, strict=False)}
    return GivenField(coordinates, FieldColumn(temperature.values.ravel(), temperature.unit))


def _field_of_axes(coordinates: dict[str, FieldColumn], temperature: FieldColumn) -> GivenField:
    """Each coordinate has a value for every temperature, or else gives the lines of a grid."""
    values, arrays = temperature.values, [column.values for column in coordinates.values()]
    transposed = None
    if any(array.shape != values.shape for array in arrays):
        counts = tuple(array.size for array in arrays)
        if values.shape not in (counts, counts[::-1]) and values.shape != (np.prod(counts),):
            shapes = ", ".join(f"{name} {column.values.shape}" for name, column in coordinates.items())
            raise CaseError(f"the shapes of {shapes} and the temperatures {values.shape} do not go together")
        if values.ndim == 1:
            values, transposed = values.reshape(counts), values.reshape(counts[::-1]).T.ravel()
        elif values.shape != counts:
            values = values.T
        elif counts == counts[::-1] and len(counts) > 1:
            transposed = values.T.ravel()
        arrays = list(np.meshgrid(*arrays, indexing="ij"))
    columns = {
        name: FieldColumn(array.ravel(), column.unit)
        for (name, column), array in zip(coordinates.items(), arrays, strict=True)
    }
    return GivenField(columns, FieldColumn(values.ravel(), temperature.unit), transposed=transposed)


def field_of_named(arrays: Mapping[str, Any], axes: Sequence[str], wanted: str | None) -> GivenField:
    """`length_unit` and `temperature_unit` may name the units, as may the keys themselves."""
    length, degree = (str(arrays.get(key, "")) for key in ("length_unit", "temperature_unit"))
    keys = [key for key in arrays if key not in ("length_unit", "temperature_unit")]
    if {"heat_flux", "region", "centres", "temperature_unit"} <= arrays.keys():  # as `solve --export` writes it
        length = length or METRE.name

    def column(key: str, is_length: bool = True) -> FieldColumn:
        text, kind = (length, LENGTH) if is_length else (degree, TEMPERATURE)
        return FieldColumn(_numbers(arrays[key], key), stated_unit(ColumnName.of(key).unit or text, kind, key))

    chosen = keys[temperature_among(keys, wanted)]
    temperature, notes = column(chosen, is_length=False), (f"The temperatures are those of {shown(chosen)}.",)
    coordinates = {axis: column(keys[position]) for axis, position in coordinates_among(keys).items()}
    if coordinates:
        return replace(
            _field_of_axes(coordinates, temperature), notes=notes if len(keys) > len(coordinates) + 1 else ()
        )
    sets = [column(key) for key in keys if ColumnName.of(key).name.lower() in _POINTS]
    if not sets:
        raise CaseError(f"has no points: it needs the arrays {' and '.join(axes)}, or one called points")
    # Of the nodes and the centres of cells, those are meant that are as many as the temperatures.
    points = next((own for own in sets if _by_axis(own.values, temperature.values.size) is not None), sets[0])
    return replace(field_of_points(points.values, temperature, axes, points.unit), notes=notes if len(keys) > 2 else ())


def field_of_arrays(given: Any, axes: Sequence[str], wanted: str | None) -> GivenField:
    """From arrays by name, (points, T), (x, y, T), or one array with a row for each point."""
    if hasattr(given, "keys"):  # a dictionary, or a pandas table
        return field_of_named({str(key): given[key] for key in given}, axes, wanted)
    if isinstance(given, tuple) and len(given) == 2:
        return field_of_points(_numbers(given[0], "points"), FieldColumn(_numbers(given[1], "temperatures")), axes)
    if not isinstance(given, tuple):
        table = _numbers(given, "the table")
        if table.ndim != 2:
            raise CaseError(
                f"needs a row for each point, or a tuple (points, temperatures), not the shape {table.shape}"
            )
        given = tuple(table.T)
    return field_of_named(dict(zip(names_by_position(len(given), axes), given, strict=True)), axes, None)


def read_numpy_field(data: bytes, axes: Sequence[str], wanted: str | None) -> GivenField:
    try:
        loaded = np.load(io.BytesIO(data), allow_pickle=False)  # a pickle could run code
        if not isinstance(loaded, np.ndarray):
            if sum(member.file_size for member in loaded.zip.infolist()) > 10 * limits.FIELD_BYTES:
                raise CaseError(f"unpacks to more than the limit of {10 * limits.FIELD_BYTES // 10**6} MB")
            loaded = dict(loaded)
    except CaseError:
        raise
    except (ValueError, OSError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error):
        raise CaseError("is not a whole NumPy file of plain arrays, as numpy.savez writes one") from None
    return field_of_arrays(loaded, axes, wanted)
