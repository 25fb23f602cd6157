"""The choice of a reader, by the kind of file."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fdheat.case.quantities.units import CELSIUS, METRE
from fdheat.support import limits
from fdheat.support.errors import CaseError
from fdheat.support.files import read_bytes

from .arrays import field_of_arrays, field_of_points, read_numpy_field
from .columns import FieldColumn, GivenField
from .meshes import is_mesh_file, read_mesh_field
from .text import read_text_field

_ADVICE = {
    **dict.fromkeys([".xlsx", ".xls", ".ods"], "is a workbook; save its sheet as CSV"),
    **dict.fromkeys([".thm", ".thmx"], "has no temperatures that can be read; save it from THERM as .thmz"),
    ".toml": "is a case file, and has no temperatures; give one case, and then the files to verify",
    ".mat": "is MATLAB's own format; save the points and temperatures as CSV, with writematrix",
}


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def read_field(source: Any, axes: Sequence[str], wanted: str | None) -> GivenField:
    """From a path or from arrays.

    `axes` name the coordinates where the source does not, and `wanted` names its temperatures.
    """
    if not is_path(source):
        return field_of_arrays(source, axes, wanted)
    path = Path(source)
    data, suffix = read_bytes(path, limits.FIELD_BYTES), path.suffix.lower()
    if suffix in _ADVICE:
        raise CaseError(_ADVICE[suffix])
    if not data.strip():
        raise CaseError("is empty")
    if suffix in (".npz", ".npy"):
        return read_numpy_field(data, axes, wanted)
    if suffix == ".thmz":
        from fdheat.importers.therm.field import read_therm_field

        points, temperatures = read_therm_field(data)
        return field_of_points(points, FieldColumn(temperatures, CELSIUS), axes, METRE)
    if is_mesh_file(path):
        return read_mesh_field(path, axes, wanted)
    return read_text_field(data, path, axes, wanted)
