"""The straight, round bubble column."""

from __future__ import annotations

from unitops.contactor import Contactor, describe
from unitops.reactors.cylinder import Cylinder


class BubbleColumnData(Cylinder):
    """A straight, round bubble column."""

    CONFIG = Contactor.CONFIG()

    def add_geometry(self) -> None:
        self.add_length("diameter", "Inner diameter of the column", 0.3)
        describe(self, "diameter", stands_for="equivalent_diameter")
        self.add_equal_slices()


BubbleColumn = BubbleColumnData.unit_model()
