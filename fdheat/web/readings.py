"""A result's numbers as the page shows, compares and plots them."""

import math
from base64 import b64encode
from dataclasses import asdict, replace
from typing import Any

from fdheat.compare.verdicts import formula_name
from fdheat.output.tables import topics
from fdheat.output.tables.document import Document, Part, Picture, Table
from fdheat.output.tables.summary import summarise
from fdheat.results.data import ResultData
from fdheat.results.paths import flattened, shown_estimate, shown_unit

# In the order in which a reader looks for them.
_LEADING = {
    "psi": "psi",
    "chi": "chi",
    "u_frame": "Uf of the frame",
    "u_value": "U-value",
    "shape_factor": "shape factor",
    "conductance": "conductance",
    "f_rsi": "f_Rsi",
}
_FIRST_TOPICS = (topics.RESULTS, topics.HAND_FORMULAS, topics.MOISTURE, topics.HEAT_RATES)
_OF_A_SURFACE = {
    "heat_rate": "heat in at",
    "coldest": "coldest on",
    "moisture.coldest": "coldest for moisture on",
    "mean_temperature": "mean on",
    "hottest": "hottest on",
}
_OF_AN_ARRAY = ("heat_rate", "efficiency", "effectiveness", "resistance")


def labels_of(result: ResultData) -> dict[str, str]:
    """By the dotted path of each number that is worth comparing."""
    labels = _LEADING | {f"boundaries.{name}.heat_rate": f"heat in at {name}" for name in result.boundaries}
    labels |= {f"fin.{name}": f"fin {name}" for name in ("efficiency", "effectiveness", "resistance")}
    labels |= {f"array.{name}": f"array {name.replace('_', ' ')}" for name in _OF_AN_ARRAY}
    labels |= {f"probes.{name}": f"probe {name}" for name in result.probes}
    labels |= {f"isotherms.{name}": f"isotherm {name}" for name in result.isotherms}
    labels |= {"hottest": "hottest", "coldest": "coldest"}
    labels |= {f"comparisons.{name}.deviation": f"deviation of {formula_name(name)}" for name in result.comparisons}
    for key, words in _OF_A_SURFACE.items():
        labels |= {f"boundaries.{name}.{key}": f"{words} {name}" for name in result.boundaries}
    return labels


def readings_of(result: ResultData) -> dict[str, dict[str, Any]]:
    """By label: the path, value, error and unit of each number that has a bar, and those as text."""
    numbers, readings = flattened(result), {}
    for path, label in labels_of(result).items():
        value, error = numbers.get(path), numbers.get(path + ".error")
        if value is not None and error is not None and math.isfinite(value + error):
            unit = shown_unit(path, result.case.units).name
            estimate = shown_estimate(numbers, path, result.case.units).labelled(unit)
            readings[label] = estimate.to_dict() | {"path": path, "unit": unit, "text": str(estimate)}
    return readings


def tables_of(result: ResultData) -> dict[str, Any]:
    document = summarise(result)
    tables = [part for part in document.parts if isinstance(part, Table)]

    def rank(table: Table) -> int:
        topic = table.title or table.topic
        return _FIRST_TOPICS.index(topic) if topic in _FIRST_TOPICS else len(_FIRST_TOPICS)

    return document_for_page(replace(document, parts=[*sorted(tables, key=rank)]))


def _for_page(part: Part) -> dict[str, Any]:
    if isinstance(part, Picture):
        return {"caption": part.caption, "png": b64encode(part.png).decode()}
    return asdict(part)


def document_for_page(document: Document) -> dict[str, Any]:
    """As JSON can hold it."""
    parts = list(map(_for_page, document.parts))
    return {"title": document.title, "lead": document.lead, "warnings": document.warnings, "parts": parts}
