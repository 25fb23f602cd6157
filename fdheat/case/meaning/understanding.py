"""What an expression means, once its parameters' units are allowed for; and a warning wherever that is in doubt."""

import math

from fdheat.case.quantities.expressions import ABSOLUTE, CONSTANTS, Expression
from fdheat.case.quantities.units import CONDUCTANCE, CONDUCTIVITY, RATIO, TEMPERATURE, WHOLE_RESISTANCE, Kind
from fdheat.support.errors import shown

from .conversions import converts_again
from .differences import NAMES_A_DIFFERENCE, Roles, roles_in, values_for
from .dimensional_analysis import FILMS, Interpretation, analysed
from .kelvins import mistaken_scale, needing_kelvins
from .parameters import Meaning, Parameter, Term
from .scope import Scope

# Where an expression is tried, as a coordinate in the case's unit and a temperature in kelvins. One point would not do,
# since a rule may vanish there, or have no value.
_TRIAL_POINTS = ((0.37, 330.15), (3.7, 250.15), (37.0, 1100.15), (0.0037, 37.15))
_PROPERTIES = (CONDUCTIVITY, *FILMS, CONDUCTANCE, WHOLE_RESISTANCE, RATIO)
NEEDS_KELVINS = "seems to need kelvins"

Point = dict[str, float]


def trial_points(expression: Expression, scope: Scope) -> list[Point]:
    """Values for the variables that an expression uses."""
    variables = sorted(expression.names - scope.parameters.keys() - CONSTANTS.keys())
    points = []
    for coordinate, kelvin in _TRIAL_POINTS:
        temperatures = {"T": scope.units.temperature.from_si(kelvin), ABSOLUTE: kelvin}
        points.append({name: temperatures.get(name, coordinate) for name in variables})
    return points


def described(point: Point) -> str:
    values = " and ".join(f"{name} = {value:g}" for name, value in point.items())
    return f" at {values}" if values else ""


def _note_other_scaling(reading: Interpretation, values: dict[str, float], unit: str, scope: Scope) -> None:
    if reading.other is None:
        return
    for point in trial_points(reading.expression, scope):
        taken, other = (float(expression(values | point)) for expression in (reading.expression, reading.other))
        if math.isfinite(taken) and not math.isclose(taken, other, rel_tol=1e-9):
            both = f"is read as {taken:.6g}{unit}{described(point)}, but could mean {other:.6g}{unit}"
            scope.doubt(reading.expression, f"{both}: {reading.doubt}")
            return


def _note_other_roles(expression: Expression, roles: Roles, point: Point, unit: str, scope: Scope) -> None:
    if roles.other is None:
        return
    used = scope.used_in(expression)
    taken, other = (float(expression(values_for(used, choice) | point)) for choice in (roles.differences, roles.other))
    name = min(roles.differences ^ roles.other, key=lambda name: (used[name].as_difference is None, name))
    role, other_role = "a temperature", "a difference"
    if name in roles.differences:
        role, other_role = other_role, role
    scope.doubt(
        expression,
        f"is read as {taken:.6g}{unit}{described(point)}, with {name} as {role}. With {name} as {other_role} it would"
        f" be {other:.6g}{unit}. To choose, write a difference as in '10 delta_K', and a temperature in"
        f" {scope.units.temperature.name}",
    )


def _note_lack_of_kelvins(meaning: Meaning, kind: Kind | None, scope: Scope) -> bool:
    """Warn of a law that needs an absolute temperature, but is given degC or degF. Returns whether it did."""
    expression = meaning.expression
    scale = scope.units.temperature
    used = scope.used_in(expression)
    slip = mistaken_scale(expression, used, scope.units)
    if slip:
        scope.doubt(expression, f"{slip}, but here T is in {scale.name}, and {ABSOLUTE} is in kelvins")
    if not scale.offset:
        return False
    # A name such as dT spares a warning here, but changes no value.
    temperatures = {name for name, p in used.items() if p.may_be_temperature and not NAMES_A_DIFFERENCE.search(name)}
    temperatures = (temperatures - meaning.differences) | ({"T"} - used.keys())
    names = needing_kelvins(expression, temperatures, used, meaning.values, is_property=kind in _PROPERTIES)
    if not names:
        return False
    if "T" in names and "T" not in used:
        name = "T"
        advice = f"Write {ABSOLUTE} for the temperature in kelvins, or (T - 0) if {scale.name} is meant"
    else:
        name = min(names)
        advice = f"Give {name} in K; or, if it is a difference of temperatures, as in '10 delta_K'"
        if used[name].is_derived or used[name].kelvin is not None:
            advice = f"Write ({name} + {scale.offset / scale.scale:g}) for an absolute temperature"
    scope.doubt(expression, f"{NEEDS_KELVINS}, but {name} is read in {scale.name}. {advice}")
    return True


