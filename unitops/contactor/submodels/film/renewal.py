"""Surface renewal with reaction, and the resistance inside a bubble. All in SI."""

import math

from unitops.correlations import Value

# Where Gauss's rule of two points reads a function between 0 and 1.
GAUSS_POINTS = (0.5 - 12**-0.5, 0.5 + 12**-0.5)
# Assumed, in 1/s. For oxygen in water it is a kL of 1.4e-5 m/s, far less than a rigid bubble's.
_SLOWEST_RENEWAL = 0.1
# Assumed, in m2/s at 25 degC and 1 atm: about that of a small molecule in air.
_GAS_DIFFUSIVITY = 2e-5


def renewal_rate(film_coefficient: Value, diffusivity: Value) -> Value:
    """How often the surface is renewed, kL**2 / D (Danckwerts 1951), and no less than a floor.

    >>> round(renewal_rate(4e-4, 2e-9), 3)
    80.0
    """
    return ((film_coefficient**2 / diffusivity) ** 4 + _SLOWEST_RENEWAL**4) ** 0.25


def first_order_enhancement(hatta_squared: Value) -> Value:
    """sqrt(1 + Ha**2) (Danckwerts 1951).

    It is also how many times steeper the gas's profile is. A rate that falls as the gas's
    concentration rises counts as none.

    >>> round(first_order_enhancement(24.0), 6)
    5.0
    """
    positive = (hatta_squared + (hatta_squared**2 + 1e-8) ** 0.5) / 2
    # Squared, so that interval arithmetic, too, finds the root's argument positive.
    return ((1 + positive) ** 2 + 1e-30) ** 0.25


def gas_film_coefficient(
    bubble_diameter: Value, renewal: Value, temperature: Value, pressure: Value
) -> Value:
    """kG inside a bubble, in m/s.

    The root of the sum of squares is our blend of two limits: diffusion in a still sphere at long
    times, Sh = 2 pi**2 / 3, and a surface that is renewed as often as the liquid's.

    >>> round(gas_film_coefficient(4e-3, 0.0, 298.15, 101325.0), 4)
    0.0329
    """
    diffusivity = _GAS_DIFFUSIVITY * (temperature / 298.15) ** 1.75 * 101325.0 / pressure
    still = 2 * math.pi**2 / 3 * diffusivity / bubble_diameter
    return (still**2 + diffusivity * renewal) ** 0.5
