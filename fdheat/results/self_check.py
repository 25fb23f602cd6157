"""What must hold of any result, whatever the case. A result that breaks one of these is fdheat's fault.

Each check reads the numbers as they are printed, and yields a sentence for each that is wrong by more than its bars.
"""

from collections.abc import Iterable, Iterator
from math import isinf

from fdheat.solver.adapt.solution import Solution
from fdheat.solver.model.model import Model
from fdheat.support.estimate import Estimate

from .data import ResultData

# The checks' own sums lose this part of their terms. Any fault that matters is far larger.
_ROUND_OFF = 1e-9
# A temperature in the case's unit is rounded to this part of the absolute one.
_LAST_DIGITS = 1e-14


def _total(terms: Iterable[Estimate]) -> Estimate:
    """With the sum's own round-off in its bar."""
    terms = list(terms)
    return sum(terms, Estimate(0.0, _ROUND_OFF * sum(abs(term.value or 0.0) for term in terms)))


def _exceeds(first: Estimate, second: Estimate, slack: float = 0.0) -> bool:
    """Whether the first is surely the larger. What has no bar, or no finite value, cannot be judged."""
    return first.lower is not None and second.upper is not None and first.lower > second.upper + slack


def _differ(first: Estimate, second: Estimate, slack: float = 0.0) -> bool:
    return _exceeds(first, second, slack) or _exceeds(second, first, slack)


def _temperature_slack(result: ResultData) -> float:
    unit = result.case.units.temperature
    span, kelvin = abs(float(result.hottest) - float(result.coldest)), abs(unit.to_si(float(result.hottest)))
    return _ROUND_OFF * span + _LAST_DIGITS * (kelvin + unit.offset) / unit.scale


def heat_balances(result: ResultData, solution: Solution) -> Iterator[str]:
    rates = [surface.heat_rate for surface in result.boundaries.values()]
    unbalanced = _total([*rates, Estimate(solution.generated, 0.0)])
    if _differ(unbalanced, Estimate(0.0, 0.0)):
        yield f"the heat rates and the sources add up to {unbalanced.value:.6g} W, and not to zero"


def _given_heat(solution: Solution, index: int) -> float | None:
    """Through one boundary, if the case states it in constants."""
    boundary, area = solution.model.boundaries[index], solution.problem.mesh.area_of(index)
    if boundary.anchors or not boundary.uniform or (boundary.conditions and isinf(area)):
        return None
    return float(sum(condition.over(area).given_flux * area for condition in boundary.conditions))


def given_heat_comes_back(result: ResultData, solution: Solution) -> Iterator[str]:
    for name, indices in solution.model.groups.items():
        parts = [heat for index in indices if (heat := _given_heat(solution, index)) is not None]
        given, solved = _total(Estimate(heat, 0.0) for heat in parts), result.heat_rate(name)
        if len(parts) == len(indices) and _differ(solved, given):
            yield f"{name!r} is given {given.value:.6g} W, but passes {solved.value:.6g} W"


def temperatures_lie_between_the_extremes(result: ResultData, solution: Solution) -> Iterator[str]:
    bounded = [(f"the probe {name!r}", probe, result.coldest, result.hottest) for name, probe in result.probes.items()]
    for name, surface in result.boundaries.items():
        bounded.append((f"the mean of {name!r}", surface.mean_temperature, surface.coldest, surface.hottest))
    for name, region in result.regions.items():
        bounded.append((f"the mean of {name!r}", region.mean_temperature, result.coldest, region.hottest))
        bounded.append((f"the hottest point of {name!r}", region.hottest, result.coldest, result.hottest))
    for number, junction in enumerate(result.interfaces, start=1):
        for side in (junction.before, junction.after):
            bounded.append((f"interface {number}", side, result.coldest, result.hottest))
    slack = _temperature_slack(result)
    for what, temperature, coldest, hottest in bounded:
        if _exceeds(temperature, hottest, slack):
            yield f"{what} is at {temperature}, which is above the hottest point, {hottest}"
        if _exceeds(coldest, temperature, slack):
            yield f"{what} is at {temperature}, which is below the coldest point, {coldest}"


