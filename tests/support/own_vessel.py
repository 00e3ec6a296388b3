"""The vessel and the submodel of the manual's pages, from the very code that the pages show."""

import re
from functools import partial
from pathlib import Path

from unitops import BubbleColumn


def _run_first_block(name):
    (page,) = (Path(__file__).parents[2] / "docs").rglob(name)
    definition, use = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    exec(compile(definition, str(page), "exec"), globals())
    return page, definition, use


PAGE, VESSEL, USE = _run_first_block("own-reactor.md")
_, SUBMODEL, SUBMODEL_USE = _run_first_block("own-physics.md")
DaylitColumn = partial(BubbleColumn, submodels=[globals()["Daylight"]])
DAYLIGHT = {"irradiance": 800.0, "extinction": 2.0, "oxygen_yield": 1e-7}
