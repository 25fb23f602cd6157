"""`sensitivity`: a result's derivative by each input, and what uncertain inputs leave open."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from fdheat.api.options import targets_for
from fdheat.api.result import Result
from fdheat.case.inputs import Input, conductance_inputs, input_of
from fdheat.case.keys.base import Case
from fdheat.case.keys.section import PlanarCase, SolidCase
from fdheat.results.paths import is_temperature, si_unit
from fdheat.studies.messages import first_cause
from fdheat.support.errors import CaseError, place_name
from fdheat.support.estimate import Estimate

from .data import FormulaInDoubt, InputEffect
from .derivatives import Derivatives, derivatives_of, size_of
from .outcome import Sensitivity
from .subject import Subject
from .widths import Uncertain, uncertain_inputs
from .worst_case import WorstCase, worst_case

# With no half-width, an input is ranked by a change of this part of its size.
_RANKING_STEP = 0.1
# If the range is not what the derivatives give, within this part, the standard deviation is a rough one.
_NEARLY_LINEAR = 0.2
# It is rough too if the bars of the changes leave it open by this part.
_ROUGH = 0.2
# Two results are proportional if their ratio stays the same to this part, beyond their bars.
_SAME_RATIO = 1e-9


def _inputs_of(case: Case, uncertain: Mapping[str, Uncertain]) -> list[Input]:
    """Every parameter, k, film and contact, and whatever else is uncertain. A key keeps the name that it has there."""
    inputs = [*(input_of(case, name) for name in case.parameters), *conductance_inputs(case)]
    inputs += [own.given for own in uncertain.values()]
    return list({given.place or given.name: given for given in inputs}.values())


def _ranked(
    result: Result, inputs: list[Input], derivatives: Derivatives, uncertain: Mapping[str, Uncertain]
) -> dict[str, InputEffect]:
    """The uncertain ones come first."""
    effects, found = {}, derivatives.found
    for given in (given for given in inputs if given.name in found):
        half_width = uncertain[given.name].half_width if given.name in uncertain else None
        step = _RANKING_STEP * size_of(result, given) if half_width is None else half_width
        method = "adjoint" if given.name in derivatives.of_adjoints else "differences"
        effects[given.name] = InputEffect(given.value or 0.0, given.unit, found[given.name], method, step, half_width)
    squares = {name: float(effects[name].change) ** 2 for name in uncertain}
    if any(effects[name].is_resolved for name in uncertain):  # otherwise the shares would be those of noise
        for name, square in squares.items():
            effects[name] = replace(effects[name], share=square / sum(squares.values()))
    return dict(sorted(effects.items(), key=lambda item: (item[0] not in uncertain, -abs(float(item[1].change)))))


def _solved_value(result: Result, formula: str) -> Estimate | None:
    """What a formula was compared with."""
    comparison = result.comparisons.get(formula)
    if not comparison or not comparison.deviation or comparison.deviation.error is None:
        return None
    solved = comparison.value / (comparison.deviation + 1)
    return solved if solved.value else None


def _left_open(subject: Subject, worst: WorstCase, formula: str) -> tuple[Estimate, Estimate] | None:
    """The ends of the range, as deviations such as the formula's. None if it gives another result."""
    comparison, ends = subject.solved.comparisons[formula], [subject.of(end) for end in worst[:2]]
    if comparison.gives == subject.name and comparison.deviation and comparison.deviation.value:
        # A temperature's deviation is that of its rise, which this recovers.
        rise = (comparison.value - float(subject.value)) / comparison.deviation.value
        low, high = ((end - float(subject.value)) / rise for end in ends)
        return (low, high) if rise > 0 else (high, low)
    solved = _solved_value(subject.solved, formula)
    if solved is None or is_temperature(subject.name) or not subject.value.value:
        return None
    for result, end in zip(worst[:2], ends, strict=True):
        there = _solved_value(result, formula)
        mismatch = there / solved - end / subject.value if there else Estimate(None, None)
        if mismatch.value is None or abs(mismatch.value) > (mismatch.error or 0.0) + _SAME_RATIO:
            return None
    low, high = sorted((end / float(subject.value) - 1 for end in ends), key=float)
    return low, high


def _formulas(subject: Subject, worst: WorstCase) -> Iterator[tuple[str, FormulaInDoubt]]:
    """Those that give the result, or one that is proportional to it."""
    for name, comparison in subject.solved.comparisons.items():
        deviation = comparison.deviation
        if deviation and deviation.error is not None and (ends := _left_open(subject, worst, name)):
            try:
                larger: bool | None = deviation < ends[0] or deviation > ends[1]
            except ValueError:  # the bars overlap
                larger = None
            yield name, FormulaInDoubt(deviation, (float(ends[0]), float(ends[1])), larger)


