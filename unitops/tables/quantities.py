"""The quantities that a column of a table can be."""

from unitops.correlations.core import QUANTITIES, Quantity

# What a table of measurements may hold besides the quantities of the correlations.
_READINGS = {
    "kla_liquid": Quantity("1/s", "mass transfer coefficient per liquid volume", may_be_zero=True),
    "probe_lag": Quantity("s", "time constant of an oxygen probe", may_be_zero=True),
    "pressure": Quantity("Pa", "absolute pressure"),
    "width_bottom": Quantity("m", "side or diameter at the base"),
    "sparger_free_area": Quantity("", "open share of the sparger", below=1, may_reach_limit=True),
    "sparger_holes": Quantity("", "number of sparger holes"),
    "tap_spacing": Quantity("m", "height between two pressure taps"),
    "manometer_reading": Quantity("m", "difference of a manometer's levels", may_be_negative=True),
    "manometer_density": Quantity("kg/m^3", "density of the fluid in a manometer's bend"),
    "pressure_drop_friction": Quantity("Pa", "frictional pressure drop", may_be_negative=True),
}


def table_quantities() -> dict[str, Quantity]:
    """Everything that a column can be. A user's own correlation may add to it at any time."""
    return _READINGS | QUANTITIES
