"""How a shader's expressions differ from a kernel's. Only what is listed here can be read or called."""

import ast
import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from renderer.compiler.emit import OPERATORS, CompileError, Range, Walker
from renderer.compiler.ir import Mistake, code
from renderer.compiler.single import Float32, Int32
from renderer.compiler.values import Value, convert, describe, is_wide, truth
from renderer.errors import RendererError
from renderer.graph.texture import Texture
from renderer.graph.uniforms import check_uniform
from renderer.shaders import hints, scalars, sequences
from renderer.shaders.arrays import Items, Sampled
from renderer.shaders.bindings import Bindings
from renderer.shaders.capture import Foreign
from renderer.shaders.duals import is_scalar, value_of
from renderer.shaders.guard import Guard
from renderer.shaders.inputs import Inputs
from renderer.shaders.matrices import Mat
from renderer.shaders.vectors import Vec

MAX_INSTRUCTIONS = 50_000
"""In a shader, with each helper counted at each call."""

_MAX_VISITS = 20 * MAX_INSTRUCTIONS  # constants make no instructions, but take time too
_SHORT_TUPLE = 8  # a longer constant one becomes an array when its index varies
_ATTRIBUTES = {Items: ("shape", "sample"), Sampled: ("size", "sample"), Mat: ("T",)}


class Context:
    """What the walks of a shader and of its helpers share."""

    def __init__(self, bindings: Bindings, guard: Guard) -> None:
        self.bindings, self.guard, self.visits = bindings, guard, 0
        self.tables: dict[int, tuple[Any, Any]] = {}


