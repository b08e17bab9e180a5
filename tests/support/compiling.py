"""Compiles source text as a user's file, and runs it on NumPy arrays."""

import itertools
import linecache
import textwrap
from typing import NamedTuple
from unittest import mock

import numpy as np

from renderer.compiler import cache, gathers, lanes, memory, structs
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.structs import Span, Struct, f32, f64, i16, i32, i64, pointer, span, struct

WORDS = {
    name: value
    for module in (lanes, memory, gathers)
    for name, value in vars(module).items()
    if hasattr(value, "is_word")
}
KINDS = dict(zip(map(np.dtype, ("i2", "i4", "i8", "f4", "f8")), (i16, i32, i64, f32, f64), strict=True))

_numbers = itertools.count()


def define(source, **names):
    """Run source as a file of its own, in which every word is imported. Returns what it defines."""
    source, file = textwrap.dedent(source).lstrip("\n"), f"source{next(_numbers)}.py"
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    scope = {name: value for name, value in vars(structs).items() if name[0] != "_"} | WORDS
    scope |= {"__name__": "source", "kernel": kernel, "inline": inline, "NamedTuple": NamedTuple, **names}
    exec(compile(source, file, "exec"), scope)
    return scope


def built(entry):
    """A kernel, compiled without leaving a file in the user's cache."""
    with mock.patch.object(cache, "read", return_value=None), mock.patch.object(cache, "write"):
        assert entry.address
    return entry


def record_of(lanes=8, **arrays):
    """A record with a span of each array, or of each `(array, the type of its elements)`."""
    typed = {name: a if isinstance(a, tuple) else (a, KINDS[a.dtype]) for name, a in arrays.items()}
    hints = {name: Span[kind] for name, (_, kind) in typed.items()}
    kind = struct(type(Struct)("Arrays", (Struct,), {"__annotations__": hints, "lanes": lanes}))
    return kind(*(span(array) for array, _ in typed.values()))


def run(body, before="", names=None, lanes=8, **arrays):
    """Run statements as a kernel in which each array is a variable. Returns the kernel's result."""
    record = record_of(lanes, **arrays)
    lines = [f"{name} = arrays.{name}" for name in arrays] + textwrap.dedent(body).strip("\n").split("\n")
    source = f"{textwrap.dedent(before)}\n@kernel\ndef entry(arrays: Arrays):\n    " + "\n    ".join(lines)
    return built(define(source, Arrays=type(record), **names or {})["entry"])(pointer(record))
