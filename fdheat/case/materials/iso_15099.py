"""The conductivity of a frame's cavity by ISO 15099, as LBNL's public code for THERM has it. All is in SI.

The cavity is a rectangle. Its depth lies along the heat flow, and its width across it.
"""

from math import exp, log, sqrt

from .air import grey_exchange

_GRAVITY = 9.81  # m/s²
_PRESSURE, _MOLAR_MASS, _GAS_CONSTANT = 101325.0, 28.97, 8314.462175  # Pa, kg/kmol and J/(kmol K)
# For heat that flows sideways, there is one fit up to the first of these heights over depths, and one from the second.
_FLAT, _TALL = 0.5, 5.0
# For heat that flows up, side walls no longer hinder the air beyond this width over depth.
_WIDE = 5.0
# Below this Rayleigh number every fit gives 1 to round-off, and some would divide by zero at 0.
_STILL = 1e-6


def _air_conductivity(kelvin: float) -> float:
    return 2.8733e-3 + 7.76e-5 * kelvin


def _rayleigh_and_prandtl(depth: float, drop: float, kelvin: float) -> tuple[float, float]:
    """Ra = g ρ² cp ΔT d³ / (T μ k), and Pr = μ cp / k."""
    k = _air_conductivity(kelvin)
    viscosity = 3.7233e-6 + 4.94e-8 * kelvin
    heat_capacity = 1002.737 + 0.012324 * kelvin
    density = _MOLAR_MASS * _PRESSURE / (_GAS_CONSTANT * kelvin)
    rayleigh = _GRAVITY * density**2 * heat_capacity * drop * depth**3 / (kelvin * viscosity * k)
    return rayleigh, viscosity * heat_capacity / k


def _upward(rayleigh: float, prandtl: float, width_over_depth: float) -> float:
    if width_over_depth <= 1:
        return 1.0
    turbulent = max((rayleigh / 5830) ** (1 / 3) - 1, 0.0)
    if width_over_depth > _WIDE:
        return 1 + 1.44 * max(1 - 1708 / rayleigh, 0.0) + turbulent
    critical = exp(7.46 + 0.721 / width_over_depth)
    if rayleigh <= critical:
        return 1.0
    k1 = 1.44 / (1 + 0.018 / prandtl + 0.00136 / prandtl**2)
    k2 = rayleigh ** (1 / 3) / (75 * exp(1.5 / sqrt(prandtl)))
    cellular = (1 - critical / rayleigh) * (k1 + 2 * k2 ** (1 - log(k2)))
    return float(1 + cellular + turbulent * (1 - exp(-0.95 * ((rayleigh / critical) ** (1 / 3) - 1))))


def _sideways_if_flat(rayleigh: float, height_over_depth: float) -> float:
    slow = 2.756e-6 * rayleigh**2 * height_over_depth**8
    fast = 0.623 * rayleigh**0.2 / height_over_depth**0.4
    return float(1 + (slow**-0.386 + fast**-0.386) ** -2.59)


def _sideways_if_tall(rayleigh: float, height_over_depth: float) -> float:
    transitional = (1 + (0.104 * rayleigh**0.293 / (1 + (6310 / rayleigh) ** 1.36)) ** 3) ** (1 / 3)
    laminar = 0.242 * (rayleigh / height_over_depth) ** 0.273
    turbulent = 0.0605 * rayleigh ** (1 / 3)
    return float(max(transitional, laminar, turbulent))


def _sideways(rayleigh: float, height_over_depth: float) -> float:
    """Between the two fits it is linear in the height over the depth, as THERM's own fields show."""
    if height_over_depth <= _FLAT:
        return _sideways_if_flat(rayleigh, height_over_depth)
    if height_over_depth >= _TALL:
        return _sideways_if_tall(rayleigh, height_over_depth)
    share = (height_over_depth - _FLAT) / (_TALL - _FLAT)
    return (1 - share) * _sideways_if_flat(rayleigh, _FLAT) + share * _sideways_if_tall(rayleigh, _TALL)


def nusselt(depth: float, width: float, drop: float, kelvin: float, direction: str) -> float:
    """Heat flows "up", "sideways" or "down", between sides that differ by `drop` and have a mean of `kelvin`."""
    rayleigh, prandtl = _rayleigh_and_prandtl(depth, drop, kelvin)
    if direction == "down" or rayleigh < _STILL:
        return 1.0
    if direction == "up":
        return _upward(rayleigh, prandtl, width / depth)
    return _sideways(rayleigh, width / depth)


def iso_15099_conductivity(
    depth: float,
    width: float,
    emissivity: tuple[float, float],
    drop: float,
    kelvin: float,
    direction: str = "sideways",
    jamb_height: float | None = None,
) -> float:
    """k = Nu k_air + hr d, of an unventilated cavity.

    In a jamb, gravity is normal to the section. Heat then flows sideways, and the air rises along the jamb's height.
    """
    if jamb_height is None:
        convection = nusselt(depth, width, drop, kelvin, direction)
    else:
        convection = nusselt(depth, jamb_height, drop, kelvin, "sideways")
    return convection * _air_conductivity(kelvin) + depth * grey_exchange(depth, width, emissivity, kelvin)
