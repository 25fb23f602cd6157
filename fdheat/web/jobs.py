"""What the page can ask of a worker. Each job reports through `emit`, which also raises if the job is cancelled."""

import base64
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fdheat.api import solving as api
from fdheat.api.reading import from_text
from fdheat.api.result import Result
from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.output.progress import Refining
from fdheat.output.reports.of_solve import solve_report
from fdheat.output.reports.page import as_page
from fdheat.output.systems import in_system
from fdheat.solver.adapt.sampling import sampler_to_draw
from fdheat.solver.adapt.targets import Step
from fdheat.support.errors import CaseError, shown
from fdheat.support.shipped import examples

from .building.jobs import resize, rewrite, sketch
from .headline import headline_of
from .readings import document_for_page, readings_of, tables_of
from .sliders import Setting, fin_table, settings, with_setting
from .studies import map_document, sensitivity_document, working_document
from .thumbnails import thumbnail
from .views import View, Viewer

Emit = Callable[..., None]

# A first look must come while the hand is still on the slider. Its bars hold, but they are wide.
_FIRST_LOOK: dict[str, Any] = {"tol": 1e-2, "only": "heat", "max_cells": 20_000, "threads": 1}
# Fewer cells than this make isotherms visibly angular. More are slow to send and to draw.
_CELLS_OF_FIRST_LOOK, _CELLS_OF_RESULT = 2_000, 7_000

# The solid that was last solved, by its text, path and tolerance. Moving its slice needs no new solve.
_last_solid: dict[tuple[str, str, float | None], Viewer] = {}


def faults_of(error: CaseError, path: str | None) -> list[dict[str, Any]]:
    """Only a fault in the case itself has a line in the editor."""
    return [
        {"text": fault.without_file, "line": fault.line} if fault.file in (None, path) else {"text": str(fault)}
        for fault in error.faults
    ]


def _read(text: str, path: str) -> Case:
    return from_text(text, Path(path), confined=True)


def _solved(emit: Emit, case: Case, **options: Any) -> Result:
    refining = Refining()

    def after_level(step: Step) -> None:
        text = refining.described(step)
        if step.heat_error is not None and 0 < step.heat_error < 1:
            text += f"; heat rates known to {100 * step.heat_error:.2g} %"
        emit("level", text=text, part=refining.part)

    return api.solve(case, progress=after_level, **options)


def _emit_result(emit: Emit, result: Result, view: View) -> None:
    emit(
        "result",
        converged=result.converged,
        view=view,
        headline=headline_of(result, result._solution.problem.mesh),
        readings=readings_of(result),
        mappable={"hasFormulas": bool(result.case.formulas), "hasMap": bool(result.case.map and result.case.map.vary)},
        **tables_of(result),
    )


def _emit_settings(emit: Emit, text: str, case: Case | None) -> None:
    def in_utf_16(position: int) -> int:  # as JavaScript counts
        return len(text[:position].encode("utf-16-le")) // 2

    sliders = [
        asdict(setting) | {"start": in_utf_16(setting.start), "stop": in_utf_16(setting.stop)}
        for setting in settings(text, case)
    ]
    emit("settings", settings=sliders, table=fin_table(text, case), readable=case is not None)


def first_look(emit: Emit, text: str, path: str, cut: list[Any] | None) -> None:
    """Check the text, and solve it roughly."""
    case = None
    try:
        case = _read(text, path)
    finally:
        with suppress(CaseError):  # a faulty case keeps its sliders, unless it is not even TOML
            _emit_settings(emit, text, case)
    try:
        result = _solved(emit, case, **_FIRST_LOOK)
    except CaseError:
        return  # the full solve has the last word: a coarse field can break a rule that the true one keeps
    _emit_result(emit, result, Viewer(result, result._solution.sampler, _CELLS_OF_FIRST_LOOK).view(cut))


