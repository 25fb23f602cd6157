"""The outcomes of checks as a document."""

from fdheat.compare.verdicts import percent
from fdheat.output.tables.document import Document, Table
from fdheat.output.tables.numbers import with_unit

from .checks import Measured, Outcome


def _number(value: float | None, digits: int = 7) -> str:
    return "" if value is None else f"{value:.{digits}g}"


def _row(measured: Measured) -> list[str]:
    row = measured.row
    against = _number(row.reference if measured.exact is None else measured.exact)
    if measured.between and not against:
        against = " to ".join(_number(bound, 5) for bound in measured.between)
    return [
        with_unit(row.what, row.unit),
        _number(row.printed),
        _number(measured.formula),
        str(measured.solved or ""),
        against,
        _number(measured.tolerance, 2),
        percent(measured.deviation) if row.approximate and measured.deviation is not None else "",
    ]


def _table(outcome: Outcome) -> Table:
    check = outcome.check
    columns = zip(
        ["quantity", "printed", "recomputed", "solved", "reference", "tolerance", "formula off by"],
        *map(_row, outcome.rows),
        strict=True,
    )
    headings, *rows = map(list, zip(*(column for column in columns if any(column[1:])), strict=True))
    notes = [f"FAILED. {fault}." for fault in outcome.faults]
    if outcome.order is not None:
        notes.append(f"Observed order on even grids: {outcome.order:.2f}.")
    if check.assumed:
        notes.append(f"Assumed, not from the source: {check.assumed}.")
    if check.note:
        notes.append(check.note)
    return Table(
        f"{check.id}: {check.title} ({'FAILED' if outcome.faults else 'passed'})",
        headings,
        rows,
        tuple(range(1, len(headings))),
        notes,
    )


def summarise_checks(outcomes: list[Outcome]) -> Document:
    failed = [outcome.check.id for outcome in outcomes if outcome.faults]
    findings = sum(bool(outcome.findings) for outcome in outcomes)
    lead = (
        f"{len(outcomes) - len(failed)} passed, {len(failed)} failed."
        " A check fails if the solver misses an exact or independent value by more than the tolerance,"
        " which is the solver's own error bar plus the reference's."
        f" In {findings}, a formula is only approximate: that is a finding."
    )
    return Document(
        title="Validation",
        lead=lead,
        parts=[_table(outcome) for outcome in outcomes],
        warnings=[f"Failed: {', '.join(failed)}"] if failed else [],
    )
