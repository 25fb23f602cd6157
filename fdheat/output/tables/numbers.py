"""Numbers as a table or a sentence shows them."""

import math

from fdheat.case.quantities.units import Units
from fdheat.support.estimate import Estimate

# A client reads a property to the first of these digits, and a size to the second.
CLIENT_DIGITS, CLIENT_SIZE_DIGITS = 4, 5


def in_units(estimate: Estimate, units: Units) -> Estimate:
    """A figure in SI, as it is to be shown."""
    unit = units.shown(estimate.unit)
    return (estimate / unit.scale).labelled(unit.name) if unit.name != estimate.unit else estimate


def measure(value: float, si: str, units: Units, digits: int = 6) -> str:
    """A plain number in SI, with its unit."""
    unit = units.shown(si)
    return f"{unit.from_si(value):.{digits}g} {unit.name}".rstrip()


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def with_unit(text: str, unit: str) -> str:
    return f"{text} [{unit}]" if unit else text


def left_out_notes(rows: int, most: int) -> list[str]:
    return [f"And {rows - most} more."] if rows > most else []


def adiabatic_note(area: float, units: Units) -> str:
    size = measure(area, "m²", units, CLIENT_DIGITS if units.for_client else 5) if math.isfinite(area) else "endless"
    if units.for_client:
        return f"No heat crosses the rest of the surface, which is {size}." if area else "No surface is left over."
    return f"Adiabatic surface, which no boundary took: {size}."
