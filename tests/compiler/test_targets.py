"""Every kernel compiles for every kind of machine, to an object file that needs nothing from outside.

LLVM ends its process when it cannot compile something, and works on one thread at a time. So each machine's
kernels are compiled in a process of their own, which runs this file.
"""

import importlib
import os
import pickle
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import pytest

import renderer
from renderer.compiler import machine
from renderer.compiler.kernel import Kernel
from renderer.compiler.machine import Processor
from renderer.shaders.arrays import Kind
from renderer.shaders.picture import picture_kernel
from renderer.shaders.program import Program
from renderer.shaders.shader import shader_of

X64_ELF, ARM_ELF, X64_MACH_O, ARM_MACH_O = ("ELF", 62), ("ELF", 183), ("Mach-O", 7), ("Mach-O", 12)


class Target(NamedTuple):
    processor: Processor
    kind: tuple[str, int]  # the format, and its number for the processor's family


# The plainest processors are the likeliest to call a library, so both families have one.
TARGETS = {
    "Windows x64": Target(Processor("x86_64-pc-windows-msvc", "haswell", "+sse4.1"), X64_ELF),
    "macOS x64, SSE2": Target(Processor("x86_64-apple-darwin21.6.0"), X64_MACH_O),
    "macOS arm64": Target(Processor("arm64-apple-darwin23.6.0", "apple-m1"), ARM_MACH_O),
    "Linux aarch64": Target(Processor("aarch64-unknown-linux-gnu"), ARM_ELF),
}

# A stack frame of three pages, which Windows must probe.
LARGE_FRAME = """
define i64 @large_frame(i64 %index) nounwind {
  %words = alloca [1536 x i64]
  %word = getelementptr i64, ptr %words, i64 %index
  store volatile i64 %index, ptr %word
  %same = load volatile i64, ptr %word
  ret i64 %same
}
"""
NEEDS_A_LIBRARY = """
declare float @llvm.sin.f32(float)
define float @sine(float %x) nounwind {
  %y = call float @llvm.sin.f32(float %x)
  ret float %y
}
"""


class ObjectFile(NamedTuple):
    kind: tuple[str, int]
    defined: set[str]
    undefined: set[str]


def opened(code):
    """A 64-bit, little-endian ELF or Mach-O file."""
    kind, symbols = {b"\x7fELF": _elf, b"\xcf\xfa\xed\xfe": _mach_o}[code[:4]](code)
    names = {False: set(), True: set()}
    for start, is_defined in symbols:
        names[is_defined].add(code[start : code.index(0, start)].decode())
    if kind[0] == "Mach-O":
        names = {key: {name.removeprefix("_") for name in found} for key, found in names.items()}
    return ObjectFile(kind, names[True], names[False])


def _elf(code):
    family, first, count = struct.unpack_from("<18xH20xQ12xH", code)
    sections = [struct.unpack_from("<4xI16xQQI", code, first + 64 * number) for number in range(count)]
    ((start, size, strings),) = [rest for kind, *rest in sections if kind == 2]  # SHT_SYMTAB
    entries = struct.iter_unpack("<I2xH16x", code[start + 24 : start + size])  # the first is blank
    return ("ELF", family), [(sections[strings][1] + name, section != 0) for name, section in entries]


def _mach_o(code):
    family, place = code[4], 32
    while (command := struct.unpack_from("<6I", code, place))[0] != 2:  # LC_SYMTAB
        place += command[1]
    start, count, strings = command[2:5]
    entries = struct.iter_unpack("<IB11x", code[start : start + 16 * count])
    return ("Mach-O", family), [(strings + name, flags & 0x0E != 0) for name, flags in entries]


def every_kernel():
    """Found by their decorator, since importing every module would need every extra."""
    package = Path(renderer.__file__).parent
    files = [file for file in sorted(package.rglob("*.py")) if b"@kernel" in file.read_bytes()]
    names = [".".join(file.relative_to(package.parent).with_suffix("").parts) for file in files]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    return list(dict.fromkeys(value for value in values if isinstance(value, Kernel)))


def compiled(target, names=(), check_bounds=False):
    """The kernels' names and object files. With no `names`, those of all."""
    environment = os.environ | {"RENDERER_CHECK_BOUNDS": str(int(check_bounds))}
    run = subprocess.run([sys.executable, __file__, target, *names], env=environment, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    return [(name, opened(code)) for name, code in pickle.loads(run.stdout)]


def can_build(target):
    return machine.host().is_x86 or not TARGETS[target].processor.is_windows


@pytest.fixture(scope="module")
def builds():
    """Begun for all machines at once."""
    with ThreadPoolExecutor(len(TARGETS)) as pool:
        yield {target: pool.submit(compiled, target) for target in TARGETS if can_build(target)}


@pytest.fixture(params=TARGETS)
def target(request):
    if not can_build(request.param):
        pytest.skip("llvmlite assembles only for its own processor, and the stack probe is assembly")
    return request.param


def test_every_kernel_stands_alone(target, builds):
    files = builds[target].result()
    assert [name for name, _ in files] == [kernel.name for kernel in every_kernel()]
    assert {"schedule.work", "lighting.pbr", "mipmaps.fill_band", "skinning.skin_vertices"} <= dict(
        files
    ).keys()
    for name, file in files:
        assert (file.kind, file.undefined) == (TARGETS[target].kind, set()), name
        assert name in file.defined


def test_so_do_kernels_that_check_bounds(target):
    names = {"mipmaps.fill_band", "sampling.sample_linear"}  # single elements, lanes and gathers
    files = dict(compiled(target, names, check_bounds=True))
    assert files.keys() == names
    for name, file in files.items():
        assert (file.kind, file.undefined) == (TARGETS[target].kind, set()), name
        assert {name, f"{name}.faults"} <= file.defined


def test_so_does_a_shader(target):
    from shader_files import define  # the processes that run this file do not have it

    source = """
        def f(pixel, table, image, t):
            x = pixel.uv.x
            while x < 9:
                x += table[x] % t + round(t) + floor(x) ** x + int(x) // int(t) + tanh(t)
            return image.sample(vec2(sin(x), atan(t, x)))
    """
    kinds = {"table": Kind("f32", 1), "image": Kind("texture"), "t": Kind("f32")}
    processor, kernel = (
        TARGETS[target].processor,
        picture_kernel(Program(shader_of(define(source)["f"]), kinds), 16),
    )
    assert opened(machine.object_code(kernel.llvm_text(processor), processor)).undefined == set()


def test_so_does_a_large_stack_frame(target):
    processor, kind = TARGETS[target]
    file = opened(machine.object_code(LARGE_FRAME, processor))
    assert (file.kind, file.undefined) == (kind, set())
    probes = "callq\t__chkstk" in machine.assembly(LARGE_FRAME, processor)
    assert probes == processor.is_windows


def test_a_call_of_the_c_library_would_be_noticed(target):
    assert opened(machine.object_code(NEEDS_A_LIBRARY, TARGETS[target].processor)).undefined == {"sinf"}


if __name__ == "__main__":
    processor, names = TARGETS[sys.argv[1]].processor, sys.argv[2:]
    kernels = [kernel for kernel in every_kernel() if kernel.name in names or not names]
    codes = [(kernel.name, machine.object_code(kernel.llvm_text(processor), processor)) for kernel in kernels]
    pickle.dump(codes, sys.stdout.buffer)
