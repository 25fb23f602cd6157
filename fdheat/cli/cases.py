"""The commands that work on one case."""

import tomllib
from pathlib import Path
from typing import Annotated

import typer

from fdheat.output.formats import PLOT_SUFFIXES, REPORT_SUFFIXES
from fdheat.output.tables.document import Document, Table
from fdheat.support.errors import CaseError, suggestion
from fdheat.support.files import check_destination, write_text

from . import console
from .console import AsJson, CaseFile, Degree, Fin2d, MaxCells, Only, PlotFile, ReportFile, Settings, Slices, Tol, Units


def solve(
    case: CaseFile,
    tol: Tol = None,
    grid: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="NX NY", help="One solve on about NX times NY cells, with no error bars."),
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    plot: PlotFile = None,
    report: ReportFile = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the field as .csv, .npz, .vtk or .vtu.")
    ] = None,
    fin_2d: Fin2d = False,
    max_cells: MaxCells = None,
    only: Only = None,
    degree: Degree = None,
    threads: Annotated[int | None, typer.Option(help="Threads to use on large meshes.")] = None,
    working: Annotated[
        bool, typer.Option("--working", help="Also show the resistances, and each hand formula with its numbers.")
    ] = False,
    units: Units = "si",
    slices: Slices = None,
) -> None:
    """Solve a case to a tolerance, and compare with the hand formulas that apply."""
    loaded = console.open_case(case, settings)
    from fdheat.api import solving as api
    from fdheat.output.export import check_export
    from fdheat.output.progress import Refining

    console.check_shown(units, plot)
    cuts = console.slices(slices, plot)
    check_destination(report, REPORT_SUFFIXES)
    if export:
        check_export(export)
        console.refuse_to_overwrite_input(export, loaded)
    refining = Refining()
    with console.working() as progress:
        result = api.solve(
            loaded,
            tol,
            grid,
            max_cells=max_cells,
            threads=threads,
            fin_2d=fin_2d,
            only=only,
            degree=degree,
            progress=lambda step: progress(refining.described(step)),
        )

    def show_result() -> None:
        if as_json:
            console.show_json(result.to_dict(), result.warnings)
        else:
            console.show(result._document(working, units))

    with console.then(show_result):
        if plot:
            result.plot(plot, units=units, slices=cuts)
        if report:
            result.report(report, units=units)
        if export:
            result.export(export)
    if result._solution.failed:
        raise typer.Exit(console.NOT_CONVERGED)


def check(
    case: CaseFile, settings: Settings = None, plot: PlotFile = None, units: Units = "si", slices: Slices = None
) -> None:
    """Check a case, and show its geometry and the surface that each boundary took, without solving."""
    loaded = console.open_case(case, settings)
    from fdheat.api.preview import preview
    from fdheat.output.systems import case_in_system, model_in_system
    from fdheat.output.tables.inputs import input_tables

    check_destination(plot, PLOT_SUFFIXES)
    cuts = console.slices(slices, plot)
    seen = preview(loaded)
    state = "not finished" if loaded.todo else "no faults found"
    tables = input_tables(case_in_system(loaded, units), model_in_system(seen.model, units), seen.mesh)
    document = Document(loaded._heading, f"{loaded.model}: {state}.", [*tables], seen.warnings)
    with console.then(lambda: console.show(document)):
        if plot:
            loaded.plot(plot, units=units, slices=cuts)


def examples(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Examples to copy, or `all`.")] = None,
    to: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Where to copy them. Default: here.")] = None,
) -> None:
    """List the shipped cases, or copy some to edit."""
    from fdheat.support import shipped

    texts = {name: path.read_text(encoding="utf-8") for name, path in shipped.examples().items()}
    if to and not names:
        raise CaseError("--to needs the names of the examples to copy, or `all`")
    if not names:
        documents = {name: tomllib.loads(text) for name, text in texts.items()}
        rows = [[name, document["model"], document["title"]] for name, document in documents.items()]
        lead = "Solve one with `fdheat solve NAME`, or copy it with `fdheat examples NAME`."
        console.show(Document("Examples", lead, [Table("", ["name", "model", "title"], rows)]))
        return
    if names == ["all"]:
        names = list(texts)
    to = to or Path()
    files = {}
    for name in (given.removesuffix(".toml") for given in names):
        if name not in texts:
            raise CaseError(f"unknown example {name!r}{suggestion(name, texts)}")
        files[to / f"{name}.toml"] = texts[name]
        table = shipped.table_of(shipped.examples()[name])
        if table:
            files[to / table.name] = table.read_text(encoding="utf-8")
    for path, text in files.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != text.encode()):
            raise CaseError(f"{path} exists and differs from the example; nothing was copied")
    console.make_folder(to)
    for path, text in files.items():
        write_text(path, text)
    console.emit("".join(f"{path}\n" for path in files))


def schema() -> None:
    """Print the JSON schema of case files, for editors."""
    from fdheat.case.schema import case_schema

    console.show_json(case_schema())


def explore(
    case: Annotated[
        Path | None, typer.Argument(metavar="[CASE]", help="A case file, a shipped example, or a folder.")
    ] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The port. 0 takes any that is free.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Edit, solve and look at cases in the browser."""
    from fdheat.web import server

    def announce(address: str) -> None:
        console.emit(address + "\n")
        console.say("The explorer is at this address, on this computer only. Press Ctrl-C to stop it.")

    server.explore(case, port, not no_browser, announce)
