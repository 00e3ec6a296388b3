"""Flowsheets of several reactors, which the tests of studies and of pages share."""

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel

import unitops
from support.designs import AIR, DESIGNS


def flowsheet(loads=1):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False, time_set=list(range(loads)))
    m.fs.gas = unitops.GasProperties(components=list(AIR))
    m.fs.liquid = unitops.LiquidProperties(solutes=list(AIR))
    return m


def add_reactor(block, name, kind="BubbleColumn", specify=None, **options):
    """Square, with feeds of its own, and not yet solved."""
    fs, design = block.model().fs, DESIGNS[kind]
    packages = {"gas_property_package": fs.gas, "liquid_property_package": fs.liquid}
    block.add_component(name, unit := getattr(unitops, kind)(**packages, **{"cells": 1} | options))
    for j, fraction in AIR.items():
        unit.gas_inlet.mole_frac_comp[:, j].fix(fraction)
    values = {
        **{"superficial_gas_velocity": 0.05, "superficial_liquid_velocity": design.liquid_velocity},
        **{"gas_inlet.temperature": 293.15, "liquid_inlet.temperature": 293.15},
        **{"liquid_inlet.conc_mol_comp": 0, "liquid_inlet.pressure": 2e5, "pressure_top": 101325},
    }
    if unit.config.sparger_type == "perforated":
        values |= {"sparger_hole_diameter": 2e-3, "sparger_holes": 40}
    for path, number in (values | design.values | (specify or {})).items():
        unit.find_component(path).fix(number)
    return unit
