"""Other programs' files: drawings, which become case files here, and temperatures, which `fields/` reads."""

from pathlib import Path
from typing import NamedTuple

from fdheat.api.reading import from_text
from fdheat.support import limits
from fdheat.support.errors import CaseError, Fault

from .draft import Draft, as_toml
from .options import Options

DRAWING_SUFFIXES = (".dxf", ".thmx", ".thmz")


class Imported(NamedTuple):
    text: str  # of the case file
    draft: Draft


def _draft(data: bytes, name: Path, options: Options) -> Draft:
    suffix = name.suffix.lower()
    if suffix not in DRAWING_SUFFIXES:
        advice = {".dwg": "; save it as DXF", ".thm": "; open it in THERM, and save it as .thmx or .thmz"}
        raise CaseError(f"only {', '.join(DRAWING_SUFFIXES)} files can be imported{advice.get(suffix, '')}")
    if not data.strip():
        raise CaseError("is empty")
    if suffix == ".dxf":
        from .dxf.case import dxf_draft

        return dxf_draft(data, name.stem, options)
    if options != Options():
        raise CaseError("--units, --window, --tolerance and --gap are for DXF files")
    from .therm.case import therm_draft
    from .therm.thmx import read_thmx
    from .therm.thmz import read_thmz

    return therm_draft((read_thmx if suffix == ".thmx" else read_thmz)(data), name.stem)


def import_drawing(data: bytes, name: Path, options: Options) -> Imported:
    """`name` tells the format. The case is read back, and any fault in it is left for the user to mend."""
    try:
        draft = _draft(data, name, options)
        vertices = sum(len(keys.get("polygon", ())) for _, keys in draft.regions)
        if len(draft.regions) > limits.REGIONS or vertices > limits.VERTICES:
            raise CaseError(
                f"has {len(draft.regions)} regions with {vertices} vertices; the limits are {limits.REGIONS} and"
                f" {limits.VERTICES}. Of a DXF file, take a part with --window, or give a coarser --tolerance"
            )
    except CaseError as error:
        raise CaseError([Fault(fault.cause, file=str(name)) for fault in error.faults]) from None
    try:
        from_text(as_toml(draft))
    except CaseError as error:
        draft.todo += [f"Mend {fault.without_file}." for fault in error.faults]
    return Imported(as_toml(draft), draft)
