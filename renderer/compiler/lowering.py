"""The Numba types behind the kernels' vocabulary, and how one word of it is defined."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from llvmlite import ir
from numba.core import types
from numba.core.datamodel import default_manager, models
from numba.core.imputils import lower_builtin
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global

from renderer.compiler.lanes import LANES

F = TypeVar("F", bound=Callable[..., Any])

I32, I64, BYTES = ir.IntType(32), ir.IntType(64), ir.IntType(8).as_pointer()

# In the order of promotion.
ELEMENTS = {"bool": ir.IntType(1), "i32": I32, "i64": I64, "f32": ir.FloatType(), "f64": ir.DoubleType()}
SCALARS = {
    "bool": types.boolean,
    "i32": types.int32,
    "i64": types.int64,
    "f32": types.float32,
    "f64": types.float64,
}


class Ours(types.Type):  # type: ignore[misc]
    """A type of ours: a name, the LLVM type that holds it, and whatever else describes it."""

    def __init__(self, name: str, held_as: Any, **details: Any) -> None:
        super().__init__(name)
        self.held_as = held_as
        self.__dict__.update(details)

    def __init_subclass__(cls) -> None:
        default_manager.register(cls, lambda manager, t: models.PrimitiveModel(manager, t, t.held_as))


class LanesType(Ours):
    """Eight of `kind`."""


class Vec3Type(Ours):
    """Three of `element`, which is a number or lanes."""


@functools.cache
def lanes_type(kind: str) -> LanesType:
    return LanesType(f"{kind}x{LANES}", ir.VectorType(ELEMENTS[kind], LANES), kind=kind)


@functools.cache
def vec3_type(element: Any) -> Vec3Type:
    return Vec3Type(f"vec3({element})", ir.ArrayType(held_as(element), 3), element=element)


def held_as(numba_type: Any) -> Any:
    """The LLVM type of a value."""
    return default_manager[numba_type].get_value_type()


class Value(NamedTuple):
    """An LLVM value with its Numba type."""

    type: Any
    ir: Any


def aggregate(builder: Any, numba_type: Any, members: Sequence[Any]) -> Value:
    """A value made of LLVM values."""
    packed = ir.Constant(held_as(numba_type), ir.Undefined)
    for position, member in enumerate(members):
        packed = builder.insert_value(packed, member, position)
    return Value(numba_type, packed)


def intrinsic(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    """Call one of LLVM's own functions."""
    function = builder.module.globals.get(name)
    if function is None:
        function = ir.Function(builder.module, ir.FunctionType(returns, [a.type for a in arguments]), name)
    return builder.call(function, arguments)


def shuffle(builder: Any, a: Any, b: Any, order: Sequence[int]) -> Any:
    """The chosen elements of two vectors laid end to end."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(I32, len(order)), list(order)))


@functools.cache
def result_type(emit: Callable[..., Value | None], arguments: tuple[Any, ...], *more: Any) -> Any:
    """What an emitter returns for these types, found by running it on a scratch function."""
    scratch = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), [held_as(a) for a in arguments]), "f")
    result = emit(ir.IRBuilder(scratch.append_basic_block()), *map(Value, arguments, scratch.args), *more)
    return types.none if result is None else result.type


def defines(*words: Any, on: type | None = None, arity: int = 2) -> Callable[[F], F]:
    """Make `emit(builder, *values)` the meaning of functions in a kernel.

    Python's own operators are taken over only where an operand is of the type `on`.
    """

    def register(emit: F) -> F:
        def generic(_: Any, arguments: tuple[Any, ...], keywords: Any) -> Any:
            if keywords or (on and not any(isinstance(argument, on) for argument in arguments)):
                return None
            plain = tuple(map(types.unliteral, arguments))
            return signature(result_type(emit, plain), *plain)

        def lower(context: Any, builder: Any, called: Any, values: Sequence[Any]) -> Any:
            result = emit(builder, *map(Value, called.args, values))
            return context.get_dummy_value() if result is None else result.ir

        patterns = [p for p in itertools.product((on, types.Any), repeat=arity) if on in p]
        for word in words:
            infer_global(word)(type("Template", (AbstractTemplate,), {"generic": generic}))
            for pattern in patterns if on else [(types.VarArg(types.Any),)]:
                lower_builtin(word, *pattern)(lower)
        return emit

    return register
