"""Running checks. A wrong solver or a wrongly coded formula fails; a formula that is only approximate is a finding."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fdheat.api.solving import solve
from fdheat.compare.verdicts import percent
from fdheat.results.parts import finite_or_none
from fdheat.results.paths import flattened
from fdheat.support.estimate import Estimate

from .data import Check, Row, suite
from .language import Values, evaluate

# Half a unit in the seventh digit, at most.
SEVEN_DIGITS = 5e-7
FORMULA_ROUND_OFF = 1e-10
_ORDER_GRIDS = (32, 64, 128)


@dataclass
class Measured:
    row: Row
    formula: float | None = None
    solved: Estimate | None = None
    exact: float | None = None
    between: list[float] | None = None
    tolerance: float | None = None
    faults: list[str] = field(default_factory=list)

    @property
    def deviation(self) -> float | None:
        if self.formula is None or not self.solved or not self.solved.value:
            return None
        return self.formula / float(self.solved) - 1

    def to_dict(self) -> dict[str, Any]:
        bounds = [finite_or_none(bound) for bound in self.between or ()]
        return {
            "what": self.row.what,
            "unit": self.row.unit,
            "printed": self.row.printed,
            "recomputed": self.row.recomputed,
            "reference": self.row.reference,
            "approximate": self.row.approximate,
            "formula": self.formula,
            "exact": self.exact,
            "deviation": self.deviation,
            "tolerance": self.tolerance,
            "between": bounds or None,
            "solved": self.solved and self.solved.to_dict(),
            "passed": not self.faults,
        }


@dataclass(frozen=True)
class Outcome:
    check: Check
    rows: list[Measured]
    order: float | None
    faults: list[str]

    @property
    def findings(self) -> list[str]:
        return [
            f"{m.row.what}: the formula is off by {percent(m.deviation)}"
            for m in self.rows
            if m.row.approximate and m.deviation is not None
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "id": self.check.id,
            "passed": not self.faults,
            "title": self.check.title,
            "case": self.check.case,
            "assumed": self.check.assumed or None,
            "note": self.check.note or None,
            "order": self.order,
            "failures": self.faults,
            "findings": self.findings,
            "rows": [measured.to_dict() for measured in self.rows],
        }


@dataclass
class Runner:
    """Checks share their solves."""

    _solves: dict[Any, tuple[Values, list[str]]] = field(default_factory=dict)

    def _evaluator(self, check: Check, row: Row, faults: list[str], grid: int | None = None) -> Callable[[str], Any]:
        settings = check.set | row.set

        def solved(
            case: str = check.case, tol: float | None = check.tol, fin_2d: bool = False, **changes: float
        ) -> Values:
            subject = suite().case(case).with_parameters(**(settings if case == check.case else {}) | changes)
            key = (case, tuple(subject.parameters.items()), tol, fin_2d, grid)
            if key not in self._solves:
                result = solve(subject, tol, (grid,) * len(subject.coordinates) if grid else None, fin_2d=fin_2d)
                shortfalls = [] if result.converged or grid else ["the solve did not reach its tolerance"]
                self._solves[key] = flattened(result), list(result.failed_checks) or shortfalls
            faults.extend(self._solves[key][1])
            return self._solves[key][0]

        parameters = suite().case(check.case).with_parameters(**settings).parameters
        return lambda text: evaluate(text, parameters, check.let, solved)

    def _measure(self, check: Check, row: Row) -> Measured:
        measured = Measured(row)
        faults = measured.faults
        value_of = self._evaluator(check, row, faults)
        measured.tolerance = SEVEN_DIGITS * abs(row.recomputed or 0.0)
        if row.formula:
            measured.formula = float(value_of(row.formula))
            if row.recomputed is not None and not abs(measured.formula - row.recomputed) <= measured.tolerance:
                faults.append(f"the formula gives {measured.formula:.7g}, not the recomputed {row.recomputed:.7g}")
        if not row.solved:
            return measured
        measured.solved = solved = value_of(row.solved)
        error = 0.0 if row.standard else solved.error or 0.0
        measured.exact = float(value_of(row.exact)) if row.exact else None
        truths = [] if row.reference is None else [("the reference", row.reference, row.within)]
        exact = measured.exact if row.exact or row.approximate else measured.formula
        if exact is not None:
            truths.append(("the exact formula", exact, FORMULA_ROUND_OFF * abs(exact)))
        measured.tolerance = error + min((slack for *_, slack in truths), default=0.0)
        for name, truth, slack in truths:
            if not abs(float(solved) - truth) <= error + slack:
                faults.append(f"the solver gives {solved}, but {name} {truth:.8g}")
        if row.between:
            low, high = measured.between = [float(value_of(bound)) for bound in row.between]
            if not low - error <= float(solved) <= high + error:
                faults.append(f"the solver gives {solved}, outside the bounds {low:.7g} and {high:.7g}")
        return measured

    def _order(self, check: Check) -> float:
        """From three fixed grids, with no use of the true value."""
        row = check.rows[0]
        coarse, middle, fine = (float(self._evaluator(check, row, [], grid)(row.solved or "")) for grid in _ORDER_GRIDS)
        return math.log2(abs((coarse - middle) / (middle - fine)))

    def run(self, check: Check) -> Outcome:
        rows = [self._measure(check, row) for row in check.rows]
        faults = [f"{measured.row.what}: {fault}" for measured in rows for fault in dict.fromkeys(measured.faults)]
        order = self._order(check) if check.order else None
        if check.order and order is not None and not check.order[0] <= order <= check.order[1]:
            faults.append(f"the observed order is {order:.2f}, not between {check.order[0]} and {check.order[1]}")
        return Outcome(check, rows, order, faults)
