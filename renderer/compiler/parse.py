"""Finds a function's source, and its syntax tree."""

import ast
import functools
import hashlib
import importlib.util
import linecache
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from renderer.compiler.ir import Mistake


class Watched(NamedTuple):
    """A file's bytes, and a digest of every file in the folder that is watched."""

    source: bytes
    digest: str


_watched: dict[str, Watched] = {}


def watch(package_file: str) -> str:
    """Read all of a package's source now, and return its digest, under which its kernels are cached.

    Call it while the package is imported: then an edit or an upgrade under a running program can neither
    reach that program nor file old code under a new name. Its kernels may use nothing from elsewhere.
    """
    sources = {path: path.read_bytes() for path in sorted(Path(package_file).parent.rglob("*.py"))}
    digest = hashlib.sha256(b"\0".join(sources.values())).hexdigest()[:16]
    _watched.update({os.path.normpath(path): Watched(source, digest) for path, source in sources.items()})
    return digest


COMPILER_DIGEST = watch(__file__)


def file_of(function: Callable[..., Any]) -> str:
    """Bytecode can outlive a move of its file, so the module is asked first."""
    name = function.__code__.co_filename
    moved = function.__globals__.get("__file__") or name
    return os.path.normpath(moved) if os.path.basename(moved) == os.path.basename(name) else name


def watched_digest(function: Callable[..., Any]) -> str | None:
    found = _watched.get(file_of(function))
    return found and found.digest


class Source(NamedTuple):
    """A function as it is written."""

    file: str
    lines: list[str]  # of the whole file
    tree: ast.FunctionDef


def source_of(function: Callable[..., Any]) -> Source:
    file, first = file_of(function), function.__code__.co_firstlineno
    if file in _watched:
        text = _decoded(_watched[file].source)
    else:
        linecache.checkcache(file)
        text = "".join(linecache.getlines(file, function.__globals__))
    try:
        lines, trees = _parsed(text)
    except SyntaxError:
        raise Mistake(f"the file of {function.__name__} has changed since it was imported") from None
    if (tree := trees.get(first)) is None or tree.name != function.__code__.co_name:
        raise Mistake(f"Python has no source for {function.__name__}: write it with `def`, in a file")
    return Source(file, lines, tree)


_decoded = functools.cache(importlib.util.decode_source)


@functools.lru_cache(maxsize=64)
def _parsed(text: str) -> tuple[list[str], dict[int, ast.FunctionDef]]:
    """A file's lines, and its functions by the line where each begins, decorators included."""
    trees, pending = {}, list(ast.iter_child_nodes(ast.parse(text)))
    while pending:
        node = pending.pop()
        if isinstance(node, ast.FunctionDef):
            trees[node.decorator_list[0].lineno if node.decorator_list else node.lineno] = node
        pending += [child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr)]
    return text.split("\n"), trees


@functools.lru_cache(maxsize=4096)
def assigned_in(node: ast.AST) -> tuple[str, ...]:
    """The variables that a statement may change."""
    names = (n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))
    return tuple(dict.fromkeys(names))


@functools.lru_cache(maxsize=4096)
def maybe_unassigned(function: ast.FunctionDef) -> frozenset[str]:
    """The names that are read somewhere that a path can reach without having assigned them."""
    found: set[str] = set()

    def note_reads(node: ast.AST, assigned: set[str]) -> None:
        updates = isinstance(node, ast.AugAssign)
        names = (n for n in ast.walk(node) if isinstance(n, ast.Name) and n.id not in assigned)
        found.update(n.id for n in names if updates or isinstance(n.ctx, ast.Load))

    def assigned_after(statements: list[ast.stmt], assigned: set[str]) -> set[str]:
        for node in statements:
            if isinstance(node, ast.If):
                note_reads(node.test, assigned)
                assigned = assigned_after(node.body, assigned) & assigned_after(node.orelse, assigned)
            elif isinstance(node, ast.While):
                note_reads(node.test, assigned)
                assigned_after(node.body, assigned)
            elif isinstance(node, ast.For):
                note_reads(node.iter, assigned)
                assigned_after(node.body, assigned.union(assigned_in(node.target)))
            elif not isinstance(node, ast.AnnAssign) or node.value:
                note_reads(node, assigned)
                assigned = assigned.union(assigned_in(node))
        return assigned

    assigned_after(function.body, set())
    return frozenset(found)
