"""Steady heat conduction with error bars that hold, beside the textbook formulas."""

from .version import __version__ as __version__

# Not from `typing`: Ctrl-C prints a traceback until the command has started, so nothing is imported before that.
TYPE_CHECKING = False

__all__ = [
    "Axisymmetric", "Case", "CaseError", "Cylinder", "Estimate", "Film", "Fin", "Fixed", "Layer", "Planar", "Region",
    "Result", "Solid", "Sphere", "Wall", "find", "fit", "formulas", "from_dict", "load", "maps", "sensitivity", "solve",
    "solve_fins", "sweep", "verify",
]  # fmt: skip

if TYPE_CHECKING:
    from typing import Any

    from . import formulas
    from .api.builders import Axisymmetric, Cylinder, Film, Fin, Fixed, Layer, Planar, Region, Solid, Sphere, Wall
    from .api.fin_batch import solve_fins
    from .api.reading import from_dict, load
    from .api.result import Result
    from .api.solving import solve
    from .case.keys.base import Case
    from .studies.maps.run import maps
    from .studies.searches.find import find
    from .studies.searches.fit import fit
    from .studies.sensitivity.run import sensitivity
    from .studies.sweeps.run import sweep
    from .studies.verify.run import verify
    from .support.errors import CaseError
    from .support.estimate import Estimate

# Names are imported when first used, so that the formulas load no solver and `--help` loads no compiler.
_HOMES = {
    "solve": "api.solving",
    "solve_fins": "api.fin_batch",
    "sweep": "studies.sweeps.run",
    "find": "studies.searches.find",
    "fit": "studies.searches.fit",
    "maps": "studies.maps.run",
    "verify": "studies.verify.run",
    "sensitivity": "studies.sensitivity.run",
    "load": "api.reading",
    "from_dict": "api.reading",
    "Case": "case.keys.base",
    "CaseError": "support.errors",
    "Estimate": "support.estimate",
    "Result": "api.result",
}


def __getattr__(name: str) -> "Any":
    from importlib import import_module

    if name not in __all__:
        raise AttributeError(f"module 'fdheat' has no attribute {name!r}")
    if name == "formulas":
        return import_module("fdheat.formulas")
    found = globals()[name] = getattr(import_module("fdheat." + _HOMES.get(name, "api.builders")), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
