"""Functions that are written inside a shader, and the passing of arguments."""

import ast
import dataclasses
import functools
from inspect import Parameter, Signature
from typing import Any

from renderer.compiler.ir import Mistake


@dataclasses.dataclass(eq=False)
class Closure:
    """A lambda, an inner `def`, or the body of a comprehension. It reads the variables of `parent`."""

    tree: ast.FunctionDef
    defaults: dict[str, Any]
    parent: Any


def defaults_in(arguments: ast.arguments) -> dict[str, ast.expr]:
    positional = [*arguments.posonlyargs, *arguments.args]
    pairs = [
        *zip(reversed(positional), reversed(arguments.defaults), strict=False),
        *zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True),
    ]
    return {argument.arg: value for argument, value in pairs if value}


def bound(tree: ast.FunctionDef, defaults: Any, arguments: list[Any], keywords: Any) -> dict[str, Any]:
    """A call's arguments by name, less those that keep their defaults."""
    try:
        given = _signature(tree, frozenset(defaults)).bind(*arguments, **keywords).arguments
    except TypeError as error:
        raise Mistake(f"{tree.name}: {error}") from None
    return ({tree.args.vararg.arg: ()} if tree.args.vararg else {}) | given


@functools.lru_cache(maxsize=1024)
def _signature(tree: ast.FunctionDef, optional: frozenset[str]) -> Signature:
    arguments = tree.args
    groups = (
        (arguments.posonlyargs, Parameter.POSITIONAL_ONLY),
        (arguments.args, Parameter.POSITIONAL_OR_KEYWORD),
        ([arguments.vararg] if arguments.vararg else [], Parameter.VAR_POSITIONAL),
        (arguments.kwonlyargs, Parameter.KEYWORD_ONLY),
    )
    return Signature(
        [
            Parameter(one.arg, kind, default=None if one.arg in optional else Parameter.empty)
            for group, kind in groups
            for one in group
        ]
    )


@functools.lru_cache(maxsize=256)
def function_for_item(node: ast.GeneratorExp | ast.ListComp) -> ast.FunctionDef:
    """What a comprehension does with each item of its first `for`."""
    first, *others = node.generators
    if first.ifs:
        raise Mistake("a comprehension's `if` cannot be compiled: use `a if condition else b`, or a loop")
    function = _written_at(node, "def comprehension(_item):\n _ = _item\n return _")
    function.body[0].targets = [first.target]
    function.body[1].value = ast.copy_location(ast.ListComp(node.elt, others), node) if others else node.elt
    return function  # type: ignore[no-any-return]


@functools.lru_cache(maxsize=256)
def function_for_fold(node: ast.Call) -> ast.FunctionDef:
    """The loop that a call such as `sum(items)` stands for."""
    loop = "def loop(items, total, step):\n for item in items:\n  total = step(total, item)\n return total"
    return _written_at(node, loop)  # type: ignore[no-any-return]


def _written_at(node: ast.expr, text: str) -> Any:
    """A function of ours, whose mistakes are reported at a place in the user's."""
    function = ast.parse(text).body[0]
    for part in ast.walk(function):
        ast.copy_location(part, node)
    return function
