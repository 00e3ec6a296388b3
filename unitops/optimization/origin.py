"""The model behind an optimum, for a page that shows both."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

from pyomo.environ import Param, Var

from unitops.optimization.problem import DesignVariable


class Origin:
    """The model as the optimiser left it, with its ``objective`` and ``varied`` inputs by name."""

    def __init__(self, model: Any, objective: Any, varied: Sequence[DesignVariable]) -> None:
        self.model, self.objective = model, objective
        self.varied = {x.name: x.variable for x in varied}
        whole = model.model()
        inputs = [x for x in whole.component_data_objects(Var) if x.fixed]
        inputs += (
            x for p in whole.component_objects(Param) if p.mutable for x in p.sparse_values()
        )
        numbers = ((x, x.value) for x in inputs if isinstance(x.value, Real))
        self._inputs = [(x, number) for x, number in numbers if not math.isnan(number)]

    def moved_input(self) -> str | None:
        """The name of an input that no longer has its value at the optimum."""
        for item, number in self._inputs:
            if item.value is None or not math.isclose(item.value, number, rel_tol=1e-7):
                return str(item.name)
        return None
