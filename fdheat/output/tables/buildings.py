"""The tables of building physics: flanks, several rooms, moisture, air, and the material library."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import prod

from fdheat.case.keys.base import Case
from fdheat.case.keys.section import PlanarCase
from fdheat.case.materials.library import Entry, Fit
from fdheat.case.quantities.functions import Total
from fdheat.case.quantities.units import Units
from fdheat.compare.moisture import SURFACE_ONLY, needed_f_rsi
from fdheat.results.data import ResultData

from . import topics
from .document import Listing, Table
from .numbers import CLIENT_DIGITS, CLIENT_SIZE_DIGITS, in_units, left_out_notes, measure

_SI = {"area": "m²", "u": "W/(m² K)", "psi": "W/(m K)"}
# Mould is checked with this surface resistance, in m² K/W, which allows for furniture and corners.
_MOULD_RESISTANCE = 0.25
_MOST_ROWS = 60


def flank_tables(case: Case, flanks: Sequence[dict[str, float]]) -> list[Table]:
    units, rows = case.units, []
    digits, size_digits = (CLIENT_DIGITS, CLIENT_SIZE_DIGITS) if units.for_client else (6, 6)
    cuts = [flank.along for flank in case.flanks.values()] if isinstance(case, PlanarCase) else [None] * len(flanks)
    for number, (flank, cut) in enumerate(zip(flanks, cuts, strict=True), start=1):
        cells = [
            units.distance(value, size_digits) if key == "length" else measure(value, _SI[key], units, digits)
            for key, value in flank.items()
        ]
        origin = "computed from {} to {}".format(*map(units.position, cut)) if cut else "given"
        rows.append(["panel" if getattr(case, "frame", None) else str(number), *cells, origin])
    headings = (
        ["flank", "length", "U", "source of U"] if case.model == "planar" else ["flank", "size", "U or psi", "source"]
    )
    return [Table("Flanks", headings, rows, (1, 2))] if rows else []


def coupled_pairs(result: ResultData) -> list[tuple[str, str]]:
    """Only where more than two temperatures drive the case. Otherwise the conductance and f_Rsi say it all."""
    if result.conductance or len(result.couplings) < 3:
        return []
    return [(a, b) for a, b in combinations(result.couplings, 2) if b in result.couplings[a]]


def bridge_working(result: ResultData) -> list[Listing]:
    """How psi, chi or a frame's U-value follows from the solved conductance."""
    figure = result.psi or result.chi or result.u_frame
    if not figure or figure.value is None:
        return []
    frame = getattr(result.case, "frame", None)
    excess = figure * frame.width if frame else figure
    through = excess + sum(prod(flank.values()) for flank in result.flanks)
    terms = " + ".join("{1:.5g} × {0:.5g}".format(*flank.values()) for flank in result.flanks)
    if frame:
        name, steps = "Uf", ["(L2D − Up bp)/bf", f"({through:.5g} − {terms})/{frame.width:.5g}"]
    elif result.psi:
        name, steps = "psi", ["L2D − Σ U l", f"{through:.5g} − ({terms})"]
    else:
        name, steps = "chi", ["L3D − Σ U A − Σ psi l", f"{through:.5g} − ({terms})"]
    symbol, unit = ("L3D", "W/K") if result.chi else ("L2D", "W/(m K)")
    lines = [
        f"{symbol} = {through.labelled(unit)}, the solved conductance",
        *(f"{name} = {step}" for step in steps),
        f"{name} = {figure}",
    ]
    return [Listing(f"Working of {name}, in SI", "\n".join(lines))]


def room_tables(result: ResultData) -> list[Table]:
    pairs = coupled_pairs(result)
    if not pairs:
        return []
    couplings = [[f"{a} and {b}", str(in_units(result.couplings[a][b], result.case.units))] for a, b in pairs]
    weights = {name: own._judged.weighting for name, own in result.boundaries.items() if own._judged.weighting}
    others = list(dict.fromkeys(other for row in weights.values() for other in row))
    return [
        Table("", ["between", "coupling coefficient"], couplings, (1,), topic=topics.COUPLINGS),
        Table(
            title="",
            topic=topics.WEIGHTS,
            headings=["coldest point of", *(f"weight of {other}" for other in others)],
            rows=[[name, *(str(row.get(other, "")) for other in others)] for name, row in weights.items()],
            numeric=tuple(range(1, len(others) + 1)),
            notes=["These weights are of the moisture solve."] if result._moisture_solution else [],
        ),
    ]


