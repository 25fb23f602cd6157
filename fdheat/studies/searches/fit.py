"""`fit`: the values of inputs that best explain some measured results."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.output.reports.wording import listed
from fdheat.output.tables.numbers import counted
from fdheat.studies.messages import point_text
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, shown
from fdheat.support.estimate import Estimate

from .fitted import CONSISTENT, INCONSISTENT, TOO_CLOSE, UNTESTED, Fitted, FittedInput
from .least_squares import Linearised, Minimum, linearised, minima
from .measurements import Residual, short_name, split_measurement
from .misfit import Misfit, Unknown
from .trials import Trials, read_ends

# A χ² in either tail of this size is remarked on. So one sound fit in a hundred is called inconsistent.
_TAIL = 0.01
# With fewer degrees of freedom, a χ² near zero says little: rounded readings give it too often.
_FREEDOM_TO_BE_TOO_CLOSE = 3
# From this correlation on, each standard deviation is seven times what it would be if the other input were known.
_STRONG_CORRELATION = 0.99
# Another minimum is another answer if its χ² is within 2² of the best, and it lies this many deviations away.
_RIVAL_CHI_SQUARED, _RIVAL_DISTANCE = 4.0, 3.0
# The linear theory is tried this many deviations from the fit. There χ² may rise by this factor more or less.
_REACH, _LINEAR_WITHIN = 2.0, 2.0
# Beyond these parts of a doubt and of a slope, the solver's errors show in the second digit of a deviation.
_NOTABLE_BAR, _NOTABLE_SLOPE_ERROR = 0.1, 0.1


def _own_point(case: Case, unknowns: list[Unknown]) -> Array:
    """The case's own values, or the middle of a range that does not hold one."""
    coordinates = []
    for unknown in unknowns:
        value = input_of(case, unknown.name).value
        if value is not None and unknown.low < value < unknown.high:
            coordinates.append(unknown.coordinate_of(value))
        else:
            coordinates.append(0.5)
    return np.array(coordinates)


def _fitted_inputs(case: Case, misfit: Misfit, point: Array, linear: Linearised) -> dict[str, FittedInput]:
    """The solver's errors may all push one way, so their worst effect is added to the doubts' as a whole."""
    inputs = {}
    for axis, (unknown, coordinate) in enumerate(zip(misfit.unknowns, point.tolist(), strict=True)):
        value, unit = unknown.value_at(coordinate), input_of(case, unknown.name).unit
        if axis in (*linear.unseen, *linear.confounded):
            inputs[unknown.name] = FittedInput(value, None, None, unit, False)
            continue
        stretch = unknown.stretch_at(coordinate)
        solver_error = stretch * float(linear.solver_error[axis])
        deviation = math.hypot(stretch * math.sqrt(linear.covariance[axis, axis]), solver_error)
        inputs[unknown.name] = FittedInput(value, deviation, solver_error, unit, coordinate in (0, 1))
    return inputs


def _correlations(inputs: dict[str, FittedInput], covariance: Array) -> dict[str, dict[str, float]]:
    axes = {name: axis for axis, name in enumerate(inputs) if inputs[name].standard_deviation}
    spread = np.sqrt(np.diag(covariance))
    return {
        name: {other: float(covariance[i, j] / (spread[i] * spread[j])) for other, j in axes.items() if j != i}
        for name, i in axes.items()
    }


def _residuals(misfit: Misfit, point: Array) -> dict[str, Residual]:
    residuals = {}
    for (name, measured, doubt), miss, bar in zip(misfit.measurements, *misfit.at_solved(point), strict=True):
        value = float(miss * doubt)
        residuals[name] = Residual(value, measured, doubt, Estimate(measured - value, float(bar * doubt)))
    return residuals


def _verdict(chi_squared: float, freedom: int) -> tuple[str, float | None]:
    """And the probability of a χ² at least as large."""
    from scipy.special import chdtrc

    # With nothing left over χ² should be zero. It is not if the case cannot reach the measurements.
    probability = float(chdtrc(max(freedom, 1), chi_squared))
    if probability < _TAIL:
        return INCONSISTENT, probability
    if not freedom:
        return UNTESTED, None
    is_too_close = probability > 1 - _TAIL and freedom >= _FREEDOM_TO_BE_TOO_CLOSE
    return TOO_CLOSE if is_too_close else CONSISTENT, probability


