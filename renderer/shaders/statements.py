"""A shader's statements and calls, where they differ from a kernel's."""

import ast
import functools
import operator
from collections.abc import Callable, Collection, Sequence
from typing import Any

from renderer.compiler import parse
from renderer.compiler.emit import CompileError, Range
from renderer.compiler.ir import Mistake, code
from renderer.compiler.values import describe, truth
from renderer.shaders import calls, functions, hints, scalars, sequences
from renderer.shaders.calls import Closure
from renderer.shaders.capture import IGNORED, Foreign, Helper
from renderer.shaders.counterparts import COUNTERPARTS
from renderer.shaders.duals import is_scalar, value_of
from renderer.shaders.expressions import Context, Expressions
from renderer.shaders.guard import LOOP_REASON
from renderer.shaders.inputs import Inputs
from renderer.shaders.sequences import Counted
from renderer.shaders.source import as_function
from renderer.shaders.vectors import Vec, componentwise

MAX_CALL_DEPTH = 24
_SHORT_LOOP = 16  # a loop over a longer constant tuple is not written out


class ShaderWalker(Expressions):
    """One call of a shader or a helper. `finish` is applied to each value that it returns."""

    def __init__(
        self,
        function: Helper | Closure,
        context: Context,
        depth: int = 0,
        finish: Callable[[Any], Any] = lambda result: result,
    ) -> None:
        if isinstance(function, Helper):
            self.source, self._scope, self._parent = function.text.source(), function.scope, None
        else:
            self.source, self._parent = function.parent.source._replace(tree=function.tree), function.parent
        if depth > MAX_CALL_DEPTH:
            raise Mistake(f"calls are over {MAX_CALL_DEPTH} deep. If a function calls itself, use a loop")
        self._context, self._depth, self._finish, self._loops = context, depth, finish, []
        self._defaults = function.defaults

    def call(self, variables: dict[str, Any]) -> Any:
        return self._run(self._defaults | variables)

    def _assigned_in(self, node: ast.AST) -> Sequence[str]:
        return _changed_in(node)

    def _give(self, result: Any) -> None:
        super()._give(self._finish(result))

    # Assignment.

    def _bind(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Tuple | ast.List) and not is_scalar(value) and value is not None:
            value = sequences.tuple_of(value)
        super()._bind(target, value)

    def _place(self, node: ast.expr) -> tuple[Callable[[], Any], Callable[[Any], None]]:
        """A vector is a value. So `v.x = 1` makes another, and assigns that to `v`."""
        if isinstance(node, ast.Name):
            get, put = super()._place(node)
            return lambda: self._seen(get()), put
        if not isinstance(node, ast.Attribute | ast.Subscript):
            raise Mistake(f"`{ast.unparse(node)}` cannot be assigned to")
        holder = self._visit(node.value)
        if isinstance(holder, Inputs) and isinstance(node, ast.Attribute):
            return lambda: self._field(holder, node), functools.partial(setattr, holder, node.attr)
        if not isinstance(holder, Vec):
            raise Mistake(f"`{ast.unparse(node.value)}` cannot be changed in place: only a vector can")
        if isinstance(node.value, ast.Name) and node.value.id not in self._flow.variables:
            raise Mistake(f"{node.value.id!r} is a constant here: copy it to a variable first")
        if isinstance(node.value, ast.Attribute) and isinstance(self._visit(node.value.value), Vec):
            raise Mistake("a part of a swizzle cannot be assigned to: name the vector's own component")
        get, put = self._place(node.value)
        if isinstance(node, ast.Attribute):
            return lambda: self._field(holder, node), lambda new: put(get()._with_swizzle(node.attr, new))
        index = self._value(node.slice)
        old = self._item(holder, index)
        return lambda: old, lambda new: put(get()._with_item(index, new))

    # Loops.

    def _while(self, node: ast.While) -> None:
        super()._while(node)
        if not self._flow.is_reached and not any(isinstance(part, ast.Return) for part in ast.walk(node)):
            raise Mistake("this loop never ends: its condition is always true, and no `break` is reached")

    def _for(self, node: ast.For) -> None:
        items = self._value(node.iter)
        if isinstance(items, tuple) and len(items) > _SHORT_LOOP:
            items = self._table(items)
        self._go_over(node, items if isinstance(items, Range) else sequences.sequence_of(items))

    def _repeat(self, node: ast.For | ast.While, names: Collection[str], turn: Callable[[], None]) -> None:
        guard = self._context.guard

        def counted_turn() -> None:
            guard.turn()
            turn()

        with guard.loop(str(self.error(node, Mistake(LOOP_REASON)))):
            super()._repeat(node, names, counted_turn)

    # Functions.

    def _functiondef(self, node: ast.FunctionDef) -> None:
        if node.decorator_list:
            raise Mistake("a function inside a shader cannot have a decorator")
        self._flow.variables[node.name] = self._lambda(node)

    def _lambda(self, node: ast.Lambda | ast.FunctionDef) -> Closure:
        defaults = {name: self._visit(value) for name, value in calls.defaults_in(node.args).items()}
        return Closure(as_function(node), defaults, self)

    def _generatorexp(self, node: ast.GeneratorExp | ast.ListComp) -> Any:
        closure = Closure(calls.function_for_item(node), {}, self)
        items = sequences.sequence_of(self._value(node.generators[0].iter))

        def result(item: Any) -> Any:
            return self._walk(node, closure, [item], {})

        if isinstance(items, tuple):
            results: Any = tuple(map(result, items))
        else:
            results = Counted(sequences.length_of(items), lambda number: result(items.item(number)))
        if len(node.generators) > 1:
            return tuple(item for row in sequences.tuple_of(results) for item in sequences.tuple_of(row))
        return sequences.tuple_of(results) if isinstance(node, ast.ListComp) else results

    _listcomp = _generatorexp

    def _call(self, node: ast.Call) -> Any:
        callee, name = self._value(node.func), ast.unparse(node.func)
        if callable(callee) and callee in IGNORED:
            return None
        if any(keyword.arg is None for keyword in node.keywords):
            raise Mistake("`**` cannot be compiled: name each argument")
        arguments, keywords = (
            self._items(node.args),
            {str(k.arg): self._visit(k.value) for k in node.keywords},
        )
        if isinstance(callee, Helper | Closure):
            return self._walk(node, callee, arguments, keywords)
        if isinstance(callee, type) and hasattr(callee, "_fields"):  # a named tuple
            return callee(*arguments, **keywords)
        if not callable(callee):  # nothing else that can be called is captured, or given out by `_field`
            raise Mistake(f"{describe(callee)} cannot be called")
        for argument in arguments:
            if isinstance(argument, Foreign):
                raise Mistake(argument.reason)
        word = COUNTERPARTS.get(callee) or sequences.FUNCTIONS.get(callee) or callee
        if word in _FOLDS and not (len(arguments) > 1 and word is not sum):
            word = functools.partial(self._fold, node, word)
        try:
            return word(*arguments, **keywords)
        except (TypeError, AttributeError):
            given = [*map(describe, arguments), *(f"`{keyword}=`" for keyword in keywords)]
            cause = f"`{name}` cannot be called with {' and '.join(given) or 'nothing'}"
            raise Mistake(cause + hints.for_call(callee)) from None

    def _walk(self, node: ast.expr, callee: Helper | Closure, arguments: list[Any], keywords: Any) -> Any:
        walker = ShaderWalker(callee, self._context, self._depth + 1)
        variables = calls.bound(walker.source.tree, callee.defaults, arguments, keywords)
        try:
            return walker.call(variables)
        except CompileError as error:
            raise self.error(node, error) from None

    def _fold(self, node: ast.Call, word: Any, items: Any, start: Any = 0) -> Any:
        """`sum`, `min`, `max`, `any` or `all`, as a loop unless the items are few."""
        items, combine = sequences.written_out(items, 4), _FOLDS[word]
        if isinstance(items, tuple):
            items = tuple(map(self._seen, items))
        total = start if word is sum else word is all if word in (any, all) else sequences.item_of(items, 0)
        if isinstance(items, tuple):
            return functools.reduce(combine, items, total)
        if word is sum and is_scalar(total):  # a loop's variable cannot become a vector on the way
            total = self._spread(total, items)
        closure = Closure(calls.function_for_fold(node), {}, self)
        return self._walk(node, closure, [items, total, combine], {})

    def _spread(self, number: Any, items: Counted) -> Any:
        """A number as a vector, if the items are vectors. The instructions that find out are dropped."""
        before, lines, blocks = code.block, len(code.block.lines), len(code.blocks)
        item = self._seen(sequences.item_of(items, 0))
        del before.lines[lines:], code.blocks[blocks:]
        code.block = before
        return type(item)(number) if isinstance(item, Vec) else number


_FOLDS: dict[Any, Callable[[Any, Any], Any]] = {
    sum: operator.add,
    any: lambda total, item: total | truth(value_of(item)),
    all: lambda total, item: total & truth(value_of(item)),
    functions.min: functools.partial(componentwise, scalars.lesser),
    functions.max: functools.partial(componentwise, scalars.greater),
}


@functools.lru_cache(maxsize=4096)
def _changed_in(node: ast.AST) -> tuple[str, ...]:
    """The variables that a statement may change, with the vectors of which it assigns a part."""
    names = list(parse.assigned_in(node))
    for part in ast.walk(node):
        if isinstance(part, ast.FunctionDef):
            names.append(part.name)
        elif isinstance(part, ast.Attribute | ast.Subscript) and isinstance(part.ctx, ast.Store):
            names += [part.value.id] if isinstance(part.value, ast.Name) else []
    return tuple(dict.fromkeys(names))
