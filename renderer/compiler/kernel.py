"""Marks functions as kernels, and compiles or loads each when it is first needed."""

import ctypes
import hashlib
import os
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from renderer._lazy import lazy
from renderer.compiler import parse
from renderer.compiler.memory import CHECK_BOUNDS, FAULT_BYTES
from renderer.compiler.values import LANES

if TYPE_CHECKING:
    from renderer.compiler.machine import Processor

F = TypeVar("F", bound=Callable[..., Any])

_UNNAMED = "<kernel>"
_faults = (ctypes.c_int64 * (FAULT_BYTES // 8))()
_lock = threading.RLock()
_compiling = threading.Event()

if hasattr(os, "register_at_fork"):  # a child must not inherit a compiler that is halfway through a kernel
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


def is_compiling() -> bool:
    """Whether some thread is compiling a kernel."""
    return _compiling.is_set()


def inline(function: F) -> F:
    """A helper for kernels. It is compiled into each place that calls it, for the types that it gets."""
    function.is_inline = True  # type: ignore[attr-defined]
    return function


class Kernel:
    """A function of records and integers that runs as machine code, without the GIL.

    It has as many lanes as the record that it takes first, unless `lanes` is given.
    """

    def __init__(self, function: Callable[..., int | None], lanes: int | None = None) -> None:
        first = next(iter(function.__annotations__.values()), None)
        self.function, self.lanes = function, lanes or getattr(first, "lanes", LANES)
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
        if CHECK_BOUNDS and _faults[0]:
            _faults[0] = 0
            raise IndexError(f"kernel {self.name}, or one that it called, reached outside an array")
        return result

    def llvm_text(self, processor: "Processor", symbol: str | None = None) -> str:
        """The kernel in LLVM's intermediate code, before it is optimised."""
        with _lock:
            from renderer.compiler import emit  # which a warm start does without

            return emit.module_of(self.function, symbol or self.name, processor.can_round, self.lanes)

    def assembly(self) -> str:
        """The machine code, for reading."""
        with _lock:
            from renderer.compiler import machine

            return machine.assembly(self.llvm_text(machine.host()), machine.host())

    @lazy
    def _entry(self) -> Any:
        arguments = [ctypes.c_int64] * self.function.__code__.co_argcount
        return ctypes.CFUNCTYPE(ctypes.c_int64, *arguments)(self.address)

    @lazy
    def briefly(self) -> Callable[..., int]:
        """Runs it with the GIL held. Once released, that may take milliseconds to get back."""
        arguments = [ctypes.c_int64] * self.function.__code__.co_argcount
        return self if CHECK_BOUNDS else ctypes.PYFUNCTYPE(ctypes.c_int64, *arguments)(self.address)

    def _load(self) -> int:
        from renderer.compiler import cache, machine  # LLVM is loaded only to draw

        host = machine.host()
        symbol, text = self._symbol(host)
        if not machine.address_of(symbol):
            if (code := cache.read(symbol)) is None:
                try:
                    _compiling.set()
                    code = machine.object_code(text or self.llvm_text(host, symbol), host)
                finally:
                    _compiling.clear()
                cache.write(symbol, code)
                if text:
                    cache.prune("*.user")
            machine.load(code)
        if CHECK_BOUNDS and (slot := machine.address_of(f"{symbol}.faults")):
            ctypes.c_int64.from_address(slot).value = ctypes.addressof(_faults)
        return machine.address_of(symbol)

    def _symbol(self, processor: "Processor") -> tuple[str, str | None]:
        """A name that no kernel with other instructions has, and LLVM's text if it took that to find one."""
        function = self.function
        name = self.name.encode("ascii", "ignore").decode()  # llvmlite looks up no other
        if (sources := parse.watched_digest(function)) and "<locals>" not in function.__qualname__:
            return f"{name}.{_digest(f'{sources} {function.__module__} {function.__qualname__}')}", None
        # It may use helpers and constants from anywhere, or be one of many that a function makes.
        text = self.llvm_text(processor, _UNNAMED)
        symbol = f"{name}.{_digest(text)}.user"
        return symbol, text.replace(_UNNAMED, symbol)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def kernel(function: Callable[..., int | None]) -> Kernel:
    """An entry point. Its arguments are annotated as structs or as `int`."""
    return Kernel(function)