def _misfit_warnings(residuals: dict[str, Residual]) -> Iterator[str]:
    worst = max(residuals, key=lambda name: abs(residuals[name].in_doubts))
    yield (
        f"The case does not explain the measurements: {short_name(worst)} is off by"
        f" {abs(residuals[worst].in_doubts):.1f} times its doubt. The case, a range, a measurement or its doubt is"
        " wrong, so trust neither the values nor their standard deviations."
    )
    for name, residual in residuals.items():
        if name.endswith("heat_rate") and residual.measured * float(residual.fitted) < 0:
            yield f"{short_name(name)} has the other sign than was measured. A heat rate is positive into the body."


def _determination_warnings(fitted: Fitted, linear: Linearised) -> Iterator[str]:
    names = list(fitted.parameters)
    for axis in linear.unseen:
        yield (
            f"The data do not fix {names[axis]}: near the value shown, no measured result changes with it by more than"
            " the solver's error."
        )
    if linear.confounded:
        yield (
            f"The data cannot tell {listed([names[axis] for axis in linear.confounded])} apart: other values of them"
            " fit as well, as far as the solver's bars show. Fix one of them, or measure another kind of result."
        )
    for first, second in combinations(fitted.correlations, 2):
        correlation = fitted.correlations[first][second]
        if abs(correlation) > _STRONG_CORRELATION:
            yield (
                f"The data can hardly tell {first} and {second} apart: their correlation is {correlation:+.4f}. Either"
                " would be known far better if the other were fixed."
            )


def _range_warnings(fitted: Fitted, unknowns: list[Unknown]) -> Iterator[str]:
    for name, low, high in unknowns:
        own = fitted.parameters[name]
        if own.at_bound:
            yield (
                f"{name} is at the {'low' if own.value == low else 'high'} end of its range, {own.value:g}, and a"
                " better fit may lie beyond. The standard deviations take no account of that end."
            )
        if own.standard_deviation and own.standard_deviation > (high - low) / 2:
            yield f"The data say less of {name} than its range does: its standard deviation is over half of that range."


def _solver_warnings(misfit: Misfit, best: Minimum, linear: Linearised) -> Iterator[str]:
    if not best.is_settled:
        yield "The search ended before it had settled, so a better fit may exist. Narrower ranges would help it."
    bar = misfit.at_solved(best.point).bars.max()
    if bar > _NOTABLE_BAR:
        yield (
            f"The solver's bars are up to {bar:.2g} times the doubts. They are counted in χ² and in the standard"
            " deviations, which a tighter tol would lower."
        )
    if linear.slope_error > _NOTABLE_SLOPE_ERROR:
        yield (
            f"The results' slopes, from which the standard deviations follow, may be off by"
            f" {100 * linear.slope_error:.0f} %. A tighter tol or a wider range would lessen that."
        )
    if misfit.failures:
        yield f"The fit left out {counted(len(misfit.failures), 'solve')} that failed; the first {misfit.failures[0]}."


def _rival_warnings(fitted: Fitted, misfit: Misfit, others: list[Minimum]) -> Iterator[str]:
    deviations = {name: own.standard_deviation for name, own in fitted.parameters.items() if own.standard_deviation}
    answers = [{name: own.value for name, own in fitted.parameters.items()}]

    def are_apart(first: dict[str, float], second: dict[str, float]) -> bool:
        return any(abs(first[name] - second[name]) > _RIVAL_DISTANCE * size for name, size in deviations.items())

    for other in others:
        values, chi_squared = misfit.inputs_at(other.point), misfit.chi_squared(other.point)
        if chi_squared < fitted.chi_squared + _RIVAL_CHI_SQUARED and all(are_apart(values, seen) for seen in answers):
            answers.append(values)
            where = point_text(values, 4)
            yield f"There is another answer: {where} fits about as well. Narrow the ranges to choose one."


def _is_linear(misfit: Misfit, point: Array, direction: Array) -> bool:
    """Whether χ² rises by t² at t times a direction, both ways, as far as the ranges and the bars let it be seen."""
    unknowns, bars = misfit.unknowns, misfit.at_solved(point).bars
    values = np.array(list(misfit.inputs_at(point).values()))
    stretch = np.array([unknown.stretch_at(x) for unknown, x in zip(unknowns, point, strict=True)])
    for reach in (-_REACH, _REACH):
        moved = list(zip(unknowns, values + reach * stretch * direction, strict=True))
        if bars.max() > _NOTABLE_BAR or not all(unknown.low <= value <= unknown.high for unknown, value in moved):
            continue
        there = np.array([unknown.coordinate_of(value) for unknown, value in moved])
        rise = misfit.chi_squared(there) - misfit.chi_squared(point)
        if not 1 / _LINEAR_WITHIN < rise / reach**2 < _LINEAR_WITHIN:
            return False
    return True


