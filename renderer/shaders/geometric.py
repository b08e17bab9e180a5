"""GLSL's functions of whole vectors. A number counts as a vector of one."""

from typing import Any

from renderer.compiler.values import describe
from renderer.errors import RendererError
from renderer.shaders import scalars
from renderer.shaders.duals import select
from renderer.shaders.vectors import components_of, componentwise, operand, vec3


def dot(a: Any, b: Any) -> Any:
    """The dot product."""
    left, right = components_of([operand(a)]), components_of([operand(b)])
    if len(left) != len(right):
        raise RendererError(f"{describe(a)} and {describe(b)} have different lengths")
    total = scalars.to_float(left[0]) * right[0]
    for x, y in zip(left[1:], right[1:], strict=True):
        total = scalars.fma(x, y, total)
    return total


def cross(a: Any, b: Any) -> Any:
    """The cross product of two vec3."""
    a, b = operand(a), operand(b)
    if not (isinstance(a, vec3) and isinstance(b, vec3)):
        raise RendererError(f"`cross` takes two vec3, not {describe(a)} and {describe(b)}")
    return a.yzx * b.zxy - a.zxy * b.yzx


def length(x: Any) -> Any:
    """The Euclidean length."""
    return scalars.sqrt(dot(x, x))


def distance(a: Any, b: Any) -> Any:
    """The length of `a - b`."""
    return length(operand(a) - operand(b))


def normalize(x: Any) -> Any:
    """Scaled to a length of 1. The zero vector gives NaN."""
    return operand(x) * (1.0 / length(x))


def faceforward(normal: Any, incident: Any, reference: Any) -> Any:
    """`normal` if `incident` runs against `reference`, and else its opposite."""
    return operand(normal) * select(dot(reference, incident) < 0.0, 1.0, -1.0)


def reflect(incident: Any, normal: Any) -> Any:
    """The way that a ray leaves a mirror. `normal` has a length of 1."""
    return operand(incident) - operand(normal) * (2.0 * dot(normal, incident))


def refract(incident: Any, normal: Any, eta: Any) -> Any:
    """Snell's law, for unit vectors and a ratio of refractive indices. Zero if the ray is reflected."""
    cosine, eta = dot(normal, incident), scalars.to_float(eta)
    square = 1.0 - eta * eta * (1.0 - cosine * cosine)
    bent = operand(incident) * eta - operand(normal) * (eta * cosine + scalars.sqrt(square))
    return componentwise(lambda part: select(square < 0.0, 0.0, part), bent)
