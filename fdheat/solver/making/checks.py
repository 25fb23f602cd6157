"""What only a case as a whole can get wrong."""

from fdheat.case.keys.base import NOT_ANCHORED, Case
from fdheat.case.keys.section import SectionCase
from fdheat.solver.model.model import Model
from fdheat.support.errors import CaseError, Place


def _check_between(case: Case, model: Model, place: Place) -> None:
    if model.linear_but_for_walls and not model.linear:
        raise CaseError(
            "needs a linear case, and radiating cavities are not; with two temperatures, leave it out", place
        )
    if not model.linear or model.floating:
        raise CaseError("needs a linear case, with no isothermal boundary", place)
    for name in model.between:
        if name not in model.groups:
            raise CaseError(f"{name!r} is a part of {case.boundaries[name].part_of!r}; name that instead", place)
    for name in filter(model.has_unlike_parts, model.groups):
        raise CaseError(f"needs one temperature for each boundary, but the parts of {name!r} differ", place)
    if model.between[0] == model.between[1] or not all(map(model.kelvins_of, model.between)):
        raise CaseError("needs two different boundaries that each have a temperature", place)


def check_model(case: Case, model: Model) -> None:
    if not model.anchors:  # each coefficient is zero
        raise CaseError(NOT_ANCHORED, ("boundaries",))
    for key in case.given("psi", "chi", "frame") if isinstance(case, SectionCase) else ():
        if model.between:
            _check_between(case, model, (key, "between"))
        elif not model.driving_temperatures:
            remedy = "; with more, name two boundaries in `between`" if model.linear and key != "frame" else ""
            raise CaseError(f"needs a linear case driven only by two constant temperatures that differ{remedy}", (key,))
