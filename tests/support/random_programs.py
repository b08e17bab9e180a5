"""Seeded random programs, run as kernels and as plain Python, one lane at a time.

Integers stay small and floats are multiples of a quarter, so both runs must agree exactly.
To try many seeds: `python tests/support/random_programs.py FIRST LAST`.
"""

import math
import random
import re
import sys
from dataclasses import astuple, dataclass

import numpy as np
from compiling import built, define, record_of

from renderer import RendererError
from renderer.compiler.lanes import LANES
from renderer.compiler.structs import pointer

SLOTS = 3  # rows of `out` that a program loads and stores as it goes
TRIALS = 12  # sets of inputs for each program

VARIABLES = {"int": ["i", "j"], "float": ["f"], "bool": ["p"], "vec": ["c"], "tuple": ["t"], "named": ["n"]}
INPUTS = "out, table, a, b, x, u, v, w"  # a, b and x differ by lane; u, v and w are uniform
RESULTS = "i, j, f, p, c.x, c.y, c.z, t[0], t[1], n.count, n.at.y"

HEAD = """
class Named(NamedTuple):
    count: int
    at: object
"""
ENTRY = f"""
@kernel
def entry(arrays: Arrays, u: int, v: int):
    a, b, x, row = load(arrays.a, 0), load(arrays.b, 0), load(arrays.x, 0), 0
    out, table, w = arrays.out, arrays.table, arrays.x[LANES]
    for result in program({INPUTS}):
        store(arrays.results, row * LANES, result)
        row += 1
"""


