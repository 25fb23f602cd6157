"""Telling a value for a whole region or surface, such as "30 W", from a density: one for each m³ or m².

The dimensions decide, and a total times plain factors is a total. But a bare number that divides a power, or that
multiplies a resistance, may be a size. Names and sizes then tell the likelier reading, and a warning gives both.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import chain, combinations
from operator import mul
from typing import Any

from fdheat.case.quantities.dimensions import Dimension, is_whole
from fdheat.case.quantities.expressions import ABSOLUTE, Expression
from fdheat.case.quantities.functions import Function, PerLength, SizeDoubt, Total, Value
from fdheat.case.quantities.measures import MARKED
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import LENGTH, POWER, POWER_PER_LENGTH, WHOLE_RESISTANCE, Kind, any_unit
from fdheat.support.errors import shown

from .dimensional_analysis import possible_terms
from .parameters import BareFactor, Term, product_of
from .scope import Scope
from .understanding import described, trial_points, understood
from .values import expression_in, measure_in, read_value, variables_for

_NAMES_A_SIZE = re.compile(r"(?i)pi|[avslwtdrhb](\d|_.*)?|.*(area|vol|length|width|thick|diam|radi|height|depth).*")
_NAMES_AN_AREA_OR_VOLUME = re.compile(r"pi|[AVS](\d|_.*)?|(?i:.*(area|vol).*)")
# A bare divisor outside this range is likelier a volume or an area in SI than a count, an efficiency or a margin.
_PLAIN_FACTORS = (0.2, 200.0)
# A resistance times less than this is likelier one times its area.
_SMALLEST_DERATING = 0.01
# Every choice among this many is tried.
_MOST_QUANTITIES = 8


@dataclass(frozen=True)
class _Verdict:
    total: Kind  # that the expression is, or may be
    is_total: bool = True
    in_doubt: bool = False
    size: float = 1.0  # that its bare factors would stand for
    may_be_spread: bool = False  # whether they stand where a size would


def _totals_for(rule: Rule) -> list[Kind]:
    assert rule.total is not None
    return [POWER, POWER_PER_LENGTH] if rule.total == POWER else [rule.total]


def _total_in(dimension: Dimension, rule: Rule) -> Kind | None:
    return next((kind for kind in _totals_for(rule) if kind.dimension == dimension), None)


def _stated_kind(text: str, rule: Rule) -> Kind:
    kinds = [*_totals_for(rule), rule.key_kind]
    unit, dimension = any_unit(text)
    for kind in kinds:
        if kind.dimension == dimension and math.isclose(unit.scale, 1):
            return kind
    raise ValueError(f"an expression can be marked as {' or '.join(kind.si for kind in kinds)}, not {shown(text)}")


def _without_references(factors: list[BareFactor], power: float, least: float) -> list[BareFactor]:
    """Leave out those that make a ratio with a quantity to this power, as the 300 in P*T/300 does."""
    remaining = []
    for factor in sorted(factors, key=lambda factor: (abs(factor.exponent + power) > 1e-6, -factor.value)):
        is_size = any(_NAMES_AN_AREA_OR_VOLUME.fullmatch(name) for name in factor.names)
        if factor.exponent * power < -1e-6 and factor.value >= least and not is_size:
            power = 0.0 if abs(factor.exponent) > abs(power) else power + factor.exponent
        else:
            remaining.append(factor)
    return remaining


def _power_of(pattern: re.Pattern[str], factors: list[BareFactor]) -> float:
    """The net power of the factors that have such a name."""
    return sum(factor.exponent for factor in factors if any(map(pattern.fullmatch, factor.names)))


def _is_unusual(factor: float) -> bool:
    return not _PLAIN_FACTORS[0] <= factor <= _PLAIN_FACTORS[1]


def _by_bare_factors(total: Kind, factors: list[BareFactor]) -> _Verdict:
    """For an expression that is a total if its bare factors are plain numbers."""
    # Turned so that a size would have a positive exponent.
    turn = 1 if total == WHOLE_RESISTANCE else -1
    factors = [f._replace(exponent=turn * f.exponent) for f in factors if is_whole(f.exponent)]
    size = product_of(factors)
    sizes = [factor for factor in factors if factor.exponent > 0]
    if not sizes:
        return _Verdict(total, size=size)

    own = [factor for factor in factors if not factor.inherited]
    named_as_size = _power_of(_NAMES_AN_AREA_OR_VOLUME, own) > 0
    named_lengths = _power_of(_NAMES_A_SIZE, own)
    net = product_of(own)
    if total == WHOLE_RESISTANCE:
        is_density = named_as_size or named_lengths >= 2 or net < _SMALLEST_DERATING
        in_doubt = is_density or named_lengths > 0 or _is_unusual(size)
        return _Verdict(total, not is_density, in_doubt, size, may_be_spread=True)
    divisor = product_of(factor for factor in own if factor.exponent > 0)
    is_density = named_as_size or named_lengths > 0 or (_is_unusual(net) and _is_unusual(divisor))
    return _Verdict(total, not is_density, in_doubt=True, size=size, may_be_spread=True)


def _with_ratios(term: Term, dimension: Dimension, factors: list[BareFactor], rule: Rule) -> _Verdict | None:
    """For a total times parameters that stand over bare numbers, as in R*(speed/2)^-0.5 or P*(I/10)^2."""
    candidates = [
        (quantity, power)
        for quantity, power in term.quantities[:_MOST_QUANTITIES]
        if not is_whole(power) or any(factor.exponent == -power for factor in factors)
    ]
    lengths = sum(quantity == LENGTH.dimension for quantity, _ in term.quantities)
    for chosen in chain.from_iterable(combinations(candidates, count + 1) for count in range(len(candidates))):
        ratios = reduce(mul, (quantity**power for quantity, power in chosen)).without_temperature
        total = _total_in(dimension / ratios, rule)
        # With only some of its lengths, a Nusselt number times k/D could pass for a conductance.
        splits_lengths = 0 < sum(quantity == LENGTH.dimension for quantity, _ in chosen) < lengths
        if total is None or splits_lengths:
            continue
        if not any(is_whole(power) for _, power in chosen):
            return _by_bare_factors(total, factors)
        # As in R*t*5/2, the parameter may as well be a part of the size.
        is_part_of_size = ratios.of_length_alone and ratios.length * rule.key_kind.dimension.length > 0
        has_size = _power_of(_NAMES_AN_AREA_OR_VOLUME, factors) != 0
        return _Verdict(total, is_total=not (is_part_of_size or has_size), in_doubt=True)
    return None


def _with_bare_quantity(dimension: Dimension, rule: Rule) -> _Verdict | None:
    """For one whose bare numbers must have units, as I has in "I^2*R". They may or may not include a size."""
    for total in _totals_for(rule):
        missing = total.dimension / dimension
        lacks_no_length = not missing.length and bool(dimension.power or dimension.current)
        lacks_lengths_anyway = missing.of_length_alone and missing.length * rule.key_kind.dimension.length > 0
        if lacks_no_length or (lacks_lengths_anyway and total != POWER_PER_LENGTH):
            return _Verdict(total, is_total=False, in_doubt=True)
    return None


def _by_dimensions(term: Term, rule: Rule, has_temperature: bool) -> _Verdict | None:
    """None if the expression is a density beyond doubt."""
    dimension, factors = term.dimension, list(term.factors)
    if not term.loose or dimension == rule.key_kind.dimension:
        total = _total_in(dimension, rule)
        return total and _Verdict(total)

    # Bare numbers make up the degrees in a ratio of temperatures, and the length in a ratio such as x/50.
    degrees = dimension.temperature - rule.key_kind.dimension.temperature
    if degrees and has_temperature:
        dimension /= Dimension(temperature=degrees)
        factors = _without_references(factors, degrees, least=1.0)
    if dimension == rule.key_kind.dimension:
        return None
    if not term.given.length and not _total_in(dimension, rule):
        dimension /= Dimension(term.holds.length)
        factors = _without_references(factors, term.holds.length, least=0.0)
    total = _total_in(dimension, rule)
    if total:
        return _by_bare_factors(total, factors)
    return _with_ratios(term, dimension, factors, rule) or _with_bare_quantity(dimension, rule)


def _verdict_on(expression: Expression, rule: Rule, scope: Scope) -> _Verdict | None:
    used = scope.used_in(expression)
    if not scope.has_units(expression):
        return None
    try:
        terms = possible_terms(expression, used, scope.units)
    except ValueError:
        return None  # reading it as a density gives the message
    fitting = [
        term for kind in (rule.key_kind, *_totals_for(rule)) for term in terms if term.dimension == kind.dimension
    ]
    term = (fitting or terms)[0]
    has_degrees = any(parameter.in_degrees or parameter.term.holds.temperature for parameter in used.values())
    return _by_dimensions(term, rule, has_degrees or scope.has_temperature(expression))


def _both_readings(expression: Expression, taken: Kind, other: Kind, rule: Rule, scope: Scope) -> str:
    point = trial_points(expression, scope)[0]

    def value_in(kind: Kind) -> str:
        meaning = understood(expression, kind, replace(scope, doubts=[], differences={}))
        value = f"{meaning.at(point):.6g} {kind.si}"
        return value if kind == rule.key_kind else f"{value} in all"

    size = "a volume" if POWER in (taken, other) else "an area"
    advice = f"To choose, end it with [{taken.si}] or [{other.si}]"
    if point.keys() - {"T", ABSOLUTE}:
        advice = f"A value in {other.si} cannot vary with position. If {taken.si} is meant, end it with [{taken.si}]"
    return scope.warning(
        expression,
        f"is read as {value_in(taken)}{described(point)}, but could mean {value_in(other)}: its bare numbers may or"
        f" may not include {size}. {advice}",
    )


def _read_total(text: str, kind: Kind, rule: Rule, scope: Scope) -> Total | Function:
    if kind == POWER_PER_LENGTH and scope.model not in ("cylinder", "planar"):
        raise ValueError("a source in W/m needs a cylinder or a planar case; give it in W or in W/m³")
    value = read_value(text, replace(rule, kind=kind, total=None), scope)
    if not isinstance(value, Function):
        return PerLength(value) if kind == POWER_PER_LENGTH else Total(value)
    if value.of_position:
        raise ValueError(
            f"a value in {kind.si} is for a whole region or surface, and cannot vary within it; give it in"
            f" {rule.key_kind.si}, and end it with [{rule.key_kind.si}] if it is in that unit already"
        )
    return value


def _read_expression(text: str, rule: Rule, scope: Scope) -> Value:
    expression = expression_in(text, rule.key_kind, variables_for(rule, scope), scope)
    verdict = _verdict_on(expression, rule, scope)
    if verdict is None:
        return read_value(text, rule, scope)
    if not verdict.is_total:
        density = read_value(text, rule, scope)
        scope.doubts.append(_both_readings(expression, rule.key_kind, verdict.total, rule, scope))
        return density

    total = _read_total(text, verdict.total, rule, scope)
    # These are put into words only if they are shown, since a sweep reads a case thousands of times.
    as_total = partial(_both_readings, expression, verdict.total, rule.key_kind, rule, replace(scope))
    as_density = partial(_both_readings, expression, rule.key_kind, verdict.total, rule, replace(scope))
    if isinstance(total, Total) and verdict.size != 1:
        total.doubt = SizeDoubt(verdict.size, verdict.in_doubt, verdict.may_be_spread, as_total, as_density)
    elif verdict.in_doubt:
        scope.doubts.append(as_total())
    return total


def read_total_or_density(raw: Any, rule: Rule, scope: Scope) -> Value:
    """The value of a key whose rule has a `total`."""
    if not isinstance(raw, str):
        return read_value(raw, rule, scope)
    measure = measure_in(raw, variables_for(rule, scope), scope)
    marked = MARKED.fullmatch(raw)
    if measure:
        kind = _total_in(any_unit(measure.unit)[1], rule) if measure.unit else None
    elif marked:
        raw, kind = marked["value"], _stated_kind(marked["unit"], rule)
    else:
        return _read_expression(raw, rule, scope)
    if kind is None or kind == rule.key_kind:
        return read_value(raw, rule, scope)
    return _read_total(raw, kind, rule, scope)
