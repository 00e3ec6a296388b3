"""A user's own submodel, and the rules that keep ours apart from the core."""

import importlib
import math
import pkgutil
import re
from pathlib import Path

import pytest
from pyomo.environ import TransformationFactory, units, value
from support import own_vessel
from support.designs import DESIGNS, build, solved
from support.own_vessel import DAYLIGHT, Daylight

import unitops
from unitops import InputError, Solute, Submodel, get_solver, sweep
from unitops.contactor import assembly, submodels
from unitops.contactor.options import Option
from unitops.contactor.submodel import Phenomenon

AREA = math.pi / 4 * 0.3**2
SOLUTE = {"S": Solute(molar_mass=0.06, diffusivity=1e-9), "O2": None}


class Decay(Submodel):
    def __init__(self, per_second):
        self.per_second = per_second

    def species_source(self, time, cell, species):
        r = self.reactor
        held = r.cell_liquid_volume[time, cell] * r.cell_concentration[time, cell, "S"]
        return -self.per_second / units.s * held if species == "S" else 0


def test_the_pages_code_is_short_and_its_sweep_follows_beers_law():
    assert len(own_vessel.SUBMODEL.splitlines()) < 40
    exec(own_vessel.SUBMODEL_USE, names := {"Daylight": Daylight})
    rows, column = names["rows"], names["column"]
    absorbed = math.pi / 4 * 0.5**2 * (1 - math.exp(-2 * value(column.dispersion_height[0])))
    assert rows["absorbed_light"].tolist() == pytest.approx(
        [0, 400 * absorbed, 800 * absorbed], 1e-4
    )
    assert rows["dissolved[O2]"].is_monotonic_increasing
    assert -value(column.transfer_rate[0, "O2"]) == pytest.approx(800e-7 * absorbed)


@pytest.mark.parametrize("kind", DESIGNS)
def test_every_vessel_takes_a_submodels_heat_and_oxygen(kind):
    reactor = solved(kind, cells=2, submodels=[Daylight], specify=DAYLIGHT)
    signs = {"gas_out": 1, "liquid_out": 1, "gas_in": -1, "liquid_in": -1}

    def gain(flow):
        return value(sum(sign * flow(reactor.component(x)[0]) for x, sign in signs.items()))

    light = value(reactor.absorbed_light[0])
    assert light > 0.9 * 800 * AREA
    assert gain(lambda x: x.flow_mol_comp["O2"]) == pytest.approx(1e-7 * light, rel=1e-4)
    heats = reactor.config.liquid_property_package.heat_of_absorption
    absorbed = sum(value(heats[j] * reactor.transfer_rate[0, j]) for j in heats)
    sensible = gain(lambda x: x.get_enthalpy_flow_terms(x.phase_list.first()))
    assert sensible == pytest.approx(light + absorbed)


def test_a_submodels_limit_warns_by_name_and_binds():
    reactor = solved("DaylitColumn", specify={"extinction": 0.5})
    (warning,) = (w for w in reactor.warnings() if w.name == "optical_depth")
    assert "reflects" in warning.message
    assert "optical_depth" in {name for name, _ in reactor.add_limit_constraints()}


def test_a_free_input_of_a_submodel_is_named():
    with pytest.raises(InputError, match="too few. Fix extinction"):
        solved("DaylitColumn", specify={"extinction": None})


def test_a_clone_that_is_discretised_later_warms_by_its_own_light():
    inert = {"gas": {"N2": 1.0}, "solutes": ["O2"], "liquid_mode": "batch", "cells": 2}
    free = {"temperature": None, "oxygen_yield": 0.0}
    m, _ = build("DaylitColumn", time=(600, units.s, None), specify=free, **inert)
    twin = m.clone()
    TransformationFactory("dae.finite_difference").apply_to(twin, wrt=twin.fs.time, nfe=3)
    r = twin.fs.reactor
    for variable, number in (r.superficial_gas_velocity, 1e-3), (r.pressure_top, 101325.0):
        variable.fix(number)
    r.gas_inlet.mole_frac_comp.fix(1.0)
    r.gas_inlet.temperature.fix(293.15)
    r.heat_duty.fix(0)
    r.irradiance.fix(4000)
    r.fix_initial_state({"O2": 0.0}, temperature=293.15)
    r.initialize()
    light = 4000 * AREA * (1 - math.exp(-2 * value(r.dispersion_height[400])))
    assert value(r.absorbed_light[400]) == pytest.approx(light)
    rise = light * 600 / (998.2 * 4184 * AREA * 2)
    assert value(r.temperature[600]) - 293.15 == pytest.approx(rise, rel=5e-3)


def test_a_source_gives_what_the_same_reaction_does_and_the_same_warning_of_the_grid():
    common = {"solutes": SOLUTE, "feed": {"S": 10.0}, "cells": 3}
    common["specify"] = {"superficial_liquid_velocity": 0.02, "clear_liquid_height": 20.0}
    reaction = unitops.Reaction({"S": -1, "H2O": 0.06 / 0.018015}, 0.02, orders={"S": 1})
    ours = solved(reactions={"decay": reaction}, **common)
    own = solved(submodels=[Decay(0.02)], **common)
    assert value(own.dissolved[0, "S"]) == pytest.approx(value(ours.dissolved[0, "S"]), rel=2e-3)
    first, second = ([w.severity for w in r.warnings() if w.name == "cells"] for r in (own, ours))
    assert first == second != []


