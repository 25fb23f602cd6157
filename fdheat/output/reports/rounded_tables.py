"""The tables of results in the body of a report. Its appendix has the same figures with all of their digits."""

from math import prod

from fdheat.output.tables import topics
from fdheat.output.tables.buildings import coupled_pairs
from fdheat.output.tables.document import Table
from fdheat.output.tables.numbers import CLIENT_SIZE_DIGITS, left_out_notes
from fdheat.output.tables.summary import is_endless_mean
from fdheat.results.data import ResultData
from fdheat.support.estimate import Estimate

from .findings import extent_of
from .rounding import decimals_of, degrees, figure, rounded, temperature_decimals, to_decimals

_MOST_ROWS = 50


def _surfaces(result: ResultData) -> Table:
    decimals, rows = temperature_decimals(result), []
    for name, own in result.boundaries.items():
        is_endless = is_endless_mean(result, own.mean_temperature)
        mean = "endless" if is_endless else to_decimals(own.mean_temperature, decimals)
        row = [name, figure(result, own.heat_rate), to_decimals(own.coldest, decimals), mean]
        rows.append([*row, to_decimals(own.hottest, decimals)])
        if own.moisture:
            rows[-1].append(to_decimals(own.moisture.coldest, decimals))
    unit = result.case.units.temperature.symbol
    headings = ["surface", "heat in", *(f"{word} [{unit}]" for word in ("coldest", "mean", "hottest"))]
    notes = [f"Heat that leaves the body is negative. The heat rates are {extent_of(result) or 'for the whole body'}."]
    if result._moisture_solution:
        headings.append(f"coldest in the moisture solve [{unit}]")
        notes.append("Only the last column is of the moisture solve.")
    return Table("Heat rates and surface temperatures", headings, rows, tuple(range(1, len(headings))), notes)


def _inner_temperatures(result: ResultData) -> Table:
    units = result.case.units
    rows = [
        [name, units.position(result.case.probes[name]), degrees(result, probe)]
        for name, probe in result.probes.items()
    ]
    for junction in result.interfaces:
        sides = dict.fromkeys(degrees(result, side) for side in (junction.before, junction.after))
        rows.append(["between two layers", units.distance(junction.position, CLIENT_SIZE_DIGITS), " to ".join(sides)])
    for name, kelvin in getattr(result.case, "isotherms", {}).items():
        position = result.isotherms[name]
        if position and position.value is not None:
            at = rounded((position / units.length.scale).labelled(units.length.name))
            rows.append([f"isotherm {name}", at, units.degrees(kelvin)])
    notes = left_out_notes(len(rows), _MOST_ROWS)
    if result._moisture_solution:
        notes.append("These are of the solve for heat flow.")
    return Table("Temperatures in the body", ["place", "at", "temperature"], rows[:_MOST_ROWS], (1, 2), notes)


def _couplings(result: ResultData) -> Table:
    rows = [[f"{a} and {b}", figure(result, result.couplings[a][b])] for a, b in coupled_pairs(result)]
    return Table(topics.COUPLINGS, ["between", "coupling coefficient"], rows, (1,))


def result_tables(result: ResultData) -> list[Table]:
    return [table for table in (_surfaces(result), _inner_temperatures(result), _couplings(result)) if table.rows]


def bridge_tables(result: ResultData) -> list[Table]:
    """How psi, chi or a frame's U-value follows from the solved conductance."""
    bridge, frame = result.psi or result.chi or result.u_frame, getattr(result.case, "frame", None)
    if not bridge or bridge.value is None:
        return []
    si, symbol = ("W/K", "L3D") if result.chi else ("W/(m K)", "L2D")
    name = "Uf" if frame else "psi" if result.psi else "chi"
    excess = bridge * frame.width if frame else bridge
    plain = [prod(flank.values()) for flank in result.flanks]
    unit = result.case.units.shown(si)
    decimals = max(decimals_of(max(abs(float(excess)), excess.error or 0.0) / unit.scale), 0)

    def term(value: Estimate) -> str:
        """To the decimals of their difference, so that a reader can check it."""
        return f"{to_decimals(value / unit.scale, decimals)} {unit.name}"

    rows = [[f"what the whole passes, {symbol}", term(excess + sum(plain))]]
    for number, passed in enumerate(plain, start=1):
        flank = "the panel" if frame else f"flank {number}"
        rows.append([f"less what {flank} would pass by itself", term(Estimate(passed, 0.0))])
    step = (
        f"divided by the frame's width of {result.case.units.distance(frame.width, CLIENT_SIZE_DIGITS)}, "
        if frame
        else ""
    )
    rows.append([f"{step}gives {name}", figure(result, bridge)])
    return [Table(f"How {name} follows", ["step", "value"], rows, (1,))]
