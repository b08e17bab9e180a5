"""Keeps a shader's translation to LLVM's text in the kernel cache, for later processes to reuse."""

import hashlib
import io
import json
import pickle
from typing import TYPE_CHECKING, Any, Protocol

from renderer.compiler import parse
from renderer.compiler.kernel import Kernel
from renderer.kernels.cancelling import count_work

if TYPE_CHECKING:
    from renderer.compiler.machine import Processor

# What these hold changes only with the sources that are part of each key, or with Python itself.
_FIXED_MODULES = "builtins.", "copyreg.", "math.", "numpy.", "renderer.compiler.", "renderer.shaders."


class Translated(Protocol):
    """What translating finds out, beside the text."""

    def findings(self) -> Any: ...
    def restore(self, findings: Any) -> None: ...


class KeptKernel(Kernel):
    """A shader's kernel. `inputs` must hold all that its text depends on, but for the package's source."""

    def __init__(self, kernel: Kernel, program: Translated, inputs: object) -> None:
        super().__init__(kernel.function, kernel.lanes)
        self._program, self._inputs = program, inputs

    def llvm_text(self, processor: "Processor", symbol: str | None = None) -> str:
        from renderer.compiler import cache  # which loads LLVM

        sources = parse.watched_digest(_name_for), parse.watched_digest(count_work)
        name = all(sources) and _name_for((sources, repr(processor), symbol, self.name, self._inputs))
        if name and (stored := cache.read(name)):
            findings, _, text = stored.decode().partition("\n")
            self._program.restore(json.loads(findings))
            return text
        text = super().llvm_text(processor, symbol)
        if name and (findings := self._program.findings()):
            cache.write(name, f"{json.dumps(findings)}\n{text}".encode())
            cache.prune("*.text")
        return text


class _KeyPickler(pickle.Pickler):
    """Pickle gives a class or a function only by its name, which says nothing of a user's edits to it."""

    def reducer_override(self, value: Any) -> Any:
        module = getattr(value, "__module__", None) or type(value).__module__
        if not f"{module}.".startswith(_FIXED_MODULES):
            raise pickle.PicklingError
        return NotImplemented


def _name_for(inputs: object) -> str | None:
    """None if they cannot be told apart from others."""
    try:
        _KeyPickler(file := io.BytesIO(), 5).dump(inputs)
    except (pickle.PicklingError, RecursionError):
        return None
    return f"{hashlib.sha256(file.getvalue()).hexdigest()[:32]}.text"
