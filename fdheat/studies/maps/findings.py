"""What a map has found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.results.data import RESULT_FORMAT, units_of
from fdheat.support.arrays import Array

from .deviations import Deviations
from .ranges import Stretch
from .tuning import Tuning

# By the limit in per cent, and then by the input's name.
Stretches = dict[int, dict[str, list[Stretch]]]


@dataclass(frozen=True)
class MappedFormula:
    """The deviations are those of the points that were asked for, with the last input changing fastest."""

    deviations: Deviations
    within: Stretches
    undecided: Stretches  # where the solver's bars allow either answer
    tuned: Tuning | None


def _listed(stretches: Stretches) -> dict[str, Any]:
    return {
        str(percent): {name: list(map(list, own)) for name, own in by_input.items()}
        for percent, by_input in stretches.items()
    }


@dataclass(frozen=True, repr=False)
class MapFindings:
    case: Case
    axes: dict[str, list[float]]
    formulas: dict[str, MappedFormula]
    solves: int
    warnings: list[str]

    @property
    def shape(self) -> list[int]:
        return [len(values) for values in self.axes.values()]

    @property
    def labels(self) -> dict[str, str]:
        """Of the inputs, as tables and pictures show them."""
        given = self.case.map.labels if self.case.map else {}
        return {name: given.get(name) or input_of(self.case, name).label for name in self.axes}

    def _nested(self, values: Array) -> list[Any]:
        """With a level for each input. JSON has no NaN."""
        return np.where(np.isfinite(values), values.astype(object), np.array(None)).reshape(self.shape).tolist()

    def _formula_to_dict(self, name: str) -> dict[str, Any]:
        formula = self.formulas[name]
        document = {
            "gives": self.case.formulas[name].gives,
            "within": _listed(formula.within),
            "undecided": _listed(formula.undecided),
            "worst": formula.deviations.worst.to_dict(),
            "deviation": self._nested(formula.deviations.value),
            "deviation_error": self._nested(formula.deviations.error),
        }
        if formula.tuned:
            worst = formula.tuned.deviations.worst
            document["tuned"] = {"parameters": dict(formula.tuned.constants), "worst": worst.to_dict()}
        return document

    def to_dict(self) -> dict[str, Any]:
        """The map as the command's JSON has it.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Film(h=10, ambient=0)}
        >>> no_film = {"bare": {"gives": "u_value", "value": "1/t"}}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=1)], parameters={"t": 1}, formulas=no_film, **sides)
        >>> fdheat.maps(wall, {"t": [1, 5]}).to_dict()["formulas"]["bare"]["within"]["1"]
        {'t': []}
        """
        return {
            "format": RESULT_FORMAT,
            "title": self.case.title,
            "units": units_of(self.case),
            "axes": self.axes,
            "solves": self.solves,
            "warnings": self.warnings,
            "formulas": {name: self._formula_to_dict(name) for name in self.formulas},
        }
