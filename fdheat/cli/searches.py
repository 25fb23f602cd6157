"""The commands that search for the values of inputs."""

from typing import Annotated

import typer

from fdheat.support.errors import CaseError

from . import console
from .console import AsJson, CaseFile, Degree, MaxCells, Only, PlotFile, Settings, Tol, Units


def find(
    case: CaseFile,
    vary: Annotated[str, typer.Option(metavar="NAME=LOW:HIGH", help="A parameter or a key, and the range to search.")],
    until: Annotated[
        str | None, typer.Option(metavar="RESULT=VALUE", help="Such as u_value=0.2. The value may be another result.")
    ] = None,
    greatest: Annotated[str | None, typer.Option("--max", metavar="RESULT", help="Make this result greatest.")] = None,
    least: Annotated[str | None, typer.Option("--min", metavar="RESULT", help="Make this result least.")] = None,
    tol: Tol = None,
    settings: Settings = None,
    as_json: AsJson = False,
    plot: PlotFile = None,
    max_cells: MaxCells = None,
    only: Only = None,
    degree: Degree = None,
    units: Units = "si",
) -> None:
    """Find the value of an input at which a result takes a given value, or is greatest or least."""
    if [until, greatest, least].count(None) != 2:
        raise CaseError("find needs one of --until, --max and --min")
    loaded = console.open_case(case, settings)
    from fdheat.studies.searches import find as search

    console.check_shown(units, plot)
    with console.working() as progress:
        answer = search.find(
            loaded,
            console.varied([vary], settings),
            console.assignments("--until", [until]) if until is not None else None,
            tol,
            max=greatest,
            min=least,
            max_cells=max_cells,
            only=only,
            degree=degree,
            progress=lambda solves: progress(f"Searching: {solves} solves so far"),
        )
    console.show_study(answer, as_json, plot, units, [*answer.warnings, *answer.result.warnings])
    if not all(each.result.converged for each in (answer, *answer.others)):
        raise typer.Exit(console.NOT_CONVERGED)


def fit(
    case: CaseFile,
    vary: Annotated[
        list[str],
        typer.Option(metavar="NAME=LOW:HIGH", help="An unknown parameter or key, and its range. May be repeated."),
    ],
    measured: Annotated[
        list[str],
        typer.Option(metavar="RESULT=VALUE+-DOUBT", help="A measurement and its standard deviation. May be repeated."),
    ],
    tol: Annotated[
        float | None, typer.Option(help="As for solve. By default, tight enough for the measurements' doubts.")
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    plot: PlotFile = None,
    max_cells: MaxCells = None,
    degree: Degree = None,
    units: Units = "si",
) -> None:
    """Find the values of inputs that best explain measured results, with their standard deviations."""
    loaded = console.open_case(case, settings)
    from fdheat.studies.searches import fit as search

    console.check_shown(units, plot)
    with console.working() as progress:
        answer = search.fit(
            loaded,
            console.varied(vary, settings),
            console.assignments("--measured", measured),
            tol,
            max_cells=max_cells,
            degree=degree,
            progress=lambda solves: progress(f"Fitting: {solves} solves so far"),
        )
    console.show_study(answer, as_json, plot, units, [*answer.warnings, *answer.result.warnings])
    if not answer.result.converged:
        raise typer.Exit(console.NOT_CONVERGED)
