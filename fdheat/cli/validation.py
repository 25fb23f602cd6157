"""The command that runs the shipped checks."""

import typer

from fdheat.output.formats import REPORT_SUFFIXES
from fdheat.support.files import check_destination

from . import console
from .console import AsJson, Ids, ReportFile


def validate(ids: Ids = None, as_json: AsJson = False, report: ReportFile = None) -> None:
    """Hold the solver and the formulas against each other, and against published values."""
    from fdheat.studies.validation.checks import Runner
    from fdheat.studies.validation.data import select, suite
    from fdheat.studies.validation.display import summarise_checks

    checks = select(suite().checks, ids or [])
    check_destination(report, REPORT_SUFFIXES)
    with console.working() as progress:
        outcomes = list(map(Runner().run, console.announced(checks, progress)))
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
