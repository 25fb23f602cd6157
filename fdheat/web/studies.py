"""What the page works out only on request: the working, sensitivities and a formula's map. Each is a document."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.output.canvas.figures import as_png
from fdheat.output.pictures.network import has_network, network_figure
from fdheat.output.tables.document import Document, Picture
from fdheat.output.tables.working import working_parts
from fdheat.results.data import ResultData
from fdheat.studies.maps.display import summarise_map
from fdheat.studies.maps.run import maps
from fdheat.studies.sensitivity.display import summarise_sensitivity
from fdheat.studies.sensitivity.run import sensitivity
from fdheat.support.errors import CaseError

# Takes the event "level", with its `text` and the `part` that is done, if that is known.
Emit = Callable[..., None]
# The values of each input of a map. Those of two inputs multiply.
_MAPPED_VALUES = 9
# A range whose ends differ by this factor is spaced evenly in its logarithm.
_WIDE_RANGE = 30


def working_document(result: ResultData) -> Document:
    parts = working_parts(result)
    if has_network(result):
        parts.insert(0, Picture("The resistances in series, as a circuit.", as_png(network_figure(result))))
    lead = "" if parts else "This case has no resistances to list, and no hand formula with a working."
    return Document(result.case.title, lead, parts)


def sensitivity_document(emit: Emit, case: Case, show: str | None, tol: float | None) -> Document:
    found = sensitivity(case, show, tol, progress=lambda done: emit("level", text=f"Solve {done + 1}…", part=None))
    document = summarise_sensitivity(found, "si")
    if not found.inputs:
        return document
    tornado = Picture("The inputs, ranked by their effect.", as_png(found.plot()))
    return replace(document, parts=[tornado, *document.parts])


def _spaced(low: float, high: float) -> list[float]:
    space = np.geomspace if 0 < _WIDE_RANGE * low <= high else np.linspace
    return [float(f"{value:.12g}") for value in space(low, high, _MAPPED_VALUES)]


def map_document(emit: Emit, case: Case, ranges: dict[str, list[float]], tol: float | None) -> Document:
    """`ranges` has the two ends of each input. With none, the map is that of the case's own `map`."""

    def progress(done: int, total: int) -> None:
        emit("level", text=f"{done} of {total} solves", part=done / total)

    vary = {name: _spaced(*sorted(ends)) for name, ends in ranges.items()}
    found = maps(case, vary, tol, workers=1, progress=progress)  # in this process, so that Stop ends all of it
    document = summarise_map(found)
    try:
        picture = Picture("The deviation of each formula.", as_png(found.plot()))
    except CaseError as error:  # too many inputs or formulas for one picture
        return replace(document, warnings=[*document.warnings, f"There is no picture: {error}."])
    return replace(document, parts=[picture, *document.parts])
