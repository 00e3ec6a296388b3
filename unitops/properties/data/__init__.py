"""Properties of water and of the built-in gases, as plain functions that need no IDAES."""

from typing import TYPE_CHECKING

from unitops.lazy import on_first_use

if TYPE_CHECKING:
    from unitops.properties.data.basis import (
        GAS_CONSTANT,
        REFERENCE_PRESSURE,
        REFERENCE_TEMPERATURE,
    )
    from unitops.properties.data.gases import BUILT_IN_GASES, mixture_viscosity
    from unitops.properties.data.solutes import BUILT_IN_SOLUTES
else:
    __getattr__, __dir__ = on_first_use(__name__)
