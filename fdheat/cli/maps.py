"""The command that maps where formulas hold."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fdheat.output.formats import PLOT_SUFFIXES
from fdheat.output.tables.document import Document, Part
from fdheat.support.errors import CaseError, shown, suggestion
from fdheat.support.files import check_destination
from fdheat.support.shipped import examples

from . import console
from .console import AsJson, PlotFile, Settings, Tol, Workers

if TYPE_CHECKING:
    from fdheat.studies.maps.run import FormulaMap


def _one_case(names: list[str], for_page: bool) -> Path | None:
    """The case that the arguments name, or None if they are a choice of the shipped maps."""
    from fdheat.studies.maps.shipped import shipped_paths

    shipped = shipped_paths()
    ids = [*shipped, *(name.partition(".")[0] for name in shipped)]
    cases = [name for name in names if name not in ids]
    for name in cases:
        if not (Path(name).is_file() or name.lower().endswith(".toml") or name in examples()):
            raise CaseError(f"unknown id {shown(name)}, and no case file or example{suggestion(name, ids)}")
    if cases and len(names) > 1:
        raise CaseError(f"give one case, or ids of shipped maps, not {' and '.join(map(shown, names))}")
    if cases and for_page:
        raise CaseError("--out writes the page of the shipped maps; for a case, give --plot FILE or --json")
    if cases:
        return Path(cases[0])
    return shipped.get(names[0]) if len(names) == 1 and not for_page else None


def _map_case(
    path: Path,
    vary: list[str],
    tune: list[str],
    tol: float | None,
    settings: list[str] | None,
    plot: Path | None,
    as_json: bool,
    workers: int | None,
) -> None:
    from fdheat.studies.maps import run
    from fdheat.studies.maps.display import summarise_map
    from fdheat.studies.maps.pictures import drawn_inputs

    case = console.open_case(path, settings)
    axes = run.read_axes(case, console.varied(vary, settings))
    check_destination(plot, PLOT_SUFFIXES)
    if plot:
        drawn_inputs(axes, len(case.formulas))
    constants = [name.strip() for item in tune for name in item.split(",")]
    with console.working_until_stopped() as progress:
        mapped = run.maps(
            case,
            axes,
            tol,
            tune=constants,
            workers=workers,
            progress=lambda done, total: progress(f"{done} of {total} solves"),
        )

    def show_result() -> None:
        if as_json:
            console.show_json(mapped.to_dict(), mapped.warnings)
        else:
            console.show(summarise_map(mapped))

    with console.then(show_result):
        if plot:
            mapped.plot(plot)


def _show_shipped(measured: dict[str, "FormulaMap"], as_json: bool) -> None:
    from fdheat.studies.maps.display import MEANING_OF_RANGES, map_tables

    warnings = [f"{name}: {warning}" for name, mapped in measured.items() for warning in mapped.warnings]
    if as_json:
        console.show_json({"maps": {name: mapped.to_dict() for name, mapped in measured.items()}}, warnings)
        return
    parts: list[Part] = []
    for name, mapped in measured.items():
        first, *others = map_tables(mapped)
        parts += [replace(first, title=f"{name}: {mapped.case.title}"), *others]
    console.show(Document("Where the formulas hold", MEANING_OF_RANGES, parts, warnings))


def _map_shipped(ids: list[str], tol: float | None, out: Path | None, as_json: bool, workers: int | None) -> None:
    from fdheat.studies.maps import run
    from fdheat.studies.maps.shipped import ShippedMap, shipped_maps, write_validity_page
    from fdheat.studies.validation.data import select

    chosen = select(shipped_maps(), ids)
    if out:
        console.make_folder(out / "maps")
    with console.working_until_stopped() as progress:

        def mapped(number: int, shipped: ShippedMap) -> "FormulaMap":
            def report(done: int, total: int) -> None:
                progress(f"{number} of {len(chosen)}: {shipped.id}, {done} of {total} solves")

            return run.maps(shipped.case, tol=tol, workers=workers, progress=report)

        measured = {shipped.id: mapped(number, shipped) for number, shipped in enumerate(chosen, start=1)}
    with console.then(lambda: _show_shipped(measured, as_json)):
        if out:
            write_validity_page(measured, out)


def maps(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CASE | ID...]",
            help="A case with [formulas]; or ids of shipped maps, or groups such as `fin`. Default: all shipped maps.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="As for sweep. May be repeated. Default: those of the case's [map]."),
    ] = None,
    tune: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME...", help="Find the values of these parameters that fit each formula best."),
    ] = None,
    tol: Tol = None,
    settings: Settings = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
    workers: Workers = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write validity.md and maps/*.png of the shipped maps here.")
    ] = None,
) -> None:
    """Measure the ranges in which each formula of a case is within 1 % and 5 %."""
    path = _one_case(names or [], for_page=out is not None)
    if path:
        _map_case(path, vary or [], tune or [], tol, settings, plot, as_json, workers)
        return
    for option, given in {"--vary": vary, "--tune": tune, "--set": settings, "--plot": plot}.items():
        if given and out:
            raise CaseError(f"--out writes the shipped maps as they are, so it cannot go with {option}")
        if given:
            raise CaseError(f"{option} needs one case or one id before it, as in `fdheat maps pipe.toml {option} ...`")
    _map_shipped(names or [], tol, out, as_json, workers)
