"""Finds a function's text, and checks that it is what Python runs.

A file may have been edited since it was imported. So each candidate is compiled, and its bytecode compared.
"""

import __future__

import ast
import copy
import functools
import linecache
import os
from collections.abc import Iterator, Sequence
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from renderer.compiler import parse
from renderer.errors import RendererError

Definition = ast.FunctionDef | ast.Lambda


class Text(NamedTuple):
    """A function as it is written, in a form that pickles.

    Attributes:
        text: that function alone, on its own lines and columns.
        free: the names that it takes from a closure.
    """

    file: str
    text: str
    free: tuple[str, ...]

    def source(self) -> parse.Source:
        return parse.Source(self.file, self.text.split("\n"), _tree_of(self.text))

    def code(self, file: str) -> CodeType:
        """Its bytecode, with line numbers in a file of any name."""
        linecache.cache[file] = len(self.text), None, self.text.splitlines(keepends=True), file
        tree = _tree_of(self.text)
        return _compiled(tree, self.free, [], 0, file).replace(co_name=tree.name)


def text_of(function: FunctionType) -> Text:
    """Raises a `RendererError` if Python has no source for it, or only another."""
    code, file = function.__code__, parse.file_of(function)
    linecache.lazycache(file, function.__globals__)  # for a module in a zip file
    return _text_of(code, file)


@functools.lru_cache(maxsize=1024)
def _text_of(code: CodeType, file: str) -> Text:
    for _ in range(2):  # as it was last read, which may be the older text, and then as it is now
        if text := _search(code, lines := linecache.getlines(file)):
            return Text(file, text, code.co_freevars)
        if os.path.isfile(file):
            linecache.updatecache(file)
    place = f"{file}, line {code.co_firstlineno}"
    if code.co_flags & 0x280:  # `async def`
        raise RendererError(f"{place}: {code.co_name} is async, and cannot be compiled")
    if lines:
        raise RendererError(
            f"{place}: {code.co_name} has been edited since Python ran that file: run it again"
        )
    raise RendererError(
        f"{place}: Python keeps no source for {code.co_name}, and a shader is compiled from its source. "
        "Write it in a file or a notebook, not in `exec`, `python -c` or the plain prompt."
    )


def _search(code: CodeType, lines: list[str]) -> str | None:
    definitions, imports = _parsed("".join(lines))
    named = [node for node in definitions if getattr(node, "name", "<lambda>") == code.co_name]
    flags = code.co_flags & __future__.annotations.compiler_flag
    for node in sorted(named, key=lambda node: abs(node.lineno - code.co_firstlineno)):
        # Python calls an imported name's functions by other bytecode. A notebook compiles imports apart.
        for known in (imports, []):
            if _essence(_compiled(node, code.co_freevars, known, flags, "")) == _essence(code):
                return _cut_out(node, lines)
    return None


@functools.lru_cache(maxsize=16)
def _parsed(text: str) -> tuple[list[Definition], list[str]]:
    """Every function, and the names that the module itself imports."""

    def imported(node: ast.AST) -> Iterator[str]:
        if isinstance(node, ast.alias) and node.name != "*":
            yield (node.asname or node.name).partition(".")[0]
        elif not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | ast.expr):
            for child in ast.iter_child_nodes(node):
                yield from imported(child)

    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return [], []
    return [node for node in ast.walk(tree) if isinstance(node, Definition)], list(imported(tree))


def _compiled(node: Definition, free: Sequence[str], imports: list[str], flags: int, file: str) -> CodeType:
    """A function's bytecode, were it inside another whose arguments are the `free` names."""
    module: Any = ast.parse("".join(f"import {name}\n" for name in imports) + f"def _({', '.join(free)}): 0")
    inner: Any = copy.copy(node)
    if isinstance(node, ast.Lambda):
        inner = ast.copy_location(ast.Expr(inner), node)
    else:
        inner.name, inner.decorator_list = "<shader>", []
    module.body[-1].body = [inner]
    try:
        code = compile(module, file, "exec", flags, dont_inherit=True)
    except SyntaxError:
        return compile("", file, "exec")
    while True:  # its defaults come before it, and type parameters add a level
        code = [constant for constant in code.co_consts if isinstance(constant, CodeType)][-1]
        if code.co_name in ("<shader>", "<lambda>"):
            return code


def _essence(code: CodeType) -> tuple[Any, ...]:
    """What it does, wherever it stands in its file."""
    constants = [
        _essence(c) if isinstance(c, CodeType) else (c, isinstance(c, frozenset) or repr(c))
        for c in code.co_consts
    ]
    return code.co_code, code.co_names, code.co_varnames, code.co_argcount, constants


def _cut_out(node: Definition, lines: list[str]) -> str:
    own = lines[node.lineno - 1 : node.end_lineno]
    if isinstance(node, ast.Lambda):
        own[-1] = own[-1].encode()[: node.end_col_offset].decode()
        own[0] = own[0].encode()[node.col_offset :].decode()
        return "\n" * (node.lineno - 1) + f"({''.join(own)})"
    return "if 1:" * (node.col_offset > 0) + "\n" * (node.lineno - 1) + "".join(own)


@functools.lru_cache(maxsize=1024)
def _tree_of(text: str) -> ast.FunctionDef:
    return as_function(next(node for node in ast.walk(ast.parse(text)) if isinstance(node, Definition)))


def as_function(node: Definition) -> ast.FunctionDef:
    """A lambda, as if written with `def`."""
    if isinstance(node, ast.FunctionDef):
        return node
    function: Any = ast.parse("def _(): 0").body[0]
    function.name, function.args = "<lambda>", node.args
    function.body = [ast.copy_location(ast.Return(node.body), node.body)]
    return ast.copy_location(function, node)  # type: ignore[no-any-return]
