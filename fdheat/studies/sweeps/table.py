"""The table of a sweep."""

import os
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.output.formats import SWEEP_SUFFIXES, as_csv, as_json
from fdheat.results.data import RESULT_FORMAT, units_of
from fdheat.results.paths import full_name
from fdheat.support.arrays import Array
from fdheat.support.files import check_destination, write_text

from .points import Point
from .tally import Tally


@dataclass(frozen=True, repr=False)
class SweepTable:
    """`points` run through `axes` with the last parameter changing fastest."""

    case: Case
    axes: dict[str, list[float]]
    points: list[Point]
    resumed: int = 0  # the points that came from the journal
    _tally: Tally | None = field(default=None, compare=False)

    @cached_property
    def columns(self) -> list[str]:
        """The names of the results, such as boundaries.inside.heat_rate."""
        return list(dict.fromkeys(name for point in self.points for name in point.values))

    @cached_property
    def _measures(self) -> dict[str, str]:
        return {name: measure for point in self.points for name, measure in point.measures.items()}

    @property
    def statuses(self) -> Counter[str]:
        return Counter(point.status for point in self.points)

    def column(self, name: str) -> str:
        """The full name of a result.

        Parameters
        ----------
        name
            That name, or an end of it that no other has.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Fixed(0)}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=0.04)], parameters={"t": 0.1}, **sides)
        >>> swept = fdheat.sweep(wall, {"t": [0.1, 0.2]})
        >>> swept.column("left.heat_rate")
        'boundaries.left.heat_rate'
        """
        return full_name(name, self.columns, "sweep")

    def __getitem__(self, name: str) -> Array:
        """A result with one axis for each parameter, and NaN where it is missing."""
        column = self.column(name)
        return np.array([point.values.get(column) for point in self.points], float).reshape(
            [len(v) for v in self.axes.values()]
        )

    def to_dict(self) -> dict[str, Any]:
        """The sweep as the command's JSON has it.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Fixed(0)}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=0.04)], parameters={"t": 0.1}, **sides)
        >>> swept = fdheat.sweep(wall, {"t": [0.1, 0.2]})
        >>> swept.to_dict()["axes"]
        {'t': [0.1, 0.2]}
        """
        return {
            "format": RESULT_FORMAT,
            "title": self.case.title,
            "units": units_of(self.case),
            "axes": self.axes,
            "points": [point.to_dict() for point in self.points],
        }

    def _rows(self) -> list[list[Any]]:
        """The first has the headings."""
        taken = {"status", "message", *self.columns}
        header = [
            *(f"parameters.{name}" if name in taken else name for name in self.axes),
            "status",
            *self.columns,
            "message",
        ]
        rows = ([*p.parameters.values(), p.status, *map(p.values.get, self.columns), p.message] for p in self.points)
        return [header, *rows]

    def to_csv(self) -> str:
        """The text of a CSV file, with a row for each point.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Fixed(0)}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=0.04)], parameters={"t": 0.1}, **sides)
        >>> swept = fdheat.sweep(wall, {"t": [0.1, 0.2]})
        >>> swept.to_csv().split(",")[:2]
        ['t', 'status']
        """
        return as_csv(self._rows())

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each point, and the columns of the CSV. What is missing is NaN.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Fixed(0)}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=0.04)], parameters={"t": 0.1}, **sides)
        >>> swept = fdheat.sweep(wall, {"t": [0.1, 0.2]})
        >>> swept.to_dataframe()["u_value"].round(6).tolist()
        [0.4, 0.2]
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_dataframe needs pandas; install fdheat with its `notebook` extra") from None
        header, *rows = self._rows()
        return pandas.DataFrame(rows, columns=header).astype(dict.fromkeys(self.columns, float))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the sweep to a file.

        Parameters
        ----------
        path
            It ends in .csv or .json.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Fixed(0)}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=0.04)], parameters={"t": 0.1}, **sides)
        >>> swept = fdheat.sweep(wall, {"t": [0.1, 0.2]})
        >>> from pathlib import Path
        >>> swept.save("sweep.csv")
        >>> len(Path("sweep.csv").read_text(encoding="utf-8").splitlines())
        3
        """
        path = Path(path)
        check_destination(path, SWEEP_SUFFIXES)
        write_text(path, self.to_csv() if path.suffix.lower() == ".csv" else as_json(self.to_dict()))