def moisture_resistances(case: Case) -> str:
    """Such as "0.25 m² K/W on 'inside'"."""
    names: dict[str, list[str]] = {}
    for name, boundary in case.boundaries.items():
        if value := boundary.moisture_resistance:
            size = measure(value, "K/W" if isinstance(value, Total) else "m² K/W", case.units, 3)
            names.setdefault(size, []).append(repr(name))
    return ", and ".join(f"{size} on {' and '.join(own)}" for size, own in names.items())


def two_solves_notes(result: ResultData) -> list[str]:
    if not result._moisture_solution:
        return []
    return [
        f"The moisture solve is a second one, with a surface resistance of {moisture_resistances(result.case)}."
        " All figures that do not name it are of the first solve, for heat flow."
    ]


def low_resistances(result: ResultData) -> dict[str, float]:
    """Of the surfaces that are judged for mould with less than the usual resistance, in m² K/W."""
    if result.case.model not in ("wall", "planar", "solid"):
        return {}
    return {
        boundary.name: 1 / boundary.film
        for boundary in result._moisture_model.stated_boundaries
        if (surface := result.boundaries.get(boundary.name)) and surface.mould_limit
        if boundary.film > 1.01 / _MOULD_RESISTANCE
    }


def low_resistance_notes(result: ResultData) -> list[str]:
    case = result.case
    usual, unit = measure(_MOULD_RESISTANCE, "m² K/W", case.units, 3), case.units.shown("m² K/W")
    return [
        f"Mould is usually checked with a surface resistance of {usual}, and {name!r} has"
        f" {unit.from_si(resistance):.3g}. The higher one gives a colder surface."
        for name, resistance in low_resistances(result).items()
    ]


def moisture_tables(result: ResultData) -> list[Table]:
    rows, notes, unit = [], [SURFACE_ONLY], result.case.units.temperature
    for name, surface in result.boundaries.items():
        for what, limit in (("dew point", surface.dew_point), ("mould limit", surface.mould_limit)):
            if limit:
                rows.append([name, what, f"{limit:.2f}", str(surface._judged.coldest.labelled("")), limit.verdict])
        if (needed := needed_f_rsi(result, name)) is not None:
            notes.append(f"To stay above the mould limit of {name!r}, f_Rsi must be at least {needed:.3f}.")
    too_low = low_resistance_notes(result)
    notes += too_low
    if result._moisture_solution:
        notes.insert(0, "These coldest temperatures and verdicts are of the moisture solve.")
    elif too_low:
        notes.append("Give it as moisture_resistance, which leaves the heat rates as they are.")
    if any(row[-1] == "undecided" for row in rows):
        notes.append(
            "Undecided: the limit lies within the error bar, or there is no bar. Solve to a tighter tolerance."
        )
    headings = ["surface", "limit", f"at [{unit.name}]", f"coldest [{unit.name}]", "verdict"]
    return [Table("", headings, rows, (2, 3), notes, topics.MOISTURE)] if rows else []


def air_tables(result: ResultData) -> list[Table]:
    unit = result.case.units.shown("W/(m K)")
    rows = [[name, f"{unit.from_si(cavity.k):.4g}", cavity.rule] for name, cavity in result.cavities.items()]
    notes = [
        *left_out_notes(len(rows), _MOST_ROWS),
        "The error bars cover the solve with these conductivities, and not the rule that gave them.",
    ]
    return [Table("", ["air", f"k [{unit.name}]", "rule"], rows[:_MOST_ROWS], (1,), notes, "Air")] if rows else []


def library_tables(entries: Iterable[Entry], units: Units | None = None) -> list[Table]:
    """The sources are numbered, since few serve many materials."""
    unit = (units or Units()).shown("W/(m K)")
    rows, sources = [], dict[str, int]()
    for entry in entries:
        if isinstance(entry.k, Fit):
            k = "k(T), {:g} to {:g} K".format(*entry.k.temperatures)
        else:
            k = f"{unit.from_si(entry.k):.4g}"
        rows.append([entry.name, k, str(sources.setdefault(entry.source, len(sources) + 1))])
    notes = [f"{number}: {source}." for source, number in sources.items()]
    headings = ["from the library", f"k [{unit.name}]", "source"]
    return [Table("", headings, rows, (1, 2), notes, topics.LIBRARY)] if rows else []
