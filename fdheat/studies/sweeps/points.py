"""One point of a sweep, solved and flattened to a row."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from fdheat.api.solving import solve
from fdheat.case.keys.base import Case
from fdheat.results.paths import flattened, measures_of
from fdheat.studies.messages import causes_of
from fdheat.support.errors import CaseError

OK, NOT_CONVERGED, FAILED = "ok", "not converged", "failed"


@dataclass(frozen=True)
class Point:
    parameters: dict[str, float]
    status: str
    message: str = ""
    values: dict[str, float | None] = field(default_factory=dict)
    measures: dict[str, str] = field(default_factory=dict, repr=False)  # how its comparisons are shown

    @property
    def key(self) -> tuple[float, ...]:
        return tuple(self.parameters.values())

    def with_only(self, names: Sequence[str]) -> "Point":
        """With these results and their errors, and no others."""
        paths = [path for name in names for path in (name, f"{name}.error") if path in self.values]
        if len(paths) == len(self.values):
            return self
        return replace(self, values={path: self.values[path] for path in paths})

    def to_dict(self) -> dict[str, Any]:
        """As a sweep's JSON has it."""
        return {key: item for key, item in asdict(self).items() if key != "measures"}


def solve_point(case: Case, parameters: dict[str, float], options: dict[str, Any]) -> Point:
    try:
        result = solve(case.with_parameters(**parameters), **options, progress=False)
    except CaseError as error:
        return Point(parameters, FAILED, causes_of(error))
    except Exception as error:  # one point, with a user's own function in it, must not cost the others
        return Point(parameters, FAILED, f"{type(error).__name__}: {error}")
    status = OK if result.converged else NOT_CONVERGED
    return Point(parameters, status, " ".join(result.warnings), flattened(result), measures_of(result))


def solve_points(case: Case, points: list[dict[str, float]], options: dict[str, Any]) -> list[Point]:
    return [solve_point(case, parameters, options) for parameters in points]
