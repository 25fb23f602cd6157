"""The files of validation/checks. docs/validation.md describes their keys."""

import tomllib
from functools import cache
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from fdheat.api.reading import from_dict, load
from fdheat.case.keys.base import Case
from fdheat.support.errors import CaseError, suggestion
from fdheat.support.shipped import VALIDATION, examples


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Row(_Strict):
    """One quantity. `solved`, `formula`, `exact` and `between` are expressions."""

    what: str
    unit: str = ""
    set: dict[str, float] = Field(default_factory=dict)
    solved: str | None = None
    formula: str | None = None
    approximate: bool = False  # the formula's deviation is then a finding, not a failure
    exact: str | None = None
    between: tuple[str, str] | None = None
    printed: float | None = None
    recomputed: float | None = None  # the formula's value, to seven digits
    reference: float | None = None  # an independent value of the solved quantity
    within: float = 0.0  # how well the reference is known
    standard: bool = False  # the reference is published with `within` as its allowance, which no error bar widens

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        solver_held = (
            self.exact or self.between or self.reference is not None or (self.formula and not self.approximate)
        )
        formula_held = self.recomputed is not None or (self.solved and not self.approximate)
        if (
            (self.solved and not solver_held)
            or (self.formula and not formula_held)
            or not (self.solved or self.formula)
        ):
            raise ValueError("every solved value and formula needs something to be held against")
        return self


class Check(_Strict):
    id: str
    title: str
    case: str
    set: dict[str, float] = Field(default_factory=dict)
    tol: float | None = None
    let: dict[str, str] = Field(default_factory=dict)
    rows: list[Row] = Field(min_length=1)
    assumed: str = ""  # inputs that the source does not give
    note: str = ""
    order: tuple[float, float] | None = None  # the range in which the first row's observed order must lie


class Suite(_Strict):
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)
    checks: list[Check] = Field(default_factory=list)

    def case(self, name: str) -> Case:
        return from_dict(self.cases[name]) if name in self.cases else load(examples()[name])


@cache
def suite() -> Suite:
    files = [
        Suite(**tomllib.loads(path.read_text(encoding="utf-8"))) for path in sorted(VALIDATION.glob("checks/*.toml"))
    ]
    return Suite(
        cases={name: case for file in files for name, case in file.cases.items()},
        checks=[check for file in files for check in file.checks],
    )


def select(entries: list[Any], wanted: list[str]) -> list[Any]:
    """By id, or by the group before the dot. With nothing wanted, all."""
    known = [name for entry in entries for name in (entry.id, entry.id.split(".")[0])]
    for name in wanted:
        if name not in known:
            raise CaseError(f"unknown id {name!r}{suggestion(name, known)}")
    return [entry for entry in entries if not wanted or entry.id in wanted or entry.id.split(".")[0] in wanted]
