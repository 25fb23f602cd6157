"""The command that solves a case over ranges of its inputs."""

import os
import tempfile
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from fdheat.output.formats import PLOT_SUFFIXES, REPORT_SUFFIXES, SWEEP_SUFFIXES
from fdheat.support.errors import CaseError
from fdheat.support.files import check_destination

from . import console
from .console import (
    AsJson,
    CaseFile,
    Degree,
    Fin2d,
    MaxCells,
    Only,
    PlotFile,
    ReportFile,
    Settings,
    Tol,
    Units,
    Workers,
)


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
    results: Annotated[
        str | None, typer.Option(metavar="A,B", help="Find only these results, which can be far quicker.")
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
    workers: Workers = None,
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
    journal = _journal_path(
        out, fingerprint(loaded, list(axes), {"tol": tol, "axes": axes} | ({"results": results} if results else {}))
    )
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
            results=results,
            workers=workers,
            scheduler=scheduler,
            journal=journal,
            progress=lambda done, total: progress(f"{done} of {total} points"),
        )
    names = show or [name for name in result.columns if results and not name.endswith(".error")]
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