def _linearity_warnings(fitted: Fitted, misfit: Misfit, point: Array, covariance: Array) -> Iterator[str]:
    """Each input is moved by its deviation, and the others follow as their correlations say."""
    if fitted.undetermined or fitted.verdict == INCONSISTENT or any(own.at_bound for own in fitted.parameters.values()):
        return
    directions = covariance / np.sqrt(np.diag(covariance))[:, None]
    rough = [
        name for name, way in zip(fitted.parameters, directions, strict=True) if not _is_linear(misfit, point, way)
    ]
    if rough:
        yield (
            f"The standard deviation of {listed(rough)} is only a rough guide, since the results are far from linear"
            " within two of them."
        )


def _fit(case: Case, misfit: Misfit, trials: Trials) -> Fitted:
    best, *others = minima(misfit, _own_point(case, misfit.unknowns))
    linear = linearised(misfit, best)
    inputs = _fitted_inputs(case, misfit, best.point, linear)
    chi_squared = misfit.chi_squared(best.point)
    # An input that an end of its range holds cannot take up any of the residuals.
    freedom = len(misfit.measurements) - linear.rank + sum(own.at_bound for own in inputs.values())
    verdict, probability = _verdict(chi_squared, freedom)
    fitted = Fitted(
        parameters=inputs,
        residuals=_residuals(misfit, best.point),
        correlations=_correlations(inputs, linear.covariance),
        undetermined=tuple(name for name, own in inputs.items() if own.standard_deviation is None),
        chi_squared=chi_squared,
        degrees_of_freedom=freedom,
        probability=probability,
        verdict=verdict,
        result=trials.result(misfit.inputs_at(best.point)),
        warnings=(),
    )
    warnings = (
        *(_misfit_warnings(fitted.residuals) if verdict == INCONSISTENT else ()),
        *_determination_warnings(fitted, linear),
        *_range_warnings(fitted, misfit.unknowns),
        *_rival_warnings(fitted, misfit, others),
        *_linearity_warnings(fitted, misfit, best.point, linear.covariance),
        *_solver_warnings(misfit, best, linear),
    )
    return replace(fitted, warnings=warnings)


def fit(
    case: Case,
    vary: Mapping[str, Any],
    measured: Mapping[str, Any],
    tol: float | None = None,
    *,
    max_cells: int | None = None,
    degree: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Fitted:
    """The values of some inputs that best explain measured results, by least squares, with standard deviations.

    The measurements' errors are taken to be independent, and all other inputs to be exact.

    Parameters
    ----------
    case
        The body that was measured.
    vary
        The two ends of the range of each unknown, by a parameter's name or a key's path.
    measured
        For each result, named as in a sweep: its value and standard deviation, as a pair or as text such as
        "41.2+-0.3" or "12 W +- 2 %".
    tol
        As for `solve`. By default it is tightened until the solver's bars are small beside the measurements' doubts.
    max_cells, degree
        As for `solve`.
    progress
        It is called with the number of solves so far.

    Examples
    --------
    k = Q L/(A ΔT) = 50 × 0.2/20, and is known as well as Q is:

    >>> from fdheat import Fixed, Layer, Wall, fit
    >>> wall = Wall([Layer(0.2, k=1)], left=Fixed(20), right=Fixed(0))
    >>> k = fit(wall, {"layers[1].k": (0.1, 5)}, {"left.heat_rate": (50, 2)}).parameters["layers[1].k"]
    >>> round(k.value, 3), round(k.standard_deviation, 3)
    (0.5, 0.02)
    """
    trials = Trials(case, tol, max_cells, None, degree, progress)
    for name, items, example in (("vary", vary, '{"h": (5, 50)}'), ("measured", measured, '{"tip": (41.2, 0.3)}')):
        if not isinstance(items, Mapping) or not items:
            raise CaseError(f"{name} needs one entry or more, as in {example}, not {shown(items)}")
    unknowns = [Unknown(name, *read_ends(case, name, raw)) for name, raw in vary.items()]
    written = {str(name): split_measurement(name, raw) for name, raw in measured.items()}
    if len(unknowns) > len(written):
        raise CaseError(
            f"there are more unknowns than measurements: {listed(vary)} cannot be found from"
            f" {counted(len(written), 'measurement')}. Measure more results, or vary fewer inputs"
        )
    return _fit(case, Misfit(trials, unknowns, written), trials)
