"""Walks a function's syntax tree, and runs each expression on `values`, which write their instructions.

A helper is walked anew at each call, with that call's arguments. So the result is one function with no
calls in it, and a helper serves numbers, lanes and vectors alike.
"""

import ast
import builtins
import contextlib
import functools
import inspect
import operator
import typing
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from renderer.compiler import memory, parse
from renderer.compiler.flow import Clash, Flow, Target, blend
from renderer.compiler.ir import Mistake, code
from renderer.compiler.structs import Struct
from renderer.compiler.values import (
    Composite,
    Value,
    convert,
    describe,
    index_of,
    is_number,
    is_wide,
    kind_of,
    promote,
    truth,
)
from renderer.errors import RendererError

RESULT, _CHOICE = "<result>", "<choice>"  # variables that no source can name

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.MatMult: operator.matmul,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: lambda x: not x if isinstance(x, bool) else ~x,
    ast.Not: lambda x: truth(x) ^ True,
}


class Range(Composite):
    """What `range` gives: a start, a stop and a step, any of which may differ by lane."""

    def __init__(self, start: Any, stop: Any = None, step: Any = 1) -> None:
        self._parts = (0, start, step) if stop is None else (start, stop, step)
        for part in self._parts:
            if kind_of(part)[0] == "f":
                raise Mistake(f"a range needs whole numbers, not {describe(part)}")
        if type(step) is int and step == 0:
            raise Mistake("a range's step cannot be 0")

    def item(self, number: Any) -> Any:
        """What a loop's variable gets when its counter is at `number`."""
        return number


_BUILTINS: dict[Any, Callable[..., Any]] = {
    range: Range,
    len: lambda items: len(items) if isinstance(items, tuple) else memory.length_of(items),
    bool: truth,
    int: lambda x: convert(x, "i32" if x.is_wide else "i64", x.is_wide) if isinstance(x, Value) else int(x),
    float: lambda x: promote(x, least="float")[0] if isinstance(x, Value) else float(x),
}


class CompileError(RendererError):
    """A mistake in a kernel, with its file, line and source, and the calls that led there."""


def module_of(kernel: Callable[..., Any], name: str, can_round: bool, width: int) -> str:
    """LLVM's text for a C function called `name`, of records' addresses and 64-bit integers."""
    code.start(name, can_round, width)
    try:
        function = Walker(kernel, ())
    except Mistake as mistake:
        place = f"{kernel.__code__.co_filename}, line {kernel.__code__.co_firstlineno}"
        raise CompileError(f"{place}: {mistake}") from None
    try:
        hints = typing.get_type_hints(kernel)
        parameters = [_parameter(p, hints.get(p.name)) for p in _signature(kernel).parameters.values()]
        result = function.run([seen for _, seen in parameters], {})
        code.block.end = f"ret {index_of(0 if result is None else result)}"
    except CompileError:
        raise
    except Exception as cause:
        raise function.error(function.source.tree, cause) from None
    return code.text(", ".join(str(passed) for passed, _ in parameters))


def _parameter(parameter: inspect.Parameter, hint: Any) -> tuple[Value, Any]:
    """What the caller passes, and what the kernel sees."""
    if parameter.kind > parameter.POSITIONAL_OR_KEYWORD:
        raise Mistake(f"the argument {parameter.name!r} must be a plain positional one")
    passed = Value("i64" if hint is int else "address", False, code.new_name())
    if hint is int:
        return passed, passed
    if not (isinstance(hint, type) and issubclass(hint, Struct)):
        raise Mistake(f"the argument {parameter.name!r} must be annotated as `int` or as a struct")
    return passed, memory.Record(hint, passed)


