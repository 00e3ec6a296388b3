"""CasADi functions, numbers and text as C source that needs only <math.h>."""

import re
from collections.abc import Iterable

import casadi
import numpy as np

# A compiler's time grows faster than a function's length, so a long one is split into chunks.
_CHUNK = 400

_C_FORMATS = {
    getattr(casadi, f"OP_{name.upper()}"): f"{name}({{0}})"
    for name in (
        *("exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh"),
        *("tanh", "asinh", "acosh", "atanh", "floor", "ceil", "fabs", "log1p", "expm1"),
    )
} | {
    casadi.OP_ASSIGN: "{0}",
    casadi.OP_ADD: "{0} + {1}",
    casadi.OP_SUB: "{0} - {1}",
    casadi.OP_MUL: "{0} * {1}",
    casadi.OP_DIV: "{0} / {1}",
    casadi.OP_NEG: "-{0}",
    casadi.OP_INV: "1 / {0}",
    casadi.OP_SQ: "{0} * {0}",
    casadi.OP_TWICE: "2 * {0}",
    casadi.OP_POW: "pow({0}, {1})",
    casadi.OP_CONSTPOW: "pow({0}, {1})",
    casadi.OP_FMIN: "{0} < {1} ? {0} : {1}",
    casadi.OP_FMAX: "{0} > {1} ? {0} : {1}",
    casadi.OP_SIGN: "({0} > 0) - ({0} < 0)",
    casadi.OP_LT: "{0} < {1}",
    casadi.OP_LE: "{0} <= {1}",
    casadi.OP_EQ: "{0} == {1}",
    casadi.OP_NE: "{0} != {1}",
    casadi.OP_NOT: "!{0}",
    casadi.OP_AND: "{0} && {1}",
    casadi.OP_OR: "{0} || {1}",
    casadi.OP_IF_ELSE_ZERO: "{0} ? {1} : 0",
}


def c_number(number: float) -> str:
    if np.isfinite(number):
        return repr(float(number))
    return "NAN" if np.isnan(number) else "HUGE_VAL" if number > 0 else "-HUGE_VAL"


def c_string(text: str) -> str:
    """A string literal, with all but letters, digits and safe punctuation escaped in octal."""
    plain = re.compile(r"[A-Za-z0-9 _.,:;()\[\]+^<>=-]")
    parts = (chr(byte) if plain.fullmatch(chr(byte)) else f"\\{byte:03o}" for byte in text.encode())
    return f'"{"".join(parts)}"'


def c_comment(text: str) -> str:
    """Text that can neither end a comment, nor open one, nor join lines."""
    plain = re.sub(r"[^ -~]|[\\\\?]", " ", text.replace("**", "^"))
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)", " ", plain)


def c_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")


def c_array(kind: str, name: str, items: Iterable[str]) -> str:
    # C has no empty arrays.
    body = ",\n  ".join(items) or "0"
    return f"{kind} {name}[] = {{\n  {body}\n}};\n"


def c_function(function: casadi.Function, name: str) -> str:
    """The function as a static C one, ``name(arg, res)``."""
    count = function.n_instructions()
    chunks: list[list[str]] = [[] for _ in range(0, count, _CHUNK)]
    written_at: dict[int, int] = {}
    stored: set[int] = set()

    def read(register: int, chunk: int) -> str:
        origin = written_at[register]
        if origin // _CHUNK == chunk:
            return f"a{origin}"
        if origin not in stored:
            stored.add(origin)
            chunks[origin // _CHUNK].append(f"w[{register}] = a{origin};")
        return f"w[{register}]"

    for k in range(count):
        operation, chunk = function.instruction_id(k), k // _CHUNK
        sources, targets = function.instruction_input(k), function.instruction_output(k)
        if operation == casadi.OP_OUTPUT:
            chunks[chunk].append(f"res[{targets[0]}][{targets[1]}] = {read(sources[0], chunk)};")
            continue
        if operation == casadi.OP_INPUT:
            value = f"arg[{sources[0]}][{sources[1]}]"
        elif operation == casadi.OP_CONST:
            value = c_number(function.instruction_constant(k))
        else:
            value = _C_FORMATS[operation].format(*(read(register, chunk) for register in sources))
        chunks[chunk].append(f"const double a{k} = {value};")
        written_at[targets[0]] = k
    unused = "(void)arg; (void)res; (void)w;"
    text = [
        f"static NO_INLINE void {name}_{i}(const double **arg, double **res, double *w) {{\n  "
        + "\n  ".join([unused, *lines])
        + "\n}\n"
        for i, lines in enumerate(chunks)
    ]
    calls = "".join(f"  {name}_{i}(arg, res, w);\n" for i in range(len(chunks)))
    return (
        f"{''.join(text)}static void {name}(const double **arg, double **res) {{\n"
        f"  double w[{max(function.sz_w(), 1)}];\n  {unused}\n{calls}}}\n"
    )


PREAMBLE = """#include <math.h>
#ifdef __GNUC__
#define NO_INLINE __attribute__((noinline))
#else
#define NO_INLINE
#endif
"""
