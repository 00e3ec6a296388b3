"""Whether the liquid flows through the vessel, stays in it, or fills it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from unitops.contactor.core.slots import LiquidMode
from unitops.contactor.submodels.liquid_mode.batch import Batch, SteadyBatch
from unitops.contactor.submodels.liquid_mode.continuous import Continuous
from unitops.contactor.submodels.liquid_mode.fed_batch import FedBatch
from unitops.errors import InputError

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


def choose_liquid_mode(unit: Contactor) -> LiquidMode:
    asked, is_dynamic = SteadyBatch(unit), unit.options.dynamic
    if asked.liquid_mode == "batch" and not is_dynamic:
        return asked
    if asked.held:
        raise InputError('held needs liquid_mode="batch" at steady state. Leave it out.')
    if asked.liquid_mode != "fed_batch":
        return Batch(unit) if asked.liquid_mode == "batch" else Continuous(unit)
    if not is_dynamic:
        raise InputError(
            'liquid_mode="fed_batch" has no steady state. Build the flowsheet with '
            "dynamic=True, or run a case file with `unitops simulate`."
        )
    if asked.constant_level == "aerated":
        raise InputError('A fed batch keeps no level. Leave out constant_level="aerated".')
    return FedBatch(unit)
