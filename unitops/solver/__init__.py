"""Ipopt or POUNCE, and the order in which the starts and the methods are tried."""

from typing import TYPE_CHECKING

from unitops.lazy import on_first_use

if TYPE_CHECKING:
    from unitops.solver.bound_tightening import guard_bound_tightening
    from unitops.solver.executable import expose_solver
    from unitops.solver.fallback import compile_model
    from unitops.solver.nlp import get_solver
    from unitops.solver.simulating import make_results
    from unitops.solver.snapshot import Snapshot, bounds_restored
else:
    __getattr__, __dir__ = on_first_use(__name__)
