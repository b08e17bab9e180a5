"""Writes a shader's instructions into a kernel."""

import itertools
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from renderer.compiler import memory
from renderer.compiler.emit import CompileError
from renderer.compiler.ir import code
from renderer.compiler.kernel import Kernel
from renderer.compiler.values import Value, convert, select
from renderer.errors import RendererError
from renderer.graph.uniforms import Uniform
from renderer.shaders import arrays, duals
from renderer.shaders.bindings import Binding, Bindings
from renderer.shaders.duals import Dual, as_dual, value_of
from renderer.shaders.guard import LOOP_REASON, MAX_TURNS, Guard
from renderer.shaders.inputs import Inputs, mapped
from renderer.shaders.shader import Shader
from renderer.shaders.translations import KeptKernel
from renderer.shaders.vectors import Vec, components_of


class _Failed(BaseException):
    """Carries a mistake out past the kernel that the shader is in, which the user did not write."""


class Outcome(NamedTuple):
    """What a shader returned, and the fields that it may have assigned. Neither has derivatives."""

    result: Any
    written: dict[str, Any]


class Program:
    """A shader, for uniforms of certain kinds, in one kernel.

    Attributes:
        address: of that kernel.
        bindings: what it expects in the `words` of its `ShaderCall`.
        size: its number of instructions.
        read, written: the fields of its first argument that it uses.
        has_derivatives: whether it uses those of the fields.
    """

    def __init__(self, shader: Shader, kinds: Mapping[str, arrays.Kind]) -> None:
        self.shader, self._kinds = shader, kinds
        self.address, self.size, self.has_derivatives = 0, 0, False
        self.bindings: list[Binding] = []
        self.read: set[str] = set()
        self.written: set[str] = set()
        self._loops: list[str] = []

    def emit(
        self,
        records: tuple[Any, Any, Any],
        name: str,
        fields: Mapping[str, Any],
        writable: Collection[str] = (),
        finish: Callable[[Any], Any] = lambda result: None,
    ) -> Outcome:
        """Run the shader. Call this once, from a word in the kernel, with all lanes running.

        The kernel returns from within, with 0, if a loop is endless or the job is cancelled.

        Args:
            records: a `ShaderCall`, and a thread's record and a job as `cancelling` takes them.
            name, fields, writable: as for `Inputs`. A field may be a function that gives its value: it is
                called at each reading, and so never for a shader that has no use for it.
            finish: checks and converts each value that the shader returns.
        """
        before, lines, blocks = code.block, len(code.block.lines), len(code.blocks)
        try:
            return self._emit(records, name, fields, writable, finish)
        except duals.DerivativesNeeded:
            del before.lines[lines:], code.blocks[blocks:]
            code.block, self.has_derivatives = before, True
            return self._emit(records, name, fields, writable, finish)

    def endless(self, number: int) -> RendererError:
        """The error for what a `ShaderCall` reports."""
        reason = f"this loop has not ended at the limit of {MAX_TURNS:,} turns for a pixel or a vertex"
        return CompileError(self._loops[number - 1].replace(LOOP_REASON, reason))

    def findings(self) -> Any:
        """What `emit` has found, for JSON. None if that includes constant arrays or textures."""
        if not all(isinstance(source, str) for source, _ in self.bindings):
            return None
        fields = sorted(self.read), sorted(self.written)
        return self.bindings, *fields, self.size, self.has_derivatives, self._loops

    def restore(self, findings: Any) -> None:
        """In place of `emit`."""
        bindings, read, written, self.size, self.has_derivatives, self._loops = findings
        self.bindings, self.read, self.written = [Binding(*one) for one in bindings], set(read), set(written)

    def _emit(self, records: Any, name: str, fields: Any, writable: Collection[str], finish: Any) -> Outcome:
        # Only now, since a translation that was kept does without them.
        from renderer.shaders.expressions import Context
        from renderer.shaders.statements import ShaderWalker

        duals.compiling.with_derivatives = self.has_derivatives
        context, start = Context(Bindings(records[0].words), Guard(*records)), code.size()
        walker = ShaderWalker(
            self.shader.helper, context, finish=lambda value: mapped(value_of, finish(value))
        )
        with code.using(is_32_bit=True, lanes=True, loop_notes=([], itertools.count())):
            inputs = _Fields(name, fields, writable, self)
            variables = {name: context.bindings.uniform(name, kind) for name, kind in self._kinds.items()}
            try:
                result = walker.call({self.shader.first: inputs} | variables)
            except CompileError as error:
                raise _Failed(str(error)) from None
            except Exception as cause:
                raise _Failed(str(walker.error(walker.source.tree, cause))) from None
            written = {name: mapped(value_of, inputs._read(name)) for name in sorted(self.written)}
        context.guard.finish()
        self.bindings, self._loops, self.size = (
            context.bindings.entries,
            context.guard.loops,
            code.size() - start,
        )
        return Outcome(result, written)


def program_of(
    shader: Shader, arguments: Mapping[str, Uniform], make: Callable[..., Kernel], *options: Any
) -> Program:
    """A shader compiled into the kernel that `make(program, *options)` gives, once for each set of kinds."""
    kinds = {name: arrays.kind_of(value) for name, value in arguments.items()}
    key = make, options, *kinds.items()
    if (program := shader.kernels.get(key)) is None:
        program = Program(shader, kinds)
        inputs = shader.helper, kinds, options
        try:
            program.address = KeptKernel(make(program, *options), program, inputs).address
        except _Failed as failure:
            raise CompileError(str(failure)) from None
        shader.kernels[key] = program
    return program


class _Fields(Inputs):
    """Those that may be assigned lie on the stack, where helpers reach them. LLVM makes them registers."""

    _program: Program
    _slots: dict[str, list[Value]]

    def __init__(
        self, name: str, fields: Mapping[str, Any], writable: Collection[str], program: Program
    ) -> None:
        super().__init__(name, fields, writable)
        vars(self).update(_program=program, _slots={})
        for field in writable:
            self._fields[field] = value = self._given(field)
            self._slots[field] = []
            for number in self._numbers(value):
                self._slots[field].append(slot := Value("address", False, code.stack_slot(number.type)))
                code.do(f"store {number}, {slot}")

    def __getattr__(self, name: str) -> Any:
        value = super().__getattr__(name)
        self._program.read.add(name)
        return value

    def _given(self, name: str) -> Any:
        value = self._fields[name]
        value = value() if callable(value) else value
        return value if self._program.has_derivatives else mapped(value_of, value)

    def _numbers(self, value: Any) -> list[Value]:
        numbers = components_of([value])
        if self._program.has_derivatives:
            numbers = [part for number in numbers for part in as_dual(number)._parts]
        return [convert(number, "f32", True) for number in numbers]

    def _read(self, name: str) -> Any:
        if name not in self._slots:
            return self._given(name)
        numbers: list[Any] = [memory.load_from(slot, "f32", True) for slot in self._slots[name]]
        if self._program.has_derivatives:
            numbers = [Dual(*numbers[first : first + 3]) for first in range(0, len(numbers), 3)]
        model = self._fields[name]
        return model._with_parts(numbers) if isinstance(model, Vec) else numbers[0]

    def _write(self, name: str, value: Any) -> None:
        self._program.written.add(name)
        for slot, number in zip(self._slots[name], self._numbers(value), strict=True):
            code.do(f"store {select(code.lanes, number, memory.load_from(slot, 'f32', True))}, {slot}")
