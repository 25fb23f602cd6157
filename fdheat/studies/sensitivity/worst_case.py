"""The lowest and the highest result that uncertain inputs allow."""

from collections.abc import Mapping
from typing import NamedTuple

from fdheat.api.result import Result
from fdheat.case.inputs import input_of
from fdheat.case.keys.paths import written_at
from fdheat.solver.goals.heat import anchored_rates
from fdheat.studies.keys import conductor_at, places_moved
from fdheat.studies.messages import first_cause, point_text
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .derivatives import derivatives_of
from .subject import Subject
from .widths import Uncertain

# After each search along the inputs whose derivative has turned, all derivatives are looked at again, so many times.
_MOST_ROUNDS = 3
# In half-widths. The result is flat at its extreme, so it is then right to about the square of this.
_NEAR_ENOUGH = 0.01

_Sides = dict[str, float]  # where each input stands, from -1 to 1


class WorstCase(NamedTuple):
    lowest: Result
    highest: Result
    guaranteed: bool


def _rises_with_conductance(subject: Subject) -> int:
    """1 or -1 if the result rises or falls with every k, film and contact, by Rayleigh's principle; otherwise 0."""
    result, name = subject.solved, subject.name
    model = result._solution.model
    if (
        not (model.linear and model.driving_temperatures)
        or model.floating
        or any(medium.cavity for medium in model.solids)
    ):
        return 0
    if name.startswith("boundaries.") and name.endswith(".heat_rate") and len(anchored_rates(model)) == 2:
        return 0 if any(map(model.has_unlike_parts, model.groups)) else 1 if float(subject.value) > 0 else -1
    # A flank whose U is taken along a cut changes with the conductances too.
    has_cuts = any(flank.along for flank in getattr(result.case, "flanks", {}).values())
    is_bridge = name in ("psi", "chi", "u_frame") and not has_cuts and not model.between
    return int(name in ("conductance", "u_value") or is_bridge)


def _proven_sides(subject: Subject, uncertain: Mapping[str, Uncertain]) -> _Sides | None:
    """Those at which the result is highest, if theory tells them."""
    case, model, sign, sides = subject.case, subject.solved._solution.model, _rises_with_conductance(subject), {}
    for name, own in uncertain.items():
        places = places_moved(case, own.given)
        powers = {known[1] if (known := conductor_at(case, model, place)) else 0 for place in places}
        is_plain = own.given.place or all(written_at(case._document, place) == name for place in places)
        if not (sign and is_plain and len(powers) == 1 and 0 not in powers):
            return None
        sides[name] = float(sign * powers.pop())
    return sides


class _Search:
    """For the highest result times a sign."""

    def __init__(self, subject: Subject, uncertain: Mapping[str, Uncertain], sign: int) -> None:
        self._subject, self._uncertain, self._sign = subject, uncertain, sign
        self.sides, self.result = dict.fromkeys(uncertain, 0.0), subject.solved

    def _height(self, result: Result) -> float:
        return self._sign * float(self._subject.of(result))

    def solved(self, sides: _Sides) -> Result:
        values = {name: own.end(sides[name]) for name, own in self._uncertain.items()}
        try:
            return self._subject.solve(self._subject.case.with_parameters(**values))
        except CaseError as error:
            cause = f"reaches {point_text(values)}, where the case fails: {first_cause(error)}"
            raise CaseError(cause, ("uncertainty",)) from None

    def tried(self, sides: _Sides) -> float:
        """The height there. The best so far is kept."""
        result = self.solved(sides)
        if self._height(result) > self._height(self.result):
            self.sides, self.result = sides, result
        return self._height(result)

    def _turned(self) -> list[str]:
        """The inputs that have room to move the way in which the result surely grows."""
        inputs = [input_of(self.result.case, name) for name in self._uncertain]
        slopes = derivatives_of(self._subject, self.result, inputs).found
        sure = {name: self._sign * float(own) for name, own in slopes.items() if abs(float(own)) > (own.error or 0.0)}
        return [name for name, slope in sure.items() if self.sides[name] != (1 if slope > 0 else -1)]

    def _along(self, name: str) -> None:
        from scipy.optimize import minimize_scalar

        others = self.sides
        minimize_scalar(lambda at: -self.tried(others | {name: at}), bounds=(-1, 1), options={"xatol": _NEAR_ENOUGH})
        for end in (-1.0, 1.0):
            self.tried(others | {name: end})

    def climbed(self, first: _Sides) -> Result:
        """From a corner. A result that peaks within an input's range, as at a critical radius, is followed there."""
        self.tried(first)
        for _ in range(_MOST_ROUNDS):
            before = self._subject.of(self.result)
            for name in self._turned():
                self._along(name)
            if self._height(self.result) - self._sign * float(before) <= (before.error or 0.0):
                break
        return self.result


def worst_case(subject: Subject, uncertain: Mapping[str, Uncertain], derivatives: Mapping[str, Estimate]) -> WorstCase:
    """`derivatives` are those at the inputs' own values."""
    uncertain = {name: own for name, own in uncertain.items() if own.half_width}
    proven, ends = _proven_sides(subject, uncertain), []
    for sign in (-1, 1):
        search = _Search(subject, uncertain, sign)
        if proven is not None:
            ends.append(search.solved({name: sign * side for name, side in proven.items()}))
        else:
            ends.append(search.climbed({name: sign if float(derivatives[name]) >= 0 else -sign for name in uncertain}))
    guaranteed = proven is not None and all(end.conductance.guaranteed for end in ends if end.conductance)
    return WorstCase(ends[0], ends[1], guaranteed)
