"""The world matrices of a node's instances. NumPy calls a library for each product, which is slower."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Vec3
from renderer.compiler.structs import Span, Struct, Triple64, constant, f64, i64, struct


@struct
class Row(Struct):
    """Of a 4 x 4."""

    xyz: Triple64
    w: f64


@constant
class Products(Struct):
    parents: Span[Row]
    instances: Span[Row]
    results: Span[Row]
    count: i64  # instances of each parent
    stride: i64  # 0 if all parents have the same instances, or else `count`


@kernel
def multiply_instances(products: Products) -> None:
    rows = products.instances
    for parent in range(len(products.parents) >> 2):
        for instance in range(products.count):
            first, result = (
                4 * (parent * products.stride + instance),
                4 * (parent * products.count + instance),
            )
            for row in range(4):
                xyz, w = _times(products.parents[4 * parent + row], rows, first)
                products.results[result + row].xyz, products.results[result + row].w = xyz, w


@inline
def _times(row: Row, rows: Span[Row], first: int) -> tuple[Vec3, float]:
    x, y, z, w = row.xyz.x, row.xyz.y, row.xyz.z, row.w
    a, b, c, d = rows[first], rows[first + 1], rows[first + 2], rows[first + 3]
    return a.xyz * x + b.xyz * y + c.xyz * z + d.xyz * w, a.w * x + b.w * y + c.w * z + d.w * w
