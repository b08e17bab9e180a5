"""A mistake in a kernel is a RendererError that says where it is and what is wrong."""

import importlib.util

import numpy as np
import pytest
from compiling import built, define, run

from renderer import RendererError
from renderer.compiler.kernel import kernel

# The body of `entry` is each mistake, on the line that is marked `# here`, or else on its first.
SOURCE = """
import math
TABLE, NUMBERS = [1, 2], np.arange(3)

@struct
class Row(Struct):
    number: i32
    large: i64

@struct
class Job(Struct):
    count: i32
    ints: Span[i32]
    floats: Span[f32]
    longs: Span[i64]
    rows: Span[Row]

class Pair(NamedTuple):
    left: int
    right: int

@inline
def double(x):
    return 2 * x

@inline
def positive(x):
    if x > 0:
        return x

@inline
def forever():
    while True:
        pass

def plain(x):
    return x

@kernel
def entry(job: Job, n: int):
    lanes = lane_numbers(); v = vec3(lanes, 0, 1)
"""

MISTAKES = {
    # Syntax.
    "x = [1, 2]": "cannot be compiled: `[1, 2]`",
    "x = {1, 2}": "cannot be compiled: `{1, 2}`",
    "x = [i for i in (1, 2)]": "cannot be compiled",
    "x = lambda: 1": "cannot be compiled",
    "x = f'{n}'": "cannot be compiled",
    "x = job.ints[1:]": "cannot be compiled: `1:`",
    "x = (y := 1)": "cannot be compiled",
    "double(*(1,))": "cannot be compiled: `*(1,)`",
    "double(**TABLE)": "`**` cannot be compiled",
    "x, *y = 1, 2": "`*y` cannot be assigned to",
    "assert n": "cannot be compiled: `assert n`",
    "raise ValueError": "cannot be compiled",
    "yield 1": "cannot be compiled",
    "import os": "cannot be compiled",
    "del n": "cannot be compiled",
    "try: pass\nfinally: pass": "cannot be compiled: `try:`",
    "def inner(): pass": "cannot be compiled",
    "x = n is None": "`is` and `in` cannot be compiled",
    "x = n in (1, 2)": "`is` and `in` cannot be compiled",
    "while n: pass\nelse: pass": "a loop's `else`",
    "for i in (): pass\nelse: pass": "a loop's `else`",
    "x = " + " + ".join(["n"] * 600): "nested too deeply",
    # Names.
    "x = nothing": "'nothing' is not defined",
    "x = y; y = 1": "'y' is read before it is assigned",
    "x += 1": "'x' is read before it is assigned",
    "x = job.size": "Job has no field 'size'",
    "job.size = 1": "Job has no field 'size'",
    "x = v.w": "a Vec3 has no attribute 'w'",
    "x = lanes.kind": "has no attribute 'kind'",
    "x = v._parts": "has no attribute '_parts'",
    # Calls.
    "plain(1)": "`plain` is neither a word of the language nor an @inline helper",
    "math.sin(n)": "`math.sin` is neither",
    "print(n)": "`print` is neither",
    "entry(job, n)": "`entry` is neither",
    "n(1)": "a whole number cannot be called",
    "double()": "missing a required argument: 'x'",
    "double(1, y=2)": "unexpected keyword argument 'y'",
    "Pair(1)": "missing 1 required positional argument: 'right'",
    "clamp(n)": "`clamp` cannot be called with a whole number",
    "sqrt(y=1)": "`sqrt` cannot be called with `y=`",
    "dot(1.0, lanes)": "`dot` cannot be called with a float and a whole number for each lane",
    "int(v)": "`int` cannot be called with a Vec3",
    "range()": "`range` cannot be called with nothing",
    "forever()": "forever never returns",
    "positive(lanes)": "the result of positive is",
    # Types.
    "x = n + None": "a number is needed here, not None",
    "x = lanes + 'a'": "a number is needed here, not a Python str",
    "x = (1, 2) + (n,)": "does not apply to a tuple of 2 and a tuple of 1",
    "x = job + 1": "does not apply to a Job record and a whole number",
    "x = v < 1": "does not apply to a Vec3",
    "x = v == v": "a Vec3 cannot be compared",
    "x = lanes != v": "a Vec3 cannot be compared",
    "x = v.x & 1": "bitwise operators take integers",
    "x = v.x << n": "bitwise operators take integers",
    "x = ~v.x": "bitwise operators take integers",
    "x = lanes ** n": "an exponent must be a constant",
    "x = 1 / 0": "division by zero",
    "x = lanes * 10.0 + 10**400": "too large",
    "x = vec3(v, 1, 2)": "a number is needed here, not a Vec3",
    "if v: pass": "a Vec3 is neither true nor false",
    "x, y = 1, 2, 3": "a tuple of 3 cannot be unpacked into 2",
    "x, y, z = range(3)": "cannot be unpacked",
    "x = len(range(9))": "an array is needed here, not a Range",
    "v.x = 1": "a Vec3 cannot be changed in place",
    "lanes[0] = 1": "cannot be changed in place",
    "TABLE[0] = 1": "cannot be changed in place",
    "x = any_lane(lanes)": "bool lanes are needed here, not i32",
    "x = float_bits(doubles(1))": "f32 lanes are needed here, not f64",
    "for i in n: pass": "`for` goes over a range, an array or a tuple, not a whole number",
    "for i in range(v.x): pass": "a range needs whole numbers, not a float for each lane",
    "for i in range(0, n, 0): pass": "step cannot be 0",
    # Indices.
    "x = n[0]": "a whole number cannot be indexed",
    "x = v[0]": "a Vec3 cannot be indexed",
    "x = lanes[8]": "there is no lane 8",
    "x = (1, 2)[2]": "out of range",
    "x = (1, 2)[v.x]": "cannot be indexed by a float",
    "x = (1, v)[n]": "needs a constant index",
    "x = TABLE[n]": "a Python list cannot be indexed by a whole number that is not constant",
    "x = NUMBERS[lanes]": "a Python ndarray cannot be indexed",
    "x = job.ints[-1]": "cannot be indexed from its end",
    "x = job.ints[0.5]": "one whole number is needed here, not a float",
    "x = job.ints[lanes]": "one whole number is needed here, not a whole number for each lane",
    # Memory.
    "job.count = 0.5": "a float cannot be stored as an integer",
    "job.count = lanes": "one number is needed here",
    "job.ints = job.floats": "an array of f32 cannot be stored in place of an array of i32",
    "job.rows[0] = job": "a Job record cannot be stored in place of a Row record",
    "load(job.rows, 0)": "an array of numbers is needed here, not an array of Row",
    "store(job.floats, 0, v)": "a number is needed here, not a Vec3",
    "atomic_add(job.ints, 1)": "an array of i64 is needed here",
    "atomic_read(job.floats)": "an array of i64 is needed here",
    "gather_fours(job.longs, lanes)": "an array of i32 or f32 is needed here",
    "gather_fours(job.ints, job.longs)": "an array of i32 is needed here",
    "prefetch_lanes(job.ints, job.floats, 0)": "an array of i32 is needed here",
    "scatter(job.ints, v.x, 1)": "i32 lanes are needed here, not f32",
    "fetch(job.rows, lanes, False).large": "only fields of 32-bit numbers",
    "fetch(job.rows, lanes, lanes > 0)": "one number is needed here",
    "copy_lane(job, job, 0)": "a Job record cannot be copied out of a Job record",
    "call(n, 0.5)": "one whole number is needed here",
    # Paths.
    "x = v if n else 1": "this expression is a Vec3 on one path and a whole number on another",
    "x = 1\nif n: x = v\ny = x  # here": "'x' is",
    "x = 1\nwhile n: x = (x, 1)  # here": "'x' is a whole number on one path and a tuple of 2 on another",
    "x = job.rows[0] if lanes > n else job.rows[1]": "a record or an array that differs by lane",
    "if n: x = job.rows[0]\ny = x.number  # here": "may not have been assigned",
    "if n: x = fetch(job.rows, lanes, False)\ny = x.number  # here": "may not have been assigned",
    "for i in range(n):\n x = 1\n if i > 5: break\n if i: x = v\ny = x  # here": "on one path",
    "if lanes > n: job.count = 1": "storing a single value cannot depend on a condition that differs by lane",
    "if lanes > n: return\njob.count = 1  # here": "storing a single value cannot depend",
    "while n:\n job.count = 1  # here\n if lanes > n: break": "storing a single value cannot depend",
    "if lanes > n: job.rows[0] = job.rows[1]": "copying a record cannot depend",
    "if lanes > n: atomic_add(job.longs, 1)": "atomic_add cannot depend",
    "if lanes > n: call(n)": "calling a kernel cannot depend",
    "if lanes > n: fetch(job.rows, lanes, False)": "fetch cannot depend",
    "if lanes > n: gather_fours(job.ints, lanes)": "gather_fours cannot depend",
    "if lanes > n: scatter(job.ints, lanes, 1)": "scatter cannot depend",
}


