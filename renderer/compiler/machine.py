"""Has LLVM make machine code for a processor, and loads that code into this process.

The code refers to nothing outside itself, not even the C library. So it needs no symbols from the system,
and may lie anywhere in memory. One thread at a time may be here, under the lock in `kernel`.
"""

import ctypes
import functools
import os
from typing import Any, NamedTuple

import llvmlite.binding as llvm

_LONG_KERNEL = 1700  # lines. Optimised less, such a kernel compiles a sixth sooner and runs as fast.

# Windows grows a stack a page at a time, so a large frame first calls this to touch each. Its size is in rax,
# and only r10 and r11 may change.
_STACK_PROBE = """
.text
__chkstk:
    leaq 8(%rsp), %r10
    movq %r10, %r11
    subq %rax, %r11
1:  subq $4096, %r10
    cmpq %r11, %r10
    cmovbq %r11, %r10
    testb %al, (%r10)
    cmpq %r11, %r10
    ja 1b
    ret
"""


class Processor(NamedTuple):
    """What code is made for, in LLVM's words."""

    triple: str
    model: str = "generic"
    features: str = ""

    @property
    def is_x86(self) -> bool:
        return self.triple.startswith("x86_64")

    @property
    def is_windows(self) -> bool:
        return "windows" in self.triple

    @property
    def can_round(self) -> bool:
        """Whether `floor` is an instruction."""
        return not self.is_x86 or "+sse4.1" in self.features.split(",")

    @property
    def register_lanes(self) -> int:
        """How many float32 its widest registers hold."""
        features = self.features.split(",")
        return 16 if "+avx512f" in features else 8 if "+avx2" in features else 4


@functools.cache
def host() -> Processor:
    """This computer's processor, or the model that RENDERER_CPU names. NUMBA_CPU_NAME does the same."""
    triple = llvm.get_process_triple()
    if model := os.environ.get("RENDERER_CPU") or os.environ.get("NUMBA_CPU_NAME"):
        return Processor(triple, model, os.environ.get("NUMBA_CPU_FEATURES", ""))
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask on every system
        features = ""
    return Processor(triple, llvm.get_host_cpu_name(), os.environ.get("NUMBA_CPU_FEATURES", features))


def object_code(text: str, processor: Processor) -> bytes:
    """An object file, from LLVM's text."""
    return bytes(_target(processor).emit_object(_optimised(text, processor)))


def assembly(text: str, processor: Processor) -> str:
    """The same, for reading."""
    return str(_target(processor).emit_assembly(_optimised(text, processor)))


def load(code: bytes) -> None:
    """Map an object file into this process, for good."""
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()


def address_of(symbol: str) -> int:
    """Where a function or variable was loaded, or 0."""
    return int(_engine().get_global_value_address(symbol))


def _optimised(text: str, processor: Processor) -> Any:
    target = _target(processor)
    if processor.is_x86 and processor.is_windows:
        text = "".join(f'module asm "{line}"\n' for line in _STACK_PROBE.splitlines()) + text
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=1 if text.count("\n") > _LONG_KERNEL else 2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = llvm.create_pass_builder(target, options)
    passes = builder.getModulePassManager()
    passes.run(module, builder)
    # llvmlite's `close` finds an empty method first, and would leave 400 kB behind for each kernel.
    llvm.newpassmanagers.NewPassManager._dispose(passes)
    passes.detach()
    return module


def _new_target(processor: Processor) -> Any:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.initialize_native_asmparser()
    triple, model, features = processor
    if processor.is_windows:
        triple += "-elf"  # LLVM's loader is sound only for ELF there
    if processor.is_x86:
        options = {"reloc": "pic", "codemodel": "small"}  # reaches a constant without spending a register
        features = f"+64bit,{features}"  # or a model that LLVM does not know would end the process
    else:
        options = {"codemodel": "large"}
    return llvm.Target.from_triple(triple).create_target_machine(model, features, opt=3, jit=True, **options)


_target = functools.cache(_new_target)  # not for the engine, which takes ownership of its own


@functools.cache
def _engine() -> Any:
    # llvmlite's own memory manager keeps code beside its constants, as the small code model needs.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _new_target(host()), use_lmm=True)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(engine))  # never unmapped: a thread may be drawing at exit
    return engine
