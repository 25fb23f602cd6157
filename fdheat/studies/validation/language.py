"""The expressions of validation files: the formula library, and the results of solves."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from simpleeval import DEFAULT_OPERATORS, EvalWithCompoundTypes

from fdheat import formulas
from fdheat.case.quantities.expressions import CONSTANTS, FUNCTIONS
from fdheat.formulas._checks import unstated
from fdheat.support.estimate import Estimate

Values = Mapping[str, float | None]
_OPERATORS = {**DEFAULT_OPERATORS, ast.Add: operator.add, ast.Mult: operator.mul, ast.Pow: operator.pow}
# Short names for results. Keyword arguments solve the case again with other parameters, or solve another `case`.
_PATHS = {"Q": "boundaries.{}.heat_rate", "T": "probes.{}", "G": "conductance", "S": "shape_factor", "result": "{}"}


def evaluate(text: str, parameters: Mapping[str, float], let: Mapping[str, str], solved: Callable[..., Values]) -> Any:
    def read(path: str, /, *name: str, **changes: Any) -> Estimate:
        values, key = solved(**changes), path.format(*name)
        return Estimate(values[key], values.get(key + ".error", 0.0))

    library = {name: getattr(formulas, name) for name in formulas.__all__}

    def look_up(node: ast.Name) -> Any:
        if node.id in let:
            return evaluate(let[node.id], parameters, let, solved)
        constants = {name: entry for name, entry in library.items() if name.isupper()}
        return {**CONSTANTS, **parameters, **constants}[node.id]

    def fin_2d(**changes: Any) -> Estimate:
        """The heat into the base of the same fin, solved in 2D."""
        ratio = read("comparisons.fin_2d.deviation", fin_2d=True, **changes) + 1
        value = solved(fin_2d=True, **changes)["comparisons.fin_2d.value"]
        return Estimate(value, abs(float(value or 0) * float(ratio.error or 0) / float(ratio)))

    functions = {
        "fin_2d": fin_2d,
        **FUNCTIONS,
        "gamma": math.gamma,
        "len": len,
        **{name: entry for name, entry in library.items() if callable(entry)},
        **{name: partial(read, path) for name, path in _PATHS.items()},
    }
    with unstated():
        return EvalWithCompoundTypes(_OPERATORS, functions, look_up).eval(" ".join(text.split()))
