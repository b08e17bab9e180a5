"""Every operator and every word, against NumPy."""

import ctypes
import importlib
import itertools
import os
import pkgutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

import numpy as np
import pytest
import test_elementary
from compiling import built, define, record_of, run
from numpy.testing import assert_array_equal

import renderer.compiler
from renderer.compiler import machine
from renderer.compiler.lanes import LANES, Doubles, Floats, Ints, Vec3
from renderer.compiler.structs import (
    InLanes,
    Pointer,
    Span,
    Struct,
    Triple,
    Triple64,
    f32,
    f64,
    i32,
    i64,
    pointer,
    span,
    struct,
)

FLOATS = [0.0, 0.5, 1.0, 1.5, 2.5, 3.0, 0.1, 0.49999997, 1e-40, 2**23 - 0.5, 2**23 + 1, 3e38, np.inf, np.nan]
INTS = [0, 1, 2, 3, 7, 31, 32, 33, 63, 64, 1000003, 2**31 - 1]
EDGES = {
    "f32": np.float32([sign * x for x in FLOATS for sign in (1, -1)]),
    "f64": np.float64([sign * x for x in (*FLOATS, 2**52 - 0.5, 2**52 + 1, 1e308) for sign in (1, -1)]),
    "i16": np.int16(
        [sign * n for n in (*INTS[:5], 15, 16, 17, 1003, 2**15 - 1) for sign in (1, -1)] + [-(2**15)]
    ),
    "i32": np.int32([*INTS, *(-n - 1 for n in INTS)]),
    "i64": np.int64([*INTS, 2**63 - 1, *(-n - 1 for n in INTS), -(2**63)]),
}
EXACT = np.float32([-7, -2.5, -1, -0.25, 0, 0.5, 1, 3, 12])  # no sum of their products is rounded

# An integer has 32 bits in lanes, and 64 alone.
float_types = pytest.mark.parametrize(
    ("kind", "wide"), list(itertools.product(("f32", "f64"), (True, False)))
)
int_types = pytest.mark.parametrize(("kind", "wide"), [("i16", True), ("i32", True), ("i64", False)])


