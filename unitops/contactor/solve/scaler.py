"""Scaling factors from the geometry and the feeds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from idaes.core.scaling import CustomScalerBase
from idaes.core.scaling.util import get_scaling_factor_suffix

from unitops.contactor.solve.estimate import estimate
from unitops.contactor.solve.problem import Problem
from unitops.kernel import Vector, row_sizes, scale_columns, stored_factor
from unitops.threads import serialised

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


class ReactorScaler(CustomScalerBase):
    """Scales any of the reactors, and needs no factor from the user.

    A variable is scaled by its typical size in this reactor, and an equation by its largest
    scaled derivative. The sizes come from the solution if there is one, else from an estimate.
    """

    _typical: tuple[Problem, Vector] | None = None

    def scale_model(self, model: Any, *args: Any, **kwargs: Any) -> None:
        """Scale the variables and then the equations, at one estimate."""
        self._typical = _typical_point(model)
        try:
            super().scale_model(model, *args, **kwargs)
        finally:
            self._typical = None

    @serialised
    def variable_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        """Scale the variables, those of the state and reaction blocks included."""
        for submodel, scaler in (submodel_scalers or {}).items():
            scaler = scaler() if isinstance(scaler, type) else scaler
            for block in submodel.values() if submodel.is_indexed() else [submodel]:
                scaler.variable_scaling_routine(block, overwrite=overwrite)
        _scale_variables(*(self._typical or _typical_point(model)), overwrite)

    @serialised
    def constraint_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        """Scale the equations to suit the variables' factors."""
        _scale_equations(*(self._typical or _typical_point(model)), overwrite)


def _typical_point(unit: Contactor) -> tuple[Problem, Vector]:
    problem = Problem(unit)
    matrix = scale_columns(problem.system.jacobian(problem.given), problem.sizes(problem.given))
    with np.errstate(all="ignore"):
        errors = np.abs(problem.system.residuals(problem.given)) / row_sizes(matrix)
    return problem, problem.given if (errors < 1e-4).all() else estimate(problem)


def has_shrunk(unit: Contactor) -> bool:
    """Whether our factors are for a far larger design, whose tolerances would swamp this one.

    Those of a reactor whose gas was off suit one with gas no better.
    """
    for name in ("dispersion_volume", "gas_volume_flow", "superficial_gas_velocity"):
        scaled = [
            v.value * unit.solve_record.factors.get(v, np.inf)
            for v in unit.component(name).values()
        ]
        if max(scaled) < 1e-2 or 1e3 < max(scaled) < np.inf:
            return True
    return False


def renew_scaling(unit: Contactor) -> None:
    problem = Problem(unit)
    apply_scaling(problem, problem.given)


def apply_scaling(problem: Problem, point: Vector) -> None:
    _scale_variables(problem, point, overwrite=False)
    _scale_equations(problem, point, overwrite=False)


def _scale_variables(problem: Problem, point: Vector, overwrite: bool) -> None:
    _assign(problem, problem.system.variables, 1 / problem.sizes(point), overwrite)


def _scale_equations(problem: Problem, point: Vector, overwrite: bool) -> None:
    sizes = problem.sizes(point)
    for i, variable in enumerate(problem.system.variables):
        factor = stored_factor(variable)
        sizes[i] = 1 / factor if factor else sizes[i]
    matrix = scale_columns(problem.system.jacobian(point), sizes)
    _assign(problem, problem.system.constraints, 1 / row_sizes(matrix), overwrite)


def _assign(problem: Problem, items: Sequence[Any], factors: Vector, overwrite: bool) -> None:
    """Set factors. Those that the user set stay; those set here before follow the new design."""
    ours = problem.unit.solve_record.factors
    for data, factor in zip(items, factors.tolist(), strict=True):
        present = stored_factor(data)
        if problem.home(data) is not None and (overwrite or present in (None, ours.get(data))):
            get_scaling_factor_suffix(data.parent_block())[data] = ours[data] = factor
