"""GLSL's arithmetic. A value is an array of `(rows, columns, N)`, where N is 1 for a uniform."""

import ast
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from renderer.pyrender.fields import Array
from renderer.pyrender.glsl.source import Shader, refuse

_COMPONENTS = {letter: n for letters in ("xyzw", "rgba", "stpq") for n, letter in enumerate(letters)}


def run(shader: Shader, given: Mapping[str, Array]) -> dict[str, Array]:
    """All its variables, when it has ended."""
    variables = dict(given)
    for text, name, swizzle, kind, expression in shader.assignments:
        try:
            with np.errstate(all="ignore"):
                value = _evaluated(expression, variables)
            if swizzle:
                whole = variables.get(name, np.zeros((4, 1, 1), np.float32))
                whole = whole * np.ones(value.shape[2], np.float32)  # a copy, as long as the longer
                whole[_components(swizzle)] = value
                value = whole
            variables[name] = _constructed(kind, value) if kind else value
        except (LookupError, TypeError, ValueError):  # a name, a function or a shape that is not known here
            refuse(shader.file, text)
    return variables


def _evaluated(expression: ast.expr, variables: Mapping[str, Array]) -> Array:
    of = functools.partial(_evaluated, variables=variables)
    match expression:
        case ast.Constant(value=int() | float() as number):
            return np.full((1, 1, 1), number, np.int64 if isinstance(number, int) else np.float32)
        case ast.Name(id=name):
            return variables[name]
        case ast.Attribute(value=vector, attr=swizzle):
            return of(vector)[_components(swizzle)]
        case ast.Subscript(value=whole, slice=ast.Constant(value=int(index))):
            items = of(whole)
            return items[[index]] if items.shape[1] == 1 else items[:, [index]]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return -of(operand) if isinstance(sign, ast.USub) else of(operand)
        case ast.BinOp(left=left, op=operator, right=right):
            return _OPERATORS[type(operator)](of(left), of(right))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            function = _FUNCTIONS.get(name) or functools.partial(_constructed, name)
            return function(*map(of, arguments))
    raise TypeError(expression)


def _components(swizzle: str) -> list[int]:
    return [_COMPONENTS[letter] for letter in swizzle]


def _constructed(kind: str, *parts: Array) -> Array:
    """As `vec4(position, 1)` or `mat3(M)`. Numbers fill a matrix a column at a time."""
    if kind in ("int", "uint", "float"):
        return parts[0][:1, :1].astype(np.float32 if kind == "float" else np.int64)
    size = int(kind[3:])
    columns, (rows, width, count) = {"vec": 1, "mat": size}[kind[:3]], parts[0].shape
    if len(parts) == 1 and rows == 1:
        return parts[0].astype(np.float32) * (np.eye(size) if columns > 1 else np.ones((size, 1)))[..., None]
    if len(parts) == 1 and width > 1 and columns > 1:
        matrix = np.eye(size, dtype=np.float32)[..., None].repeat(count, axis=2)
        matrix[:rows, :width] = parts[0][:size, :size]
        return matrix
    numbers = [number for part in parts for column in part.swapaxes(0, 1) for number in column]
    stacked = np.array(np.broadcast_arrays(*numbers[: size * columns]), np.float32)
    return stacked.reshape(columns, size, -1).swapaxes(0, 1)


def _times(left: Array, right: Array) -> Any:
    if len(left) == 1 or len(right) == 1 or left.shape[1] == right.shape[1] == 1:
        return left * right
    if left.shape[1] == 1:  # a vector on the left is a row
        return np.einsum("ijn,ikn->kjn", left, right)
    return np.einsum("ijn,jkn->ikn", left, right)


def _divided(left: Array, right: Array) -> Any:
    return (left / right).astype(np.int64) if left.dtype == right.dtype == np.int64 else left / right


def _dot(left: Array, right: Array) -> Any:
    return (left * right).sum(axis=0, keepdims=True)


def _length(vector: Array) -> Any:
    return np.sqrt(_dot(vector, vector))


_OPERATORS: dict[type, Callable[[Array, Array], Array]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: _times,
    ast.Div: _divided,
    ast.Mod: np.mod,
    ast.BitAnd: np.bitwise_and,
    ast.BitOr: np.bitwise_or,
    ast.LShift: np.left_shift,
    ast.RShift: np.right_shift,
}
_FUNCTIONS: dict[str, Callable[..., Array]] = {
    **{name: getattr(np, name) for name in ("abs", "sign", "floor", "ceil", "mod", "sqrt", "exp", "log")},
    "sin": np.sin,
    "cos": np.cos,
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "clamp": np.clip,
    "fract": lambda value: value - np.floor(value),
    "step": lambda edge, value: (value >= edge).astype(np.float32),
    "mix": lambda start, end, share: start + (end - start) * share,
    "dot": _dot,
    "cross": lambda left, right: np.cross(left, right, axis=0),
    "length": _length,
    "distance": lambda left, right: _length(left - right),
    "normalize": lambda vector: vector / _length(vector),
    "transpose": lambda matrix: matrix.swapaxes(0, 1),
    "inverse": lambda matrix: np.linalg.inv(matrix.T).T,
}