def message_of(entry):
    with pytest.raises(RendererError) as error:
        built(entry)
    return str(error.value)


def module_in(path, source):
    path.write_text(f"from renderer.compiler.kernel import inline, kernel\n{source}", "utf-8")
    spec = importlib.util.spec_from_file_location(path.stem, path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.mark.parametrize(("body", "cause"), MISTAKES.items(), ids=[body[:60] for body in MISTAKES])
def test_a_mistake_has_its_file_line_source_and_cause(body, cause):
    lines = body.split("\n")
    entry = define(SOURCE + "".join(f"    {line}\n" for line in lines), np=np)["entry"]
    place = next((number for number, line in enumerate(lines) if "# here" in line), 0)
    first, source = message_of(entry).split("\n")
    file = entry.function.__code__.co_filename
    assert first.startswith(f"{file}, line {SOURCE.count(chr(10)) + place}, in entry: ")
    assert cause in first
    assert source == f"    {lines[place].strip()}"


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        ("def entry(n): pass", "'n' must be annotated as `int` or as a struct"),
        ("def entry(n: float): pass", "'n' must be annotated as `int` or as a struct"),
        ("def entry(n: 'Missing'): pass", "'Missing' is not defined"),
        ("def entry(*n: int): pass", "'n' must be a plain positional one"),
        ("def entry(*, n: int): pass", "'n' must be a plain positional one"),
        ("def entry(): return 0.5", "one whole number is needed here, not a float"),
        ("def entry(): return lane_numbers()", "not a whole number for each lane"),
        ("def entry(n: int):\n    if n: return 1", "the result of entry is"),
        ("def entry():\n    while True: pass", "entry never returns"),
        ("async def entry(): pass", "write it with `def`, in a file"),
        ("entry = lambda: 1", "write it with `def`, in a file"),
    ],
)
def test_a_mistake_in_a_kernel_as_a_whole(definition, cause):
    function = define(f"pass\n{definition}")["entry"]
    message = message_of(kernel(function))
    assert message.startswith(f"{function.__code__.co_filename}, line 2")
    assert cause in message