@pytest.fixture(autouse=True)
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def combinations(*columns):
    """Every way to take one of each, repeated up to a whole number of lanes."""
    grids = np.meshgrid(*columns, indexing="ij")
    return [np.resize(grid, -(-grid.size // LANES) * LANES) for grid in grids]


def assert_gives(expressions, *inputs, wide=True):
    """Each expression of a, b and c gives its array, to the sign of zero, in lanes or one by one."""
    arrays = {f"in_{name}": array for name, array in zip("abc", inputs, strict=False)}
    lines = [f"{name[-1]} = load({name}, i)" if wide else f"{name[-1]} = {name}[i]" for name in arrays]
    wanted = {}
    for number, (expression, expected) in enumerate(expressions.items()):
        expected = expected.astype(np.int32) if expected.dtype == bool else expected
        arrays[f"out{number}"] = got = np.full_like(expected, 99)
        wanted[expression] = got, expected
        lines.append(f"store(out{number}, i, {expression})" if wide else f"out{number}[i] = {expression}")
    run(f"for i in range(0, len(in_a), {LANES if wide else 1}): {'; '.join(lines)}", **arrays)
    for expression, (got, expected) in wanted.items():
        assert_array_equal(got, expected, expression)
        assert_array_equal(np.signbit(got[got == 0]), np.signbit(expected[got == 0]), expression)


def by_numpy(expressions, *inputs):
    return {text: eval(text, dict(zip("abc", inputs, strict=False))) for text in expressions}


# Operators.

COMPARISONS = ["a < b", "a <= b", "a > b", "a >= b", "a == b", "a != b", "1 < a", "a == 0"]


@float_types
def test_operators_on_floats(kind, wide):
    a, b = combinations(EDGES[kind], EDGES[kind])
    expressions = ["a + b", "a - b", "a * b", "a / b", "-a", "+a", "a ** 2", "1 - a", "3 / a", *COMPARISONS]
    truths = {"bool(a)": a != 0, "not a": a == 0, "a and b": np.where(a != 0, b, a), "float(a)": a}
    assert_gives(by_numpy(expressions, a, b) | truths, a, b, wide=wide)


@int_types
def test_operators_on_integers(kind, wide):
    a, b = combinations(EDGES[kind], EDGES[kind])
    expressions = [f"a {operator} b" for operator in ("+", "-", "*", "//", "%", "&", "|", "^", "<<", ">>")]
    expressions += ["-a", "+a", "~a", "a ** 0", "a ** 1", "a ** 5", *COMPARISONS]
    others = {"a or b": np.where(a, a, b), "int(a)": a, "not a": a == 0}
    real = np.float32 if wide else np.float64
    others |= {"a / b": a.astype(real) / b.astype(real), "float(a)": a.astype(real)}
    assert_gives(by_numpy(expressions, a, b) | others, a, b, wide=wide)


@int_types
def test_operators_on_an_integer_and_a_constant(kind, wide):
    (a,) = combinations(EDGES[kind])
    constants = (0, 1, -1, 3, -3, 8, -8, 31, 32, 64)
    forms = ["a // {}", "a % {}", "{} // a", "{} % a", "a << {}", "a >> {}", "{} << a", "{} >> a"]
    assert_gives(by_numpy([form.format(n) for form in forms for n in constants], a), a, wide=wide)


@pytest.mark.parametrize("wide", [True, False])
def test_operators_on_truth_values(wide):
    a, b = combinations(np.int32([0, 1]), np.int32([0, 1]))
    texts = [f"(a > 0) {operator} (b > 0)" for operator in ("&", "|", "^", "==", "!=", "<", ">=")]
    sums = {"(a > 0) + (b > 0)": a + b, "-(a > 0)": -a, "(a > 0) << 3": a * 8, "(a > 0) * 0.5": a / 2}
    assert_gives(by_numpy([*texts, "~(a > 0)"], a, b) | sums, a, b, wide=wide)


@float_types
def test_floats_divide_rounding_down(kind, wide):
    a, b = combinations(EXACT.astype(EDGES[kind].dtype), EXACT.astype(EDGES[kind].dtype))
    assert_gives(
        by_numpy(["a // b + 0.0", "a % b + 0.0"], a, b), a, b, wide=wide
    )  # of zero, the sign is free


def test_a_remainder_never_has_the_wrong_sign():
    a, b = combinations(np.arange(-200, 200, dtype=np.float32) / 10, np.float32([0.1, -0.1, 0.3, 0.7]))
    rest = np.empty_like(a)
    run("for i in range(0, len(a), 8): store(rest, i, load(a, i) % load(b, i))", a=a, b=b, rest=rest)
    assert (rest / b).min() >= 0


def test_one_number_never_widens_lanes():
    a, b = combinations(EDGES["f32"], EDGES["i32"])
    expected = {
        "doubles(a * 0.1)": a * np.float32(0.1),
        "doubles(b * 0.1)": b.astype(np.float32) * np.float32(0.1),
        "doubles(a + b)": a + b.astype(np.float32),
        "doubles(a) * 0.1": a.astype(float) * 0.1,
        "doubles(b * 2654435761)": b * np.uint32(2654435761).view(np.int32),
    }
    assert_gives({text: value.astype(float) for text, value in expected.items()}, a, b)


@pytest.mark.parametrize("wide", [True, False])
def test_int_cuts_towards_zero(wide):
    (a,) = combinations(np.float32([-(2**31), -2.9, -0.5, 0.99, 1.5, 2**31 - 128]))
    assert_gives({"int(a)": a.astype(np.int32)}, a, wide=wide)


def test_a_lane_is_picked_by_its_number():
    a, out = np.arange(8, dtype=np.int32) - 3, np.zeros(8, np.int64)
    run("for lane in range(8): out[lane] = load(a, 0)[7 - lane] << 40", a=a, out=out)
    assert_array_equal(out, a[::-1].astype(np.int64) << 40)


# lanes.py


def assert_vectors_give(expression, expected):
    """Of two vectors of lanes, p and q, and two of single numbers."""
    p, q = np.random.default_rng(0).choice(EXACT[EXACT != 0], (2, 3, LANES))
    expected, out = np.broadcast_to(expected(p, q), (3, LANES)), np.zeros((3, LANES), np.float32)
    for read, lanes in (("load({}, {})", slice(None)), ("{}[{}]", slice(1))):
        vectors = [f"vec3({', '.join(read.format(v, row) for row in (0, 8, 16))})" for v in "ab"]
        body = f"p, q = {', '.join(vectors)}\nr = vec3(1, 1, 1) * ({expression})\n"
        run(body + "store(out, 0, r.x); store(out, 8, r.y); store(out, 16, r.z)", a=p, b=q, out=out)
        assert_array_equal(out[:, lanes], expected[:, lanes])


def test_vec3():
    assert_vectors_give("vec3(p.z, 2, q.x > 0)", lambda p, q: np.array([p[2], [2] * 8, q[0] > 0]))


@pytest.mark.parametrize("text", ["p + q", "p - q", "p * q", "p / q", "-p", "2 - p", "3 / p", "p * 0.5"])
def test_operators_on_vectors(text):
    assert_vectors_give(text, lambda p, q: eval(text))


def test_words_take_a_vector_a_component_at_a_time():
    assert_vectors_give(
        "where(p.x > 0, floor(p), clamp(q, p.y, 2)) + maximum(b=absolute(q), a=1)",
        lambda p, q: np.where(p[0] > 0, np.floor(p), np.maximum(q, p[1]).clip(max=2)) + abs(q).clip(1),
    )


def test_dot():
    assert_vectors_give("dot(p, q)", lambda p, q: (p * q).sum(axis=0))


def test_cross():
    assert_vectors_give("cross(p, q)", lambda p, q: np.cross(p, q, axis=0))


def test_lane_numbers():
    assert_gives({"lane_numbers()": np.arange(8, dtype=np.int32)}, np.zeros(8))


@pytest.mark.parametrize("kind", EDGES)
def test_floats(kind):
    (a,) = combinations(EDGES[kind])
    assert_gives(
        {"doubles(floats(a))": a.astype(np.float32).astype(float), "floats(3)": np.full(len(a), 3.0)}, a
    )


@pytest.mark.parametrize("kind", EDGES)
def test_doubles(kind):
    (a,) = combinations(EDGES[kind])
    assert_gives({"doubles(a)": a.astype(float), "doubles(0.1)": np.full(len(a), 0.1)}, a)


def test_ints():
    (a,) = combinations(EDGES["f32"])
    fits = abs(a) < 2**31
    expected = np.where(fits, a, 0).astype(np.int32)
    # What does not fit is arbitrary, but still one number.
    assert_gives({"where(absolute(a) < 2**31, ints(a), 0)": expected, "ints(a) * 0": expected * 0}, a)


def test_shorts():
    (a,) = combinations(EDGES["i32"])
    low = a.astype(np.int16)
    # One number leaves them short, so they wrap. Wider lanes do not.
    expected = {"shorts(a)": low, "shorts(a) * 300": low * np.int16(300), "shorts(a) << 20": low * 0}
    expected |= {
        "shorts(a) + a": low + a,
        "where(a > 0, shorts(a), 1) * 300": np.where(a > 0, low, 1) * np.int16(300),
    }
    assert_gives({text: value.astype(np.int32) for text, value in expected.items()}, a)


def test_float_bits():
    (a,) = combinations(EDGES["f32"])
    assert_gives({"float_bits(a)": a.view(np.int32), "float_bits(1.0)": np.full(len(a), 0x3F800000)}, a)


def test_from_float_bits():
    (a,) = combinations(EDGES["f32"])
    assert_gives({"from_float_bits(float_bits(a) ^ -(2**31))": -a}, a)


@float_types
def test_where(kind, wide):
    a, b = combinations(EDGES[kind], EDGES[kind])
    expected = {"where(a < b, a, b)": np.where(a < b, a, b), "where(a, b, 2)": np.where(a, b, 2)}
    assert_gives(expected | {"where(False, a, b)": b}, a, b, wide=wide)


every_type = pytest.mark.parametrize(("kind", "wide"), [*float_types.args[1], *int_types.args[1]])


@every_type
def test_minimum(kind, wide):
    a, b = combinations(EDGES[kind], EDGES[kind])
    assert_gives({"minimum(a, b)": np.where(a < b, a, b)}, a, b, wide=wide)


@every_type
def test_maximum(kind, wide):
    a, b = combinations(EDGES[kind], EDGES[kind])
    assert_gives({"maximum(a, b)": np.where(a > b, a, b)}, a, b, wide=wide)


@every_type
def test_clamp(kind, wide):
    (a,) = combinations(EDGES[kind])
    assert_gives({"clamp(a, -1, 2)": np.where(np.isnan(a), -1, a.clip(-1, 2))}, a, wide=wide)


def assert_like(word, function, kind, wide):
    (a,) = combinations(EDGES[kind])
    real = a if kind[0] == "f" else a.astype(np.float32 if wide else float)
    assert_gives({f"{word}(a)": function(real)}, a, wide=wide)


@every_type
def test_absolute(kind, wide):
    assert_like("absolute", np.abs, kind, wide)


@every_type
def test_sqrt(kind, wide):
    assert_like("sqrt", np.sqrt, kind, wide)


@every_type
def test_floor(kind, wide):
    assert_like("floor", np.floor, kind, wide)


@every_type
def test_rounded(kind, wide):
    assert_like("rounded", np.rint, kind, wide)


@float_types
def test_fma(kind, wide):
    a, b, c = combinations(*[np.array([*EXACT, -0.0, np.inf, np.nan], EDGES[kind].dtype)] * 3)
    assert_gives({"fma(a, b, c)": a * b + c}, a, b, c, wide=wide)


def test_mix():
    a, b, c = combinations(*[np.float32([*EXACT, np.inf, np.nan])] * 3)
    assert_gives({"mix(a, b, c)": (b - a) * c + a}, a, b, c)
    assert_vectors_give("mix(p, q, 0.25)", lambda p, q: 0.75 * p + 0.25 * q)


def test_mix_halves():
    halves = np.uint16([0, 1, 255, 32767, 32768, 40001, 65535])
    a, b, c = (np.stack([x, x[::-1]], axis=1).ravel() for x in combinations(halves, halves, halves))
    start, end, share = (x.astype(np.int64) for x in (a, b, c))
    expected = (start - (start * share >> 16) + (end * share >> 16)).astype(np.uint16)
    assert abs(expected - (start + (end - start) * share / 65536)).max() < 1
    assert_gives({"mix_halves(a, b, c)": expected.view(np.int32)}, *(x.view(np.int32) for x in (a, b, c)))


MASKS = np.arange(256)[:, None] >> np.arange(LANES) & 1 == 1


def of_every_mask(expression, condition="True"):
    out = np.zeros((256, LANES), np.int32)
    run(
        f"""
        for i in range(256):
            mask = i >> lane_numbers() & 1 == 1
            if {condition}:
                store(out, i * 8, {expression})
        """,
        out=out,
    )
    return out


def test_bits():
    assert_array_equal(of_every_mask("bits(mask)")[:, 0], np.arange(256))
    assert_array_equal(of_every_mask("bits(mask)", "lane_numbers() < 3")[:, 0], np.arange(256) & 7)


def test_any_lane():
    assert_array_equal(of_every_mask("any_lane(mask)")[:, 0], MASKS.any(axis=1))
    assert_array_equal(of_every_mask("any_lane(mask)", "lane_numbers() < 3")[:, 0], MASKS[:, :3].any(axis=1))


def test_all_lanes():
    assert_array_equal(of_every_mask("all_lanes(mask)")[:, 0], MASKS.all(axis=1))
    assert_array_equal(of_every_mask("all_lanes(mask)", "lane_numbers() < 3")[:, 0], MASKS[:, :3].all(axis=1))


@pytest.mark.parametrize("kind", ["ints", "floats", "doubles"])
def test_compress(kind):
    moved = of_every_mask(f"ints(compress({kind}(lane_numbers() * 3 - 9), bits(mask)))")
    for lanes, mask in zip(moved, MASKS, strict=True):
        assert_array_equal(lanes[: mask.sum()], np.flatnonzero(mask) * 3 - 9)


def assert_of_bits(word, function):
    (a,) = combinations(EDGES["i64"])
    assert_gives({f"{word}(a)": np.int64([function(n) for n in a.view(np.uint64).tolist()])}, a, wide=False)


def test_lowest_bit():
    assert_of_bits("lowest_bit", lambda n: (n & -n).bit_length() - 1 if n else 64)


def test_bit_length():
    assert_of_bits("bit_length", int.bit_length)


def test_count_bits():
    assert_of_bits("count_bits", int.bit_count)


# memory.py


@struct
class Row(Struct):
    number: i32
    place: Triple
    weight: f32
    flags: i32


@struct
class Everything(Struct):
    small: i32
    large: i64
    single: f32
    double: f64
    triple: Triple
    triple64: Triple64
    ints: Ints
    floats: Floats
    doubles: Doubles
    vector: Vec3
    row: Row
    link: Pointer[Row]
    numbers: Span[i32]
    in_place: Annotated[Span[f32], 3]


def rows(count):
    """Records of arbitrary bits."""
    return np.random.default_rng(count).integers(-(2**31), 2**31, count * 6, np.int32).view(np.dtype(Row))


def test_every_kind_of_field_is_read_and_written():
    row, numbers, pair = Row(7), np.int32([4, 5, 6]), (Everything * 2)()
    pair[0] = Everything(
        -3, 2**40, 0.1, 0.1, (1, 2, 3), (0.1, 0.2, 0.3), (1, -2), (3, 4), (0.1, 6), (*range(24),)
    )
    pair[0].row, pair[0].link = Row(1, (2, 3, 4), 5, 6), pointer(row)
    pair[0].numbers, pair[0].in_place = span(numbers), (7, 8, 9)
    lines = [f"pair[1].{name} = pair[0].{name}" for name in Everything.shapes if name != "in_place"]
    lines += ["for i in range(len(pair[0].in_place)): pair[1].in_place[i] = pair[0].in_place[i]"]
    lines += ["return pair[1].link.number * pair[1].numbers[2] * pair[1].small + pair[1].large"]
    memory = np.frombuffer(pair, f"V{ctypes.sizeof(Everything)}")
    assert run("\n".join(lines), pair=(memory, Everything)) == 7 * 6 * -3 + 2**40
    for name in Everything.shapes:
        field = getattr(Everything, name)
        assert len({bytes(record)[field.offset :][: field.size] for record in pair}) == 1, name


def test_part():
    a = np.arange(10, dtype=np.int64)
    assert run("some = part(a, 3, 4); some[1] = -1; return len(some) * 100 + some[3]", a=a) == 406
    assert a.tolist() == [0, 1, 2, 3, -1, 5, 6, 7, 8, 9]


def test_address_of():
    a = np.arange(10, dtype=np.int64)
    assert run("return address_of(part(a, 3, 4))", a=a) == a.ctypes.data + 3 * 8


@pytest.mark.parametrize("kind", EDGES)
def test_load(kind):
    a, out = EDGES[kind], np.zeros(8, EDGES[kind].dtype)
    run("store(out, 0, load(a, len(a) - 9))", a=a, out=out)
    assert out.tobytes() == a[-9:-1].tobytes()


@pytest.mark.parametrize("kind", EDGES)
def test_store(kind):
    out = np.full(20, -1, EDGES[kind].dtype)
    run("store(out, 1, 5)\nif lane_numbers() % 3 == 0: store(out, 11, lane_numbers())", out=out)
    assert out.tolist() == [-1, *[5] * 8, -1, -1, 0, -1, -1, 3, -1, -1, 6, -1, -1]


def test_atomic_add():
    counter, taken = np.zeros(1, np.int64), np.zeros(400_000, np.int32)
    record = record_of(counter=counter, taken=taken)
    source = """
    @kernel
    def take(arrays: Arrays):
        for _ in range(100_000):
            arrays.taken[atomic_add(arrays.counter, 3) // 3] += 1
    """
    take = built(define(source, Arrays=type(record))["take"])
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(take, [pointer(record)] * 4))
    assert counter[0] == 1_200_000
    assert (taken == 1).all()


def test_atomic_or():
    assert run("return atomic_or(n, 6) * 100 + atomic_read(n)", n=np.int64([3])) == 307


def test_atomic_max():
    assert run("atomic_max(n, -9); return atomic_max(n, 6) * 100 + atomic_read(n)", n=np.int64([3])) == 306


def test_atomic_read():
    assert run("atomic_add(counter, -1); return atomic_read(counter)", counter=np.int64([2**40])) == 2**40 - 1


def test_prefetch():
    a = np.arange(4, dtype=np.int32)
    assert run("prefetch(a, 2**40); prefetch(a, -7); return a[3]", a=a) == 3
    assert a.tolist() == [0, 1, 2, 3]


def test_load_halves():
    a, out = np.arange(30, dtype=np.int32), np.zeros(16, np.int32)
    run("store(out, 0, load_halves(a, 22, 1))", lanes=16, a=a, out=out)
    assert out.tolist() == [*range(22, 30), *range(1, 9)]


def test_store_halves():
    out = np.full(19, -1, np.float32)
    run("store_halves(out, 10, 1, lane_numbers())", lanes=16, out=out)
    assert out.tolist() == [-1, *range(8, 16), -1, *range(8), -1]


@pytest.mark.parametrize("lanes", [8, 16])
def test_store_chosen(lanes):
    out = np.zeros((2**lanes, lanes), np.int32)
    body = f"for mask in range({2**lanes}): store_chosen(out, mask * {lanes}, lane_numbers(), mask)"
    run(body, lanes=lanes, out=out)
    chosen = np.arange(2**lanes)[:, None] >> np.arange(lanes) & 1
    assert_array_equal(out[np.arange(lanes) < chosen.sum(axis=1, keepdims=True)], chosen.nonzero()[1])


def across_lanes(name):
    """The word's results for sixteen lanes, with each number in each lane in turn."""
    a, out = np.tile(np.float32([-9, 40, *range(14)]), 2), np.zeros(16, np.float32)
    run(f"for i in range(16): out[i] = {name}(load(a, i))", lanes=16, a=a, out=out)
    return set(out.tolist())


def test_lane_minimum():
    assert across_lanes("lane_minimum") == {-9}


def test_lane_maximum():
    assert across_lanes("lane_maximum") == {40}


def test_lane_sum():
    assert across_lanes("lane_sum") == {122}


def test_lane_or():
    assert run("return lane_or(ints(5) << lane_numbers() // 3 * 4)", lanes=16) == 0x555555


def test_call():
    source = "@kernel\ndef scaled(row: Row, factor: int): row.flags = 1; return row.number * factor"
    table, address = rows(2), np.int64([built(define(source, Row=Row)["scaled"]).address])
    result = run("return call(address[0], table[1], -3)", address=address, table=(table, Row))
    assert (result, table["flags"][1]) == (int(table["number"][1]) * -3, 1)


# gathers.py

INDEX = np.int32([5, 0, 11, 11, 3, 8, 1, 5])


@pytest.mark.parametrize("index", [INDEX, np.full(8, 11, np.int32)])
def test_fetch(index):
    table, out = rows(12), np.zeros((6, 8), np.int32)
    run(
        """
        at = load(index, 0)
        row = fetch(table, at, all_lanes(at == at[0]))
        if at >= 0:
            store(out, 40, row.flags)
        store(out, 0, row.number)
        for place, x in ((8, row.place.x), (16, row.place.y), (24, row.place.z), (32, row.weight)):
            store(out, place, float_bits(x))
        """,
        table=(table, Row),
        index=index,
        out=out,
    )
    assert_array_equal(out.T, table.view(np.int32).reshape(12, 6)[index])


@pytest.mark.parametrize("start", ["load(index, 0)", "index"])
@pytest.mark.parametrize("kind", ["i32", "f32"])
def test_gather_fours(kind, start):
    a = EDGES[kind][-15:]
    out = np.zeros((4, 8), a.dtype)
    body = f"fours = gather_fours(a, {start})\nfor i in (0, 1, 2, 3): store(out, 8 * i, fours[i])"
    run(body, a=a, index=INDEX, out=out)
    assert out.tobytes() == a[INDEX + np.arange(4)[:, None]].tobytes()


@pytest.mark.parametrize("lanes", [8, 16])
def test_gather_rows(lanes):
    a, index = np.arange(99, dtype=np.int32) ** 2, np.int32([*INDEX, *INDEX[::-1] + 9])[:lanes]
    out = np.zeros((3, 4, lanes), np.int32)
    body = f"""
    start = 0
    for row in gather_rows(a, index, 30, 3):
        for column in row:
            store(out, start, column)
            start += {lanes}
    """
    run(body, lanes=lanes, a=a, index=index, out=out)
    assert_array_equal(out, a[index + np.arange(4)[:, None] + 30 * np.arange(3)[:, None, None]])


@pytest.mark.parametrize("at_most", [0, 1, 2])
@pytest.mark.parametrize("fields", [(0,), (10,), (1, 5), (2, 9, 10), (7, 10), tuple(range(11))])
def test_fetch_reads_any_fields_of_a_long_record(fields, at_most):
    kind = define("@struct\nclass Long(Struct):\n" + "".join(f"    f{n}: i32\n" for n in range(11)))["Long"]
    table, out = np.arange(20 * 11, dtype=np.int32).reshape(20, 11), np.zeros((len(fields), 16), np.int32)
    index = np.int32([np.arange(16) * 7 % 20, [19] * 16, [3, 3, 19, 3] * 4][at_most])
    stores = "".join(f"\nstore(out, {16 * row}, long.f{n})" for row, n in enumerate(fields))
    body = "long = fetch(table, load(index, 0), promise[0])" + stores
    run(body, lanes=16, table=(table.view("V44"), kind), index=index, promise=np.int32([at_most]), out=out)
    assert_array_equal(out.T, table[index][:, fields])


def test_a_kernel_has_the_lanes_of_its_first_record():
    table, out = rows(16), np.zeros(17, np.int32)
    body = "scatter(out, lane_numbers(), fetch(table, 15 - lane_numbers(), False).flags)"
    run(body, lanes=16, table=(table, Row), out=out)
    assert out.tolist() == [*table["flags"][::-1], 0]


def test_store_fours():
    a, out = np.arange(32, dtype=np.float32), np.full(34, -1, np.float32)
    run("store_fours(out, 1, load(a, 0), load(a, 8), load(a, 16), load(a, 24))", a=a, out=out)
    assert out.tolist() == [-1, *a.reshape(4, 8).T.flat, -1]


@pytest.mark.parametrize("kind", ["i32", "f32"])
def test_scatter(kind):
    a = EDGES[kind][-8:]
    out, expected = np.ones((2, 12), a.dtype)
    run("scatter(out, load(index, 0), load(a, 0))", a=a, index=INDEX, out=out)
    for index, value in zip(INDEX, a, strict=True):
        expected[index] = value
    assert out.tobytes() == expected.tobytes()


def test_copy_lane():
    table, stored = rows(8), rows(8).view(np.int32).reshape(6, 8)
    body = "eight[0].flags = lane_numbers()\nfor lane in range(8): copy_lane(table[lane], eight[0], 7 - lane)"
    run(body, table=(table, Row), eight=(stored.reshape(-1).view("V192"), InLanes[Row]))
    assert_array_equal(table.view(np.int32).reshape(8, 6), stored.T[::-1])
    assert table["flags"].tolist() == [7, 6, 5, 4, 3, 2, 1, 0]


@pytest.mark.parametrize("chosen", [0xFF, 0b10110010, 0])
def test_copy_lanes(chosen):
    table, stored = rows(9), rows(8).view(np.int32).reshape(6, 8)
    first, in_lanes = table[0].copy(), (stored.reshape(-1).view("V192"), InLanes[Row])
    run(f"copy_lanes(table, 1, staged[0], {chosen})", table=(table, Row), staged=in_lanes)
    expected = stored.T[[lane for lane in range(8) if chosen >> lane & 1]]
    assert_array_equal(table.view(np.int32).reshape(9, 6)[1 : 1 + len(expected)], expected)
    assert table[0].tobytes() == first.tobytes()


def test_prefetch_lanes():
    a, index = np.arange(4, dtype=np.int32), EDGES["i32"].copy()
    assert run("prefetch_lanes(a, part(index, 8, 8), 2**40); return a[3]", a=a, index=index) == 3
    assert_array_equal(index, EDGES["i32"])


def test_local():
    before = "@struct\nclass Pair(Struct):\n    a: i64\n    b: i64\n"
    assert (
        run("p, q = local(Pair), local(Pair)\np.a, p.b, q.a = 1, 20, 300\nreturn p.a + p.b + q.a", before)
        == 321
    )


def test_every_word_has_a_test_of_its_name():
    modules = pkgutil.walk_packages(renderer.compiler.__path__, "renderer.compiler.")
    found = [vars(importlib.import_module(module.name)) for module in modules]
    words = {name for names in found for name, value in names.items() if hasattr(value, "is_word")}
    assert {"floor", "load", "fetch"} < words
    untested = {word for word in words if f"test_{word}" not in globals()}
    assert untested == set(test_elementary.NAMES)


def test_all_of_these_on_the_plainest_processor():
    """Without SSE4.1, rounding takes other instructions."""
    if os.environ.get("RENDERER_CPU") == "generic":
        assert machine.host().can_round != machine.host().is_x86
        return
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__]
    environment = os.environ | {"RENDERER_CPU": "generic"}
    child = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert child.returncode == 0, child.stdout + child.stderr


def test_a_span_has_the_address_that_numpy_reports():
    whole = np.arange(24.0).reshape(4, 6)
    for array in (whole, whole[1:], whole[:0], np.frombuffer(b"four", np.uint8), whole[2].view(np.recarray)):
        assert span(array) == (array.ctypes.data, array.size)
