"""What a solve found, in the sentences that a report opens with."""

from collections.abc import Iterator

from fdheat.case.keys.fin import FinCase
from fdheat.compare.moisture import needed_f_rsi
from fdheat.output.tables.buildings import low_resistance_notes, moisture_resistances
from fdheat.output.tables.numbers import CLIENT_DIGITS, CLIENT_SIZE_DIGITS, measure
from fdheat.output.tables.summary import place_of, shows_f_rsi
from fdheat.results.data import ResultData
from fdheat.results.parts import Limit, Surface
from fdheat.support.estimate import Estimate

from .page import Finding
from .rounding import F_RSI_DECIMALS, decimals_to_part, degrees, figure, rounded, temperature_decimals, to_decimals
from .wording import listed

# A sentence with more boundaries or probes than this is harder to read than their table.
_MOST_NAMED = 4
_VERDICTS = {
    "safe": "No {harm} is expected on {name!r}: its coldest point is at {coldest}, above the {what} of {limit}.",
    "at risk": "There is a risk of {harm} on {name!r}: its coldest point is at {coldest}, below the {what} of {limit}.",
    "undecided": (
        "This calculation cannot decide on {harm} on {name!r}: its coldest point is at {coldest}, which is not known"
        " well enough to hold against the {what} of {limit}."
    ),
}


def _transmittances(result: ResultData) -> Iterator[str]:
    units = result.case.units
    between = f" between {listed(map(repr, result._model.between))}" if result._model.between else ""
    if result.psi:
        lengths = listed(units.distance(flank["length"], CLIENT_SIZE_DIGITS) for flank in result.flanks)
        flanks = "a flank" if len(result.flanks) == 1 else "flanks"
        yield (
            f"The linear thermal transmittance psi{between} is {figure(result, result.psi)}, for {flanks} {lengths}"
            " long."
        )
    if result.chi:
        yield f"The point thermal transmittance chi{between} is {figure(result, result.chi)}."
    if result.u_frame:
        yield f"The frame's U-value Uf is {figure(result, result.u_frame)}."
    if result.u_value:
        whole = " of the whole section, with its bridge," if result.flanks else ""
        yield f"The U-value{whole} is {figure(result, result.u_value)}."


def _fins(result: ResultData) -> Iterator[str]:
    if isinstance(result.case, FinCase) and result.array:
        yield (
            f"The {result.case.fin.count:g} fins and the bare base between them pass"
            f" {figure(result, abs(result.array.heat_rate))}."
        )
        if result.array.resistance.value is not None:
            yield f"Together they have a thermal resistance of {figure(result, result.array.resistance)}."
    if result.fin and result.fin.efficiency.value is not None:
        whose = "Each fin" if result.array else "The fin"
        yield f"{whose} has an efficiency of {rounded((100 * result.fin.efficiency).labelled('%'))}."
    if result.fin and result.fin.effectiveness.value is not None:
        yield f"A fin passes {rounded(result.fin.effectiveness)} times the heat that its footprint would if left bare."


def extent_of(result: ResultData) -> str:
    """How much of the body the heat rates are for, where the picture does not show it."""
    case = result.case
    if case.model == "wall":
        return f"for an area of {measure(getattr(case, 'area', 1.0), 'm²', case.units, CLIENT_DIGITS)}"
    if key := {"planar": "depth", "cylinder": "length"}.get(case.model):
        return f"for a {key} of {case.units.distance(getattr(case, key), CLIENT_SIZE_DIGITS)}"
    return "for one fin" if result.array else ""


