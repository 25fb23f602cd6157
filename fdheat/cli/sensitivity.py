"""The command that ranks a case's inputs."""

from typing import Annotated

import typer

from . import console
from .console import AsJson, CaseFile, Degree, MaxCells, PlotFile, Settings, Tol, Units


def sensitivity(
    case: CaseFile,
    show: Annotated[
        str | None, typer.Option(metavar="RESULT", help="Such as f_rsi. Default: psi, the U-value or the like.")
    ] = None,
    tol: Tol = None,
    settings: Settings = None,
    as_json: AsJson = False,
    plot: PlotFile = None,
    max_cells: MaxCells = None,
    degree: Degree = None,
    units: Units = "si",
) -> None:
    """Find which input matters most for a result, and what uncertain inputs leave open."""
    loaded = console.open_case(case, settings)
    from fdheat.studies.sensitivity import run

    console.check_shown(units, plot)
    with console.working() as progress:
        options = {"max_cells": max_cells, "degree": degree}
        found = run.sensitivity(
            loaded, show, tol, **options, progress=lambda solves: progress(f"Solves so far: {solves}")
        )

    console.show_study(found, as_json, plot, units, found.warnings)
    if not found.result.converged:
        raise typer.Exit(console.NOT_CONVERGED)
