"""From the text of a shader to its inputs, its outputs and the assignments of its `main`."""

import ast
import functools
import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from renderer.pyrender.fields import unsupported

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_SUFFIX = re.compile(r"\b(\d+\.?\d*(?:e[-+]?\d+)?|0x[\da-f]+(?=u))[fu]\b", re.IGNORECASE)
_MAIN = re.compile(r"\bvoid\s+main\s*\(\s*(?:void)?\s*\)\s*\{(.*)\}", re.DOTALL)
_VARIABLE = re.compile(r"(?:layout ?\( ?location ?= ?(\w+) ?\) ?)?(?:smooth )?(in|out|uniform) \w+ (\w+)")
_DECLARATION = re.compile(r"(?:const )?(float|u?int|vec[234]|mat[234]) (\w+)(?: ?=(.*))?")


class Assignment(NamedTuple):
    """Its expression is parsed as Python, whose operators bind as GLSL's do."""

    text: str
    name: str
    swizzle: str | None
    kind: str | None  # the type, where it declares the name
    value: ast.expr


class Shader(NamedTuple):
    file: str
    inputs: dict[str, str | None]  # with their locations
    outputs: list[str]
    assignments: list[Assignment]


def refuse(file: str, text: str) -> NoReturn:
    unsupported(
        f"the GLSL `{text[:80]}` in {file}",
        "a shader may only assign arithmetic on its attributes and on M, V, P and cam_pos",
    )


@functools.lru_cache(maxsize=64)
def parse(file: str, text: str, defines: tuple[tuple[str, str], ...]) -> Shader:
    code = _SUFFIX.sub(r"\1", "\n".join(_preprocessed(file, text, dict(defines))))
    if not (main := _MAIN.search(code)):
        refuse(file, "a shader without main")
    shader = Shader(file, {}, [], [])
    for statement in _statements(code[: main.start()] + code[main.end() :]):
        if variable := _VARIABLE.fullmatch(statement):
            location, storage, name = variable.groups()
            if storage == "in":
                shader.inputs[name] = location
            elif storage == "out":
                shader.outputs.append(name)
        elif not statement.startswith("precision "):
            shader.assignments.append(_assignment(file, statement))
    shader.assignments.extend(_assignment(file, statement) for statement in _statements(main[1]))
    return shader


def _preprocessed(file: str, text: str, macros: dict[str, str]) -> Iterator[str]:
    taken: list[bool] = []  # for each open #ifdef
    for line in _COMMENT.sub(" ", text).splitlines():
        if not line.lstrip().startswith("#"):
            if all(taken):
                yield _expanded(line, macros)
            continue
        match line.strip()[1:].split():
            case ["ifdef" | "ifndef" as test, name]:
                taken.append((name in macros) == (test == "ifdef"))
            case ["else"] if taken:
                taken[-1] = not taken[-1]
            case ["endif"] if taken:
                taken.pop()
            case ["define", name, *words] if name.isidentifier():
                if all(taken):
                    macros[name] = _expanded(" ".join(words), macros)
            case ["version" | "extension" | "pragma", *_]:
                pass
            case _:
                refuse(file, line.strip())


def _expanded(line: str, macros: dict[str, str]) -> str:
    return re.sub(r"\w+", lambda word: macros.get(word[0], word[0]), line)


def _statements(code: str) -> list[str]:
    return [" ".join(each.split()) for each in code.split(";") if each.strip()]


def _assignment(file: str, text: str) -> Assignment:
    kind, python = None, text
    if declared := _DECLARATION.fullmatch(text):
        kind, python = declared[1], f"{declared[2]} = {declared[3] or f'{declared[1]}(0)'}"
    try:
        (statement,) = ast.parse(python).body
    except SyntaxError:
        refuse(file, text)
    match statement:
        case ast.Assign(targets=[target], value=value):
            pass
        case ast.AugAssign(target=target, op=operator, value=operand):
            value = ast.BinOp(target, operator, operand)
        case _:
            refuse(file, text)
    match target:
        case ast.Name(id=name):
            return Assignment(text, name, None, kind, value)
        case ast.Attribute(value=ast.Name(id=name), attr=swizzle):
            return Assignment(text, name, swizzle, kind, value)
    refuse(file, text)
