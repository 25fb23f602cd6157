"""Sensitivities as a ranked table and as a tornado plot."""

import math
from typing import TYPE_CHECKING

from fdheat.case.inputs import input_of
from fdheat.case.keys.paths import written_at
from fdheat.case.quantities.units import Unit
from fdheat.compare.verdicts import formula_name, percent
from fdheat.output.systems import case_in_system
from fdheat.output.tables.document import Document, Part, Table
from fdheat.output.tables.numbers import left_out_notes, with_unit
from fdheat.results.paths import shown_unit
from fdheat.support.estimate import Estimate

from .data import InputEffect, SensitivityData

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_BARS = 40, 15
# A change is shown with its bar if that is over this part of it, and no derivative beside it shows the bar.
_WIDE_BAR = 0.05
_LOWER, _HIGHER = "#3f6fa8", "#b5532d"
_VERDICTS = {True: "larger", False: "smaller", None: "about the same"}


def _result_unit(found: SensitivityData, system: str) -> Unit:
    return shown_unit(found.name, case_in_system(found.result.case, system).units)


def _listed(found: SensitivityData) -> dict[str, InputEffect]:
    """Without the keys that only repeat a parameter."""
    case = found.result.case

    def repeats(name: str) -> bool:
        written = None if name in case.parameters else written_at(case._document, input_of(case, name).place)
        return isinstance(written, str) and written in found.inputs

    return {name: own for name, own in found.inputs.items() if own.half_width is not None or not repeats(name)}


def _number(value: float, unit: str, digits: int = 6) -> str:
    return f"{value:.{digits}g} {unit}".rstrip()


def _spread(effect: InputEffect) -> str:
    return f"{effect.value:.6g} ± {_number(effect.step, effect.unit, 3)}"


def _short(estimate: Estimate) -> str:
    """To three digits, or with its bar if that is wider."""
    is_sharp = (estimate.error or 0.0) <= 5e-4 * abs(float(estimate))
    return f"{float(estimate) + 0:.3g}" if is_sharp else str(estimate)


def _change(effect: InputEffect, unit: Unit) -> str:
    change = effect.change / unit.scale
    if not effect.step:  # a tenth of zero
        return ""
    if not effect.is_resolved:
        return "unresolved"
    if effect.half_width is not None and (change.error or 0.0) > _WIDE_BAR * abs(float(change)):
        return f"+{change}" if float(change) > 0 else str(change)
    return f"{float(change):+.3g}"


def _ranking(title: str, effects: dict[str, InputEffect], unit: Unit, are_uncertain: bool) -> Table:
    headings = ["input", "value", "change", "share" if are_uncertain else "derivative"]
    rows = [
        [name, _spread(own), _change(own, unit), "" if own.share is None else f"{100 * own.share:.1f} %"]
        if are_uncertain
        else [name, _number(own.value, own.unit), _change(own, unit), _short(own.derivative / unit.scale)]
        for name, own in list(effects.items())[:_MOST_ROWS]
    ]
    change = f"The change is the result's{f', in {unit.name},' if unit.name else ''} if the input rises by"
    if are_uncertain:
        note = f"{change} its half-width. The share is that of the variance."
    else:
        note = f"{change} 10 %, or a temperature by 10 % of the span."
    return Table(title, headings, rows, (1, 2, 3), [*left_out_notes(len(effects), _MOST_ROWS), note])


def _formulas(found: SensitivityData) -> Table:
    rows = [
        [
            formula_name(name),
            percent(float(own.deviation)),
            " to ".join(map(percent, own.left_open)),
            _VERDICTS[own.larger],
        ]
        for name, own in found.formulas.items()
    ]
    note = "Where the deviation is the smaller, better inputs would gain more than a better formula."
    headings = ["formula", "deviation", "the inputs leave open", "the deviation is"]
    return Table("Hand formulas", headings, rows, (1, 2), [note])


def _lead(found: SensitivityData, unit: Unit) -> str:
    lead = f"{found.name} is {((found.value - unit.offset) / unit.scale).labelled(unit.name)}."
    if found.range is None:
        return lead
    low, high = (unit.from_si(end) for end in found.range)
    provably = "provably " if found.guaranteed else ""
    middle = Estimate((low + high) / 2, (high - low) / 2)
    lead = (
        f"{lead} With the uncertain inputs it lies {provably}between {_outward(middle, -1)} and"
        f" {_outward(middle, 1)} {unit.name}".rstrip()
    )
    if found.standard_deviation is None:
        return f"{lead}."
    return f"{lead}, and its standard deviation is {found.standard_deviation / unit.scale:.2g}."


def _outward(interval: Estimate, side: int) -> str:
    """An end, rounded away from the middle, to three digits of the half-width."""
    end, width = float(interval) + side * (interval.error or 0.0), interval.error or abs(float(interval)) or 1.0
    place = math.floor(math.log10(width)) - 2
    return f"{side * math.ceil(side * end / 10.0**place) * 10.0**place:.{max(-place, 0)}f}"


def summarise_sensitivity(found: SensitivityData, system: str) -> Document:
    unit, listed = _result_unit(found, system), _listed(found)
    uncertain = {name: own for name, own in listed.items() if own.half_width is not None}
    others = {name: own for name, own in listed.items() if name not in uncertain}
    parts: list[Part] = [_ranking("Uncertain inputs", uncertain, unit, True)] if uncertain else []
    parts += [_formulas(found)] if found.formulas else []
    parts += [_ranking("Other inputs" if uncertain else "Inputs", others, unit, False)] if others else []
    return Document(found.result.case.title, _lead(found, unit), parts, list(found.warnings))


def _bar_label(effect: InputEffect) -> str:
    """A step that is only there for the ranking must not pass for a half-width."""
    if effect.half_width is not None:
        return _spread(effect)
    return f"{_number(effect.value, effect.unit)}, step {effect.step:.3g}"


def tornado(found: SensitivityData, system: str) -> "Figure":
    """Each input's bar reaches from the result at its lower value to that at its higher one, to first order."""
    from fdheat.output.canvas.figures import add_legend, new_figure, plain

    unit, effects = _result_unit(found, system), _listed(found)
    if found.range:
        effects = {name: own for name, own in effects.items() if own.half_width is not None}
    effects = dict(list(effects.items())[:_MOST_BARS])
    figure = new_figure(7.5, 1.9 + 0.34 * len(effects), found.result.case.title)
    panel, middle, rows = figure.subplots(), unit.from_si(float(found.value)), range(len(effects))
    changes = [float(own.change) / unit.scale for own in effects.values()]
    by = "" if found.range else " by its step"
    entries = [
        (panel.barh(rows, [side * change for change in changes], 0.65, middle, color=colour), label)
        for side, colour, label in ((-1, _LOWER, f"input lower{by}"), (1, _HIGHER, f"input higher{by}"))
    ]
    panel.axvline(middle, color="black", linewidth=0.8)
    if found.range:
        ends = [panel.axvline(unit.from_si(end), color="grey", linestyle="--", linewidth=1) for end in found.range]
        entries.append((ends[0], "worst case of all together"))  # type: ignore[arg-type]
    labels = [f"{name} = {_bar_label(own)}" for name, own in effects.items()]
    panel.set_yticks(rows, [plain(label, 70) for label in labels])
    panel.invert_yaxis()
    panel.use_sticky_edges = False
    panel.set_xlabel(plain(with_unit(found.name, unit.name)))
    panel.spines[["top", "right"]].set_visible(False)
    add_legend(figure, entries, loc="outside lower center", ncols=len(entries))
    return figure
