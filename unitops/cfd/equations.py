"""The two-fluid equations on a staggered grid, as steady-state residuals.

A state has the shape (..., 8, axial cells, radial cells). Each cell owns the velocities on its
upper and its outer face. Pressure is kinematic, and excludes the liquid's static head.
docs/guides/cfd.md gives the equations and their constants.
"""

import numpy as np

from unitops.cfd.column import Array, Closure, Column
from unitops.cfd.operators import R, Z, diff, flux, inner, mean, net_outflow, pad
from unitops.correlations.core import GRAVITY

HOLDUP, PRESSURE, LIQUID_Z, LIQUID_R, GAS_Z, GAS_R, LOG_K, LOG_EPSILON = range(8)
FIELDS = 8

# Launder and Spalding's constants.
C_MU, _C_1, _C_2, _SIGMA_EPSILON, _KAPPA, _LOG_LAW_E = 0.09, 1.44, 1.92, 1.3, 0.41, 9.8
# m/s. Smooths the change of upwind direction in a phase that has no diffusion.
_UPWIND_SMOOTHING = 0.02
# Fraction of the mean power input given to gas-free liquid, which keeps ln k finite there.
_BACKGROUND_POWER = 1e-3


class Flow:
    """A state's fields and face flows. ``nu`` and ``nu_t`` are the molecular and eddy viscosity."""

    def __init__(self, column: Column, closure: Closure, state: Array) -> None:
        self.column, self.closure = column, closure
        fields = np.moveaxis(state, -3, 0)
        self.state, self.holdup, self.pressure = fields, fields[HOLDUP], fields[PRESSURE]
        self.k, self.epsilon = np.exp(fields[LOG_K]), np.exp(fields[LOG_EPSILON])
        self.liquid = pad(fields[LIQUID_Z][..., :-1, :], Z), pad(fields[LIQUID_R][..., :-1], R)
        self.gas = pad(fields[GAS_Z], Z, 1, 0), pad(fields[GAS_R][..., :-1], R)
        self.gas[0][..., 0, :] = self.gas[0][..., 1, :]
        self.nu_t = C_MU * self.k**2 / self.epsilon
        if closure.eddy_viscosity is not None:
            self.nu_t = np.full_like(self.k, closure.eddy_viscosity)
        self.nu = column.viscosity / column.liquid_density
        self.viscosity = (1 - self.holdup) * (self.nu_t + self.nu)
        self.buoyancy = GRAVITY * (1 - column.gas_density / column.liquid_density)
        self.volume = column.floor_area * column.dz
        self._areas = column.floor_area, column.side_area
        self._spacings = column.dz, column.dr
        self.gas_flows, self.liquid_flows = self._face_flows()

    def _face_flows(self) -> tuple[list[Array], list[Array]]:
        """Turbulent dispersion swaps gas for liquid down the gradient of the holdup."""
        gas, liquid = [], []
        for i, axis in enumerate((Z, R)):
            area = self._areas[i] if axis == Z else self._areas[i][1:-1]
            dispersion = mean(self.nu_t, axis) / self.closure.schmidt * area / self._spacings[i]
            gas_flow = flux(self.holdup, inner(self.gas[i], axis) * area, dispersion, axis)
            gas.append(pad(gas_flow, axis))
            convected = (1 - mean(self.holdup, axis)) * inner(self.liquid[i], axis) * area
            liquid.append(pad(convected + dispersion * diff(self.holdup, axis), axis))
        gas[0][..., 0, :] = self.column.inflow
        gas[0][..., -1, :] = self.holdup[..., -1, :] * self.gas[0][..., -1, :] * self._areas[0]
        return gas, liquid

    def slip(self, holdup: Array, heights: Array) -> Array:
        """The slip velocity in still liquid, V_b m + V_w (α/(1 - α))² at the holdup α.

        m = (1 + (d_fine/d_hole)²)^(-exp(-z/L)/2) relaxes to 1 as bubbles from fine holes coalesce.
        """
        column, closure = self.column, self.closure
        at_sparger = 1 / np.hypot(1, closure.fine_hole / column.hole_diameter)
        decay = np.exp(-heights / (closure.settling_diameters * column.diameter))[:, None]
        single = closure.bubble_slip * at_sparger**decay
        return single + closure.swarm_slip * (holdup / (1 - holdup)) ** 2

    def residuals(self) -> Array:
        """-d/dt of each field, or the residual where its equation is algebraic."""
        residuals = np.empty_like(self.state)
        for field, flows in (HOLDUP, self.gas_flows), (PRESSURE, self.liquid_flows):
            residuals[field] = (diff(flows[0], Z) + diff(flows[1], R)) / self.volume
        # One liquid continuity equation is redundant, so its row fixes the reference pressure.
        residuals[PRESSURE][..., -1, -1] = self.pressure[..., -1, -1]
        gradients = (
            diff(inner(self.liquid[0], Z), R) / self.column.dr,
            diff(inner(self.liquid[1], R), Z) / self.column.dz,
        )
        # At the cells' corners; there is no shear on the axis, and walls use the wall function.
        shear, vorticity = (pad(pad(gradients[0] + sign * gradients[1], Z), R) for sign in (1, -1))
        friction = self._wall_friction()
        liquid_acceleration, gas_acceleration = (
            self._transport(phase, [phase[0] * self._areas[0], phase[1] * self._areas[1]])
            for phase in (self.liquid, self.gas)
        )
        self._liquid_momentum(residuals, gradients, friction[0], gas_acceleration)
        self._gas_momentum(residuals, vorticity, liquid_acceleration, gas_acceleration)
        self._turbulence(residuals, shear, friction)
        return np.moveaxis(residuals, 0, -3)

    def _wall_function(self, k: Array, distance: float) -> Array:
        """τ/(ρ u) = κ u*/ln(e + E u* y/ν) with u* = C_μ^¼ √k, blended with the laminar ν/y."""
        if self.closure.eddy_viscosity is not None:
            return np.full_like(k, (self.closure.eddy_viscosity + self.nu) / distance)
        speed = C_MU**0.25 * np.sqrt(k)
        turbulent = _KAPPA * speed / np.log(np.e + _LOG_LAW_E * speed * distance / self.nu)
        return np.hypot(turbulent, self.nu / distance)

    def _wall_friction(self) -> tuple[tuple[Array, Array], Array]:
        """The wetted side's and floor's friction coefficients, and the side's wall function."""
        side = self._wall_function(self.k[..., -1:], self.column.dr / 2)
        floor = self._wall_function(self.k[..., :1, :], self.column.dz / 2)
        wetted = side * (1 - self.holdup[..., -1:]), floor * (1 - self.holdup[..., :1, :])
        return wetted, side

    def _transport(
        self, velocities: tuple[Array, ...], flows: list[Array], viscosity: Array | None = None
    ) -> list[Array]:
        """Axial and radial momentum outflow per volume; without a viscosity, the acceleration."""
        column = self.column
        floor, side, ring = column.floor_area, column.side_area, column.r_faces[1:-1] * column.dr
        middle = column.r * column.dz
        if viscosity is None:
            along, across = _UPWIND_SMOOTHING * floor, _UPWIND_SMOOTHING * side[1:-1]
            outward, upward = _UPWIND_SMOOTHING * middle, _UPWIND_SMOOTHING * ring
        else:
            corner = mean(mean(viscosity, Z), R)
            along, across = 2 * viscosity * floor / column.dz, corner * side[1:-1] / column.dr
            outward, upward = 2 * viscosity * middle / column.dr, corner * ring / column.dz
        u, v = velocities
        axial = inner(net_outflow(u, mean(flows[0], Z), along, Z), Z)
        axial += net_outflow(inner(u, Z), mean(inner(flows[1], R), Z), across, R)
        radial = inner(net_outflow(v, mean(flows[1], R), outward, R), R)
        radial += net_outflow(inner(v, R), mean(inner(flows[0], Z), R), upward, Z)
        return [axial / self.volume, radial / (ring * column.dz)]

    def _liquid_momentum(
        self,
        residuals: Array,
        gradients: tuple[Array, Array],
        friction: tuple[Array, Array],
        gas_acceleration: list[Array],
    ) -> None:
        """The mixture's momentum balance, in which the interphase forces cancel."""
        column, (u, v) = self.column, self.liquid
        axial, radial = self._transport(self.liquid, self.liquid_flows, self.viscosity)
        corner, radii = mean(mean(self.viscosity, Z), R), column.r_faces[1:-1]
        axial -= diff(pad(corner * gradients[1] * column.side_area[1:-1], R), R) / self.volume
        radial -= diff(pad(corner * gradients[0], Z), Z) / column.dz
        radial += 2 * mean(self.viscosity, R) * inner(v, R) / radii**2
        per_volume = column.side_area[-1] / self.volume[-1]
        axial[..., -1:] += mean(friction[0], Z) * inner(u, Z)[..., -1:] * per_volume
        radial[..., :1, :] += mean(friction[1], R) * inner(v, R)[..., :1, :] / column.dz
        density_ratio = column.gas_density / column.liquid_density
        for i, (field, axis, loss) in enumerate(((LIQUID_Z, Z, axial), (LIQUID_R, R, radial))):
            holdup = mean(self.holdup, axis)
            loss += diff(self.pressure, axis) / self._spacings[i]
            buoyancy = self.buoyancy if axis == Z else 0
            loss += holdup * (density_ratio * gas_acceleration[i] - buoyancy)
            self._store(residuals, field, axis, loss)

    def _store(self, residuals: Array, field: int, axis: int, loss: Array) -> None:
        """The last face along an axis is a boundary, where the velocity is held at zero."""
        residuals[field] = self.state[field]
        (residuals[field][..., :-1, :] if axis == Z else residuals[field][..., :-1])[...] = loss

    def _gas_momentum(
        self,
        residuals: Array,
        vorticity: Array,
        liquid_acceleration: list[Array],
        gas_acceleration: list[Array],
    ) -> None:
        """Per volume of gas: pressure, buoyancy, drag, lift, virtual mass and the wall force."""
        column, closure = self.column, self.closure
        relative = [gas - liquid for gas, liquid in zip(self.gas, self.liquid, strict=True)]
        relative[0][..., 0, :] = relative[0][..., 1, :]
        centred = mean(relative[0], Z), mean(relative[1], R)
        lifts = (
            mean(centred[1], Z) * mean(inner(vorticity, Z), R),
            -mean(centred[0], R) * mean(inner(vorticity, R), Z),
        )
        wall_proximity = (2 * column.r_faces[1:-1] / column.diameter) ** 3
        wall = -closure.wall_force * mean(centred[0], R) ** 2 * wall_proximity
        density_ratio = column.gas_density / column.liquid_density
        for i, (field, axis, heights, body_force) in enumerate(
            ((GAS_Z, Z, column.z_faces[1:-1], self.buoyancy), (GAS_R, R, column.z, wall))
        ):
            holdup = mean(self.holdup, axis)
            drag = self.buoyancy * (1 - holdup) / self.slip(holdup, heights)
            loss = diff(self.pressure, axis) / self._spacings[i] - body_force
            loss += drag * inner(relative[i], axis) - closure.lift * lifts[i]
            virtual_mass = closure.virtual_mass * (gas_acceleration[i] - liquid_acceleration[i])
            loss += density_ratio * gas_acceleration[i] + virtual_mass
            self._store(residuals, field, axis, loss)
        exit_velocity = self.slip(self.holdup[..., -1:, :], column.z_faces[-1:])
        residuals[GAS_Z][..., -1:, :] -= exit_velocity

    def _turbulence(
        self, residuals: Array, shear: Array, friction: tuple[tuple[Array, Array], Array]
    ) -> None:
        column, closure, k, epsilon = self.column, self.closure, self.k, self.epsilon
        if closure.eddy_viscosity is not None:
            residuals[LOG_K], residuals[LOG_EPSILON] = self.state[LOG_K], self.state[LOG_EPSILON]
            return
        (u, v), liquid = self.liquid, 1 - self.holdup
        normal_strain = (diff(u, Z) / column.dz) ** 2 + (diff(v, R) / column.dr) ** 2
        strain = 2 * (normal_strain + (mean(v, R) / column.r) ** 2) + mean(mean(shear**2, Z), R)
        production = self.nu_t * strain
        friction_velocity, distance = C_MU**0.25 * np.sqrt(k[..., -1:]), column.dr / 2
        stress = friction[1] * mean(u, Z)[..., -1:]
        production[..., -1:] += stress**2 / (_KAPPA * friction_velocity * distance)
        # Bubble-induced turbulence: drag's work P is a source of k, and C_2 P √k/l one of ε.
        bubble_power = self.buoyancy * self.holdup * self.slip(self.holdup, column.z)
        bubble_power += _BACKGROUND_POWER * GRAVITY * column.gas_velocity
        bubble_source = _C_2 * bubble_power * np.sqrt(k) / (closure.eddy_size * column.diameter)
        sources = (
            production + bubble_power - epsilon,
            epsilon / k * (_C_1 * production - _C_2 * epsilon) + bubble_source,
        )
        for field, values, source, sigma in zip(
            (LOG_K, LOG_EPSILON), (k, epsilon), sources, (1.0, _SIGMA_EPSILON), strict=True
        ):
            diffusivity = liquid * (self.nu_t / sigma + self.nu)
            loss = np.zeros_like(k)
            for i, axis in enumerate((Z, R)):
                area = self._areas[i] if axis == Z else self._areas[i][1:-1]
                conductance = mean(diffusivity, axis) * area / self._spacings[i]
                loss += net_outflow(values, inner(self.liquid_flows[i], axis), conductance, axis)
            residuals[field] = (loss / self.volume - liquid * source) / values
        at_wall = np.log(friction_velocity**3 / (_KAPPA * distance))
        residuals[LOG_EPSILON][..., -1:] = self.state[LOG_EPSILON][..., -1:] - at_wall


def mass_diagonal(column: Column, closure: Closure) -> Array:
    """The mass matrix's diagonal: 1 for a differential equation, and 0 for an algebraic one."""
    weights = np.ones((FIELDS, column.axial_cells, column.radial_cells))
    weights[PRESSURE] = weights[LOG_EPSILON, :, -1] = 0
    weights[[LIQUID_Z, GAS_Z], -1, :] = weights[[LIQUID_R, GAS_R], :, -1] = 0
    if closure.eddy_viscosity is not None:
        weights[[LOG_K, LOG_EPSILON]] = 0
    return weights