def test_the_calls_that_led_to_a_mistake_are_listed(tmp_path):
    source = """
@inline
def inner(x):
    return (1 +
        x.size)

@inline
def outer(x):
    return inner(x) + 1

@kernel
def entry(n: int):
    return outer(n)
"""
    path = tmp_path / "chain.py"
    assert message_of(module_in(path, source).entry).split("\n") == [
        f"{path}, line 6, in inner: a whole number has no attribute 'size'",
        "    x.size)",
        f"called from {path}, line 10, in outer",
        "    return inner(x) + 1",
        f"called from {path}, line 14, in entry",
        "    return outer(n)",
    ]


def test_helpers_that_call_each_other_are_refused():
    helpers = "@inline\ndef even(n): return n == 0 or odd(n - 1)\n@inline\ndef odd(n): return even(n - 1)"
    with pytest.raises(RendererError, match=r"in odd: even calls itself(.|\n)*in even(.|\n)*in entry"):
        run("return even(a[0])", helpers, a=np.int32([1]))


def test_calls_too_deep_for_python_are_refused():
    helpers = "".join(f"@inline\ndef helper{n}(): return helper{n + 1}()\n" for n in range(500))
    with pytest.raises(RendererError, match="nested too deeply"):
        run("return helper0()", helpers)


def test_a_file_that_was_spoiled_after_its_import(tmp_path):
    entry = module_in(tmp_path / "edited.py", "@kernel\ndef entry(): return 1").entry
    (tmp_path / "edited.py").write_text("def entry(:")
    assert "has changed since it was imported" in message_of(entry)


def test_a_failed_compile_spoils_neither_itself_nor_the_next():
    source = SOURCE + "    while lanes < n:\n        if v.x > 0: compress(lanes, 3) + double(None)"
    entry, out = define(source, np=np)["entry"], np.zeros(9, np.int32)
    assert message_of(entry) == message_of(entry)
    run("store(out, 0, lane_numbers()); out[8] = 8", out=out)
    assert out.tolist() == list(range(9))


def test_records_in_lanes_with_64_bit_fields_are_refused():
    with pytest.raises(TypeError, match=r"InLanes\[Row\] needs every field to be of 32-bit numbers"):
        define("@struct\nclass Row(Struct): x: f64\n@struct\nclass Job(Struct): rows: InLanes[Row]")