class Walker:
    """One call of a kernel or a helper."""

    def __init__(self, function: Callable[..., Any], callers: tuple[Callable[..., Any], ...]) -> None:
        if function in callers:
            raise Mistake(f"{function.__name__} calls itself: use a loop")
        self.function, self.source, self._callers = function, parse.source_of(function), callers
        self._loops: list[tuple[Target, Target]] = []  # where `break` and `continue` go

    def run(self, arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
        bound = _signature(self.function).bind(*arguments, **keywords)
        bound.apply_defaults()
        return self._run(dict(bound.arguments))

    def _run(self, variables: dict[str, Any]) -> Any:
        self._flow = flow = Flow(variables)
        with flow.target([RESULT]) as self._end:
            self._block(self.source.tree.body)
            if flow.is_reached:
                self._give(None)
        if not flow.is_reached:
            raise Mistake(f"{self.source.tree.name} never returns")
        return self._variable(RESULT, f"the result of {self.source.tree.name}")

    def error(self, node: Any, cause: Exception) -> CompileError:
        place = f"{self.source.file}, line {node.lineno}, in {self.source.tree.name}"
        line = self.source.lines[node.lineno - 1].strip()
        if isinstance(cause, CompileError):
            return CompileError(f"{cause}\ncalled from {place}\n    {line}")
        reason = "this is nested too deeply: split it up" if isinstance(cause, RecursionError) else cause
        return CompileError(f"{place}: {reason}\n    {line}")

    def _visit(self, node: Any) -> Any:
        """Run a statement or an expression, by the method that has its name."""
        try:
            method = getattr(self, f"_{type(node).__name__.lower()}", None)
            if method is None:
                raise Mistake(f"this cannot be compiled: `{ast.unparse(node).splitlines()[0]}`")
            return _from_python(method(node))
        except CompileError:
            raise
        except Exception as cause:  # constants are worked out by Python, which may raise anything
            raise self.error(node, cause) from None

    def _assigned_in(self, node: ast.AST) -> Sequence[str]:
        return parse.assigned_in(node)

    # Statements.

    def _block(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            if self._flow.is_reached:
                self._visit(statement)

    def _pass(self, node: ast.Pass) -> None:
        pass

    def _expr(self, node: ast.Expr) -> None:
        self._visit(node.value)

    def _assign(self, node: ast.Assign) -> None:
        value = self._visit(node.value)
        for target in node.targets:
            self._bind(target, value)

    def _annassign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self._bind(node.target, self._visit(node.value))

    def _augassign(self, node: ast.AugAssign) -> None:
        get, put = self._place(node.target)
        put(self._operate(node.op, get(), self._visit(node.value)))

    def _bind(self, target: ast.expr, value: Any) -> None:
        if not isinstance(target, ast.Tuple | ast.List):
            return self._place(target)[1](_from_python(value))
        if not isinstance(value, tuple) or len(value) != len(target.elts):
            raise Mistake(f"{describe(value)} cannot be unpacked into {len(target.elts)} values")
        for inner, part in zip(target.elts, value, strict=True):
            self._bind(inner, part)

    def _place(self, node: ast.expr) -> tuple[Callable[[], Any], Callable[[Any], None]]:
        """How to read and to write a variable, a field or an element."""
        if isinstance(node, ast.Name):
            return lambda: self._name(node), lambda value: self._flow.variables.update({node.id: value})
        if not isinstance(node, ast.Attribute | ast.Subscript):
            raise Mistake(f"`{ast.unparse(node)}` cannot be assigned to")
        holder = self._visit(node.value)
        if isinstance(node, ast.Attribute) and isinstance(holder, memory.Record):
            return lambda: _field(holder, node.attr), functools.partial(setattr, holder, node.attr)
        if isinstance(node, ast.Subscript) and isinstance(holder, memory.Elements):
            index = self._visit(node.slice)
            return lambda: holder[index], functools.partial(holder.__setitem__, index)
        raise Mistake(f"{describe(holder)} cannot be changed in place: make a new one")

    def _return(self, node: ast.Return) -> None:
        self._give(self._visit(node.value) if node.value else None)

    def _give(self, result: Any) -> None:
        self._flow.variables[RESULT] = result
        self._flow.jump(self._end)

    def _break(self, node: ast.Break) -> None:
        self._flow.jump(self._loops[-1][0])

    def _continue(self, node: ast.Continue) -> None:
        self._flow.jump(self._loops[-1][1])

    def _if(self, node: ast.If) -> None:
        otherwise = functools.partial(self._block, node.orelse) if node.orelse else None
        self._branch(
            self._test(node.test), self._assigned_in(node), lambda: self._block(node.body), otherwise
        )

    def _branch(
        self, test: Any, names: Sequence[str], yes: Callable[[], None], no: Callable[[], None] | None
    ) -> None:
        flow = self._flow
        with flow.target(names) as end:
            with flow.target(names) if no else contextlib.nullcontext(end) as otherwise:
                flow.jump_unless(test, otherwise)
                if flow.is_reached:
                    yes()
                flow.jump(end)
            if no and flow.is_reached:
                no()

    def _while(self, node: ast.While) -> None:
        with self._loop_end(node) as end:

            def turn() -> None:
                self._flow.jump_unless(self._test(node.test), end)
                self._loop_body(node, end)

            self._repeat(node, end.names, turn)

    def _repeat(self, node: ast.For | ast.While, names: Collection[str], turn: Callable[[], None]) -> None:
        self._flow.loop(names, parse.maybe_unassigned(self.source.tree), turn)

    def _for(self, node: ast.For) -> None:
        self._go_over(node, self._visit(node.iter))

    def _go_over(self, node: ast.For, items: Any) -> None:
        flow, counter = self._flow, f"<counter {len(self._loops)}>"
        if isinstance(items, tuple):  # written out, item by item
            with self._loop_end(node) as end:
                for item in items:
                    if flow.is_reached:
                        self._bind(node.target, item)
                        self._loop_body(node, end)
            return
        if not isinstance(items, Range | memory.Elements):
            raise Mistake(f"`for` goes over a range, an array or a tuple, not {describe(items)}")
        start, stop, step = items._parts if isinstance(items, Range) else (0, memory.length_of(items), 1)

        def turn() -> None:
            number = flow.variables[counter]
            if isinstance(step, Value):
                flow.jump_unless((step > 0) & (number < stop) | (step < 0) & (number > stop), end)
            else:
                flow.jump_unless(number < stop if step > 0 else number > stop, end)
            self._bind(node.target, items.item(number) if isinstance(items, Range) else items[number])
            self._loop_body(node, end)
            if flow.is_reached:
                flow.variables[counter] = number + step

        flow.variables[counter] = start
        with self._loop_end(node) as end:
            self._repeat(node, (*end.names, counter), turn)
        flow.variables.pop(counter, None)

    def _loop_end(self, node: ast.For | ast.While) -> contextlib.AbstractContextManager[Target]:
        if node.orelse:
            raise Mistake("a loop's `else` cannot be compiled: use a flag")
        return self._flow.target(self._assigned_in(node))

    def _loop_body(self, node: ast.For | ast.While, end: Target) -> None:
        with self._flow.target(self._assigned_in(node)) as next_turn:
            self._loops.append((end, next_turn))
            self._block(node.body)
            self._loops.pop()

    # Expressions.

    def _constant(self, node: ast.Constant) -> Any:
        return node.value

    def _name(self, node: ast.Name) -> Any:
        name, function = node.id, self.function
        if name in self._flow.variables:
            return self._variable(name, repr(name))
        if name in parse.assigned_in(self.source.tree):
            raise Mistake(f"{name!r} is read before it is assigned")
        if name in function.__code__.co_freevars:
            cells: Any = function.__closure__
            return cells[function.__code__.co_freevars.index(name)].cell_contents
        for scope in (function.__globals__, vars(builtins)):
            if name in scope:
                return scope[name]
        raise Mistake(f"{name!r} is not defined")

    def _variable(self, name: str, subject: str) -> Any:
        if isinstance(value := self._flow.variables[name], Clash):
            raise Mistake(f"{subject} {value.reason}")
        return value

    def _tuple(self, node: ast.Tuple) -> tuple[Any, ...]:
        return tuple([self._visit(item) for item in node.elts])

    def _attribute(self, node: ast.Attribute) -> Any:
        return _field(self._visit(node.value), node.attr)

    def _subscript(self, node: ast.Subscript) -> Any:
        holder, index = self._visit(node.value), self._visit(node.slice)
        if isinstance(holder, memory.Elements) or is_wide(holder):
            return holder[index]
        if is_number(holder) or isinstance(holder, Composite):
            raise Mistake(f"{describe(holder)} cannot be indexed")
        if not isinstance(index, Value):  # so Python can look it up
            return holder[index]
        if not isinstance(holder, tuple) or index.is_float:
            raise Mistake(f"{describe(holder)} cannot be indexed by {describe(index)} that is not constant")
        chosen = _from_python(holder[-1])
        for number, item in enumerate(holder[:-1]):
            chosen = blend((index == number) | (index == number - len(holder)), _from_python(item), chosen)
        if isinstance(chosen, Clash):
            raise Mistake(f"this tuple needs a constant index: its item {chosen.reason}")
        return chosen

    def _unaryop(self, node: ast.UnaryOp) -> Any:
        return self._operate(node.op, self._visit(node.operand))

    def _binop(self, node: ast.BinOp) -> Any:
        return self._operate(node.op, self._visit(node.left), self._visit(node.right))

    def _compare(self, node: ast.Compare) -> Any:
        def chain(left: Any, place: int) -> Any:
            right = self._visit(node.comparators[place])
            holds = self._operate(node.ops[place], left, right)
            if place + 1 == len(node.ops):
                return holds
            return self._choose(node, holds, lambda: chain(right, place + 1), lambda: False)

        return chain(self._visit(node.left), 0)

    def _test(self, node: ast.expr) -> Any:
        return self._boolop(node, self._test) if isinstance(node, ast.BoolOp) else truth(self._visit(node))

    def _boolop(self, node: ast.BoolOp, operand: Callable[[ast.expr], Any] | None = None) -> Any:
        def chain(place: int) -> Any:
            first = (operand or self._visit)(node.values[place])
            if place + 1 == len(node.values):
                return first
            stop, go_on = lambda: first, lambda: chain(place + 1)
            return self._choose(
                node, first, *((go_on, stop) if isinstance(node.op, ast.And) else (stop, go_on))
            )

        return chain(0)

    def _ifexp(self, node: ast.IfExp) -> Any:
        test = self._test(node.test)
        return self._choose(node, test, lambda: self._visit(node.body), lambda: self._visit(node.orelse))

    def _choose(self, node: ast.expr, test: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        """The value of one of two expressions."""
        test, flow = truth(test), self._flow

        def keep(value: Any) -> None:
            flow.variables[_CHOICE] = value

        if is_wide(test) and not any(isinstance(part, ast.Call | ast.Subscript) for part in ast.walk(node)):
            keep(blend(test, yes(), no()))  # both are harmless, and cheaper than a branch
        else:
            self._branch(test, [_CHOICE], lambda: keep(yes()), lambda: keep(no()))
        chosen = self._variable(_CHOICE, "this expression")
        del flow.variables[_CHOICE]
        return chosen

    def _call(self, node: ast.Call) -> Any:
        callee, arguments = self._visit(node.func), [self._visit(argument) for argument in node.args]
        if any(keyword.arg is None for keyword in node.keywords):
            raise Mistake("`**` cannot be compiled: name each argument")
        keywords = {str(keyword.arg): self._visit(keyword.value) for keyword in node.keywords}
        if not callable(callee):
            raise Mistake(f"{describe(callee)} cannot be called")
        if hasattr(callee, "is_inline"):
            try:
                return Walker(callee, (*self._callers, self.function)).run(arguments, keywords)
            except CompileError as error:
                raise self.error(node, error) from None
        if isinstance(callee, type) and hasattr(callee, "_fields"):  # a named tuple
            return callee(*arguments, **keywords)
        name, word = ast.unparse(node.func), _BUILTINS.get(callee, callee)
        if word is callee and not hasattr(callee, "is_word"):
            raise Mistake(f"`{name}` is neither a word of the language nor an @inline helper")
        try:
            return word(*arguments, **keywords)
        except (TypeError, AttributeError):
            given = [*map(describe, arguments), *(f"`{keyword}=`" for keyword in keywords)]
            raise Mistake(f"`{name}` cannot be called with {' and '.join(given) or 'nothing'}") from None

    def _operate(self, symbol: ast.AST, *operands: Any) -> Any:
        if type(symbol) not in OPERATORS:
            raise Mistake("`is` and `in` cannot be compiled")
        with contextlib.suppress(TypeError):
            if not any(
                isinstance(operand, tuple) for operand in operands
            ):  # Python would join or repeat them
                return OPERATORS[type(symbol)](*operands)
        raise Mistake(f"this operator does not apply to {' and '.join(map(describe, operands))}")


_signature = functools.lru_cache(maxsize=1024)(inspect.signature)


def _field(holder: Any, name: str) -> Any:
    try:
        if not is_number(holder) and name[0] != "_":
            return getattr(holder, name)
    except AttributeError:
        pass
    raise Mistake(f"{describe(holder)} has no attribute {name!r}")


def _from_python(value: Any) -> Any:
    """NumPy's numbers, as from a table of constants, become Python's."""
    return value.item() if isinstance(value, np.generic) else value
