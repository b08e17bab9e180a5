"""This computer's processor, as LLVM sees it: makes machine code for it, and loads that code."""

import ctypes
import functools
import os
import sys
from typing import Any

import llvmlite.binding as llvm

from renderer.compiler.kernel import FAULTS


@functools.cache
def processor() -> tuple[str, str, str]:
    """The target triple, model and features. Numba's variables for choosing others are honoured."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot ask on every system
            features = ""
    return llvm.get_process_triple(), name, features


def target() -> Any:
    """A new LLVM target machine."""
    triple, name, features = processor()
    # The small code model reaches constants without spending a register on each.
    model = {"reloc": "pic", "codemodel": "small"} if triple.startswith("x86_64") else {}
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True, **model)


@functools.cache
def _engine() -> Any:
    if sys.platform == "win32":  # Numba tells LLVM where the C runtime's functions are
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    machine = target()
    llvm.add_symbol("renderer_faults", ctypes.addressof(FAULTS))
    # llvmlite's own memory manager keeps code beside its constants, as the small model needs.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine, use_lmm=True)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(engine))  # never unmapped: a thread may be drawing at exit
    return engine


def load(code: bytes, name: str) -> int:
    """Map an object file into this process. Returns the address of its function `name`."""
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(name))
