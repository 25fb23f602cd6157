"""The resistance that heat meets as it spreads from a small source into a plate. SI throughout."""

from typing import NamedTuple

import numpy as np

from ._checks import Positive, UpToInfinite, Values, formula, require, stated


class SpreadingResistance(NamedTuple):
    """To the source's mean temperature, and to that of its centre [K/W]."""

    mean: Values
    peak: Values


@formula
def lee_spreading_resistance(
    *, source_area: Positive, plate_area: Positive, thickness: Positive, k: Positive, h: UpToInfinite
) -> SpreadingResistance:
    """R = ψ/(k √As) [K/W] of a source of even flux in the middle of a plate, by Lee, Song, Au and Moran (1995).

    It is the spreading part alone: add t/(k Ap) and 1/(h Ap) for the total. Source and plate count as disks of their
    areas. With the plate's radius b, let ε = √(As/Ap), τ = t/b, Bi = h b/k and λ = π + 1/(√π ε). Then

        φ = (tanh λτ + λ/Bi)/(1 + (λ/Bi) tanh λτ),
        ψ = (1 - ε)^1.5 φ/2 for the `mean`, and ψ = (1 - ε) φ/√π for the `peak`.

    Stated for 0.05 <= ε <= 0.833. The equations and this range are those of public implementations, and the paper was
    not read. That it claims an accuracy of 10 % is recalled, and not checked against a source.

    Parameters
    ----------
    source_area, plate_area
        As and Ap [m²].
    thickness
        t of the plate [m].
    k
        The plate's conductivity [W/(m K)].
    h
        The film on the far face [W/(m² K)]. It is infinite if that face is isothermal.

    Examples
    --------
    >>> spreading = lee_spreading_resistance(source_area=1e-4, plate_area=25e-4, thickness=0.005, k=200, h=1000)
    >>> round(spreading.mean, 5), round(spreading.peak, 5)
    (0.22547, 0.28445)
    """
    require(source_area <= plate_area, "source_area <= plate_area")
    ratio = np.sqrt(source_area / plate_area)
    stated((ratio >= 0.05 * (1 - 1e-9)) & (ratio <= 0.833 * (1 + 1e-9)), "0.05 <= sqrt(As/Ap) <= 0.833")
    radius = np.sqrt(plate_area / np.pi)
    eigenvalue = np.pi + 1 / (np.sqrt(np.pi) * ratio)
    tanh = np.tanh(eigenvalue * thickness / radius)
    film = eigenvalue * k / (h * radius)  # λ/Bi
    phi = (tanh + film) / (1 + film * tanh)
    scale = phi / (k * np.sqrt(source_area))
    return SpreadingResistance(mean=scale * (1 - ratio) ** 1.5 / 2, peak=scale * (1 - ratio) / np.sqrt(np.pi))


@formula
def spreading_45_resistance(*, side: Positive, thickness: Positive, k: Positive) -> Values:
    """R = t/(k c (c + 2t)) [K/W] from a square source to the isothermal base of a wide slab, by the 45° rule.

    The heat is taken to fill a pyramid whose sides slope at 45°. This is the whole resistance, and the rule does not
    say whether it leads to the source's mean or to its peak. No range is stated for it.

    Parameters
    ----------
    side
        c of the source [m].
    thickness
        t of the slab [m].
    k
        The slab's conductivity [W/(m K)].

    Examples
    --------
    >>> round(spreading_45_resistance(side=0.004, thickness=0.002, k=25), 6)
    2.5
    """
    return thickness / (k * side * (side + 2 * thickness))
