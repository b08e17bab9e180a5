"""Resamples a pinhole picture's colour into a frame with lens distortion."""

from renderer.compiler.gathers import gather_fours, scatter
from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import LANES, Floats, Ints, Vec3, all_lanes, floats, vec3, where
from renderer.compiler.memory import load
from renderer.compiler.structs import Span, Struct, constant, f32, i32
from renderer.kernels.output.resolve import OPAQUE_BYTE, straight_bytes


@constant
class Resampling(Struct):
    """The first four lists are a `LensMap`'s. Without offsets, each pixel takes the nearest one's colour."""

    pixels: Span[i32]
    nearest: Span[i32]
    offset_x: Span[f32]
    offset_y: Span[f32]
    picture: Span[i32]
    frame: Span[i32]
    backdrop: Span[i32]  # an image to go behind, of the frame's size; or empty
    linear: Span[f32]  # the light of each sRGB byte
    width: i32  # of the picture


@kernel
def resample_color(job: Resampling) -> None:
    """A bilinear filter, in linear light."""
    for first in range(0, len(job.pixels), LANES):
        pixels, corner = load(job.pixels, first), load(job.nearest, first)
        x, y = floats(0.0), floats(0.0)
        if len(job.offset_x):
            x, y = load(job.offset_x, first), load(job.offset_y, first)
            corner -= where(x < 0.0, 1, 0) + where(y < 0.0, job.width, 0)
            x, y = where(x < 0.0, x + 1.0, x), where(y < 0.0, y + 1.0, y)
        above, below = gather_fours(job.picture, corner), gather_fours(job.picture, corner + job.width)
        rgba = above[0]
        if len(job.offset_x) and not all_lanes((rgba == above[1]) & (rgba == below[0]) & (rgba == below[1])):
            a, a_alpha = _light(job, above[0], (1.0 - x) * (1.0 - y))
            b, b_alpha = _light(job, above[1], x * (1.0 - y))
            c, c_alpha = _light(job, below[0], (1.0 - x) * y)
            d, d_alpha = _light(job, below[1], x * y)
            rgba = straight_bytes(
                a + b + c + d, a_alpha + b_alpha + c_alpha + d_alpha, 1, rgba & ~OPAQUE_BYTE
            )
        if len(job.backdrop):
            rgba = _over(job, rgba, gather_fours(job.backdrop, pixels)[0])
        scatter(job.frame, pixels, rgba)


@inline
def _over(job: Resampling, front: Ints, behind: Ints) -> Ints:
    opacity = front & OPAQUE_BYTE
    rgba = front
    if not all_lanes((opacity == 0) | (opacity == OPAQUE_BYTE)):
        color, alpha = _light(job, front, floats(1.0))
        rest, rest_alpha = _light(job, behind, 1.0 - alpha)
        rgba = straight_bytes(color + rest, alpha + rest_alpha, 1, behind)
    return where(opacity == 0, behind, rgba)


@inline
def _light(job: Resampling, rgba: Ints, weight: Floats) -> tuple[Vec3, Floats]:
    """Linear colour times alpha, and that alpha, both weighted."""
    alpha = floats(rgba >> 24 & 0xFF) * (1.0 / 255) * weight
    return vec3(_linear(job, rgba), _linear(job, rgba >> 8), _linear(job, rgba >> 16)) * alpha, alpha


@inline
def _linear(job: Resampling, byte: Ints) -> Floats:
    return gather_fours(job.linear, byte & 0xFF)[0]
