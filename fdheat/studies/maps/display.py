"""A map's ranges as tables."""

import numpy as np

from fdheat.case.inputs import input_of
from fdheat.compare.verdicts import formula_name, percent
from fdheat.output.tables.document import Document, Table
from fdheat.output.tables.numbers import counted

from .deviations import PERCENTS, Deviations
from .findings import MapFindings
from .ranges import Stretch

MEANING_OF_RANGES = (
    "Each range holds for all studied values of the other inputs, with the solver's error counted against the formula."
)


def _stretch_text(stretch: Stretch, values: list[float]) -> str:
    low, high = stretch
    if (low, high) == (values[0], values[-1]):
        return "all"
    if low == high:
        return f"at {low:.10g}"
    if low == values[0]:
        return f"up to {high:.10g}"
    return f"from {low:.10g}" if high == values[-1] else f"{low:.10g} to {high:.10g}"


def _stretches_text(stretches: list[Stretch], values: list[float]) -> str:
    return "; ".join(_stretch_text(stretch, values) for stretch in stretches) or "nowhere"


def _extremes(deviations: Deviations) -> str:
    if not deviations.is_known.any():
        return "none"
    return f"{percent(np.nanmin(deviations.value))} to {percent(np.nanmax(deviations.value))}"


def studied(findings: MapFindings) -> str:
    def span(values: list[float]) -> str:
        return f"from {values[0]:g} to {values[-1]:g}" if len(values) > 1 else f"at {values[0]:g}"

    return "; ".join(f"{label} {span(findings.axes[name])}" for name, label in findings.labels.items())


def range_tables(findings: MapFindings) -> list[Table]:
    """One for the first input, with the deviations met, and one for each other input that has a range."""
    tables: list[Table] = []
    for name in [name for name, values in findings.axes.items() if len(values) > 1] or list(findings.axes)[:1]:
        headings = ["formula", *(f"{findings.labels[name]} within {limit} %" for limit in PERCENTS)]
        values = findings.axes[name]
        rows = [
            [formula_name(key), *(_stretches_text(formula.within[limit][name], values) for limit in PERCENTS)]
            for key, formula in findings.formulas.items()
        ]
        if not tables:
            headings.append("deviations met")
            for row, formula in zip(rows, findings.formulas.values(), strict=True):
                row.append(_extremes(formula.deviations))
        if not tables or any(own.within[limit][name] for own in findings.formulas.values() for limit in PERCENTS):
            tables.append(Table("", headings, rows))
    return tables


def _undecided_notes(findings: MapFindings) -> list[str]:
    notes = [
        f"The bars leave open whether {formula_name(key)!r} is within {limit} % for {findings.labels[name]} "
        + " and ".join(f"from about {low:.10g} to {high:.10g}" for low, high in stretches)
        + "."
        for key, formula in findings.formulas.items()
        for limit, by_input in formula.undecided.items()
        for name, stretches in by_input.items()
        if stretches
    ]
    return [*notes, "A tighter tol may settle that."] if notes else []


def _tuning_tables(findings: MapFindings) -> list[Table]:
    rows = []
    for key, formula in findings.formulas.items():
        if formula.tuned:
            constants = [
                f"{name} = {value:g} {input_of(findings.case, name).unit}".rstrip()
                for name, value in formula.tuned.constants.items()
            ]
            worst = [str(100 * own.worst) for own in (formula.deviations, formula.tuned.deviations)]
            rows.append([formula_name(key), "\n".join(constants), *worst])
    headings = ["formula", "best constants", "worst as given [%]", "worst when tuned [%]"]
    notes = [
        "The worst is that of the studied points.",
        "The ranges above are for the constants as given. Set the tuned ones to see theirs.",
    ]
    return [Table("Tuned", headings, rows, (2, 3), notes)] if rows else []


def map_tables(findings: MapFindings) -> list[Table]:
    notes = [f"Studied: {studied(findings)}.", *_undecided_notes(findings)]
    if findings.case.map and findings.case.map.note:
        notes.append(findings.case.map.note)
    return [*range_tables(findings), Table("", [], [], notes=notes), *_tuning_tables(findings)]


def summarise_map(findings: MapFindings) -> Document:
    lead = f"{counted(findings.solves, 'solve')}. {MEANING_OF_RANGES}"
    return Document(findings.case._heading, lead, [*map_tables(findings)], findings.warnings)
