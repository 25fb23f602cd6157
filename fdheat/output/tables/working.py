"""The working of a solve: where the temperature drops, and each hand formula with the case's numbers put in."""

from fdheat.case.keys.layered import LayeredCase
from fdheat.compare.verdicts import formula_name
from fdheat.results.data import ResultData

from .buildings import bridge_working
from .document import Listing, Part, Table

_MOST_ROWS = 60


def _resistance_table(result: ResultData) -> Table:
    unit = result.case.units.shown("K/W")
    rows = [[r.name, f"{unit.from_si(r.value):.4g}", f"{100 * r.share:.1f} %"] for r in result.resistances[:_MOST_ROWS]]
    rows.append(["all", f"{unit.from_si(sum(r.value for r in result.resistances)):.4g}", "100.0 %"])
    if isinstance(result.case, LayeredCase) and not result.case.cell:
        title = "Resistances in series"
        notes = [] if result._model.linear else ["A film or a k that depends on T is taken at the solved temperatures."]
    else:
        title = "Where the temperature drops"
        notes = [
            "A part's share is the heat through it times the drop in temperature across it, over the whole body's."
        ]
        if result._model.linear:
            notes[0] += " If a part resists 1 % more, the whole resists about its share of 1 % more."
    return Table(title, ["part", f"resistance [{unit.name}]", "share"], rows, (1, 2), notes)


def working_parts(result: ResultData) -> list[Part]:
    resistances = [_resistance_table(result)] if result.resistances else []
    return [
        *resistances,
        *bridge_working(result),
        *(
            Listing(f"Working of {formula_name(name)}, in SI", "\n".join(comparison.working))
            for name, comparison in result.comparisons.items()
            if comparison.working
        ),
    ]
