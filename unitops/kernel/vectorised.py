"""A CasADi function as a tape for the SIMD interpreter, with the interface of ``Mapped``."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import casadi
import numpy as np

from unitops.kernel.mapped import Mapped
from unitops.kernel.simd import LANES, OPERATIONS, interpreter
from unitops.kernel.system import Vector

# Operands for the constants 1 and -0. Adding a negative zero changes nothing.
_ONE, _ZERO = -1, -2
# Each as a multiply-add, ±a b ± c; 0 and 1 stand for its own operands.
_AS_MULTIPLY_ADD = {
    "add": ("++", 0, _ONE, 1),
    "sub": ("+-", 0, _ONE, 1),
    "mul": ("++", 0, 1, _ZERO),
    "sq": ("++", 0, 0, _ZERO),
    "twice": ("++", 0, _ONE, 0),
    "neg": ("-+", 0, _ONE, _ZERO),
    "assign": ("++", 0, _ONE, _ZERO),
}
_MULTIPLY_ADDS = OPERATIONS[:4]
_OPCODES = {name: code for code, name in enumerate(OPERATIONS)}
_NAMES = {
    getattr(casadi, f"OP_{name.upper()}"): name
    for name in (*OPERATIONS, *_AS_MULTIPLY_ADD, "constpow")
    if hasattr(casadi, f"OP_{name.upper()}")
}
# Fewer operations than this are not worth a thread.
_MIN_WORK_PER_THREAD = 5e7
_SCHEDULING_WINDOW = 1024

# A name, the operands as positions of earlier operations, and for a load or a store its row.
Operation = tuple[str, tuple[int, ...], int]


def _read(function: casadi.Function) -> tuple[list[Operation], dict[int, float]]:
    """The operations, and the constants by their positions among them."""
    sizes = [*map(function.nnz_in, range(function.n_in()))]
    offsets = np.cumsum([0, *sizes, *map(function.nnz_out, range(function.n_out()))]).tolist()
    operations: list[Operation] = []
    constants = {_ONE: 1.0, _ZERO: -0.0}
    producer: dict[int, int] = {}
    for k in range(function.n_instructions()):
        code = function.instruction_id(k)
        sources, targets = function.instruction_input(k), function.instruction_output(k)
        if code == casadi.OP_OUTPUT:
            row = offsets[len(sizes) + targets[0]] + targets[1]
            operations.append(("store", (producer[sources[0]],), row))
            continue
        if code == casadi.OP_INPUT:
            operations.append(("load", (), offsets[sources[0]] + sources[1]))
        elif code == casadi.OP_CONST:
            constants[k] = function.instruction_constant(k)
            operations.append(("", (), 0))
        else:
            name, operands = _NAMES[code], tuple(producer[register] for register in sources)
            if name in _AS_MULTIPLY_ADD:
                name, a, b, c = _AS_MULTIPLY_ADD[name]
                operands = tuple(i if i < 0 else operands[i] for i in (a, b, c))
            elif name in ("pow", "constpow"):
                # Only an integer power has a value for a negative base.
                name = "fractional_pow" if constants.get(operands[1], 0) % 1 else "pow"
            operations.append((name, operands, 0))
        producer[targets[0]] = k
    return operations, constants


def _merge_products(operations: list[Operation]) -> None:
    """Put each product that is used once into its sum's instruction. It is still rounded."""
    uses = Counter(operand for _, operands, _ in operations for operand in operands)
    for k, (name, operands, _) in enumerate(operations):
        if name not in _MULTIPLY_ADDS or operands[1] != _ONE:
            continue
        for side in 1, 0:
            position = operands[2 * side]
            if position < 0 or uses[position] > 1:
                continue
            inner, factors, _ = operations[position]
            if inner in _MULTIPLY_ADDS and factors[2] == _ZERO:
                signs = ("+" if name[side] == inner[0] else "-") + name[1 - side]
                operations[k] = signs, (*factors[:2], operands[2 - 2 * side]), 0
                operations[position] = "", (), 0
                break


