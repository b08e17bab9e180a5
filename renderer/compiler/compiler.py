"""Runs Numba on a kernel and its helpers, and LLVM once on the result.

Left to itself, Numba optimises every helper and makes machine code for it, then does so again in each
caller. Here it stops at LLVM's intermediate code, which is several times quicker.
"""

import functools
import gc
import typing
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import compiler, compiler_machinery, typed_passes, types, untyped_passes
from numba.core.codegen import CodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

from renderer.compiler import lower_gathers, machine  # noqa: F401  (importing defines its words)
from renderer.compiler.kernel import HELPERS
from renderer.compiler.lower_memory import record_type
from renderer.compiler.lowering import BYTES, I64

_modules: dict[str, Any] = {}  # by the name of the function that each defines


class _Library(CodeLibrary):  # type: ignore[misc]
    """Takes the intermediate code that Numba makes, and does nothing with it."""

    def add_ir_module(self, ir_module: Any) -> None:
        parsed = llvm.parse_assembly(str(ir_module))
        for function in parsed.functions:
            if not function.is_declaration:
                _modules[function.name] = parsed

    def _ignore(self, *_: Any) -> None:
        """Kernels use nothing from Numba's runtime, and are linked in `_linked`."""

    add_linking_library = finalize = get_function = get_llvm_str = get_asm_str = _ignore


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    """Numba's passes, less those for arrays, closures and exceptions."""

    def define_pipelines(self) -> list[Any]:
        passes = compiler_machinery.PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            typed_passes.NopythonTypeInference,
            typed_passes.IRLegalization,
            typed_passes.AnnotateTypes,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(step)
        passes.finalize()
        return [passes]


@functools.cache
def _lowered(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
    flags.nrt = False
    flags.error_model = "numpy"  # no check for division by zero
    context = cpu_target.target_context
    library = _Library(context.codegen(), function.__name__)
    return compiler.compile_extra(
        cpu_target.typing_context, context, function, arguments, None, flags, {}, library, _Pipeline
    )


@functools.cache
def _declare(helper: Callable[..., Any]) -> None:
    """Let kernels call a helper."""

    def generic(_: Any, arguments: tuple[Any, ...], keywords: Any) -> Any:
        return _lowered(helper, tuple(map(types.unliteral, arguments))).signature

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        description = _lowered(helper, called.args).fndesc
        return context.call_internal_no_propagate(builder, description, called, values)[1]

    infer_global(helper)(type("Template", (AbstractTemplate,), {"generic": generic}))
    lower_builtin(helper, types.VarArg(types.Any))(lower)


def _entry_point(function: Callable[..., Any], name: str) -> Any:
    """A C function of 64-bit words that calls the kernel."""
    hints = [hint for key, hint in typing.get_type_hints(function).items() if key != "return"]
    result = _lowered(function, tuple(types.int64 if h is int else record_type(h, False) for h in hints))
    context = cpu_target.target_context
    module = context.create_module(name)
    entry = ir.Function(module, ir.FunctionType(I64, [I64] * len(hints)), name)
    entry.attributes.add("nounwind")
    # The loader reserves no room for the addresses of library functions, such as floorf on an old
    # processor, unless there is some writable data beside them.
    spare = ir.GlobalVariable(module, I64, f"{name}.spare")
    spare.initializer = I64(1)
    b = ir.IRBuilder(entry.append_basic_block())
    values = [
        word if h is int else b.inttoptr(word, BYTES) for h, word in zip(hints, entry.args, strict=True)
    ]
    _, value = context.call_internal_no_propagate(b, result.fndesc, result.signature, values)
    b.ret(value if value.type == I64 else I64(0))
    return llvm.parse_assembly(str(module))


def _linked(module: Any) -> Any:
    """The module with every helper that it reaches, private so that each vanishes once inlined."""
    public = {
        value.name for value in (*module.functions, *module.global_variables) if not value.is_declaration
    }
    while missing := [f.name for f in module.functions if f.is_declaration and f.name[:5] != "llvm."]:
        for name in missing:
            module.link_in(_modules[name], preserve=True)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in public:
            value.linkage = "internal"
    return module


@global_compiler_lock  # type: ignore[untyped-decorator]
def optimised(function: Callable[..., Any], name: str) -> Any:
    """A kernel as one optimised LLVM module."""
    for helper in HELPERS:
        _declare(helper)
    module = _linked(_entry_point(function, name))
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine.target(), options)
    builder.getModulePassManager().run(module, builder)
    return module


def compile_kernel(function: Callable[..., Any], name: str) -> bytes:
    """An object file that defines the function `name`."""
    was_collecting = gc.isenabled()
    gc.disable()  # Numba makes objects by the million, and the collector would look at each several times
    try:
        return bytes(machine.target().emit_object(optimised(function, name)))
    finally:
        if was_collecting:
            gc.enable()


def assembly(function: Callable[..., Any]) -> str:
    """A kernel's machine code, for reading."""
    return str(machine.target().emit_assembly(optimised(function, function.__name__)))