def _note_roles_beside_absolute(written: Expression, meaning: Meaning, scope: Scope) -> None:
    """A parameter in degC that meets T_abs is taken for a temperature, whatever it is called."""
    for name in sorted(written.names - meaning.expression.names):
        parameter = scope.parameters[name]
        # A bare number that replaces it is in the case's degrees, whatever it was declared in.
        in_kelvin = parameter.kelvin is not None or not (scope.units.temperature.offset or parameter.converted_from)
        if parameter.may_be_temperature and not in_kelvin and NAMES_A_DIFFERENCE.search(name):
            kelvin = scope.units.temperature.to_si(parameter.value)
            advice = "If it is a difference, write it as in '10 delta_K'"
            scope.doubt(written, f"is read with {name} as a temperature of {kelvin:.6g} K. {advice}")


def _note_second_conversions(expression: Expression, scope: Scope) -> None:
    for name, parameter in scope.used_in(expression).items():
        unit = parameter.converted_from
        if unit and converts_again(expression, unit, scope.has_temperature(expression)):
            remark = f"seems to convert {name} from {unit.name}, but it already stands for {parameter.value:.6g}"
            scope.doubt(expression, remark)


def _reading_of(expression: Expression, kind: Kind | None, scope: Scope) -> Interpretation:
    # A film's rule may want its coordinate in metres.
    has_coordinate = (
        kind in FILMS and scope.units.length.scale != 1 and not expression.names.isdisjoint(scope.coordinates)
    )
    if not scope.has_units(expression) and not has_coordinate:
        return Interpretation(expression, Term())
    try:
        return analysed(expression, kind, scope.used_in(expression), scope.units)
    except ValueError as error:
        raise ValueError(f"{shown(expression.text)} {error}") from None


def _roles_of(
    reading: Interpretation, kind: Kind | None, used: dict[str, Parameter], scope: Scope
) -> tuple[Roles, Point]:
    """With the point at which they were tried."""
    uncertain = [name for name, parameter in used.items() if parameter.as_difference is not None]
    if not uncertain:
        return Roles(), {}
    gives = "other"
    if kind == TEMPERATURE:
        gives = "temperature"
    elif kind is None and reading.term.dimension == TEMPERATURE.dimension:
        gives = "either"
    points = trial_points(reading.expression, scope)
    values = values_for(used, frozenset())
    # At a point where it is 0 or has no value, the roles could not be told apart.
    point = next((point for point in points if 0 < abs(reading.expression(values | point)) < math.inf), points[0])
    roles = roles_in(reading.expression, used, point, gives)
    for name in uncertain:
        scope.differences[name] = scope.differences.get(name, True) and name in roles.differences
    return roles, point


def understood(expression: Expression, kind: Kind | None, scope: Scope) -> Meaning:
    """For a key of `kind`, or for a parameter if that is None."""
    used = scope.used_in(expression)
    reading = _reading_of(expression, kind, scope)
    roles, point = _roles_of(reading, kind, used, scope)
    meaning = Meaning(reading.expression, reading.term, values_for(used, roles.differences), roles.differences)

    unit = scope.unit_after(kind)
    _note_second_conversions(expression, scope)
    if reading.remark:
        scope.doubt(expression, reading.remark)
    _note_other_scaling(reading, meaning.values, unit, scope)
    has_temperature = scope.has_temperature(expression)
    if has_temperature or any(parameter.in_degrees for parameter in used.values()):
        _note_roles_beside_absolute(expression, meaning, scope)
        # Beside a T that lacks its kelvins, the role of a parameter is the lesser doubt.
        if not (_note_lack_of_kelvins(meaning, kind, scope) and has_temperature):
            _note_other_roles(reading.expression, roles, point, unit, scope)
    return meaning
