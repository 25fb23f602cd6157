"""What is read for one key of a small case, once it is a model, without solving."""

from dataclasses import dataclass

import numpy as np

import fdheat
from fdheat.api.slips import likely_slips
from fdheat.case.quantities.functions import Function
from fdheat.solver.making.whole import model_of

AREA, THICKNESS = 0.02, 0.15
VOLUME = AREA * THICKNESS
# Where a value that varies is looked at.
METRES, KELVIN = 0.03, 353.15


@dataclass(frozen=True)
class Reading:
    value: float  # in SI, for each unit of volume or area
    warnings: list[str]


def reading(key, text, parameters, length="m", temperature="degC"):
    """For a wall, whose `key` is that of its layer or of its right side."""
    layer = {"thickness": f"{THICKNESS} m", "k": 1}
    sides = {"left": {"on": "left", "temperature": "300 K"}}
    if key in ("k", "source"):
        layer[key] = text
    else:
        ambient = {"ambient": "300 K"} if key in ("h", "resistance", "emissivity") else {}
        sides["right"] = {"on": "right", key: text, **ambient}
    units = {"length": length, "temperature": temperature}
    case = fdheat.from_dict(
        {
            "model": "wall",
            "area": AREA,
            "units": units,
            "parameters": parameters,
            "layers": [layer],
            "boundaries": sides,
        }
    )
    model = model_of(case)
    medium = model.solids[0]
    values = {"k": medium.k[0], "source": medium.source}
    for condition in model.boundaries[-1].conditions:
        values |= vars(condition)
    value = values[key]
    if isinstance(value, Function):
        (value,) = value(*(np.array([KELVIN if name == "T" else METRES]) for name in value.variables))
    slips = [slip for slip in likely_slips(case, model, np.array([0])) if "diamond" not in slip]
    return Reading(float(value), [*case._doubts, *model.warnings, *slips])
