"""The standards' rules for radiation across a cavity or a layer of air. SI throughout.

Each gives a coefficient hr. The cavity then counts as a solid of k = d (hr + ha), where ha is that of the air.
"""

from typing import NamedTuple

import numpy as np

from ._checks import Fraction, Positive, Values, formula, require
from .resistances import STEFAN_BOLTZMANN


class RectangleSides(NamedTuple):
    """Along the heat flow, and across it [m]."""

    depth: Values
    width: Values


def _between_black_planes(temperature: Values) -> Values:
    return 4 * STEFAN_BOLTZMANN * temperature**3


def _view_factor(depth: Values, width: Values) -> Values:
    """F = (1 + √(1 + r²) - r)/2 with r = d/b: the direct view, and half of what falls on the sides."""
    aspect = depth / width
    return (1 + 1 / (np.hypot(1, aspect) + aspect)) / 2  # the same, without the loss of digits in a deep cavity


@formula
def iso_6946_layer_radiation(*, emissivity1: Fraction, emissivity2: Fraction, temperature: Positive) -> Values:
    """hr = 4 σ Tm³ E [W/(m² K)] between two endless grey planes, with E = 1/(1/ε1 + 1/ε2 - 1).

    ISO 6946 takes it for a layer of air that is over ten times as wide as it is thick.

    Parameters
    ----------
    emissivity1, emissivity2
        Of the warm and the cold face, from 0 to 1.
    temperature
        Tm, the mean of those faces [K].

    Examples
    --------
    >>> round(iso_6946_layer_radiation(emissivity1=0.9, emissivity2=0.9, temperature=283), 3)
    4.206
    """
    return _between_black_planes(temperature) / (1 / emissivity1 + 1 / emissivity2 - 1)


@formula
def iso_10077_cavity_radiation(
    *, depth: Positive, width: Positive, emissivity1: Fraction, emissivity2: Fraction, temperature: Positive
) -> Values:
    """hr = 4 σ Tm³ E F [W/(m² K)] across a long rectangular cavity, by ISO 10077-2:2012.

    E = 1/(1/ε1 + 1/ε2 - 1), and F = (1 + √(1 + (d/b)²) - d/b)/2.

    Parameters
    ----------
    depth, width
        d along the heat flow, and b across it [m].
    emissivity1, emissivity2
        Of the warm and the cold wall, from 0 to 1.
    temperature
        Tm, the mean of those walls [K].

    Examples
    --------
    >>> round(iso_10077_cavity_radiation(depth=0.02, width=0.02, emissivity1=0.9, emissivity2=0.9, temperature=283), 3)
    2.974
    """
    planes = iso_6946_layer_radiation(emissivity1=emissivity1, emissivity2=emissivity2, temperature=temperature)
    return planes * _view_factor(depth, width)


@formula
def iso_15099_cavity_radiation(
    *, depth: Positive, width: Positive, emissivity1: Fraction, emissivity2: Fraction, temperature: Positive
) -> Values:
    """hr = 4 σ Tm³/(1/ε1 + 1/ε2 - 2 + 1/F) [W/(m² K)] across a long rectangular cavity, by ISO 15099.

    F = (1 + √(1 + (d/b)²) - d/b)/2. ISO 6946 has the same rule for a small void.

    Parameters
    ----------
    depth, width
        d along the heat flow, and b across it [m].
    emissivity1, emissivity2
        Of the warm and the cold wall, from 0 to 1.
    temperature
        Tm, the mean of those walls [K].

    Examples
    --------
    >>> round(iso_15099_cavity_radiation(depth=0.02, width=0.02, emissivity1=0.9, emissivity2=0.9, temperature=283), 3)
    3.141
    """
    resistance = 1 / emissivity1 + 1 / emissivity2 - 2 + 1 / _view_factor(depth, width)
    return _between_black_planes(temperature) / resistance


@formula
def equivalent_rectangle(*, area: Positive, depth: Positive, width: Positive) -> RectangleSides:
    """The sides [m] of the rectangle that has a cavity's area, and the proportions of its bounding box.

    The rules for cavities take any other shape as this rectangle.

    Parameters
    ----------
    area
        Of the cavity's section [m²].
    depth, width
        Of its bounding box, along the heat flow and across it [m].

    Examples
    --------
    >>> equivalent_rectangle(area=2, depth=4, width=2)
    RectangleSides(depth=2.0, width=1.0)
    """
    filled = area / (depth * width)
    require(filled <= 1 + 1e-9, "area <= depth * width")  # the margin is for a rectangle's own round-off
    return RectangleSides(depth * np.sqrt(filled), width * np.sqrt(filled))
