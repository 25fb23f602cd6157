"""The conductivity of a matrix with fibres or particles in it. Heat flows across the fibres. SI throughout."""

import numpy as np

from ._checks import Fraction, NotNegative, Positive, Values, formula, require


def _contrast(k_matrix: Values, k_filler: Values) -> Values:
    """β, which runs from -1 for holes to 1 for perfect conductors."""
    return (k_filler - k_matrix) / (k_filler + k_matrix)


@formula
def maxwell_cylinders(*, k_matrix: Positive, k_filler: NotNegative, fraction: Fraction) -> Values:
    """k = km (1 + βf)/(1 - βf) [W/(m K)] across parallel cylinders that lie far apart, with β = (kf - km)/(kf + km).

    It is also one of Hashin and Shtrikman's bounds on any mixture that is isotropic in the plane, the lower one if
    kf > km. For the other, swap the two materials and give 1 - f.
    The formula and the bounds are recalled, and not checked against a source.

    Parameters
    ----------
    k_matrix, k_filler
        km of the matrix and kf of the cylinders [W/(m K)].
    fraction
        f, the cylinders' share of the volume.

    Examples
    --------
    >>> round(maxwell_cylinders(k_matrix=1, k_filler=10, fraction=0.5), 6)
    2.384615
    """
    polarisation = _contrast(k_matrix, k_filler) * fraction
    return k_matrix * (1 + polarisation) / (1 - polarisation)


@formula
def maxwell_spheres(*, k_matrix: Positive, k_filler: NotNegative, fraction: Fraction) -> Values:
    """k = km (1 + 2γf)/(1 - γf) [W/(m K)] of a matrix with spheres that lie far apart, with γ = (kf - km)/(kf + 2 km).

    The formula is recalled, and not checked against Maxwell's text.

    Parameters
    ----------
    k_matrix, k_filler
        km of the matrix and kf of the spheres [W/(m K)].
    fraction
        f, the spheres' share of the volume.

    Examples
    --------
    >>> round(maxwell_spheres(k_matrix=1, k_filler=10, fraction=0.2), 6)
    1.529412
    """
    polarisation = (k_filler - k_matrix) / (k_filler + 2 * k_matrix) * fraction
    return k_matrix * (1 + 2 * polarisation) / (1 - polarisation)


@formula
def rayleigh_cylinders(
    *, k_matrix: Positive, k_filler: NotNegative, fraction: Fraction, extended: bool = False
) -> Values:
    """k = km (1 + 2βf/(1 - βf - N)) [W/(m K)] across a square array of cylinders, with β = (kf - km)/(kf + km).

    N is what the neighbours add to Maxwell's formula. Rayleigh has N = 0.305827 β² f⁴. Perrins, McKenzie and
    McPhedran (1979) extend it to N = 0.305827 β² f⁴/(1 - 1.402958 β² f⁸) + 0.013362 β² f⁸.
    The constants are those of public implementations, and the papers were not read.

    Parameters
    ----------
    k_matrix, k_filler
        km of the matrix and kf of the cylinders [W/(m K)].
    fraction
        f, the cylinders' share of the volume. They touch at π/4.
    extended
        Whether to take the longer form of N.

    Examples
    --------
    >>> round(rayleigh_cylinders(k_matrix=1, k_filler=10, fraction=0.5), 6)
    2.415261
    """
    require(fraction <= np.pi / 4, "fraction <= pi/4, at which the cylinders touch")
    beta = _contrast(k_matrix, k_filler)
    neighbours = 0.305827 * beta**2 * fraction**4
    if extended:
        eighth_order = beta**2 * fraction**8
        neighbours = neighbours / (1 - 1.402958 * eighth_order) + 0.013362 * eighth_order
    return k_matrix * (1 + 2 * beta * fraction / (1 - beta * fraction - neighbours))
