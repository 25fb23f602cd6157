"""How the studies name a point, and say why its solve failed."""

from collections.abc import Mapping

from fdheat.support.errors import CaseError, Fault


def point_text(inputs: Mapping[str, float], digits: int = 6) -> str:
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in inputs.items())


def causes_of(error: CaseError) -> str:
    """On one line, and without the file."""
    return "; ".join(fault.without_file for fault in error.faults)


def first_cause(error: CaseError) -> str:
    """Without the file."""
    return str(Fault(error.faults[0].cause, error.faults[0].place))
