"""Pyomo expressions as CasADi expressions."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import Any

import casadi
from pyomo.core import expr as nodes
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.environ import value

from unitops.errors import InputError


class UntranslatableError(InputError):
    """The model holds something that CasADi cannot evaluate, such as an external function."""


_NUMBERS = (int, float)
_FUNCTIONS = {"abs": casadi.fabs} | {
    name: getattr(casadi, name)
    for name in (
        *("exp", "log", "log10", "sqrt", "ceil", "floor", "sin", "cos", "tan", "asin", "acos"),
        *("atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    )
}


def _equals(number: float, term: Any) -> bool:
    return type(term) is float and term == number


def _binary(code: int, left: Any, right: Any) -> Any:
    # Several times faster than CasADi's operators, which try every matrix type in turn.
    return casadi.SX.binary(code, left, right)


def _are_numbers(left: Any, right: Any) -> bool:
    return type(left) is float and type(right) is float


def _add(left: Any, right: Any) -> Any:
    return left + right if _are_numbers(left, right) else _binary(casadi.OP_ADD, left, right)


def _negate(term: Any) -> Any:
    return -term if type(term) is float else casadi.SX.unary(casadi.OP_NEG, term)


def _multiply(left: Any, right: Any) -> Any:
    # Units are factors of one, and each call into CasADi costs more than this test.
    if _equals(1.0, left):
        return right
    if _equals(1.0, right):
        return left
    return left * right if _are_numbers(left, right) else _binary(casadi.OP_MUL, left, right)


def _divide(left: Any, right: Any) -> Any:
    if _equals(1.0, right):
        return left
    if _are_numbers(left, right) and right:
        return left / right
    return _binary(casadi.OP_DIV, left, right)


def _power(base: Any, exponent: Any) -> Any:
    if _are_numbers(base, exponent) and base > 0:
        return base**exponent
    return _binary(casadi.OP_POW, base, exponent)


def _within(node: Any, low: Any, middle: Any, high: Any) -> Any:
    first, second = (operator.lt if strict else operator.le for strict in node.strict)
    return casadi.logic_and(first(casadi.SX(low), middle), second(casadi.SX(middle), high))


_OPERATIONS: tuple[tuple[type, Callable[..., Any]], ...] = (
    (nodes.SumExpression, lambda node, *terms: reduce(_add, terms) if terms else 0.0),
    (nodes.ProductExpression, lambda node, left, right: _multiply(left, right)),
    (nodes.DivisionExpression, lambda node, left, right: _divide(left, right)),
    (nodes.PowExpression, lambda node, base, exponent: _power(base, exponent)),
    (nodes.NegationExpression, lambda node, term: _negate(term)),
    (nodes.UnaryFunctionExpression, lambda node, term: _FUNCTIONS[node.getname()](term)),
    (MaxExpression, lambda node, *terms: reduce(casadi.fmax, terms)),
    (MinExpression, lambda node, *terms: reduce(casadi.fmin, terms)),
    (nodes.Expr_ifExpression, lambda node, test, *arms: casadi.if_else(casadi.SX(test), *arms)),
    (nodes.EqualityExpression, lambda node, left, right: casadi.SX(left) == right),
    (
        nodes.InequalityExpression,
        lambda node, left, right: (operator.lt if node.strict else operator.le)(
            casadi.SX(left), right
        ),
    ),
    (nodes.RangedExpression, _within),
)


class Translator:
    """Translates expressions; every variable or parameter without a symbol is a constant."""

    def __init__(self, components: Iterable[Any], symbols: Iterable[casadi.SX]) -> None:
        # Each node is kept beside its translation, so that its id cannot be reused.
        self._cache: dict[int, tuple[Any, Any]] = {
            id(component): (component, symbol)
            for component, symbol in zip(components, symbols, strict=True)
        }
        self._operations: dict[type, Callable[..., Any]] = {}

    def __call__(self, expression: Any) -> Any:
        """Iterative post-order traversal, as nesting may exceed Python's recursion limit."""
        cache = self._cache
        node, rest = None, iter((expression,))
        terms: list[Any] = []
        parents: list[tuple[Any, Iterator[Any], list[Any]]] = []
        while True:
            for child in rest:
                if isinstance(child, _NUMBERS):
                    terms.append(float(child))
                elif (entry := cache.get(id(child))) is not None:
                    terms.append(entry[1])
                elif hasattr(child, "is_expression_type") and child.is_expression_type():
                    parents.append((node, rest, terms))
                    node, rest, terms = child, iter(child.args), []
                    break
                elif child is None:
                    raise InputError(f"{node} has no expression. Give it one.")
                else:
                    terms.append(self._constant(child))
                    cache[id(child)] = (child, terms[-1])
            else:
                if not parents:
                    return terms[0]
                result = self._operation(node)(node, *terms)
                cache[id(node)] = (node, result)
                node, rest, terms = parents.pop()
                terms.append(result)

    def residual(self, constraint: Any) -> Any:
        """Left side minus right side of an equality."""
        return _binary(casadi.OP_SUB, self(constraint.body), self(constraint.upper))

    @staticmethod
    def _constant(leaf: Any) -> float:
        number = value(leaf, exception=False)
        if number is None:
            raise InputError(f"{leaf.name} has no value. Give it one.")
        return float(number)

    def _operation(self, node: Any) -> Callable[..., Any]:
        kind = type(node)
        if kind not in self._operations:
            matches = [operation for base, operation in _OPERATIONS if issubclass(kind, base)]
            if node.is_named_expression_type():
                matches = [lambda node, term: term]
            if not matches:
                raise UntranslatableError(
                    f"The model calls {node.getname()}, which cannot be compiled. "
                    "Write it as an algebraic expression."
                )
            self._operations[kind] = matches[0]
        return self._operations[kind]
