"""What is simulated: the column, its grid, and the constants of the model."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unitops.correlations.core import GRAVITY

Array = NDArray[Any]


@dataclass(frozen=True)
class Closure:
    """The model's constants. validation/validate_cfd.py calibrates the first three."""

    bubble_slip: float = 0.362  # m/s, of bubbles that have reached their own size
    swarm_slip: float = 1.62  # m/s, the coefficient of (holdup/(1 - holdup))**2 in the slip
    fine_hole: float = 0.00163  # m; smaller holes shed bubbles that rise more slowly at first
    # Set so that the liquid on the axis rises about as fast as in Thorat et al.'s simulation.
    lift: float = -0.05
    wall_force: float = 1 / 0.1925  # 1/m
    eddy_size: float = 0.35  # in diameters
    # Assumed.
    settling_diameters: float = 1.0
    virtual_mass: float = 0.5
    schmidt: float = 1.0
    # m2/s. If given, it takes the place of the k-epsilon model and the wall function.
    eddy_viscosity: float | None = None


@dataclass(frozen=True)
class Column:
    """A column up to its aerated surface, in SI, on a uniform grid. Areas are per radian."""

    diameter: float
    height: float
    gas_velocity: float
    hole_diameter: float
    is_orifice: bool
    liquid_density: float
    gas_density: float
    viscosity: float
    radial_cells: int
    axial_cells: int

    @property
    def dr(self) -> float:
        return self.diameter / 2 / self.radial_cells

    @property
    def dz(self) -> float:
        return self.height / self.axial_cells

    @cached_property
    def r_faces(self) -> Array:
        return self.dr * np.arange(self.radial_cells + 1)

    @cached_property
    def r(self) -> Array:
        return self.r_faces[1:] - self.dr / 2

    @cached_property
    def z_faces(self) -> Array:
        return self.dz * np.arange(self.axial_cells + 1)

    @cached_property
    def z(self) -> Array:
        return self.z_faces[1:] - self.dz / 2

    @cached_property
    def floor_area(self) -> Array:
        return self.r * self.dr

    @cached_property
    def side_area(self) -> Array:
        return self.r_faces * self.dz

    @cached_property
    def inflow(self) -> Array:
        """The gas flow into each cell of the floor, per radian."""
        radius = self.diameter / 2
        flow, jet_radius = self.gas_velocity * math.pi * radius**2, radius
        if self.is_orifice:
            # A jet spreads at once to the size of the bubbles that it sheds, whose volume is
            # 1.138 Q^1.2/g^0.6 (Davidson).
            bubble = 1.138 * flow**1.2 / GRAVITY**0.6
            bubble_radius = (0.75 * bubble / math.pi) ** (1 / 3)
            jet_radius = min(radius, max(bubble_radius, self.hole_diameter / 2))
        return flow / (2 * math.pi) * np.diff(np.minimum(self.r_faces / jet_radius, 1) ** 2)

    def section_mean(self, values: Array) -> Array:
        return np.asarray(values @ self.floor_area / self.floor_area.sum())
