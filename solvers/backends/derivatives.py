"""A continuous Pyomo model as CasADi expressions, from which exact derivatives follow.

Pyomo's own route to cyipopt needs the AMPL solver library, which no wheel carries. Walking the
expressions directly also keeps shared subexpressions shared, and covers `Expr_if`.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes

from ...data.errors import InputError
from ...data.laws import Array

# `SX.binary` and `SX.unary` are ten times faster than CasADi's overloaded operators.
_binary, _unary = casadi.SX.binary, casadi.SX.unary
_add = partial(_binary, casadi.OP_ADD)
_OPERATIONS: dict[type, Callable[..., Any]] = {
    nodes.SumExpression: lambda *terms: reduce(_add, terms) if terms else casadi.SX(0),
    nodes.ProductExpression: partial(_binary, casadi.OP_MUL),
    nodes.DivisionExpression: partial(_binary, casadi.OP_DIV),
    nodes.PowExpression: partial(_binary, casadi.OP_POW),
    nodes.NegationExpression: partial(_unary, casadi.OP_NEG),
    nodes.AbsExpression: partial(_unary, casadi.OP_FABS),
    nodes.Expr_ifExpression: casadi.if_else,
    nodes.EqualityExpression: casadi.eq,
}


class Translator:
    """Turns Pyomo expressions into CasADi's, and collects the free variables that it meets."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.symbols: list[Any] = []
        self._done: dict[int, Any] = {}
        self._alive: list[Any] = []  # So that no id in `_done` is reused.
        self._operations = dict(_OPERATIONS)

    def __call__(self, root: Any) -> Any:
        """The translation of `root`."""
        self._alive.append(root)
        done, pending = self._done, [root]
        while pending:
            node = pending.pop()
            if id(node) in done:
                continue
            if node.__class__ in native_types or not node.is_potentially_variable():
                done[id(node)] = casadi.SX(float(pyo.value(node)))
            elif node.is_variable_type():
                done[id(node)] = self._variable(node)
            elif waiting := [arg for arg in node.args if id(arg) not in done]:
                pending.append(node)
                pending += reversed(waiting)
            else:
                done[id(node)] = self._apply(node, [done[id(arg)] for arg in node.args])
        return done[id(root)]

    def _variable(self, variable: Any) -> Any:
        if variable.fixed:
            if variable.value is None:
                raise InputError(f"{variable.name} is fixed, but has no value")
            return casadi.SX(float(variable.value))
        self.variables.append(variable)
        self.symbols.append(casadi.SX.sym("x"))
        return self.symbols[-1]

    def _apply(self, node: Any, args: list[Any]) -> Any:
        if operation := self._operations.get(node.__class__):
            return operation(*args)
        if node.is_named_expression_type():
            return args[0]
        for base, operation in _OPERATIONS.items():
            if isinstance(node, base):
                self._operations[node.__class__] = operation
                return operation(*args)
        if isinstance(node, nodes.UnaryFunctionExpression):
            code = getattr(casadi, f"OP_{node.getname().upper()}", None)
            return getattr(casadi, node.getname())(*args) if code is None else _unary(code, *args)
        if isinstance(node, nodes.InequalityExpression):
            return _below(args[0], args[1], node.strict)
        if isinstance(node, nodes.RangedExpression):
            low, high = node.strict
            return casadi.logic_and(_below(args[0], args[1], low), _below(args[1], args[2], high))
        raise InputError(f"Ipopt cannot differentiate the expression {node!s:.80}")


def _below(left: Any, right: Any, strict: bool) -> Any:
    return casadi.lt(left, right) if strict else casadi.le(left, right)


def buffered(function: Any) -> Callable[..., Array]:
    """A CasADi function of one output, called on NumPy arrays without CasADi's slow conversions."""
    buffer, trigger = function.buffer()
    inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
    output = np.zeros(function.nnz_out(0))
    for position, array in enumerate(inputs):
        buffer.set_arg(position, array.data)
    buffer.set_res(0, output.data)

    def call(*values: Array | float, _alive: Any = buffer) -> Array:
        for array, value in zip(inputs, values, strict=True):
            array[:] = value
        trigger()
        return output.copy()

    return call
