"""The commands that solve many cases."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from fdheat.output.formats import PLOT_SUFFIXES, REPORT_SUFFIXES, SWEEP_SUFFIXES
from fdheat.output.tables.document import Document, Table
from fdheat.support.errors import CaseError
from fdheat.support.files import check_destination

from . import console
from .console import AsJson, CaseFile, Degree, Fin2d, MaxCells, Only, PlotFile, ReportFile, Settings, Tol, Units

Ids = Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="Ids, or groups such as `fin`. Default: all.")]


def _journal_path(out: Path | None, name: str) -> Path | None:
    """Beside the output, or else in the user's cache folder, if that can be written."""
    if out:
        return out.with_name(out.name + ".journal")
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fdheat"
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{name}.journal"
        if (path.is_file() and os.access(path, os.W_OK)) or not path.exists():
            with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
                trial.write(b"\n")
            return path
    return None


def sweep(
    case: CaseFile,
    vary: Annotated[
        list[str],
        typer.Option(metavar="NAME=VALUES", help="1,2,5 or FROM:TO:COUNT or FROM:TO:COUNT:log. May be repeated."),
    ],
    tol: Tol = None,
    settings: Settings = None,
    show: Annotated[
        list[str] | None,
        typer.Option(metavar="RESULT", help="A result to tabulate and plot, such as conductance. May be repeated."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write all results as .csv or .json.")] = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    plot: PlotFile = None,
    report: ReportFile = None,
    fin_2d: Fin2d = False,
    max_cells: MaxCells = None,
    only: Only = None,
    degree: Degree = None,
    workers: Annotated[int | None, typer.Option(help="Processes to use. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    units: Units = "si",
) -> None:
    """Solve a case over ranges of its parameters. Run an interrupted sweep again to resume it."""
    loaded = console.open_case(case, settings)
    from fdheat.output.systems import case_in_system
    from fdheat.studies.sweeps import run
    from fdheat.studies.sweeps.display import summarise_sweep, varied_axes
    from fdheat.studies.sweeps.journal import fingerprint
    from fdheat.studies.sweeps.points import FAILED, NOT_CONVERGED
    from fdheat.studies.sweeps.ranges import read_values

    axes = {name: read_values(loaded, name, text) for name, text in console.varied(vary, settings).items()}
    shown_case = case_in_system(loaded, units)
    if as_json and as_csv:
        raise CaseError("give --json or --csv, not both")
    for path, suffixes in ((out, SWEEP_SUFFIXES), (plot, PLOT_SUFFIXES), (report, REPORT_SUFFIXES)):
        check_destination(path, suffixes)
    console.refuse_to_overwrite_input(out, loaded)
    if plot:
        varied_axes(axes)
    journal = _journal_path(out, fingerprint(loaded, list(axes), {"tol": tol, "axes": axes}))
    advice = "Run the same command again to resume." if journal else ""
    with console.working_until_stopped(advice) as progress, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: console.say(str(message))
        result = run.sweep(
            loaded,
            axes,
            tol,
            max_cells=max_cells,
            fin_2d=fin_2d,
            only=only,
            degree=degree,
            workers=workers,
            scheduler=scheduler,
            journal=journal,
            progress=lambda done, total: progress(f"{done} of {total} points"),
        )
    names = show or []
    shown = replace(result, case=shown_case)
    failed = result.statuses[FAILED]
    if result.resumed:
        console.say(f"Resumed: {result.resumed} points were already solved.")
    if failed == len(result.points):
        if journal:
            journal.unlink(missing_ok=True)
        raise CaseError(f"every point failed; the first with: {result.points[0].message}")

    def show_result() -> None:
        if as_json:
            console.show_json(result.to_dict())
        elif as_csv:
            console.show_data(result.to_csv())
        else:
            console.show(summarise_sweep(shown, names))
        if (as_json or as_csv) and failed:
            console.say(f"Warning: {failed} of {len(result.points)} points failed.")

    with console.then(show_result):
        if out:
            result.save(out)
        if plot:
            shown.plot(*names, path=plot)
        if report:
            shown.report(report, *names)
    if journal:  # only now: a misspelt --show must not cost the solves
        journal.unlink(missing_ok=True)
    if result.statuses[NOT_CONVERGED]:
        raise typer.Exit(console.NOT_CONVERGED)


def find(
    case: CaseFile,
    vary: Annotated[str, typer.Option(metavar="NAME=LOW:HIGH", help="The parameter, and the range to search.")],
    until: Annotated[
        str, typer.Option(metavar="RESULT=VALUE", help="Such as u_value=0.2. The value may be another result.")
    ],
    tol: Tol = None,
    settings: Settings = None,
    as_json: AsJson = False,
    max_cells: MaxCells = None,
    only: Only = None,
    degree: Degree = None,
    units: Units = "si",
) -> None:
    """Find the value of a parameter at which a result takes a given value."""
    loaded = console.open_case(case, settings)
    from fdheat.output.systems import check_system
    from fdheat.studies.sweeps import find as search

    check_system(units)
    with console.working() as progress:
        answer = search.find(
            loaded,
            console.varied([vary], settings),
            console.assignments("--until", [until]),
            tol,
            max_cells=max_cells,
            only=only,
            degree=degree,
            progress=lambda solves: progress(f"Searching: {solves} solves so far"),
        )
    if as_json:
        console.show_json(answer.to_dict(), [*answer.warnings, *answer.result.warnings])
    else:
        console.show(answer._document(units))
    if not all(each.result.converged for each in (answer, *answer.others)):
        raise typer.Exit(console.NOT_CONVERGED)


def _counted(items: Sequence[Any], progress: Callable[[str], None]) -> Iterator[Any]:
    """Each check or study, once its turn has been reported."""
    for number, item in enumerate(items, start=1):
        progress(f"{number} of {len(items)}: {item.id}")
        yield item


def validate(ids: Ids = None, as_json: AsJson = False, report: ReportFile = None) -> None:
    """Hold the solver and the formulas against each other, and against published values."""
    from fdheat.studies.validation.checks import Runner
    from fdheat.studies.validation.data import select, suite
    from fdheat.studies.validation.display import summarise_checks

    checks = select(suite().checks, ids or [])
    check_destination(report, REPORT_SUFFIXES)
    with console.working() as progress:
        outcomes = list(map(Runner().run, _counted(checks, progress)))
    document = summarise_checks(outcomes)
    failed = sum(bool(outcome.faults) for outcome in outcomes)

    def show_result() -> None:
        if as_json:
            console.show_json({"passed": not failed, "checks": [outcome.to_dict() for outcome in outcomes]})
        else:
            console.show(document)
            console.emit(f"\n{len(outcomes) - failed} passed, {failed} failed\n")

    with console.then(show_result):
        if report:
            from fdheat.output.reports.page import write_report

            write_report(document, report)
    if failed:
        raise typer.Exit(console.CHECK_FAILED)


def maps(
    ids: Ids = None,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write validity.md and maps/*.png here.")] = None,
) -> None:
    """Measure the range in which each approximate formula is within 1 % and 5 %."""
    from fdheat.studies.validation import validity
    from fdheat.studies.validation.data import select, suite
    from fdheat.studies.validation.studies import run_study

    studies = select(suite().studies, ids or [])
    if out:
        console.make_folder(out / "maps")
    with console.working_until_stopped() as progress:
        measured = [run_study(study) for study in _counted(studies, progress)]
    tables = [
        Table(
            f"{each.study.id}: {each.study.title}",
            validity.range_headings(each),
            validity.range_rows(each),
            notes=[f"Studied: {validity.studied(each)}.", f"The textbook: {each.study.claim}"],
        )
        for each in measured
    ]
    lead = "Each range holds for all studied values of the other groups."
    with console.then(lambda: console.show(Document("Where the formulas hold", lead, [*tables]))):
        if out:
            validity.write_validity_page(measured, out)