class Writer:
    """Writes one program."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick, self.lines, self.helpers, self.count = self.random.choice, [], [], 0
        # How often an input is constant, uniform or different by lane.
        self.mixture = self.pick([(1, 1, 1), (1, 1, 4), (1, 4, 1), (4, 1, 1), (1, 3, 0)])

    def chance(self, probability):
        return self.random.random() < probability

    def fresh(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def write(self, depth, line):
        self.lines.append("    " * depth + line)

    def program(self):
        for _ in range(self.random.randrange(3)):
            name, kind = self.fresh("helper"), self.pick([*VARIABLES, "int", "bool"])
            signature = f"{name}({INPUTS}, i, f={self.pick([0.5, 2])}, *, p={self.chance(0.5)})"
            self.function(signature, "ifp", lambda kind=kind: self.stored(kind), 4)
            self.helpers.append((name, kind))
        self.function(f"program({INPUTS})", "", lambda: RESULTS, 12)
        return HEAD + "\n".join(self.lines) + ENTRY

    def function(self, signature, given, result, budget):
        self.result, self.budget, self.calls = result, budget, 2
        self.readable, self.uniform, self.late = [], ["u", "v"], []
        self.lines += ["@inline", f"def {signature}:"]
        for kind, names in VARIABLES.items():
            self.lines += [f"    {name} = {self.input(kind)}" for name in names if name not in given]
        top = len(self.lines)
        while self.budget > 0:
            self.statement(1, False)
        for name, kind in self.late:
            self.read_late(1, name, kind)
        self.write(1, f"return {result()}")
        self.lines[top:top] = [f"    has_{name} = False" for name, _ in self.late]

    # Expressions.

    def input(self, kind):
        if kind == "vec":
            return f"vec3({self.input('float')}, {self.input('float')}, {self.input('int')})"
        if kind == "tuple":
            return f"({self.input('int')}, {self.input('float')})"
        if kind == "named":
            return f"Named({self.input('int')}, at={self.input('vec')})"
        number, uniform = self.random.randint(-4, 4), self.pick(self.uniform)
        constant, same, by_lane = {
            "int": ([number], [uniform, f"table[{uniform} % 3]"], ["a", "b", f"load(out, {self.slot()})"]),
            "float": ([number / 4, number], ["w"], ["x"]),
            "bool": ([True, False], [f"({uniform} > {number})"], [f"(a > {number})", "(b & 1 == 0)"]),
        }[kind]
        return str(self.pick(self.random.choices([constant, same, by_lane], self.mixture)[0]))

    def slot(self):
        return f"{self.random.randrange(SLOTS)} * LANES"

    def expression(self, kind, depth=2):
        if depth == 0 or self.chance(0.25):
            parts = {"int": ["t[0]", "n.count", *self.readable], "float": ["t[1]", "c.z"], "vec": ["n.at"]}
            return (
                self.input(kind) if self.chance(0.5) else self.pick(VARIABLES[kind] * 2 + parts.get(kind, []))
            )
        helpers = [name for name, gives in self.helpers if gives == kind]
        if helpers and self.calls and self.chance(0.4):
            self.calls -= 1
            options = self.pick(["", f", {self.stored('float', 0)}", f", p={self.stored('bool', 1)}"])
            return f"{self.pick(helpers)}({INPUTS}, {self.stored('int', 1)}{options})"
        form = "(<same> if <bool> else <same>)" if self.chance(0.2) else self.pick(FORMS[kind])
        form = form.replace("same", kind)
        return "(" + re.sub(r"<([a-z]+)>", lambda hole: self.expression(hole[1], depth - 1), form) + ")"

    def stored(self, kind, depth=2):
        """An expression that is small enough to keep."""
        value = self.expression(kind, depth)
        if kind == "int" and value[0] == "(":
            return f"({value} + 15) % 31 - 15"
        return f"clamp({value}, -16, 16)" if kind in ("float", "vec") and value[0] == "(" else value

    def condition(self):
        return self.expression("bool" if self.chance(0.85) else "int", self.pick([0, 1, 2]))

    # Statements.

    def block(self, depth, in_loop, *first):
        for line in first:
            self.write(depth, line)
        readable = self.readable.copy()
        for _ in range(self.pick([1, 1, 2, 3])):
            self.statement(depth, in_loop)
        if self.chance(0.2):
            self.write(depth, self.jump(in_loop))
        self.readable = readable

    def jump(self, in_loop):
        return self.pick(["break", "continue"]) if in_loop and self.chance(0.8) else f"return {self.result()}"

    def statement(self, depth, in_loop):
        self.budget -= 1
        kinds = [self.assignment] * 3 + [self.late_variable] * (1 + in_loop)
        if self.budget > 0 and depth < 5:
            kinds += [self.branch] * 2 + [self.exit] * (1 + in_loop)
            kinds += [self.for_loop, self.pick([self.for_loop, self.while_loop])] * (depth < 4)
        self.pick(kinds)(depth, in_loop)

    def assignment(self, depth, in_loop):
        kind = self.pick([*VARIABLES, "int", "int"])
        options = [
            lambda: f"{self.pick(VARIABLES[kind])} = {self.stored(kind)}",
            lambda: f"{self.pick(VARIABLES[kind])} = {self.stored(kind, 1)}",
            lambda: f"store(out, {self.slot()}, {self.stored('int')})",
            lambda: self.pick(["i, j = j, i", "j, f = t", "i, c = n", "p ^= i < j", "i += 1; i %= 13"]),
        ]
        self.write(depth, self.pick(options)())

    def late_variable(self, depth, in_loop):
        """One that is first assigned here, or a read of one, wherever that was and if it has happened."""
        if self.late and self.chance(0.3):
            self.read_late(depth, *self.pick(self.late))
            return
        name, kind = self.fresh("late"), self.pick([*VARIABLES, "int", "int"])
        guard = f"if {self.condition()}: " * self.chance(0.5)
        self.write(depth, f"{guard}{name}, has_{name} = {self.stored(kind, 1)}, True")
        self.late.append((name, kind))
        if self.chance(0.5):
            self.read_late(depth, name, kind)

    def read_late(self, depth, name, kind):
        part = {"vec": ".x", "tuple": "[0]", "named": ".count"}.get(kind, "")
        slot = self.slot()  # added up there, so that nothing later hides a wrong value
        self.write(depth, f"if has_{name}: store(out, {slot}, (load(out, {slot}) + int({name}{part})) % 13)")

    def exit(self, depth, in_loop):
        self.write(depth, f"if {self.condition()}: {self.jump(in_loop)}")

    def branch(self, depth, in_loop):
        name = self.fresh("either")
        has_else = self.chance(0.6)
        for word in ["if", *["elif"] * self.pick([0, 0, 1, 2]), *["else"] * has_else]:
            self.write(depth, "else:" if word == "else" else f"{word} {self.condition()}:")
            self.block(depth + 1, in_loop, *[f"{name} = {self.stored('int', 0)}"] * has_else)
        self.readable += [name] * has_else

    def while_loop(self, depth, in_loop):
        turns, limit = self.fresh("turns"), f"{self.expression('int', 1)} % 5"
        self.write(depth, f"{turns} = 0")
        self.readable.append(turns)
        self.uniform.append(turns)
        if self.chance(0.3):
            self.write(depth, "while True:")
            self.block(depth + 1, True, f"{turns} += 1", f"if {turns} > {limit}: break")
        else:
            self.write(depth, f"while {turns} < {limit}{f' and {self.condition()}' * self.chance(0.4)}:")
            self.block(depth + 1, True, f"{turns} += 1")
        self.uniform.remove(turns)

    def for_loop(self, depth, in_loop):
        start, stop, step = (self.expression("int", self.pick([0, 0, 1])) for _ in range(3))
        items, is_uniform = self.pick(
            [
                (f"range({self.random.randrange(5)})", True),
                (f"range({stop} % 5)", True),
                (f"range({start} % 3, {stop} % 6)", False),
                (f"range({start} % 6, {stop} % 3 - 1, -2)", False),
                (f"range({start} % 5, {stop} % 5, {step} % 2 * 3 - 1)", False),
                (f"({self.stored('int', 0)}, {self.stored('int', 1)})", False),
                ("table", True),
            ]
        )
        name = self.pick(["i", "j"]) if self.chance(0.3) else self.fresh("item")
        self.write(depth, f"for {name} in {items}:")
        before = self.readable, self.uniform
        self.readable = [*self.readable, name]
        if is_uniform and name not in "ij":  # it must stay uniform, whichever lanes leave the loop
            self.uniform = [*self.uniform, name]
        self.block(depth + 1, True)
        self.readable, self.uniform = before


FORMS = {
    "int": [
        *(f"<int> {operator} <int>" for operator in ("+", "-", "*", "&", "|", "^", "and", "or")),
        *("<int> // (<int> % 3 + 1)", "<int> % (<int> % 3 - 4)", "<int> >> <int> % 3", "-<int>"),
        *("<int> + <bool>", "int(<float>)", "minimum(<int>, <int>)", "(<int>, <int>, 3)[<int> % 6 - 3]"),
    ],
    "float": ["<float> + <float>", "<float> - <int>", "<float> * -2", "<float> % 2.5", "floor(<float> / 2)"],
    "bool": [
        *(f"<int> {operator} <int>" for operator in ("<", "<=", "==", "!=")),
        *("<float> > <float>", "<float> >= <int>", "<int> < <int> <= <int>", "not <bool>", "not <int>"),
        *("<bool> and <bool>", "<bool> or <bool>", "<bool> and <bool> or <bool>", "bool(<float>)"),
    ],
    "vec": ["<vec> + <vec>", "<float> - <vec>", "-<vec> * 2", "vec3(<float>, <int>, <float>)"],
    "tuple": ["<int> % 7, <float> % 4"],
    "named": ["Named(<int> % 7, clamp(<vec>, -4, 4))"],
}


@dataclass
class PlainVec3:
    x: float
    y: float
    z: float

    def combined(self, other, apply):
        others = astuple(other) if isinstance(other, PlainVec3) else [other] * 3
        return PlainVec3(*map(apply, (self.x, self.y, self.z), others))

    def __add__(self, other):
        return self.combined(other, lambda a, b: a + b)

    def __rsub__(self, other):
        return self.combined(other, lambda a, b: b - a)

    def __mul__(self, other):
        return self.combined(other, lambda a, b: a * b)

    def __neg__(self):
        return self * -1


def _clamp(x, low, high):
    if isinstance(x, PlainVec3):
        return x.combined(None, lambda part, _: _clamp(part, low, high))
    return min(max(x, low), high)


# With one lane, a row of `out` is one number.
PLAIN = {"vec3": PlainVec3, "clamp": _clamp, "minimum": min, "floor": math.floor, "LANES": 1, "Arrays": None}
PLAIN |= {"load": list.__getitem__, "store": list.__setitem__}


def check(seed):
    """Assert that a program gives the same compiled as it does in Python."""
    source = Writer(seed).program().lstrip("\n")
    a, b, table = np.zeros(LANES, np.int32), np.zeros(LANES, np.int32), np.zeros(3, np.int32)
    x, out = np.zeros(LANES + 1, np.float32), np.zeros((SLOTS, LANES), np.int32)
    results = np.zeros((RESULTS.count(",") + 1, LANES), np.float32)
    record = record_of(a=a, b=b, x=x, table=table, out=out, results=results)
    source, entry = _compiled(source, type(record))
    plain, generator = define(source, **PLAIN)["program"], np.random.default_rng(seed)
    for trial in range(TRIALS):
        for array in (a, b, x, table, out):
            array[:] = generator.integers(-6, 7, array.shape)
        if trial % 3 == 0:  # lanes that mostly agree leave whole branches unvisited
            for array in (a, b, x, out.T):
                array[trial % 2 : LANES] = array[1]
        x /= 4
        u, v = generator.integers(-5, 6, 2).tolist()
        stored, uniforms = out.T.tolist(), (u, v, x[LANES].item())
        lanes = zip(stored, a.tolist(), b.tolist(), x.tolist(), strict=False)
        expected = [list(plain(row, table.tolist(), *lane, *uniforms)) for row, *lane in lanes]
        entry(pointer(record), u, v)
        assert (results.T.tolist(), out.T.tolist()) == (expected, stored), f"seed {seed}:\n{source}"


def _compiled(source, arrays):
    """If no assignment of a late variable leads to a read of it, that read is refused, and is dropped."""
    while True:
        try:
            return source, built(define(source, Arrays=arrays)["entry"])
        except RendererError as error:
            refusal = re.search(r"'late\d+' is read before it is assigned.*\n +(if has_.*)", str(error))
            assert refusal, f"{error}\n\n{source}"
            source = source.replace(f"{refusal[1]}\n", "pass\n")


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        check(seed)
