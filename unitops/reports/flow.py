"""The page of a two-fluid simulation."""

import os
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from unitops.cases import Case
from unitops.cfd import FlowField, FlowSimulation
from unitops.reports.figures import BLUE, GREY, INK, ORANGE, chart
from unitops.text import format_number, write_text
from unitops.text.markup import cards, grid, note, page, ranked, section

_RELATIVE_HEIGHTS = {0.1: ORANGE, 0.5: BLUE, 0.8: INK}
_HEADLINES = {"gas_holdup": "", "C0": "", "C1": "m/s", "circulation_velocity": "m/s"}
# A taller column is drawn wider than it is, or its flow could not be seen.
_MAX_ASPECT_RATIO = 4.0


def write_flow_report(path: str | os.PathLike[str], case: Case, simulation: FlowSimulation) -> None:
    field, column = simulation.field, simulation.field._column
    headlines = [(name, format_number(field.results()[name]), x) for name, x in _HEADLINES.items()]
    sparger = "a central orifice" if column.is_orifice else "a plate"
    subtitle = (
        f"Two-fluid simulation on {column.radial_cells} × {column.axial_cells} cells, with "
        f"{column.gas_velocity:.3g} m/s of gas through {sparger}"
    )
    is_widened = column.height > _MAX_ASPECT_RATIO * column.diameter
    caption = "The lines are the liquid's streamlines."
    caption += " The width is stretched." if is_widened else ""
    inside = chart(lambda f: _draw_field(f, field), "Holdup and streamlines", (4.2, 6.4), caption)
    radial = chart(lambda f: _draw_radial(f, field), "Radial profiles", (4.6, 6.4))
    charts = [chart(lambda f: _draw_axial(f, field), "Holdup against height")]
    if len(simulation.series) > 1:
        charts.append(chart(lambda f: _draw_drift_flux(f, simulation), "The drift-flux line"))
    parts = (
        cards(headlines),
        ranked(simulation.warnings, "Outside the model"),
        section("Inside the column", grid(inside, radial)),
        section("Averages", grid(*charts)),
        note(
            "The holdup was calibrated on one air-water column. The profiles were not checked "
            "against measurements."
        ),
    )
    write_text(path, page(case.path.name, subtitle, *parts), "HTML", case.model)


def _mirrored(values: Any, sign: int = 1) -> Any:
    return np.concatenate([sign * values[..., ::-1], values], axis=-1)


def _draw_field(figure: Figure, field: FlowField) -> None:
    column, axes = field._column, figure.subplots()
    # The values of the outermost cells reach to the boundaries.
    radii = np.append(field.radius, column.diameter / 2)
    heights = np.concatenate([[0], field.height, [column.height]])
    holdup = np.pad(field.holdup, ((1, 1), (0, 1)), mode="edge")
    shades = axes.contourf(_mirrored(radii, -1), heights, _mirrored(holdup), 12, cmap="Blues")
    figure.colorbar(shades, ax=axes, label="gas holdup", shrink=0.7)
    psi = field.stream_function
    row, ring = np.unravel_index(np.abs(psi).argmax(), psi.shape)
    strongest = psi[row, ring]
    levels = np.sort(strongest * np.linspace(0.08, 0.92, 6))
    for side in (1, -1) if strongest else ():
        lines: dict[str, Any] = {"colors": INK, "linewidths": 0.7, "linestyles": "solid"}
        axes.contour(side * column.r_faces, column.z_faces, psi, levels, **lines)
        for i in (ring // 3, (ring + 2 * column.radial_cells) // 3):
            rising = field.liquid_velocity[min(row, column.axial_cells - 1), i] > 0
            axes.plot(
                side * field.radius[i], column.z_faces[row], "^" if rising else "v", color=ORANGE
            )
    axes.set(xlabel="radius, m", ylabel="height, m")
    axes.set_box_aspect(min(column.height / column.diameter, _MAX_ASPECT_RATIO))


def _draw_radial(figure: Figure, field: FlowField) -> None:
    top, bottom = figure.subplots(2, sharex=True)
    for share, colour in _RELATIVE_HEIGHTS.items():
        row = int(share * len(field.height))
        top.plot(
            field.radius, field.holdup[row], color=colour, label=f"{field.height[row]:.2f} m up"
        )
        bottom.plot(field.radius, field.liquid_velocity[row], color=colour)
    bottom.axhline(0, color=GREY, linewidth=0.8)
    top.set(ylabel="gas holdup", ylim=(0, None))
    top.legend()
    bottom.set(
        xlabel="radius, m", ylabel="liquid velocity, m/s", xlim=(0, field._column.diameter / 2)
    )


def _draw_axial(figure: Figure, field: FlowField) -> None:
    axes = figure.subplots()
    holdup = field._column.section_mean(field.holdup)
    axes.plot(holdup, field.height, color=BLUE)
    axes.set(xlabel="gas holdup, mean over the section", ylabel="height, m")
    axes.set(xlim=(0, 1.15 * holdup.max()), ylim=(0, field.dispersion_height))


def _draw_drift_flux(figure: Figure, simulation: FlowSimulation) -> None:
    axes, (slope, intercept) = figure.subplots(), simulation.drift_flux()
    rates = np.array([field.superficial_gas_velocity for field in simulation.series])
    speeds = rates / [field.gas_holdup for field in simulation.series]
    axes.plot(
        rates, slope * rates + intercept, color=GREY, label=f"{slope:.3g} u + {intercept:.3g}"
    )
    axes.plot(rates, speeds, "o", color=BLUE, label="simulated")
    axes.set(xlabel="superficial gas velocity u, m/s", ylabel="u / holdup, m/s")
    axes.legend()
