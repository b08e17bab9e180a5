"""Seeded random shaders, compiled and as plain Python. For many: `python random_shaders.py FIRST LAST`."""

import random
import sys

import numpy as np
from shader_files import both, define

import renderer as r

FLOATS, INTS, VECTORS = ("a", "b", "c"), ("i", "j"), ("u", "v")
UNARY = "sin cos tan atan exp log sqrt abs fract floor ceil trunc sign tanh noise dFdx fwidth math.cos"
BINARY = "min max mod step atan pow math.hypot math.fmod"


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.loops, self.can_call = 0, False
        self.unary = UNARY.split() if seed % 3 == 0 else UNARY.replace("dFdx fwidth", "").split()
        self.samples = ["image.sample({v}.xy).rgb"] * (seed % 3 == 0)

    def fill(self, forms, depth):
        kinds = {"{f}": self.float, "{i}": self.int, "{v}": self.vector, "{t}": self.test}
        text = self.pick(forms)
        for mark, write in kinds.items():
            while mark in text:
                text = text.replace(mark, write(depth - 1), 1)
        return text

    def float(self, depth):
        if depth <= 0:
            return self.pick([*FLOATS, *FLOATS, "time", "u.x", "v.b"])
        constant = round(self.random.uniform(-3, 3), 2)
        forms = [
            f"({{f}} {self.pick(['+', '-', '*', '/', '%', '//'])} {self.pick(['{f}', '{i}', constant])})"
        ] * 4
        forms += [f"{self.pick(self.unary)}({{f}})", f"{self.pick(BINARY.split())}({{f}}, {{f}})"] * 2
        forms += ["({f} if {t} else {f})", "dot({v}, {v})", "length({v})", "{v}[{i}]", "table[{i}]", "(-{f})"]
        forms += [
            "({f}, {f}, {f})[abs({i}) % 3 % 3]",
            "float({i})",
            "({f} ** 3)",
            "({f} ** {i})",
            "({f} or {f})",
        ]
        forms += ["smoothstep(-1, 2, {f})", "sum(x * {f} for x in table)"]
        return self.fill(forms + ["helper({f}, {v}, {i}, time, table, image)"] * 2 * self.can_call, depth)

    def int(self, depth):
        if depth <= 0:
            return self.pick(INTS)
        right = self.pick(["{i}", self.random.randint(-4, 9), 1664525])
        forms = [f"({{i}} {self.pick(['+', '-', '*', '//', '%', '&', '^', '>>', '<<'])} {right})"] * 4
        return self.fill(
            [*forms, "int({f} * 3)", "round({f})", "math.floor({f})", "max({i}, {i})", "(~{i})"], depth
        )

    def vector(self, depth):
        if depth <= 0:
            return self.pick(VECTORS)
        forms = [
            "({v} + {v})",
            "({v} * {f})",
            "({f} - {v})",
            "{v}.zxy",
            "vec3({f}, {v}.yx)",
            "cross({v}, {v})",
        ]
        forms += [
            "mix({v}, {v}, {f})",
            "clamp({v}, -2, {f})",
            "({v} if {t} else {v})",
            "(mat3({v}, u, v) @ {v})",
        ]
        return self.fill(forms + self.samples * 2, depth)

    def test(self, depth):
        forms = ["{f} < {f}", "{f} >= 0.3", "{i} % 3 == 1", "-1 < {f} <= {f}", "time > 1"]
        return self.fill(forms + ["({t} and {t})", "({t} or {t})", "(not {t})"] * (depth > 0), depth)

    def block(self, depth, result, in_loop=False):
        return [
            line for _ in range(self.random.randint(1, 3)) for line in self.statement(depth, result, in_loop)
        ]

    def statement(self, depth, result, in_loop):
        def inner(in_loop=in_loop):
            return [f"    {line}" for line in self.block(depth - 1, result, in_loop)]

        kind = self.pick(["assign"] * 3 + ["if", "else", "for", "while", "leave", "leave"] * (depth > 0))
        if kind == "assign":
            f, i, v = self.pick(FLOATS), self.pick(INTS), self.pick(VECTORS)
            forms = [
                f"{f} = {{f}}",
                f"{f} += {{f}}",
                f"{i} = {{i}}",
                f"{v} = {{v}}",
                f"{v}.y = {{f}}",
                "u = v",
            ]
            return [self.fill([*forms, f"{v}.zx *= {{f}}", f"{v}[{{i}}] = {{f}}", "a, b, c = {v}"], 3)]
        if kind == "leave":
            return [f"if {self.test(1)}:", f"    {self.pick([result] + ['break', 'continue'] * 2 * in_loop)}"]
        if kind == "for":
            items = self.pick([f"range({self.int(1)} % 4)", "range(3)", "range(5, i % 4, -2)"])
            return [self.pick([f"for j in {items}:", "for c in u:", "for b in table:"]), *inner(True)]
        if kind == "while":
            self.loops += 1
            n = f"n{self.loops}"
            return [f"{n} = 0", f"while {n} < 3 and {self.test(1)}:", f"    {n} += 1", *inner(True)]
        return [f"if {self.test(1)}:", *inner(), *(["else:", *inner()] if kind == "else" else [])]

    def source(self):
        helper = [
            "b, c, v, j = u.y, a * 0.5, u.zyx, i + 1",
            *self.block(2, "return a + u.x"),
            "return b + v.y",
        ]
        self.can_call, result = True, "return vec4(a + b, c + i % 64 + j % 8, u.x + v.y, u.z + v.x)"
        start = [
            "a, b = pixel.uv * 4 - 2",
            "c, i, j = a * b, int(pixel.position.x), int(pixel.position.y) - 2",
        ]
        shader = [
            *start,
            "u, v = vec3(a, b, 1), vec3(pixel.uv, time)",
            *self.block(3, result),
            *self.block(2, result),
        ]
        functions = {
            "helper(a, u, i, time, table, image)": helper,
            "shader(pixel, time, table, image)": [*shader, result],
        }
        return "".join(
            f"def {head}:\n" + "".join(f"    {line}\n" for line in body) for head, body in functions.items()
        )


def check(seed):
    source, numbers = Writer(seed).source(), np.random.default_rng(seed)
    image = r.Texture(numbers.integers(0, 256, (16, 16, 3), np.uint8))
    try:
        both(define(source)["shader"], (7, 5), time=seed % 4 * 0.7, table=numbers.normal(size=5), image=image)
    except Exception as error:
        raise AssertionError(f"seed {seed}:\n{source}") from error


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:3])):
        check(seed)
