"""Networks of resistances, and the two networks that stand in for a composite wall."""

import numpy as np

from ._checks import NotNegative, Positive, Real, UpToInfinite, Values, ZeroToInfinite, checked, formula, require


def _stacked(resistances: Values) -> Values:
    require(len(resistances) > 0, "at least one resistance")
    return np.stack(np.broadcast_arrays(*(checked("a resistance", r, ZeroToInfinite) for r in resistances)))


@formula
def series(*resistances: Values) -> Values:
    """R = ΣRi [K/W]: the same heat passes through each.

    Parameters
    ----------
    *resistances
        Each a number or an array [K/W]. It may be zero or infinite.

    Examples
    --------
    >>> series(1, 2, 3)
    6.0
    """
    return _stacked(resistances).sum(axis=0)


@formula
def parallel(*resistances: Values) -> Values:
    """1/R = Σ1/Ri [K/W]: the branches share both end temperatures.

    Parameters
    ----------
    *resistances
        Each a number or an array [K/W]. It may be zero or infinite.

    Examples
    --------
    >>> parallel(2, 2)
    1.0
    """
    return 1 / (1 / _stacked(resistances)).sum(axis=0)


@formula
def node_temperatures(*resistances: Values, first: Real, last: Real) -> Values:
    """Tj = T1 - Q ΣRi along a series network, both ends included. The nodes are the first axis; R in any one unit.

    Parameters
    ----------
    *resistances
        In order from the first end to the last, in any one unit.
    first, last
        The temperatures at the two ends, in any one unit.

    Examples
    --------
    >>> node_temperatures(1, 3, first=20, last=0).tolist()
    [20.0, 15.0, 0.0]
    """
    passed = np.cumsum(_stacked([0 * first * last, *resistances]), axis=0)
    require((passed[-1] > 0) & np.isfinite(passed[-1]), "a positive, finite total resistance")
    return first + (last - first) * passed / passed[-1]


@formula
def overall_u(*, resistance: UpToInfinite, area: Positive = 1.0) -> Values:
    """U = 1/(R A) [W/(m² K)], with R [K/W] from fluid to fluid. For a shell, say which area A [m²] is meant.

    Parameters
    ----------
    resistance
        R from fluid to fluid [K/W].
    area
        A, the area that U refers to [m²].

    Examples
    --------
    >>> overall_u(resistance=0.25, area=2)
    2.0
    """
    return 1 / resistance / area


def _cells(thickness: Values, k: Values, areas: Values) -> Values:
    """(..., layers, strips): each cell's resistance of unit area."""
    require(
        np.ndim(thickness) and np.ndim(areas) and k.shape[-2:] == (thickness.shape[-1], areas.shape[-1]),
        "k with a row for each thickness and a column for each area",
    )
    return np.where(thickness[..., None] == 0, 0.0, thickness[..., None] / k)


@formula
def isothermal_planes(
    *, thickness: NotNegative, k: ZeroToInfinite, areas: Positive, h1: UpToInfinite = np.inf, h2: UpToInfinite = np.inf
) -> Values:
    """R = Σi 1/Σj(kij Aj/Li) + (1/h1 + 1/h2)/A [K/W] of a wall of layers i [m] and strips j [m²].

    It takes every plane across the flow as isothermal, and is a lower bound on R. `k` is (..., layers, strips).

    Parameters
    ----------
    thickness
        Li of each layer [m].
    k
        Conductivities kij [W/(m K)], with a row for each layer and a column for each strip.
    areas
        Aj of each strip [m²].
    h1, h2
        Heat transfer coefficients on the two faces [W/(m² K)]. By default there are no films.

    Examples
    --------
    >>> round(isothermal_planes(thickness=[1, 1], k=[[1, 3], [3, 1]], areas=[0.5, 0.5]), 6)
    1.0
    """
    layers = 1 / (areas[..., None, :] / _cells(thickness, k, areas)).sum(axis=-1)
    return layers.sum(axis=-1) + (1 / h1 + 1 / h2) / areas.sum(axis=-1)


@formula
def adiabatic_planes(
    *, thickness: NotNegative, k: ZeroToInfinite, areas: Positive, h1: UpToInfinite = np.inf, h2: UpToInfinite = np.inf
) -> Values:
    """1/R = Σj Aj/(1/h1 + Σi Li/kij + 1/h2) [W/K] of a wall of layers i [m] and strips j [m²]; returns R.

    It lets no heat pass between strips, and is an upper bound on R. `k` is (..., layers, strips).

    Parameters
    ----------
    thickness
        Li of each layer [m].
    k
        Conductivities kij [W/(m K)], with a row for each layer and a column for each strip.
    areas
        Aj of each strip [m²].
    h1, h2
        Heat transfer coefficients on the two faces [W/(m² K)]. By default there are no films.

    Examples
    --------
    >>> round(adiabatic_planes(thickness=[1, 1], k=[[1, 3], [3, 1]], areas=[0.5, 0.5]), 6)
    1.333333
    """
    films = np.asarray(1 / h1 + 1 / h2)[..., None]
    return 1 / (areas / (_cells(thickness, k, areas).sum(axis=-2) + films)).sum(axis=-1)