def _viewer(emit: Emit, text: str, path: str, tol: float | None) -> Viewer:
    result = _solved(emit, _read(text, path), tol=tol)
    viewer = Viewer(result, sampler_to_draw(result._solution), _CELLS_OF_RESULT)
    _last_solid.clear()
    if viewer.is_solid:
        _last_solid[text, path, tol] = viewer
    return viewer


def solve(emit: Emit, text: str, path: str, tol: float | None, cut: list[Any] | None) -> None:
    viewer = _viewer(emit, text, path, tol)
    view = viewer.view(cut)
    if viewer.is_solid:
        view["cutOpen"] = viewer.cut_open()
    _emit_result(emit, viewer.result, view)


def slice_(emit: Emit, text: str, path: str, tol: float | None, cut: list[Any] | None) -> None:
    viewer = _last_solid.get((text, path, tol)) or _viewer(emit, text, path, tol)
    emit("slice", view=viewer.view(cut))


def _setting(text: str, case: Case | None, name: str) -> Setting:
    setting = next((setting for setting in settings(text, case) if setting.name == name), None)
    if setting is None or setting.value is None:
        raise CaseError(f"there is no parameter {shown(name)} to vary")
    return setting


def sweep(emit: Emit, text: str, path: str, tol: float | None, name: str, values: list[float]) -> None:
    """Each value goes into the text, just as its slider would put it."""
    case = None
    with suppress(CaseError):  # the present value may be the only faulty one
        case = _read(text, path)
    setting = _setting(text, case, name)
    for value in values:
        try:
            result = _solved(emit, _read(with_setting(text, setting, value), path), tol=tol)
        except CaseError as error:
            emit("point", value=value, readings={}, remark=faults_of(error, path)[0]["text"])
        else:
            remark = "" if result.converged else "the tolerance was not met"
            emit("point", value=value, readings=readings_of(result), remark=remark)


def working(emit: Emit, text: str, path: str, tol: float | None) -> None:
    emit("document", **document_for_page(working_document(_solved(emit, _read(text, path), tol=tol))))


def sensitivities(emit: Emit, text: str, path: str, tol: float | None, show: str | None) -> None:
    emit("document", **document_for_page(sensitivity_document(emit, _read(text, path), show, tol)))


def formula_map(emit: Emit, text: str, path: str, tol: float | None, ranges: dict[str, list[float]]) -> None:
    """`ranges` has the ends of some sliders. A slider's unit need not be the one that a map takes its input in."""
    case = _read(text, path)

    def as_input(name: str, value: float) -> float:
        moved = _read(with_setting(text, _setting(text, case, name), value), path)
        return input_of(moved, name).value or 0.0

    ends = {name: [as_input(name, end) for end in pair] for name, pair in ranges.items()}
    emit("document", **document_for_page(map_document(emit, case, ends, tol)))


def report(emit: Emit, text: str, path: str, tol: float | None, units: str) -> None:
    result = _solved(emit, _read(text, path), tol=tol)
    emit("report", html=as_page(solve_report(*in_system(result, result._solution, units))))


def import_(emit: Emit, name: str, data: str, options: dict[str, Any]) -> None:
    from fdheat.importers import import_drawing
    from fdheat.importers.options import Options

    text, draft = import_drawing(base64.b64decode(data), Path(name), Options(**options))
    emit("imported", text=text, notes=[*draft.warnings, *draft.notes])


def thumbnails(emit: Emit, names: list[str]) -> None:
    """Of the examples with these file names, in their order."""
    paths = {path.name: path for path in examples().values()}
    for name in filter(paths.__contains__, names):
        emit("thumbnail", name=name, png=thumbnail(paths[name]))


JOBS: dict[str, Callable[..., None]] = {
    "first_look": first_look,
    "solve": solve,
    "slice": slice_,
    "sweep": sweep,
    "working": working,
    "sensitivities": sensitivities,
    "formula_map": formula_map,
    "report": report,
    "import": import_,
    "thumbnails": thumbnails,
    "sketch": sketch,
    "rewrite": rewrite,
    "resize": resize,
}
