"""What a cell's liquid gains other than by flow. The balances and their checks all read these."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyomo.environ import units

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


def into_liquid(block: Contactor, time: float, cell: int) -> dict[str, Any]:
    """Moles that pass from the gas into a cell's liquid, by the gas's names."""
    is_aerated = cell in block.aerated_cells
    gases = block.volatile_species if is_aerated else ()
    rates = {j: block.cell_transfer_rate[time, cell, j] for j in gases}
    for submodel in block.submodels:
        for j, rate in submodel.transfer_terms(time, cell).items():
            rates[j] = rates[j] + rate if j in rates else rate
    return rates


def source_terms(
    block: Contactor, time: float, cell: int, species: str, kinetic_only: bool = False
) -> list[Any]:
    """What each process within the liquid makes of a species, in the liquid's basis."""
    submodels = (x for x in block.submodels if x.has_kinetics or not kinetic_only)
    return [term for x in submodels for term in x.species_terms(time, cell, species)]


def species_source(block: Contactor, time: float, cell: int, species: str) -> Any:
    return sum(source_terms(block, time, cell, species))


def heat_source(block: Contactor, time: float, cell: int) -> Any:
    """Released in a cell by absorption, by condensation and by each submodel."""
    rates = into_liquid(block, time, cell)
    latent = sum((rate * block.fluids.latent_heat(j) for j, rate in rates.items()), 0 * units.W)
    return latent + sum(submodel.heat_source(time, cell) for submodel in block.submodels)


def has_kinetics(block: Contactor) -> bool:
    return any(submodel.has_kinetics for submodel in block.submodels)


def solubility(block: Contactor, time: float, cell: int, species: str) -> Any:
    """Moles that dissolve in a cell's liquid, per volume and partial pressure."""
    return block.beta_factor * block.fluids.solubility(block.cell_liquid[time, cell], species)


def liquid_per_mole(block: Contactor, time: float, species: str) -> Any:
    """What a mole of a species of the gas amounts to in the liquid's balances."""
    fluids = block.fluids
    return 1 if fluids.liquid.is_molar else fluids.molar_mass(block.gas_in[time], species)


def free_moles(block: Contactor, time: float, cell: int, species: str) -> Any:
    """Per volume of a cell's liquid, of the gas as such."""
    if block.fluids.dissociates(species):
        return block.fluids.undissociated(block.cell_liquid[time, cell], species)
    level = block.cell_concentration[time, cell, block.fluids.volatile[species]]
    return level / liquid_per_mole(block, time, species)
