"""The command that holds another program's answer against a case."""

from pathlib import Path
from typing import Annotated

import typer

from . import console
from .console import AsJson, CaseFile, MaxCells, PlotFile, Settings, Units


def verify(
    case: CaseFile,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Points and temperatures: CSV, .npz, a mesh such as .vtu, or .thmz."),
    ] = None,
    got: Annotated[
        list[str] | None,
        typer.Option(metavar="RESULT=V1,V2,...", help="A result on each grid, the coarsest first. May be repeated."),
    ] = None,
    cells: Annotated[
        str | None, typer.Option(metavar="N1,N2,...", help="The cells in all of each grid of --got, or as NXxNY.")
    ] = None,
    field: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column or array that holds the temperatures.")
    ] = None,
    length_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="Of the files' points, such as mm.")] = None,
    temperature_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Of the files' temperatures: degC, K or degF.")
    ] = None,
    mirror: Annotated[
        list[str] | None, typer.Option(metavar="AXIS", help="Mirror the points in the body. May be repeated.")
    ] = None,
    skip_outside: Annotated[bool, typer.Option("--skip-outside", help="Leave out points outside the body.")] = False,
    settings: Settings = None,
    as_json: AsJson = False,
    plot: PlotFile = None,
    max_cells: MaxCells = None,
    units: Units = "si",
) -> None:
    """Measure the true error of another program's temperatures or results, and its order."""
    loaded = console.open_case(case, settings)
    from fdheat.studies.verify import run

    console.check_shown(units, plot)
    with console.working() as progress:
        outcome = run.verify(
            loaded,
            *files or (),
            got=console.assignments("--got", got),
            cells=cells,
            field=field,
            length_unit=length_unit,
            temperature_unit=temperature_unit,
            mirror=mirror or (),
            skip_outside=skip_outside,
            max_cells=max_cells,
            progress=lambda number: progress(f"Refining the reference: solve {number}"),
        )

    console.show_study(outcome, as_json, plot, units, outcome.warnings)
    if not outcome.converged:
        raise typer.Exit(console.NOT_CONVERGED)