def _schedule(operations: list[Operation]) -> list[int]:
    """Sort each window by depth and opcode, which helps branch prediction and pipelining."""
    kept, order = [k for k, (name, _, _) in enumerate(operations) if name], []
    for first in range(0, len(kept), _SCHEDULING_WINDOW):
        depths: dict[int, int] = {}
        keys = []
        for k in kept[first : first + _SCHEDULING_WINDOW]:
            name, operands, _ = operations[k]
            depths[k] = depth = 1 + max([depths.get(x, 0) for x in operands], default=0)
            keys.append((depth, "" if name in _MULTIPLY_ADDS else name, k))
        order += [key[2] for key in sorted(keys)]
    return order


def _tape(operations: list[Operation], constants: dict[int, float]) -> tuple[Any, int]:
    """The tape and its register count. The register freed last is reused first: it is in cache."""
    order = _schedule(operations)
    last_use = {operand: k for k in order for operand in operations[k][1]}
    registers = {k: register for register, k in enumerate(constants)}
    rows, count = [], len(registers)
    free: list[int] = []
    for k in order:
        name, operands, row = operations[k]
        used = [registers[operand] for operand in operands]
        free += {registers[x] for x in operands if last_use[x] == k and x not in constants}
        if name != "store":
            registers[k], count = (free.pop(), count) if free else (count, count + 1)
        fields = [8 * LANES * register for register in (registers.get(k, 0), *used, 0, 0, 0)]
        if name in ("load", "store"):
            fields[2] = row
        rows.append((_OPCODES[name], *fields[:4]))
    return np.array([*rows, (_OPCODES["stop"], 0, 0, 0, 0)], np.int32), max(count, 1)


class Vectorised:
    """Arguments and results hold a row for each point. Columns that are contiguous are fastest."""

    def __init__(self, function: casadi.Function) -> None:
        self.function = function
        operations, constants = _read(function)
        _merge_products(operations)
        self._tape, self._registers = _tape(operations, constants)
        self._constants = np.array(list(constants.values()))[:, None]

    def __reduce__(self) -> tuple[Any, ...]:
        return fastest, (self.function,)

    def __call__(self, *arguments: Vector, threads: int) -> list[Vector]:
        count, function = len(arguments[0]), self.function
        padded = -(-count // LANES) * LANES
        given = [_by_variable(argument, padded) for argument in arguments]
        results = [np.empty((function.nnz_out(i), padded)) for i in range(function.n_out())]
        rows = np.concatenate(
            [x.ctypes.data + x.strides[0] * np.arange(len(x)) for x in (*given, *results)]
        ).astype(np.uintp)

        def run(start: int, end: int) -> None:
            buffer = np.empty(self._registers * LANES + 8)
            aligned = buffer[-buffer.ctypes.data // 8 % 8 :]
            work = aligned[: self._registers * LANES].reshape(-1, LANES)
            work[: len(self._constants)] = self._constants
            interpreter()(self._tape.ctypes.data, work.ctypes.data, rows.ctypes.data, start, end)

        worthwhile = int(count * len(self._tape) / _MIN_WORK_PER_THREAD)
        parts = max(1, min(threads, padded // LANES, worthwhile))
        ends = [padded // LANES * part // parts * LANES for part in range(parts + 1)]
        if parts > 1:
            # ctypes releases the GIL during the call.
            with ThreadPoolExecutor(parts) as pool:
                list(pool.map(run, ends[:-1], ends[1:]))
        elif count:
            run(0, padded)
        return [result[:, :count].T for result in results]


def _by_variable(argument: Vector, padded: int) -> Vector:
    columns = np.asarray(argument, float).T
    if columns.shape[1] == padded and columns.strides[1] == 8:
        return columns
    copy = np.ones((len(columns), padded))
    copy[:, : columns.shape[1]] = columns
    return copy


def fastest(function: casadi.Function) -> Vectorised | Mapped:
    """The SIMD interpreter, or CasADi's own where that is unavailable or lacks an operation."""
    try:
        return Mapped(function) if interpreter() is None else Vectorised(function)
    except KeyError:
        return Mapped(function)
