"""A temperature-dependent property, as a polynomial fitted to a few of its values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unitops.correlations import Value, exp
from unitops.errors import InputError

# These go as an exponential of 1/T. The others are polynomials in T.
_ARRHENIUS = ("viscosity", "vapor_pressure", "diffusivity", "henry")
_MAX_RELATIVE_ERROR = 0.05  # assumed


@dataclass(frozen=True)
class Curve:
    """A polynomial in T/T_mid − 1, or if it ``is_arrhenius``, exp of one in T_mid/T − 1."""

    coefficients: tuple[float, ...]
    span: tuple[float, float]
    is_arrhenius: bool

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]], name: str, label: str) -> Curve:
        """A line through two points, or a least-squares parabola to more; for henry a line."""
        kelvins, values = np.array(sorted(points), float).reshape(-1, 2).T
        if len(kelvins) < 2 or (np.diff(kelvins) < 0.1).any() or (values <= 0).any():
            raise InputError(
                f"{label} needs values above zero at two or more different temperatures. Or give "
                "one value, with no temperature."
            )
        blank = cls((), (float(kelvins[0]), float(kelvins[-1])), name in _ARRHENIUS)
        degree = 1 if name == "henry" else min(len(kelvins) - 1, 2)
        ordinate = np.log(values) if blank.is_arrhenius else values
        fitted = np.polynomial.polynomial.polyfit(blank._abscissa(kelvins), ordinate, degree)
        curve = cls(tuple(fitted.tolist()), blank.span, blank.is_arrhenius)
        if (errors := np.abs(curve.at(kelvins) / values - 1)).max() > _MAX_RELATIVE_ERROR:
            raise InputError(
                f"{label}: no smooth curve passes within {_MAX_RELATIVE_ERROR:.0%} of the value at "
                f"{kelvins[errors.argmax()]:.5g} K. Check the values, or give fewer, near the "
                "reactor's temperature."
            )
        return curve

    def _abscissa(self, kelvin: Value) -> Value:
        middle = sum(self.span) / 2
        return (middle / kelvin if self.is_arrhenius else kelvin / middle) - 1

    def at(self, kelvin: Value) -> Value:
        """The value at a temperature in K.

        >>> round(Curve.through([(400, 700), (500, 640)], "density", "").at(450), 6)
        670.0
        """
        x = self._abscissa(kelvin)
        total = self.coefficients[0] + sum(c * x**n for n, c in enumerate(self.coefficients) if n)
        return exp(total) if self.is_arrhenius else total

    def integral(self, start: float, kelvin: Value) -> Value:
        """The integral over temperature from ``start``. Not for a curve that ``is_arrhenius``."""
        low, high = self._abscissa(start), self._abscissa(kelvin)
        terms = (c / n * (high**n - low**n) for n, c in enumerate(self.coefficients, 1))
        return sum(terms) * sum(self.span) / 2


#: The liquid's properties, and a solute's, that may be given against temperature.
OF_LIQUID = (
    *("density", "viscosity", "surface_tension", "heat_capacity"),
    *("thermal_conductivity", "vapor_pressure"),
)
OF_SOLUTE = ("henry", "diffusivity")
