"""Marks functions as kernels, and compiles or loads each when it is first needed."""

import ctypes
import hashlib
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from renderer._lazy import lazy

F = TypeVar("F", bound=Callable[..., Any])

CHECK_BOUNDS = os.environ.get("RENDERER_CHECK_BOUNDS", "0") not in ("", "0")
"""A test mode: every access to an array is checked, and a miss raises IndexError."""

FAULTS = (ctypes.c_int64 * 8192)()
"""In that mode, a miss sets the first word, and reads or writes the rest instead."""

_PACKAGE = Path(__file__).parent.parent
_SOURCES = sorted(
    p for f in ("compiler", "pipeline/stages", "kernels") for p in _PACKAGE.glob(f"{f}/**/*.py")
)
SOURCE_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).digest()
"""Taken on import, so that an upgrade under a running program cannot file old code under a new name."""

HELPERS: list[Callable[..., Any]] = []

_lock = threading.RLock()
_compiling = threading.Event()

if hasattr(os, "register_at_fork"):  # a child must not inherit a compiler stopped in mid-thought
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


def is_compiling() -> bool:
    """Whether some thread is compiling a kernel."""
    return _compiling.is_set()


def inline(function: F) -> F:
    """A helper for kernels. It is compiled once for each set of argument types, into its callers."""
    HELPERS.append(function)
    return function


class Kernel:
    """A function of records and integers that runs as machine code, without the GIL."""

    def __init__(self, function: Callable[..., int | None]) -> None:
        self.function = function
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._address = 0

    @property
    def address(self) -> int:
        """Where the machine code is, for other kernels to `call`."""
        if not self._address:
            with _lock:
                self._address = self._address or self._load()
        return self._address

    def __call__(self, *arguments: int) -> int:
        """Run with records' addresses and integers."""
        result: int = self._entry(*arguments)
        if CHECK_BOUNDS and FAULTS[0]:
            FAULTS[0] = 0
            raise IndexError(f"kernel {self.name}, or one that it called, reached outside an array")
        return result

    @lazy
    def _entry(self) -> Any:
        arguments = [ctypes.c_int64] * self.function.__code__.co_argcount
        return ctypes.CFUNCTYPE(ctypes.c_int64, *arguments)(self.address)

    def _load(self) -> int:
        from renderer.compiler import cache, machine

        code = cache.read(self.name)
        if code is None:
            _compiling.set()
            try:
                from renderer.compiler.compiler import compile_kernel

                code = compile_kernel(self.function, self.name)
            finally:
                _compiling.clear()
            cache.write(self.name, code)
        return machine.load(code, self.name)


def kernel(function: Callable[..., int | None]) -> Kernel:
    """An entry point. Its arguments are annotated as structs or as `int`."""
    return Kernel(function)
