"""The commands that search for the values of inputs."""

from typing import Annotated

import typer

from . import console
from .console import AsJson, CaseFile, Degree, MaxCells, Only, Settings, Tol, Units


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
