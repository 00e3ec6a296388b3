"""The straight, round shell that several vessels have."""

from __future__ import annotations

import math
from typing import Any

from unitops.contactor import Contactor, circle


class Cylinder(Contactor):
    """A vessel whose ``add_geometry`` adds ``diameter``."""

    def area_at(self, height: Any) -> Any:
        return circle(self.diameter)

    def perimeter_at(self, height: Any) -> Any:
        return math.pi * self.diameter

    def diameter_at(self, height: Any) -> Any:
        return self.diameter

    def cross_section_area(self, time: float) -> Any:
        return circle(self.diameter)
