"""Judge the estimate of the grid's error by solving random designs again on more cells.

Every fourth design is refined, and so is each whose estimated error is over half the tolerance.

python benchmarks/grid.py [--designs 20] [--seed 0] [--reactor NAME]
"""

from __future__ import annotations

import argparse
import logging
import random
import statistics
import sys
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from _draw import KINDS, Design, draw
from pyomo.environ import value
from support.designs import solved

from unitops import UnitopsError
from unitops.contactor.checks.grid import Estimate, GridError, grid_limits

# The reference is extrapolated from half as many cells and from so many, or from twice the advice.
FINE_CELLS, MOST_CELLS = 32, 120
Results = dict[tuple[str, str], float]


def harden(kind: str, seed: int, number: int) -> Design:
    """A design of the convergence benchmark, with more transfer and less gas or more liquid."""
    design, dice = draw(kind, seed, number), random.Random(f"{kind} {seed} {number} grid")
    # More cells would change the number of tanks, so refinement could not judge those.
    design.pop("dispersion_correlation", None)
    design["cells"] = dice.choice([1, 3, 5, 10])
    design["specify"] |= {
        "kla_multiplier": dice.choice([1, 5, 20]),
        "dispersion_multiplier": dice.choice([1, 0.1]),
    }
    if "flow_pattern" in design and kind != "ThreePhaseFluidizedBed":
        design["specify"]["superficial_liquid_velocity"] = dice.choice([0.005, 0.02, 0.05])
    return design


def results(reactor: Any) -> Results:
    fluids, found = reactor.fluids, {}
    for j in fluids.volatile:
        found[j, "absorbed"] = value(reactor.transfer_rate[0, j])
        found[j, "in_gas"] = value(fluids.gas_moles(reactor.gas_out[0], j))
    shares = [1.0, *(value(share) for share in reactor.cell_gas_share.values())]
    heights = [value(height) for height in reactor.cell_thickness.values()]
    mean = sum(h * (a + b) / 2 for h, a, b in zip(heights, shares, shares[1:], strict=False))
    found["", "mean_gas"] = mean / value(reactor.dispersion_height[0])
    for j in fluids.solutes if reactor.liquid_mode.feeds(0) else ():
        found[j, "in_liquid"] = value(fluids.liquid.flow(reactor.liquid_out[0], j))
        found[j, "fed"] = value(fluids.liquid.flow(reactor.liquid_in[0], j))
    return found


def true_error(reactor: Any, limit: Results) -> GridError | None:
    """The largest among the results that the estimate judges, leaving out mere traces."""
    ours, errors = results(reactor), []
    for error in Estimate(reactor, 0).errors():
        key = "" if error.result == "mean_gas" else error.species, error.result
        scale = abs(limit[key]) + 1e-9 * max(abs(x) for (j, _), x in limit.items() if j == key[0])
        errors.append(GridError(*key, max(1 + (abs(ours[key]) - abs(limit[key])) / scale, 1e-9)))
    return max(errors, key=lambda error: error.size, default=None)


def judge(kind: str, design: Design, is_sampled: bool) -> dict[str, Any] | None:
    reactor = solved(kind, **design)
    start = time.process_time()
    screen, *warned = grid_limits(reactor, 0)
    seconds = time.process_time() - start
    estimate = Estimate(reactor, 0)
    worst = estimate.worst()
    if not is_sampled and (worst is None or worst.size < 0.5):
        print("easy, and not in the sample")
        return None
    advice = estimate.cells_that_would_do() if warned else None
    fine = max(FINE_CELLS, 2 * (advice or 0))
    if fine > MOST_CELLS or (warned and advice is None):
        print(f"left out, as it needs {advice or 'too many'} cells")
        return None
    half, full = (results(solved(kind, **design | {"cells": n})) for n in (fine // 2, fine))
    limit = {
        key: x * (x / half[key]) ** (1 / 3) if x * half[key] > 0 else x for key, x in full.items()
    }
    errors = {"estimated": worst, "true": true_error(reactor, limit)}
    if advice:
        errors["advised"] = true_error(solved(kind, **design | {"cells": advice}), limit)
    words = [f"{k} {e.result}[{e.species}] {e.ratio:.3g}" for k, e in errors.items() if e]
    is_flagged = any(value(x) < 0 for x in screen.values)
    print("; ".join(words), f"; advice {advice}" * bool(advice), "; flagged" * is_flagged, sep="")
    return {name: error.size if error else 0.0 for name, error in errors.items()} | {
        "warned": bool(warned),
        "flagged": is_flagged,
        "seconds": seconds,
        "lumped": design["cells"] == 1,
    }


def summarise(rows: list[dict[str, Any]]) -> None:
    warned, quiet = ([r for r in rows if r["warned"] is x] for x in (True, False))
    print(f"\n{len(rows)} designs, {len(warned)} with a warning. Errors are in tolerances.")
    for label, sizes in {
        "True error without a warning": [r["true"] for r in quiet if not r["lumped"]],
        "The same on one cell": [r["true"] for r in quiet if r["lumped"]],
        "True error with a warning": [r["true"] for r in warned],
        "Estimated over true error, with a warning": [r["estimated"] / r["true"] for r in warned],
        "True error on the advised cells": [r["advised"] for r in warned],
        "Milliseconds to estimate": [1e3 * r["seconds"] for r in rows],
    }.items():
        if sizes:
            middle = statistics.median(sizes)
            print(f"{label}: least {min(sizes):.3g}, median {middle:.3g}, most {max(sizes):.3g}")
    serious = [r for r in warned if r["true"] > 5]
    for label, group in {"with a warning": warned, "serious": serious, "without": quiet}.items():
        print(f"A study flags {sum(r['flagged'] for r in group)} of {len(group)} {label}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=20, help="designs for each reactor")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--reactor", choices=KINDS, action="append")
    options = parser.parse_args()
    logging.getLogger("unitops").setLevel(logging.ERROR)
    rows = []
    for kind in options.reactor or KINDS:
        for number in range(options.designs):
            design = harden(kind, options.seed, number)
            print(f"{kind} {number}, {design['cells']} cells: ", end="", flush=True)
            try:
                rows.append(judge(kind, design, is_sampled=number % 4 == 0))
            except UnitopsError as error:
                print(f"left out: {error}")
    summarise([row for row in rows if row])


if __name__ == "__main__":
    main()
