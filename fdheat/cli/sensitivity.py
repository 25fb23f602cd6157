"""The command that ranks a case's inputs."""

from typing import Annotated

import typer

from fdheat.output.formats import PLOT_SUFFIXES
from fdheat.support.files import check_destination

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
    from fdheat.output.systems import check_system
    from fdheat.studies.sensitivity import run

    check_system(units)
    if plot:
        check_destination(plot, PLOT_SUFFIXES)
    with console.working() as progress:
        options = {"max_cells": max_cells, "degree": degree}
        found = run.sensitivity(
            loaded, show, tol, **options, progress=lambda solves: progress(f"Solves so far: {solves}")
        )

    def show_result() -> None:
        if as_json:
            console.show_json(found.to_dict(), found.warnings)
        else:
            console.show(found._document(units))

    with console.then(show_result):
        if plot:
            found.plot(plot, units=units)
    if not found.result.converged:
        raise typer.Exit(console.NOT_CONVERGED)
