"""A solved flow, and the averages that are taken from it."""

import numpy as np

from unitops.cfd.column import Array, Closure, Column
from unitops.cfd.equations import Flow
from unitops.cfd.operators import Z, mean
from unitops.cfd.solve import Watch, solve_column
from unitops.cfd.steady import TOLERANCE
from unitops.errors import SolveError


class FlowField:
    """The steady flow in a column, in SI. Fields have a row for each height, from the floor up.

    Attributes:
        height, radius: of the cells' middles.
        holdup, liquid_velocity, eddy_viscosity: by cell; the velocity is the true, axial one.
        stream_function: liquid rising inside each radius, in m3/s, at the cells' corners.
        gas_flow, liquid_flow: net upward flows through each level of faces, in m3/s.
        gas_holdup: the mean over the dispersion.
        C0, C1: Zuber and Findlay's constants, averaged over the dispersion.
        circulation_velocity: of the liquid on the axis, halfway up.
    """

    def __init__(self, column: Column, closure: Closure, state: Array) -> None:
        flow = Flow(column, closure, state)
        self._column, self._state = column, state
        self.superficial_gas_velocity, self.dispersion_height = column.gas_velocity, column.height
        self.height, self.radius = column.z, column.r
        self.holdup, self.eddy_viscosity = flow.holdup, flow.nu_t
        self.liquid_velocity = mean(flow.liquid[0], Z)
        gas, liquid = flow.gas_flows[0], flow.liquid_flows[0]
        self.gas_flow, self.liquid_flow = (2 * np.pi * x.sum(axis=1) for x in (gas, liquid))
        self.stream_function = 2 * np.pi * np.pad(liquid.cumsum(axis=1), ((0, 0), (1, 0)))
        self.gas_holdup = self._volume_mean(self.holdup)
        self.clear_liquid_height = column.height * (1 - self.gas_holdup)
        gas_flux, mixture_flux = (mean(x, Z) / column.floor_area for x in (gas, gas + liquid))
        # C0 = <α j>/(<α> <j>) and C1 = (<j_g> - <α j>)/<α>, for the holdup α and the fluxes j.
        weighted_flux = self._volume_mean(self.holdup * mixture_flux)
        self.C0 = weighted_flux / (self.gas_holdup * self._volume_mean(mixture_flux))
        self.C1 = (self._volume_mean(gas_flux) - weighted_flux) / self.gas_holdup
        first, second = self._mid_height(self.liquid_velocity)[:2]
        # The profile is a parabola at the axis, which lies half a cell inside the first centre.
        self.circulation_velocity = float(first + (first - second) / 8)

    def _volume_mean(self, values: Array) -> float:
        return float(self._column.section_mean(values).mean())

    def _mid_height(self, values: Array) -> Array:
        count = len(values)
        return np.asarray((values[(count - 1) // 2] + values[count // 2]) / 2)

    def results(self) -> dict[str, float]:
        """The numbers for the whole column, by name."""
        names = ("gas_holdup", "C0", "C1", "circulation_velocity", "superficial_gas_velocity")
        return {n: getattr(self, n) for n in (*names, "dispersion_height", "clear_liquid_height")}


def solve_field(
    column: Column,
    closure: Closure | None = None,
    clear_height: float | None = None,
    near: FlowField | None = None,
    watch: Watch | None = None,
) -> FlowField:
    """``near`` is a solution of much the same column, to start from."""
    closure = closure or Closure()
    start = near._state if near else None
    solved, steady = solve_column(column, closure, clear_height, start, watch)
    if not steady.error <= TOLERANCE:
        raise SolveError(
            f"The flow did not converge at {column.gas_velocity:.3g} m/s: after "
            f"{steady.iterations} steps its residual is {steady.error:.1e}, and should be under "
            f"{TOLERANCE:g}. The column may have no steady, axisymmetric flow. Try another grid."
        )
    return FlowField(solved, closure, steady.state)
