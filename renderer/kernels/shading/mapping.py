"""Texture coordinates, under the three mappings.

Perspective: the weights from `barycentrics`. Affine: `affine_weights` replaces them with weights that are
linear on the screen. Bilinear: after that, `bilinear_uvs` replaces the coordinates of whole, convex quads.
"""

from typing import Any, NamedTuple

from renderer.compiler.gathers import fetch
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Floats, Ints, Mask, absolute, floats, maximum, sqrt, where
from renderer.kernels.geometry.transform import project
from renderer.kernels.records.inputs import SUBPIXELS
from renderer.kernels.records.job import FLAG_BITS
from renderer.kernels.records.textures import Sampler
from renderer.kernels.records.tile import Packet, Tile
from renderer.kernels.shading.interpolate import corners, find_weights, placement_of


class Point(NamedTuple):
    x: Floats
    y: Floats


@kernel
def affine_weights(tile: Tile) -> None:
    job, at_most = tile.job, tile.max_triangles
    for p in tile.packets:
        find_weights(
            p, fetch(job.triangles, p.triangle, at_most), fetch(job.affine_weights, p.triangle, at_most)
        )


@kernel
def interpolate_uvs(tile: Tile, uv_set: int) -> None:
    uvs, at_most = tile.draw.geometry.uvs[uv_set], tile.max_triangles
    for p in tile.packets:
        a, b, c = corners(uvs, p, at_most)
        p.u, p.u_step_x, p.u_step_y = _with_steps(p, a.u, b.u - a.u, c.u - a.u)
        p.v, p.v_step_x, p.v_step_y = _with_steps(p, a.v, b.v - a.v, c.v - a.v)


@inline
def _with_steps(p: Packet, at_a: Floats, to_b: Floats, to_c: Floats) -> tuple[Floats, Floats, Floats]:
    value = at_a + to_b * p.weight_b + to_c * p.weight_c
    return value, to_b * p.b_step_x + to_c * p.c_step_x, to_b * p.b_step_y + to_c * p.c_step_y


@kernel
def transform_uvs(tile: Tile, sampler: Sampler) -> None:
    u, v = sampler.u_row, sampler.v_row
    for p in tile.packets:
        p.u, p.v = p.u * u.x + p.v * u.y + u.z, p.u * v.x + p.v * v.y + v.z
        p.u_step_x, p.v_step_x = p.u_step_x * u.x + p.v_step_x * u.y, p.u_step_x * v.x + p.v_step_x * v.y
        p.u_step_y, p.v_step_y = p.u_step_y * u.x + p.v_step_y * u.y, p.u_step_y * v.x + p.v_step_y * v.y


@inline
def _minus(a: Point, b: Point) -> Point:
    return Point(a.x - b.x, a.y - b.y)


@inline
def _lerp(a: Point, b: Point, share: Floats) -> Point:
    return Point(a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share)


@inline
def _cross(a: Point, b: Point) -> Floats:
    return a.x * b.y - a.y * b.x


@inline
def _corner(tile: Tile, p: Packet, matrix: Any, vertex: Ints) -> tuple[Point, Mask]:
    """Where a vertex is, in pixels from the one being shaded, and whether it is beyond the near plane."""
    view = tile.job.view
    point = project(matrix, fetch(tile.draw.geometry.positions, vertex, tile.max_triangles).value)
    scale = (1.0 / SUBPIXELS) / point.w
    x, y = floats(p.column) - (view.width - 1) / 2, floats(p.row) - (view.height - 1) / 2
    return Point(point.x * scale - x, point.y * scale - y), point.z <= point.w * view.nearest


@inline
def _inverse_bilinear(p0: Point, p1: Point, p2: Point, p3: Point, winding: Floats) -> Floats:
    """The s for which the line from `mix(p0, p1, s)` to `mix(p3, p2, s)` passes through the origin.

    That is a root of a quadratic, and `winding`, the quad's winding, says which. Of its two formulas, the
    one is used that subtracts nothing, so parallel sides, where it becomes linear, are no special case.
    """
    low, high = _minus(p1, p0), _minus(p2, p3)
    a, b, c = (
        _cross(low, high) * winding,
        (_cross(p0, high) + _cross(low, p3)) * winding,
        _cross(p0, p3) * winding,
    )
    scale = 1.0 / (absolute(a) + absolute(b) + absolute(c))  # or the squares could overflow
    a, b, c = a * scale, b * scale, c * scale
    root = sqrt(maximum(b * b - a * c * 4.0, 0.0))
    return where(b > 0.0, c * -2.0 / (b + root), (root - b) / (a * 2.0))


@kernel
def bilinear_uvs(tile: Tile, uv_set: int) -> None:
    geometry, at_most = tile.draw.geometry, tile.max_triangles
    uvs = geometry.uvs[uv_set]
    for p in tile.packets:
        # A quad is the triangles 0-1-2 and 0-2-3, in that order.
        first = fetch(geometry.faces, p.index >> FLAG_BITS & ~1, at_most)
        last = fetch(geometry.faces, p.index >> FLAG_BITS | 1, at_most).c
        matrix = placement_of(tile, p)
        (p0, front0), (p1, front1) = _corner(tile, p, matrix, first.a), _corner(tile, p, matrix, first.b)
        (p2, front2), (p3, front3) = _corner(tile, p, matrix, first.c), _corner(tile, p, matrix, last)
        top, right, bottom, left = _minus(p1, p0), _minus(p2, p1), _minus(p2, p3), _minus(p3, p0)
        winding = where(_cross(top, left) > 0.0, 1.0, -1.0)
        applies = front0 & front1 & front2 & front3 & (last != first.c)
        applies &= (_cross(top, left) * winding > 0.0) & (_cross(top, right) * winding > 0.0)
        applies &= (_cross(bottom, left) * winding > 0.0) & (_cross(bottom, right) * winding > 0.0)

        s, t = _inverse_bilinear(p0, p1, p2, p3, winding), _inverse_bilinear(p0, p3, p2, p1, -winding)
        applies &= absolute(s) + absolute(t) < 1e3
        # The inverse of the map's Jacobian gives the steps of s and t.
        along_s, along_t = _lerp(top, bottom, t), _lerp(left, right, s)
        scale = 1.0 / _cross(along_s, along_t)
        s_step = Point(along_t.y * scale, -along_t.x * scale)
        t_step = Point(-along_s.y * scale, along_s.x * scale)

        a, b = _uv(fetch(uvs, first.a, at_most)), _uv(fetch(uvs, first.b, at_most))
        c, d = _uv(fetch(uvs, first.c, at_most)), _uv(fetch(uvs, last, at_most))
        upper, lower = _lerp(a, b, s), _lerp(d, c, s)
        uv = _lerp(upper, lower, t)
        by_s = _lerp(_minus(b, a), _minus(c, d), t)
        by_t = _minus(lower, upper)
        p.u, p.v = where(applies, uv.x, p.u), where(applies, uv.y, p.v)
        p.u_step_x = where(applies, by_s.x * s_step.x + by_t.x * t_step.x, p.u_step_x)
        p.v_step_x = where(applies, by_s.y * s_step.x + by_t.y * t_step.x, p.v_step_x)
        p.u_step_y = where(applies, by_s.x * s_step.y + by_t.x * t_step.y, p.u_step_y)
        p.v_step_y = where(applies, by_s.y * s_step.y + by_t.y * t_step.y, p.v_step_y)


@inline
def _uv(row: Any) -> Point:
    return Point(row.u, row.v)