def _driving_kelvins(model: Model, names: Iterable[str]) -> dict[str, float]:
    """Of these reported boundaries, if such constant temperatures are all that drives the case."""
    if model.heated:
        return {}
    kelvins = {name: model.temperature_of(name) for name in names}
    return {} if None in kelvins.values() else {name: kelvin or 0.0 for name, kelvin in kelvins.items()}


def weights_rebuild_their_temperature(result: ResultData, solution: Solution) -> Iterator[str]:
    unit = result.case.units.temperature
    for name, surface in result.boundaries.items():
        if not (kelvins := _driving_kelvins(solution.model, surface.weighting)):
            continue
        # The weights add up to 1, so any temperature may be the zero. One near the answer gives the narrowest bar.
        levels = {other: unit.from_si(kelvin) - float(surface.coldest) for other, kelvin in kelvins.items()}
        rebuilt = _total(surface.weighting[other] * level for other, level in levels.items()) + float(surface.coldest)
        if _differ(rebuilt, surface.coldest, _temperature_slack(result)):
            rebuilt = rebuilt.labelled(unit.name)
            yield f"the weights of {name!r} give {rebuilt}, but its coldest point is {surface.coldest}"


def couplings_rebuild_the_heat_rates(result: ResultData, solution: Solution) -> Iterator[str]:
    kelvins = _driving_kelvins(solution.model, result.couplings)
    for name, kelvin in kelvins.items():
        rebuilt = _total(coupling * (kelvin - kelvins[other]) for other, coupling in result.couplings[name].items())
        if _differ(rebuilt, result.heat_rate(name)):
            yield f"the couplings of {name!r} give {rebuilt.labelled('W')}, but it passes {result.heat_rate(name)}"


def bounds_lie_on_their_side(result: ResultData, solution: Solution) -> Iterator[str]:
    for name, comparison in result.comparisons.items():
        if (deviation := comparison.deviation) is None:
            continue
        lowest, highest = (Estimate(end, 0.0) for end in comparison.possible)
        if _exceeds(deviation, highest, _ROUND_OFF) or _exceeds(lowest, deviation, _ROUND_OFF):
            yield f"the formula {name} deviates by {100 * float(deviation):+.3g} %, which theory rules out"


def tolerance_is_met_as_printed(result: ResultData, solution: Solution) -> Iterator[str]:
    if not result.converged or solution.allowed is None or result.tol is None:
        return
    rates = {name: s.heat_rate for name, s in result.boundaries.items() if s.heat_rate.value is not None}
    # Where every heat rate may be zero, the solver has another scale than the largest of them.
    allowed = solution.allowed.heat
    if any(abs(float(rate)) > max(rate.error or 0.0, allowed) for rate in rates.values()):
        allowed = result.tol * max(abs(float(rate)) + (rate.error or 0.0) for rate in rates.values())
    for name, rate in rates.items():
        if rate.error is None or rate.error > allowed * (1 + _ROUND_OFF):
            yield f"the tolerance is said to be met, but the heat rate of {name!r} is {rate}"
    allowed = solution.allowed.temperature / result.case.units.temperature.scale + _temperature_slack(result)
    for name, probe in result.probes.items():
        if probe.error is None or probe.error > allowed:
            yield f"the tolerance is said to be met, but the probe {name!r} is at {probe}"


_CHECKS = (
    heat_balances,
    given_heat_comes_back,
    temperatures_lie_between_the_extremes,
    weights_rebuild_their_temperature,
    couplings_rebuild_the_heat_rates,
    bounds_lie_on_their_side,
    tolerance_is_met_as_printed,
)


def failed_checks(result: ResultData, solution: Solution) -> tuple[str, ...]:
    """What is wrong with a result, in words. One with no bars promises nothing, and so cannot fail."""
    return tuple(failure for check in _CHECKS for failure in check(result, solution))


def fault_warning(failures: tuple[str, ...]) -> str:
    return (
        f"This result failed its own check: {'; '.join(failures)}. fdheat is at fault, and not your case. These values"
        " have no error bar and may be wrong. Please report the case; another --degree may solve it meanwhile."
    )
