"""Vectors, matrices and functions for writing shaders, under GLSL's names.

A shader is a plain Python function, for `renderer.shade` or for a `Material`'s `shader` or `vertex_shader`.
Functions of numbers also take vectors, a component at a time. Matrices go by rows and multiply with `@`.
All of it works outside a shader too, so you can test a helper by calling it. See docs/shaders.md.
"""

# The language:
#
#   duals           numbers that carry their derivatives from pixel to pixel
#   scalars         functions of single numbers, and the rule for each one's derivative
#   vectors         `vec2`, `vec3` and `vec4`, which `assignment` makes values in plain Python
#   matrices        `mat2`, `mat3` and `mat4`
#   functions       GLSL's functions, with those of `geometric` and `gradient_noise`
#   counterparts    what stands in for Python's built-in functions, and for `math`'s
#   arrays          arrays and textures, as a shader sees them
#   inputs          its first argument
#
# From a function to machine code:
#
#   source          finds the function's text, and checks that it is what Python runs
#   capture         takes the helpers and constants that it uses, and notices when they change
#   plain           makes a Python function of them again
#   shader          `Shader`, which holds all that and travels to other processes
#   bindings        where compiled code finds the uniforms
#   guard           ends a loop that would not end
#   sequences       what a loop can go over
#   calls           functions that are written inside a shader, and the passing of arguments
#   hints           what to write instead of a common mistake
#   expressions     with `statements`, extends the compiler's walk of the syntax tree
#   program         writes a shader's instructions into a kernel
#   translations    keeps those instructions for later processes
#   picture         the kernel for `shade`

from renderer.compiler.parse import watch as _watch
from renderer.shaders.functions import (
    abs,
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atanh,
    ceil,
    clamp,
    cos,
    cosh,
    degrees,
    dFdx,
    dFdy,
    exp,
    exp2,
    floor,
    fma,
    fract,
    fwidth,
    inversesqrt,
    isinf,
    isnan,
    log,
    log2,
    max,
    min,
    mix,
    mod,
    pow,
    radians,
    round,
    sign,
    sin,
    sinh,
    smoothstep,
    sqrt,
    step,
    tan,
    tanh,
    trunc,
)
from renderer.shaders.geometric import cross, distance, dot, faceforward, length, normalize, reflect, refract
from renderer.shaders.gradient_noise import noise
from renderer.shaders.matrices import determinant, inverse, mat2, mat3, mat4, transpose
from renderer.shaders.vectors import vec2, vec3, vec4

_watch(__file__)

__all__ = [
    "abs",
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atanh",
    "ceil",
    "clamp",
    "cos",
    "cosh",
    "cross",
    "dFdx",
    "dFdy",
    "degrees",
    "determinant",
    "distance",
    "dot",
    "exp",
    "exp2",
    "faceforward",
    "floor",
    "fma",
    "fract",
    "fwidth",
    "inverse",
    "inversesqrt",
    "isinf",
    "isnan",
    "length",
    "log",
    "log2",
    "mat2",
    "mat3",
    "mat4",
    "max",
    "min",
    "mix",
    "mod",
    "noise",
    "normalize",
    "pow",
    "radians",
    "reflect",
    "refract",
    "round",
    "sign",
    "sin",
    "sinh",
    "smoothstep",
    "sqrt",
    "step",
    "tan",
    "tanh",
    "transpose",
    "trunc",
    "vec2",
    "vec3",
    "vec4",
]