class Expressions(Walker):
    """The lower half of a walk of one function."""

    _context: Context
    _scope: dict[str, Any]
    _parent: "Expressions | None"  # the function that this one is written in

    def error(self, node: Any, cause: Exception) -> CompileError:
        message = (
            str(super().error(node, cause)).replace(" for each lane", "").replace("Python Sampled", "texture")
        )
        first, *callers = message.split("\ncalled from ")
        return CompileError("\ncalled from ".join([first, *dict.fromkeys(callers)]))

    def _visit(self, node: Any) -> Any:
        context = self._context
        context.visits += 1
        if context.visits % 512 == 0 and (code.size() > MAX_INSTRUCTIONS or context.visits > _MAX_VISITS):
            reason = f"over the limit of {MAX_INSTRUCTIONS:,} instructions: use loops for what repeats"
            raise self.error(node, Mistake(reason))
        return self._seen(super()._visit(node))

    def _seen(self, value: Any) -> Any:
        """A captured constant, as the shader sees it."""
        if isinstance(value, range):
            return sequences.make_range(value.start, value.stop, value.step)
        return self._context.bindings.constant(value) if isinstance(value, np.ndarray | Texture) else value

    def _name(self, node: ast.Name) -> Any:
        if node.id in self._flow.variables:
            return self._variable(node.id, repr(node.id))
        if self._parent:
            return self._parent._name(node)
        if node.id in self._scope:
            return self._scope[node.id]
        if node.id in self._assigned_in(self.source.tree):
            raise Mistake(f"{node.id!r} is read before it is assigned")
        raise Mistake(f"{node.id!r} is not defined{hints.for_name(node.id, self._flow.variables)}")

    def _value(self, node: ast.expr) -> Any:
        """An expression that is to be worked with."""
        if isinstance(value := self._visit(node), Foreign):
            raise Mistake(
                f"`{ast.unparse(node)}` cannot be used: {value.reason}{hints.for_foreign(value.original)}"
            )
        return value

    def _items(self, nodes: list[ast.expr]) -> list[Any]:
        found: list[Any] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                found += map(self._seen, sequences.tuple_of(self._value(node.value)))
            else:
                found.append(self._visit(node))
        return found

    def _tuple(self, node: ast.Tuple | ast.List) -> tuple[Any, ...]:
        return tuple(self._items(node.elts))

    _list = _tuple

    def _slice(self, node: ast.Slice) -> slice:
        limits = [part and self._visit(part) for part in (node.lower, node.upper, node.step)]
        if not all(isinstance(limit, int | None) for limit in limits):
            raise Mistake("a slice's limits must be constant whole numbers")
        return slice(*limits)

    def _attribute(self, node: ast.Attribute) -> Any:
        return self._field(self._visit(node.value), node)

    def _field(self, holder: Any, node: ast.Attribute) -> Any:
        name = node.attr
        if isinstance(holder, Foreign):
            if name not in holder.attributes:
                raise Mistake(f"`{ast.unparse(node.value)}` has no attribute {name!r} that a shader can read")
            return holder.attributes[name]
        if isinstance(holder, Vec | Inputs):
            return holder.__getattr__(name)
        allowed = [names for kind, names in _ATTRIBUTES.items() if isinstance(holder, kind)]
        if name in (getattr(holder, "_fields", ()) if isinstance(holder, tuple) else sum(allowed, ())):
            return getattr(holder, name)
        if fields := getattr(holder, "_fields", ()):
            raise Mistake(f"a {type(holder).__name__} has no attribute {name!r}: it has {', '.join(fields)}")
        hint = ": make a vector of it" if isinstance(holder, tuple) and set(name) <= set("xyzwrgba") else ""
        raise Mistake(f"{describe(holder)} has no attribute {name!r}{hint}")

    def _subscript(self, node: ast.Subscript) -> Any:
        return self._item(self._value(node.value), self._value(node.slice))

    def _item(self, holder: Any, index: Any) -> Any:
        if isinstance(holder, dict):
            if not isinstance(index, str | int) or index not in holder:
                raise Mistake(f"a dict needs a constant key, one of {', '.join(map(repr, holder))}")
            return holder[index]
        if isinstance(holder, Vec | Mat) and type(index) is int and not -len(holder) <= index < len(holder):
            raise Mistake(f"{describe(holder)} has no item {index}")
        if isinstance(holder, Vec | Mat | Items) or (isinstance(holder, tuple) and isinstance(index, slice)):
            return holder[index]
        if not isinstance(holder, tuple | Range):
            raise Mistake(f"{describe(holder)} cannot be indexed")
        if type(value_of(index)) is Value and isinstance(holder, tuple):
            holder = self._table(holder) if len(holder) > _SHORT_TUPLE else tuple(map(self._seen, holder))
        return sequences.item_of(sequences.sequence_of(holder), index)

    def _table(self, items: tuple[Any, ...]) -> Any:
        """A tuple of constant numbers or vectors as an array, which is quicker to look things up in."""
        numbers = [x for item in items for x in (item if isinstance(item, Vec) else [item])]
        is_even = len({len(item) if isinstance(item, Vec) else 1 for item in items}) == 1
        if not is_even or not all(isinstance(x, int | float) for x in numbers):
            return items
        tables = self._context.tables
        if id(items) not in tables:
            rows = [Int32(item) if isinstance(item, int) else item for item in items]
            tables[id(items)] = items, check_uniform(rows, "a constant tuple")
        return self._seen(tables[id(items)][1])

    def _test(self, node: ast.expr) -> Any:
        if isinstance(node, ast.BoolOp):
            return self._boolop(node, self._test)
        return truth(value_of(self._value(node)))

    def _choose(self, node: ast.expr, test: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        return super()._choose(node, value_of(test), yes, no)

    def _operate(self, symbol: ast.AST, *operands: Any) -> Any:
        kind, first, last = type(symbol), operands[0], operands[-1]
        for operand in operands:
            if isinstance(operand, Foreign):
                raise Mistake(operand.reason)
        if kind is ast.Not:
            return truth(value_of(first)) ^ True
        if kind in (ast.Is, ast.IsNot) and last is None:
            return (first is None) == (kind is ast.Is)
        if kind in (ast.In, ast.NotIn):
            tests = (self._operate(ast.Eq(), first, item) for item in sequences.tuple_of(last))
            return functools.reduce(operator.or_, tests, False) ^ (kind is ast.NotIn)
        if kind in (ast.Eq, ast.NotEq) and any(isinstance(operand, str | None) for operand in operands):
            return (type(first) is type(last) and first == last) == (kind is ast.Eq)
        if kind not in OPERATORS:
            raise Mistake("`is` can only compare with None")
        try:
            if all(map(is_scalar, operands)):
                return _on_numbers(kind, *operands)
            if any(isinstance(operand, Vec | Mat) for operand in operands):
                return OPERATORS[kind](*operands)
        except TypeError:
            pass
        hint = ": make a vector of the tuple" if any(isinstance(x, tuple) for x in operands) else ""
        raise Mistake(f"this operator does not apply to {' and '.join(map(describe, operands))}{hint}")


def _on_numbers(kind: type, *numbers: Any) -> Any:
    first, last = numbers[0], numbers[-1]
    if kind is ast.Pow:
        return scalars.power(first, last)
    if kind is ast.Invert:
        return ~(first + 0)  # of a truth value too, as in Python
    if Value in map(type, numbers) and not any(map(scalars.is_float, numbers)):
        is_vast = [type(x) is int and not -(2**31) <= x < 2**31 for x in numbers]
        if any(is_vast) and issubclass(kind, ast.cmpop):  # it must not wrap
            return OPERATORS[kind](*(convert(x, "i64", is_wide(x)) for x in numbers))
        if is_vast[-1] and kind in (ast.Mod, ast.FloorDiv) and last & (last - 1):
            raise Mistake(f"whole numbers have 32 bits, and {last} does not fit")
    elif kind is ast.LShift and type(last) is int and last > 256:
        return 0
    try:
        result = OPERATORS[kind](*numbers)
    except (ZeroDivisionError, OverflowError, ValueError) as error:  # constants do as other numbers would
        if isinstance(error, RendererError):
            raise
        return OPERATORS[kind](Int32(first) if isinstance(first, int) else Float32(first), last)
    return Int32(result) if type(result) is int and result.bit_length() > 256 else result
