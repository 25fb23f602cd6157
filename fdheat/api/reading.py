"""A case from a file, a text or a dictionary."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fdheat.case.keys.base import Case, Origin
from fdheat.case.keys.types import as_list
from fdheat.case.reader import build, parsed, with_plain_spaces
from fdheat.support.errors import CaseError, Fault, shown, suggestion
from fdheat.support.files import read_text
from fdheat.support.shipped import examples, file_or_example


def _draw(*arguments: Any) -> Any:
    from .preview import plot_case  # it loads the solver and Matplotlib, which reading does without

    return plot_case(*arguments)


def _copied(raw: Any) -> Any:
    """The caller's later changes must not reach the case."""
    if isinstance(raw, Mapping):
        return {key: _copied(value) for key, value in raw.items() if value is not None}
    items = as_list(raw)
    return raw if items is None else [_copied(item) for item in items]


def from_dict(document: Mapping[str, Any], /, **parameters: float | str) -> Case:
    """A case from a dictionary with the keys of a case file. Keyword arguments set its parameters.

    Parameters
    ----------
    document
        The keys, nested as in a case file. It is copied. A CSV table is looked for in the current folder.
    **parameters
        New values for the case's parameters, by name: numbers, or texts such as "20 cm".

    Examples
    --------
    G = k A/L = 0.8 × 1/0.4:

    >>> document = {
    ...     "model": "wall",
    ...     "parameters": {"L": 0.2},
    ...     "layers": [{"thickness": "L", "k": 0.8}],
    ...     "boundaries": {
    ...         "inside": {"on": "left", "temperature": 20},
    ...         "outside": {"on": "right", "temperature": 0},
    ...     },
    ... }
    >>> round(fdheat.solve(fdheat.from_dict(document, L=0.4)).conductance, 3)
    2.0
    """
    if not isinstance(document, Mapping):
        raise CaseError(f"a case needs a dictionary of keys, not {shown(document)}")
    return build(Origin(build, _copied(document), parameters, Path.cwd(), draw=_draw))


def from_text(
    text: str, path: Path | None = None, parameters: Mapping[str, float | str] | None = None, confined: bool = False
) -> Case:
    """A case from the text of a case file. Its tables lie beside `path`, and if `confined` nowhere else."""
    text, file = with_plain_spaces(text), str(path) if path else None
    folder = path.absolute().parent if path else Path.cwd()
    return build(Origin(build, parsed(text, file), parameters or {}, folder, file, text, confined=confined, draw=_draw))


def load(path: str | os.PathLike[str], /, **parameters: float | str) -> Case:
    """Read and check a case file, or else the shipped example of that name. Keyword arguments set its parameters.

    Parameters
    ----------
    path
        A TOML case file, or a name that `fdheat examples` lists.
    **parameters
        New values for the case's parameters, by name: numbers, or texts such as "20 cm".

    Examples
    --------
    Q = k A ΔT/L = 0.9 × 15 × 14/0.6:

    >>> wall = fdheat.load("single-layer-wall", L=0.6)
    >>> round(fdheat.solve(wall).heat_rate("inside"), 1)
    315.0
    """
    path = file_or_example(Path(path))
    # A suggestion that is a question names a near miss among the examples.
    if not path.suffix and not os.path.exists(path) and "?" in suggestion(path, examples()):
        raise CaseError(
            [Fault(f"cannot be read: there is no such file or example{suggestion(path, examples())}", file=str(path))]
        )
    return from_text(read_text(path), path, parameters)
