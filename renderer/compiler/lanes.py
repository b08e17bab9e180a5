# mypy: disable-error-code="empty-body"
"""Eight values at a time: the arithmetic that kernels use.

These are declarations, with meaning only inside a kernel: `lower_lanes` turns each into vector
instructions. Operators and functions work lane by lane, a plain number stands for all eight, and a
`Vec3` is taken a component at a time.
"""

from typing import Annotated, Any, Protocol, TypeAlias, TypeVar

LANES = 8
T = TypeVar("T")


class Lanes(Protocol):
    """Eight numbers or eight truth values. Comparisons give a mask, and `>>` keeps the sign."""

    def __add__(self, other: "Number") -> "Lanes": ...
    def __radd__(self, other: float) -> "Lanes": ...
    def __sub__(self, other: "Number") -> "Lanes": ...
    def __rsub__(self, other: float) -> "Lanes": ...
    def __mul__(self, other: "Number") -> "Lanes": ...
    def __rmul__(self, other: float) -> "Lanes": ...
    def __truediv__(self, other: "Number") -> "Lanes": ...
    def __rtruediv__(self, other: float) -> "Lanes": ...
    def __neg__(self) -> "Lanes": ...
    def __and__(self, other: "Number") -> "Lanes": ...
    def __or__(self, other: "Number") -> "Lanes": ...
    def __xor__(self, other: "Number") -> "Lanes": ...
    def __invert__(self) -> "Lanes": ...
    def __lshift__(self, other: "Number") -> "Lanes": ...
    def __rshift__(self, other: "Number") -> "Lanes": ...
    def __lt__(self, other: "Number") -> "Lanes": ...
    def __le__(self, other: "Number") -> "Lanes": ...
    def __gt__(self, other: "Number") -> "Lanes": ...
    def __ge__(self, other: "Number") -> "Lanes": ...
    def __eq__(self, other: Any) -> "Lanes": ...  # type: ignore[override]
    def __ne__(self, other: Any) -> "Lanes": ...  # type: ignore[override]
    def __getitem__(self, lane: int) -> Any: ...


Number: TypeAlias = Lanes | float
Floats: TypeAlias = Annotated[Lanes, "f32"]
Doubles: TypeAlias = Annotated[Lanes, "f64"]
Ints: TypeAlias = Annotated[Lanes, "i32"]
Mask: TypeAlias = Annotated[Lanes, "bool"]


class Vec3(Protocol):
    """Three numbers, or three sets of lanes: a point, a direction or a colour."""

    x: Any
    y: Any
    z: Any

    def __add__(self, other: "Vec3 | Number") -> "Vec3": ...
    def __sub__(self, other: "Vec3 | Number") -> "Vec3": ...
    def __rsub__(self, other: float) -> "Vec3": ...
    def __mul__(self, other: "Vec3 | Number") -> "Vec3": ...
    def __truediv__(self, other: "Vec3 | Number") -> "Vec3": ...
    def __neg__(self) -> "Vec3": ...


def vec3(x: Number, y: Number, z: Number) -> Vec3:
    """Three values as one."""


def lane_numbers() -> Ints:
    """0, 1, ... 7."""


def floats(x: Any) -> Any:
    """As float32 lanes."""


def doubles(x: Any) -> Any:
    """As float64 lanes."""


def ints(x: Number) -> Ints:
    """As int32 lanes, rounding towards zero. A float out of range gives an arbitrary value."""


def float_bits(x: Floats) -> Ints:
    """The bits of each float."""


def where(mask: Mask | bool, yes: Any, no: Any) -> Any:
    """`yes` in the lanes of `mask`, and `no` in the others."""


def minimum(a: T, b: Any) -> T:
    """The lesser. Where either is NaN, `b`."""


def maximum(a: T, b: Any) -> T:
    """The greater. Where either is NaN, `b`."""


def clamp(x: T, low: Any, high: Any) -> T:
    """`x` kept from `low` to `high`. NaN becomes `low`, so the result is safe to index with."""


def absolute(x: T) -> T:
    """The magnitude of a float."""


def sqrt(x: Any) -> Any:
    """The square root."""


def floor(x: T) -> T:
    """Rounded down, and still a float."""


def rounded(x: T) -> T:
    """The nearest whole number, and still a float."""


def fma(a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, rounded alike wherever it is written, which the operators do not promise."""


def mix(a: Any, b: Any, amount: Any) -> Any:
    """`a` at 0 and `b` at 1."""


def dot(a: Vec3, b: Vec3) -> Any:
    """The dot product."""


def cross(a: Vec3, b: Vec3) -> Vec3:
    """The cross product."""


def mix_halves(a: Ints, b: Ints, amount: Ints) -> Ints:
    """`mix` on both unsigned 16-bit halves of each lane, `amount` in 65536ths. Exact where a == b."""


def bits(mask: Mask) -> int:
    """The mask as a number, lane 0 in bit 0."""


def any_lane(mask: Mask) -> bool:
    """Whether some lane is true."""


def all_lanes(mask: Mask) -> bool:
    """Whether every lane is true."""


def lowest_bit(number: int) -> int:
    """The position of the lowest set bit, or 64 if there is none."""


def bit_length(number: int) -> int:
    """One more than the position of the highest set bit."""


def count_bits(number: int) -> int:
    """How many bits are set."""


def compress(x: Lanes, chosen: int) -> Lanes:
    """The lanes whose bits are set in `chosen`, moved to the front."""