def _with_range(found: Sensitivity, subject: Subject, uncertain: Mapping[str, Uncertain]) -> Sensitivity:
    effects = [found.inputs[name] for name in uncertain]
    changes = [abs(float(effect.change)) for effect in effects]
    doubts = [effect.change.error or 0.0 for effect in effects]
    worst = worst_case(subject, uncertain, {name: found.inputs[name].derivative for name in uncertain})
    low, high = subject.of(worst.lowest), subject.of(worst.highest)
    warnings = list(found.warnings)
    bars = (low.error or 0.0) + (high.error or 0.0) + 2 * sum(doubts)
    is_resolved = any(effect.is_resolved for effect in effects)
    if not is_resolved:
        warnings.append(
            f"No derivative of {found.name} by an uncertain input is larger than its bar, so there are no shares and no"
            " standard deviation. The range does not come from the derivatives."
        )
    elif abs(float(high) - float(low) - 2 * sum(changes)) > _NEARLY_LINEAR * 2 * sum(changes) + bars:
        warnings.append(
            f"Over these half-widths {found.name} is far from linear. The shares and the standard deviation come from"
            " the derivatives, and so are rough. The range does not."
        )
    elif math.hypot(*doubts) > _ROUGH * math.hypot(*changes):
        warnings.append(
            "The derivatives have wide bars, so the shares and the standard deviation are rough. A tighter tolerance"
            " narrows them, unless the result has a kink, as where two places are equally hot."
        )
    return replace(
        found,
        # An input that is spread evenly over ±w has the variance w²/3.
        standard_deviation=math.hypot(*changes) / math.sqrt(3) if is_resolved else None,
        range=(float(low) - (low.error or 0.0), float(high) + (high.error or 0.0)),
        guaranteed=worst.guaranteed,
        formulas=dict(_formulas(subject, worst)),
        warnings=tuple(warnings),
    )


def _cause(error: CaseError) -> str:
    return first_cause(error).rstrip(".")


def _flank_warnings(case: Case, name: str) -> Iterator[str]:
    """A bridge's figure is a small difference. It moves far too much if an input moves the body and not the flanks."""
    if name == "chi" and isinstance(case, SolidCase) and case.chi:
        keys = [f"chi.flanks[{n}].{'u' if flank.area else 'psi'}" for n, flank in enumerate(case.chi.flanks, 1)]
    elif name in ("psi", "u_frame") and isinstance(case, PlanarCase):
        keys = [place_name((*place, "u")) for place, flank in case.flanks.items() if not flank.along]
    else:
        return
    if keys:
        cut = "" if name == "chi" else ", or give `along` in its place"
        yield (
            f"What is written for {', '.join(keys)} follows only the parameters that it names. For any other input that"
            f" belongs to a flank too, the change is that of the whole body, and not of {name}. Write the flank's value"
            f" in terms of such inputs{cut}."
        )


def _warnings(subject: Subject, not_numbers: list[str], derivatives: Derivatives) -> Iterator[str]:
    result = subject.solved
    yield from result.warnings
    yield from _flank_warnings(subject.case, subject.name)
    if not_numbers:
        yield (
            f"No single number stands for {', '.join(not_numbers)}, so there is no derivative. To get one, multiply by"
            " a parameter."
        )
    for name, error in derivatives.refused.items():
        yield f"{name} is left out, since the case fails near its value: {_cause(error)}."
    model = result._solution.model
    if derivatives.of_adjoints and model.cavity_axis is None and any(medium.cavity for medium in model.solids):
        yield "The derivatives by k, films and contacts hold each cavity at the conductivity that it has now."


def sensitivity(
    case: Case,
    show: str | None = None,
    tol: float | None = None,
    *,
    max_cells: int | None = None,
    degree: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Sensitivity:
    """The derivative of a result by every parameter, conductivity, film and contact, with the inputs ranked.

    If the case has `uncertainty`, it also gives the result's range and standard deviation.

    Parameters
    ----------
    case
        Any case.
    show
        The result, named as in a sweep. By default it is psi, the U-value, or whatever else such a case is solved for.
    tol, max_cells, degree
        As for `solve`.
    progress
        It is called with the number of solves so far.

    Examples
    --------
    U = k/L, so dU/dk = 1/L:

    >>> from fdheat import Fixed, Layer, Wall, sensitivity
    >>> found = sensitivity(Wall([Layer(0.2, k=0.04)], left=Fixed(20), right=Fixed(0)))
    >>> found.name, round(found.inputs["layers[1].k"].derivative, 4)
    ('u_value', 5.0)
    """
    targets = targets_for(case, tol, None, degree, max_cells)
    if not (show is None or isinstance(show, str)):
        raise CaseError("show needs the name of one result")
    try:
        uncertain = uncertain_inputs(case)
        subject = Subject(case, show, targets, progress)
        inputs, result = _inputs_of(case, uncertain), subject.solved
        numbers = [given for given in inputs if given.value is not None and math.isfinite(given.value)]
        derivatives = derivatives_of(subject, result, numbers)
        for name in uncertain.keys() & derivatives.refused.keys():
            raise CaseError(
                f"the case fails near its value: {_cause(derivatives.refused[name])}", ("uncertainty", name)
            )
        unit = case.units.temperature.name if is_temperature(subject.name) else si_unit(subject.name)
        not_numbers = [given.name for given in inputs if given not in numbers]
        found = Sensitivity(
            subject.name,
            subject.value.labelled(unit),
            _ranked(result, numbers, derivatives, uncertain),
            result,
            warnings=tuple(_warnings(subject, not_numbers, derivatives)),
        )
        return _with_range(found, subject, uncertain) if uncertain else found
    except CaseError as error:
        raise case._origin.locate(error) from None