def test_a_culture_that_a_submodel_grows_is_not_washed_out():
    class Growth(Submodel):
        def species_source(self, time, cell, species):
            r, one = self.reactor, units.mol / units.m**3
            food, cells = (r.cell_concentration[time, cell, j] for j in "SX")
            rate = 0.01 / units.s * cells * food / (food + one) * r.cell_liquid_volume[time, cell]
            return {"S": -rate, "X": rate}.get(species, 0)

    solutes = SOLUTE | {"X": Solute(molar_mass=0.06)}
    reactor = solved(cells=1, solutes=solutes, feed={"S": 10.0}, submodels=[Growth])
    dilution = 0.005 / 2.0
    assert value(reactor.dissolved[0, "S"]) == pytest.approx(dilution / (0.01 - dilution), rel=1e-3)


def test_sweep_and_solver_agree_on_a_submodel():
    m, reactor = build("DaylitColumn", cells=2)
    reactor.initialize()
    swept = sweep(m, {"extinction": [0.3]}, ["temperature"])["temperature"][0]
    reactor.extinction.fix(0.3)
    get_solver().solve(m)
    assert swept == pytest.approx(value(reactor.temperature[0]), abs=1e-7)


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        (
            {"heat_source": lambda s, t, k: 5 * units.J},
            "Mine.heat_source is in J, and must be in W",
        ),
        ({"heat_source": lambda s, t, k: 5.0}, "Mine.heat_source is in dimensionless"),
        ({"heat_source": lambda s, t, k: None}, "returns nothing"),
        ({"species_source": lambda s, t, k, j: 1 * units.mol}, "must be in mol/s"),
        ({"heat_sorce": lambda s, t, k: 0, "limits": lambda s, t: ()}, "Is it heat_source"),
        ({}, "does nothing"),
        ({"species_source": lambda s, t, k, j: 0}, "is 0 for every species"),
        ({"add_variables": lambda s: s.reactor.add_input("q", "", 1)}, "q, on which nothing"),
        ({"add_variables": lambda s: s.reactor.add_input("kla", "", 1)}, "called kla"),
        ({"add_variables": lambda s: s.reactor.add_input("heat_duty", "", 1)}, "called heat_duty"),
        ({"add_variables": lambda s: s.reactor.add_input("gas_balance", "", 1)}, "gas_balance"),
    ],
)
def test_a_faulty_submodel_is_refused_by_its_fault(methods, words):
    with pytest.raises(InputError, match=words):
        build(cells=1, submodels=[type("Mine", (Submodel,), methods)])


def test_a_source_of_co2_gives_the_ph_that_the_same_reaction_does():
    class Respiration(Submodel):
        def species_source(self, time, cell, species):
            rate = 2e-3 * units.mol / units.m**3 / units.s
            return rate * self.reactor.cell_liquid_volume[time, cell] if species == "CO2" else 0

    common = {"gas": {"N2": 1.0, "CO2": 0.0}, "liquid": {"electrolytes": {"NaOH": 2.0}}, "cells": 2}
    reaction = unitops.Reaction({"CO2": 1, "H2O": -44.0095 / 18.015}, 2e-3)
    ours, own = solved(reactions={"r": reaction}, **common), solved(submodels=Respiration, **common)
    assert value(own.ph[0]) == pytest.approx(value(ours.ph[0]), abs=2e-3)


def test_a_limit_is_judged_in_si():
    reactor = build(cells=1)[1]
    in_centimetres = reactor.clear_liquid_height / (1 * units.cm)
    assert reactor.limit("tall", in_centimetres, "", high=100).worst() == pytest.approx(200)


def test_a_source_in_other_units_is_converted():
    class Heater(Submodel):
        def heat_source(self, time, cell):
            return 3.6 * units.MJ / units.hour

        def species_source(self, time, cell, species):
            return 6 * units.g / units.min if species == "S" else 0

    fixed = {"temperature": 293.15, "heat_duty": None}
    reactor = solved(gas={"N2": 1.0}, solutes=SOLUTE, cells=1, submodels=Heater, specify=fixed)
    assert value(reactor.heat_duty[0]) == pytest.approx(-1000, rel=5e-3)
    assert value(reactor.liquid_out[0].flow_mol_comp["S"]) == pytest.approx(0.1 / 60)


def _phenomena():
    for module in pkgutil.walk_packages(submodels.__path__, f"{submodels.__name__}."):
        for found in vars(importlib.import_module(module.name)).values():
            if isinstance(found, type) and issubclass(found, Phenomenon):
                yield found


def test_no_submodel_is_left_out_of_the_assembly():
    for kind in set(_phenomena()) - {Phenomenon}:
        owns = any(isinstance(x, Option) for x in vars(kind).values()) or "FIGURES" in vars(kind)
        is_variant = kind.__bases__ != (Phenomenon,) or kind.__subclasses__()
        assert kind in assembly.PHENOMENA or (is_variant and not owns), kind


def test_the_core_reads_no_option_of_a_submodel():
    folder = Path(assembly.__file__).parent
    for name in "core", "modelling", "checks", "solve", "results":
        for path in (folder / name).glob("*.py"):
            assert not re.search(r"\b(b|block|unit|reactor)\.config\b", path.read_text("utf-8")), (
                path
            )
