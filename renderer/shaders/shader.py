"""A user's function, with a copy of all that it uses."""

import contextlib
import difflib
import functools
import hashlib
import importlib
import pickle
import traceback
import warnings
import weakref
from collections.abc import Mapping
from pathlib import Path
from types import FunctionType
from typing import Any

from renderer import _checks
from renderer.compiler.emit import CompileError
from renderer.errors import RendererError, RendererWarning
from renderer.graph.uniforms import Uniform, check_uniform
from renderer.shaders import arrays
from renderer.shaders.capture import Capture, Helper
from renderer.shaders.inputs import Inputs
from renderer.shaders.plain import Rebuilder


class Shader:
    """It never changes. Once its function or anything that uses has, `shader_of` gives another.

    Attributes:
        parameters: the names of its uniforms.
        kernels: for those who compile it to keep what they made, under keys of their own.
    """

    def __init__(self, helper: Helper, capture: Capture | None = None) -> None:
        self.helper, self._capture = helper, capture or Capture()
        self.kernels: dict[object, Any] = {}
        source = helper.text.source()
        self.name, arguments = source.tree.name, source.tree.args
        self.place = f"{source.file}, line {source.tree.lineno}, in {self.name}"
        self._first_line = source.lines[source.tree.lineno - 1].strip()
        positional = [argument.arg for argument in (*arguments.posonlyargs, *arguments.args)]
        if not positional:
            raise self.error("a shader needs a first argument: `pixel`, `surface` or `vertex`")
        self.parameters = (*positional[1:], *(argument.arg for argument in arguments.kwonlyargs))
        self.first, self._positional = positional[0], len(positional) - 1
        self._defaults = {}
        for name, value in helper.defaults.items():
            with contextlib.suppress(RendererError):  # any other default, such as None, is a constant
                self._defaults[name] = check_uniform(value, name)

    @functools.cached_property
    def function(self) -> Any:
        """The user's own, or in a process that does not have that, one like it."""
        if self.helper.original:
            return self.helper.original
        function = Rebuilder(None).rebuilt(self.helper)
        function.captured_shader = self
        return function

    def pinned(self) -> Any:
        """A function for a material that stands for this very shader, whatever has been edited since."""

        def function() -> None: ...

        function.captured_shader = self  # type: ignore[attr-defined]
        return function

    def error(self, cause: str) -> RendererError:
        """For a mistake of the whole function, and not of one statement."""
        return CompileError(f"{self.place}: {cause}\n    {self._first_line}")

    def is_current(self) -> bool:
        """Whether the function, its helpers and its constants are as they were."""
        return self._capture.is_current()

    def arguments(self, uniforms: Mapping[str, Uniform]) -> dict[str, Uniform]:
        """Its own uniforms from among these, and the defaults of the rest."""
        found = {}
        for name in self.parameters:
            if name in uniforms:
                found[name] = uniforms[name]
                continue
            spare = [other for other in uniforms if other not in self.parameters]
            near = difflib.get_close_matches(name, spare, 1, 0.75) if spare else []
            hint = f", but {near[0]!r} is" if near else ""
            if name not in self.helper.defaults:
                raise self.error(f"the uniform {name!r} is not given{hint or ' in `uniforms=`'}")
            if hint:
                warnings.warn(f"{self.place}: {name!r} is not given{hint}", RendererWarning, stacklevel=4)
            if name in self._defaults:
                found[name] = self._defaults[name]
        return found

    def run(self, inputs: Inputs, arguments: Mapping[str, Uniform], look_up: arrays.LookUp) -> Any:
        """Run as plain Python, and return what the function does."""
        rebuilder = Rebuilder(look_up)
        given = {name: arrays.in_python(value, look_up) for name, value in arguments.items()}
        values = [
            given[n] if n in given else rebuilder.rebuilt(self.helper.defaults[n]) for n in self.parameters
        ]
        named = dict(zip(self.parameters[self._positional :], values[self._positional :], strict=True))
        try:
            return rebuilder.rebuilt(self.helper)(inputs, *values[: self._positional], **named)
        except (IndexError, ArithmeticError) as error:  # where compiled code clamps, or gives infinity
            steps = traceback.extract_tb(error.__traceback__)
            step = [one for one in steps if Path(one.filename).parent != Path(__file__).parent][-1]
            place = f"{step.filename}, line {step.lineno}, in {step.name}"
            raise CompileError(f"{place}: as plain Python, {error}\n    {step.line}") from error

    def __reduce__(self) -> tuple[Any, ...]:
        """The copy travels, and with it the function's name, if another process may import that."""
        original = self.helper.original
        if original is None or original.__module__ == "__main__" or "<" in original.__qualname__:
            return Shader, (self.helper,)
        return _arrived, (self.helper, original.__module__, original.__qualname__, self._digest())

    def __deepcopy__(self, memo: object) -> "Shader":
        return self

    def _digest(self) -> bytes:
        digest = hashlib.sha256()
        for fact in self._capture.facts:
            digest.update(fact.__name__.encode() if callable(fact) else pickle.dumps(fact, 5))
        return digest.digest()


def shader_of(function: Any, name: str = "shader") -> Shader:
    """The `Shader` of a function as it is now. While nothing has changed, this takes microseconds."""
    if not isinstance(function, FunctionType):
        raise RendererError(
            f"{name} must be a function, written with `def` or `lambda`, not {_checks.describe(function)}"
        )
    if found := getattr(function, "captured_shader", None):
        return _checks.instance(found, name, Shader)
    shader = _in_use.get(function)
    if not (shader and shader.is_current()):
        capture = Capture()
        shader = _in_use[function] = Shader(capture.helper(function), capture)
    _slot(function)[:] = [shader]
    return shader


_in_use: weakref.WeakValueDictionary[FunctionType, Shader] = weakref.WeakValueDictionary()


@functools.lru_cache(maxsize=256)
def _slot(function: FunctionType) -> list[Shader]:
    """Keeps the latest alive, though no material holds them."""
    return []


def _arrived(helper: Helper, module: str, name: str, digest: bytes) -> Shader:
    """The function that is here under that name, if it and all that it uses are the same. Else the copy."""
    with contextlib.suppress(Exception):  # importing may raise anything
        here = shader_of(functools.reduce(getattr, name.split("."), importlib.import_module(module)))
        if here._digest() == digest:
            return here
    return Shader(helper)