def _heat(result: ResultData, generated: float) -> Iterator[str]:
    rates = {name: own.heat_rate for name, own in result.boundaries.items()}
    flowing = {name: rate for name, rate in rates.items() if rate.value and abs(rate.value) > (rate.error or 0.0)}
    extent = f", {extent_of(result)}" if extent_of(result) else ""
    if any(rate.value is None for rate in rates.values()) or len(flowing) > _MOST_NAMED:
        yield "The heat through each boundary is in the table of heat rates."
        return
    entering = [name for name, rate in flowing.items() if float(rate) > 0]
    leaving = [name for name in flowing if name not in entering]
    if len(entering) == len(leaving) == 1 and not generated:
        yield f"{figure(result, flowing[entering[0]])} of heat flows from {entering[0]!r} to {leaving[0]!r}{extent}."
        return
    clauses = [f"{figure(result, flowing[name])} enters through {name!r}" for name in entering]
    if generated:
        verb = "is generated in" if generated > 0 else "is absorbed in"
        clauses.append(f"{figure(result, Estimate(abs(generated), 0.0, 'W'))} {verb} the body")
    clauses += [f"{figure(result, -flowing[name])} leaves through {name!r}" for name in leaving]
    yield (
        f"Heat balance{extent}: {listed(clauses)}."
        if clauses
        else "No heat flows, as far as this calculation can tell."
    )


def _temperatures(result: ResultData) -> Iterator[str]:
    of_solve = " in the solve for heat flow" if result._moisture_solution else ""
    if result._model.heated:
        where = place_of(result, result.hottest.at)
        yield f"The hottest point{of_solve} is {degrees(result, result.hottest)}, {where}."
    elif not shows_f_rsi(result):
        yield (
            f"The body's temperatures{of_solve} run from {degrees(result, result.coldest)} to"
            f" {degrees(result, result.hottest)}."
        )
    if 0 < len(result.probes) <= _MOST_NAMED:
        readings = (f"{degrees(result, probe)} at {name!r}" for name, probe in result.probes.items())
        yield f"The temperature{of_solve} is {listed(readings)}."


def _f_rsi(result: ResultData) -> Iterator[str]:
    if not (result.f_rsi and result.coldest_point and shows_f_rsi(result)):
        return
    needs = [needed for name in result.boundaries if (needed := needed_f_rsi(result, name)) is not None]
    decimals = decimals_to_part(float(result.f_rsi), max(needs), F_RSI_DECIMALS) if needs else F_RSI_DECIMALS
    where = f", {place_of(result, result.coldest_point)}" if len(result.coldest_point) > 1 else ""
    sentence = f"The temperature factor f_Rsi of the warm surface is {to_decimals(result.f_rsi, decimals)}{where}."
    if result.f_rsi.error is None:
        sentence += " It has no error bar, and a thin bridge can make it much lower."
    yield f"{sentence} Against mould it must be at least {max(needs):.{decimals}f}." if needs else sentence


def _verdict(result: ResultData, name: str, surface: Surface, limit: Limit, harm: str, what: str) -> Finding:
    coldest = surface._judged.coldest
    decimals = decimals_to_part(float(coldest), float(limit), temperature_decimals(result))
    temperatures = {"coldest": degrees(result, coldest, decimals), "limit": degrees(result, limit, decimals)}
    return Finding(_VERDICTS[limit.verdict].format(harm=harm, name=name, what=what, **temperatures), limit.verdict)


def _verdicts(result: ResultData) -> Iterator[Finding]:
    for name, surface in result.boundaries.items():
        if surface.mould_limit and surface.dew_point:
            yield _verdict(result, name, surface, surface.mould_limit, "mould", "mould limit")
            yield _verdict(result, name, surface, surface.dew_point, "condensation", "dew point")


def _basis_of_verdicts(result: ResultData) -> Iterator[str]:
    has_verdicts = any(surface.mould_limit for surface in result.boundaries.values())
    if result._moisture_solution:
        given = {"f_Rsi": result.f_rsi, "the verdicts": has_verdicts}
        figures = [name for name, exists in given.items() if exists] or ["each surface's coldest point once more"]
        yield (
            f"A second solve, the moisture solve, gives {listed(figures)}. It has a surface resistance of"
            f" {moisture_resistances(result.case)}. All else is from the solve for heat flow."
        )
    yield from low_resistance_notes(result)
    if has_verdicts:
        yield "The verdicts are on the surface alone. Condensation inside the wall (interstitial) is not checked."


def findings_of(result: ResultData, generated: float) -> list[Finding]:
    """`generated` is the heat of the body's sources, in W."""
    sentences = [
        *_transmittances(result),
        *_fins(result),
        *_heat(result, generated),
        *_temperatures(result),
        *_f_rsi(result),
    ]
    return [*map(Finding, sentences), *_verdicts(result), *map(Finding, _basis_of_verdicts(result))]
