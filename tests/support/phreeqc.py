"""Solutions as PHREEQC has them."""

from functools import cache

import pytest

from unitops.properties.data.equilibria import PAIRS

SEAWATER = {"NaCl": 410, "MgCl2": 53, "Na2SO4": 28, "CaCl2": 10.3, "KCl": 10, "NaHCO3": 2.2}
SEAWATER |= {"NaOH": 0.3}
ELEMENTS = {"CO2": "C(4)", "NH3": "N(-3)", "H2S": "S(-2)", "PO4": "P", "SO4": "S(6)"}


@cache
def _program():
    return pytest.importorskip("phreeqpython").PhreeqPython(database="phreeqc.dat").ip


def by_phreeqc(totals, kelvin):
    """The neutral solution's pH, ionic strength, saturation indices and pairs, by heading."""
    lines = "\n".join(f"{ELEMENTS.get(j, j)} {c}" for j, c in totals.items())
    _program().run_string(
        f"SOLUTION 1\nunits mmol/kgw\ntemp {kelvin - 273.15}\npH 7 charge\n{lines}\n"
        "SELECTED_OUTPUT\n-reset false\n-pH\n-ionic_strength\n"
        f"-si Calcite Gypsum Hydroxyapatite\n-molalities OH- {' '.join(PAIRS)}\nEND"
    )
    headings, *_, numbers = _program().get_selected_output_array()
    return dict(zip(headings, numbers, strict=True))
