"""Has a study hold a feed's mass flow, where a case gave one and the study changes its density.

The model itself fixes a volume or moles, which users may fix anew and saved states record. So the
mass takes their place only for the length of a study.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from pyomo.core.base.block import BlockData
from pyomo.environ import Block, Constraint, Suffix, Var, units, value

from unitops.kernel import variables_of
from unitops.threads import serialised

_P = ParamSpec("_P")
_R = TypeVar("_R")


@dataclass(eq=False)
class MassFlow:
    """A feed's mass flow is its variable ``flow`` times ``density``, per volume or per mole.

    ``given`` is the flow that the case's mass came to. Any other has been set since, and stands.
    """

    flow: Any
    density: Any
    given: float | None
    is_input: bool = False
    _held: Any = None

    def depends_on(self, variable: Any) -> bool:
        return any(x is variable for x in variables_of([self.density]))

    def is_given(self) -> bool:
        return bool(self.flow.fixed and self.flow.value == self.given)

    def hold(self) -> Any:
        """Free the flow, and return the mass flow that is fixed in its place."""
        if self._held is None:
            mass = value(self.flow * self.density)
            self._held = held = Block()
            # Outside the reactor, which is initialised with its feeds as they stand.
            name = f"_{self.flow.parent_component().local_name}_by_mass"
            self.flow.model().add_component(name, held)
            held.mass_flow = Var(initialize=mass, bounds=(0, None), units=units.kg / units.s)
            held.mass_flow.fix()
            held.equation = Constraint(expr=self.flow * self.density == held.mass_flow)
            held.scaling_factor = Suffix(direction=Suffix.EXPORT)
            held.scaling_factor[held.equation] = 1 / (mass or 1.0)
            self.flow.unfix()
        return self._held.mass_flow

    def release(self) -> None:
        if self._held is not None:
            self.flow.model().del_component(self._held)
            self.flow.fix()
            self.given, self._held = self.flow.value, None


def _mass_flows(model: Any) -> list[MassFlow]:
    """Those of a study that is under way."""
    found: list[MassFlow] = vars(model.model()).get("_studied_mass_flows", [])
    return found


@contextmanager
def holding_mass_flows(model: Any) -> Iterator[None]:
    """Within it, naming an input that changes a feed's density holds that feed's mass flow."""
    notes = vars(model.model()) if isinstance(model, BlockData) else {}
    if "_studied_mass_flows" in notes or not notes.get("_mass_flows"):
        yield
        return
    flows = notes["_studied_mass_flows"] = [x for x in notes["_mass_flows"] if x.is_given()]
    try:
        yield
    finally:
        del notes["_studied_mass_flows"]
        for each in flows:
            each.release()
            each.is_input = False


def as_study(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """For each public function that varies the inputs of its first argument, a model."""

    @functools.wraps(function)
    def holding(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with holding_mass_flows(args[0] if args else kwargs.get("model")):
            return function(*args, **kwargs)

    return serialised(holding)


def note_input(model: Any, variable: Any) -> None:
    """A flow that the study sets itself is held as it is set."""
    for each in _mass_flows(model):
        if variable is each.flow:
            each.is_input = True
            each.release()
        elif not each.is_input and each.depends_on(variable):
            each.hold()


def by_mass(model: Any, variable: Any) -> Any:
    """The mass flow in place of a flow that was given as one, where only ratios matter."""
    return next((x.hold() for x in _mass_flows(model) if x.flow is variable), variable)
