"""Evaluates a CasADi function for many points at once, on several cores."""

import os
from typing import Any

import casadi
import numpy as np

from unitops.kernel.system import Vector

_BLOCKS = (512, 64, 8)


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Mapped:
    """Arguments and results hold a row for each point."""

    def __init__(self, function: casadi.Function) -> None:
        self.function = function
        self._maps: dict[tuple[int, int], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Mapped, (self.function,)

    def __call__(self, *arguments: Vector, threads: int) -> list[Vector]:
        arguments = tuple(np.ascontiguousarray(argument, float) for argument in arguments)
        count, function = len(arguments[0]), self.function
        results = [np.empty((count, function.nnz_out(i))) for i in range(function.n_out())]
        done = 0
        for block, cores in [(block, threads) for block in _BLOCKS] + [(8, 1), (1, 1)]:
            while count - done >= block * cores:
                self._run(block, cores, arguments, results, slice(done, done + block * cores))
                done += block * cores
        return results

    def _run(
        self, block: int, cores: int, arguments: Any, results: list[Vector], rows: slice
    ) -> None:
        if (block, cores) not in self._maps:
            mapped = self.function.map(block)
            self._maps[block, cores] = mapped.map(cores, "thread") if cores > 1 else mapped
        # A buffer for each call, since threads of a cluster's worker may share this object.
        buffer, run = self._maps[block, cores].buffer()
        for arrays, attach in ((arguments, buffer.set_arg), (results, buffer.set_res)):
            for position, array in enumerate(arrays):
                if array.size:
                    attach(position, array[rows].reshape(-1).data)
        run()
