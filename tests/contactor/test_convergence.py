"""The initialiser finds the steady state that a real reactor would settle in, and scales it."""

import math

import numpy as np
import pytest
from idaes.core.scaling.util import set_scaling_factor
from pyomo.environ import ConcreteModel, Constraint, Var, value
from scipy.sparse.linalg import splu
from support.balances import assert_balanced
from support.data import STEADY_MODELS
from support.designs import DESIGNS, build, solved

from unitops import InputError, Reaction, Solute, load_case
from unitops.kernel.square import condition_number

GROWTH_RATE = 1e-4
SUGAR = 100.0
CULTURE = {
    "O2": None,
    "N2": None,
    "sugar": Solute(molar_mass=0.03),
    "cells": Solute(molar_mass=0.06),
}


def _chemostat(dilution, half_saturation, oxygen=0.0, kind="BubbleColumn", cells=1):
    """Monod growth at a yield of one half, with a sterile feed."""
    design = DESIGNS[kind]
    uptake, saturation = ({"O2": -oxygen}, {"O2": 1e-4}) if oxygen else ({}, {})
    rate = GROWTH_RATE if design.has_batch else 0.2
    growth = Reaction(
        {"sugar": -2, "cells": 1, **uptake},
        rate_constant=rate,
        orders={"cells": 1},
        half_saturation={"sugar": half_saturation, **saturation},
    )
    return build(
        kind,
        solutes=CULTURE,
        feed={"sugar": SUGAR},
        reactions={"growth": growth},
        cells=cells,
        specify={"superficial_liquid_velocity": 2.0 * dilution} if design.has_batch else {},
    )


def _dilution(reactor):
    return value(reactor.liquid_outlet.flow_vol[0] / reactor.liquid_volume[0])


@pytest.mark.parametrize("half_saturation", [1e-4, 5.0])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.94])
def test_a_chemostat_with_a_sterile_feed_grows_as_monod_says(share, half_saturation):
    m, reactor = _chemostat(share * GROWTH_RATE, half_saturation)
    reactor.initialize()
    dilution = _dilution(reactor)
    left = half_saturation * dilution / (GROWTH_RATE - dilution)
    assert value(reactor.dissolved[0, "sugar"]) == pytest.approx(left, rel=1e-3)
    assert value(reactor.dissolved[0, "cells"]) == pytest.approx((SUGAR - left) / 2, rel=1e-3)


def test_a_culture_washes_out_when_it_must_and_grows_again_when_it_can():
    m, reactor = _chemostat(1.02 * GROWTH_RATE, 1.0)
    reactor.initialize()
    assert value(reactor.dissolved[0, "cells"]) == pytest.approx(0, abs=1e-9)
    reactor.superficial_liquid_velocity.fix(GROWTH_RATE)
    reactor.initialize()
    assert value(reactor.dissolved[0, "cells"]) == pytest.approx((SUGAR - 1.0) / 2, rel=1e-3)


@pytest.mark.parametrize("kind", DESIGNS)
def test_a_culture_short_of_oxygen_takes_all_that_the_gas_can_give(kind):
    m, reactor = _chemostat(0.3 * GROWTH_RATE, 0.5, oxygen=30.0, kind=kind, cells=3)
    reactor.initialize()
    assert_balanced(reactor)
    most = sum(
        value(reactor.cell_kla[0, k, "O2"] * reactor.cell_volume[0, k])
        * value(reactor.cell_saturation[0, k, "O2"])
        for k in reactor.aerated_cells
    )
    # A downcomer's gas adds to that in proportion to its capacity.
    most *= value(reactor.flow_path.kla_factor(0)) * reactor.results()["enhancement_factor[O2]"]
    # The bed's lowest cell gets fresh liquid, and so has few organisms to use its oxygen.
    assert 0.8 * most < value(reactor.transfer_rate[0, "O2"]) < most


def test_an_organism_that_lives_on_anothers_product_grows_too():
    solutes = {**CULTURE, "acid": Solute(molar_mass=0.03), "grazers": Solute(molar_mass=0.3)}
    reactions = {
        name: Reaction(changes, rate_constant=rate, orders={name: 1}, half_saturation={food: 0.01})
        for name, food, rate, changes in (
            ("cells", "sugar", 1e-3, {"sugar": -2, "cells": 0.5, "acid": 1}),
            ("grazers", "acid", 1e-5, {"acid": -10, "grazers": 1}),
        )
    }
    flow = {"superficial_liquid_velocity": 1e-5}
    m, reactor = build(
        solutes=solutes, feed={"sugar": SUGAR}, reactions=reactions, cells=1, specify=flow
    )
    reactor.initialize()
    dilution = _dilution(reactor)
    assert math.isclose(
        value(reactor.dissolved[0, "acid"]), 0.01 * dilution / (1e-5 - dilution), rel_tol=1e-3
    )
    assert value(reactor.dissolved[0, "grazers"]) == pytest.approx(SUGAR / 20, rel=1e-3)


@pytest.mark.parametrize("path", STEADY_MODELS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_every_shipped_model_is_well_conditioned(path):
    assert condition_number(load_case(path)) < 1e8


@pytest.mark.parametrize("size", [5, 400])
def test_the_condition_number_is_that_of_the_scaled_jacobian(size):
    m = ConcreteModel()
    m.x = Var(range(size + 2), initialize=0.0)
    m.x[0].fix()
    m.x[size + 1].fix()
    m.c = Constraint(
        range(1, size + 1),
        rule=lambda m, i: 2 * i * i * m.x[i] == i * ((i - 1) * m.x[i - 1] + (i + 1) * m.x[i + 1]),
    )
    for i in range(1, size + 1):
        set_scaling_factor(m.x[i], i)
        set_scaling_factor(m.c[i], 1 / i)
    # Scaled, this is the second difference, whose eigenvalues are known.
    assert condition_number(m) == pytest.approx(np.tan(np.pi / 2 / (size + 1)) ** -2, rel=1e-3)
    m.x[0].unfix()
    with pytest.raises(InputError, match="Fix 1 to make it square"):
        condition_number(m)


@pytest.mark.parametrize("kind", ["DraftTubeReactor", "ThreePhaseFluidizedBed"])
def test_a_plants_diameter_is_found_from_its_holdup(kind):
    sizes = {"diameter": 3.0, "sparger_holes": 4000}
    if kind == "DraftTubeReactor":
        sizes |= {"tube_inner_diameter": 1.8, "tube_outer_diameter": 1.9}
    else:
        sizes |= {"solids_mass": 8000.0}
    sizes |= {"superficial_gas_velocity": None, "gas_inlet.flow_mol": 3.0}
    holdup = solved(kind, cells=1, specify=sizes).results()["gas_holdup"]
    found = solved(kind, cells=1, specify=sizes | {"diameter": None, "gas_holdup": holdup})
    # A loop's holdup peaks at one ratio of diameters, so there may be a second answer.
    again = solved(kind, cells=1, specify=sizes | {"diameter": found.diameter.value})
    assert again.results()["gas_holdup"] == pytest.approx(holdup)


@pytest.mark.slow
def test_sums_over_many_cells_do_not_fill_the_factors(monkeypatch):
    entries = []

    def counting(matrix, **options):
        factors = splu(matrix, **options)
        entries.append(factors.L.nnz + factors.U.nnz)
        return factors

    monkeypatch.setattr("unitops.kernel.linear.splu", counting)
    assert_balanced(solved(cells=70))
    fewer = max(entries)
    assert_balanced(solved(cells=140))
    assert max(entries) < 2.5 * fewer
