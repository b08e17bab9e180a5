"""Blurs a panorama with a filter that is round on the sphere. All texels of a row share their taps."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import LANES, Vec3, floats, maximum, minimum, mix, sqrt, vec3
from renderer.compiler.memory import load, store
from renderer.compiler.structs import Span
from renderer.kernels.records.environment import Convolution

_HALF = 3 * LANES
_BLOCK = 2 * _HALF  # floats summed at once, so a panorama's width is a multiple of 16


@kernel
def convolve(job: Convolution) -> None:
    length = 3 * len(job.cosines)
    for row in range(len(job.rows)):
        count, total = _find_taps(job, row)
        for first in range(0, length, _BLOCK):
            left = right = floats(vec3(0.0, 0.0, 0.0))
            for tap in range(count):
                start, weight = job.tap_starts[tap] + first, job.tap_weights[tap]
                left += _three_loads(job.source, start) * weight
                right += _three_loads(job.source, start + _HALF) * weight
            place = row * length + first
            for sums in (left.x, left.y, left.z, right.x, right.y, right.z):
                store(job.target, place, sums * (1.0 / total))
                place += LANES


@inline
def _find_taps(job: Convolution, row: int) -> tuple[int, float]:
    """List the texels within reach of a row's first. Returns their number and their total weight."""
    here, width, count, total = job.rows[row], len(job.cosines), 0, 0.0
    for other in range(maximum(row - job.band, 0), minimum(row + job.band + 1, len(job.rows))):
        there = job.rows[other]
        for apart in range(width // 2 + 1):
            cosine = here.cosine * there.cosine + here.sine * there.sine * job.cosines[apart]
            chord = sqrt(maximum(2.0 - 2.0 * cosine, 0.0))
            if chord >= job.reach:
                break
            place = chord / job.reach * (len(job.profile) - 2)
            weight = mix(job.profile[int(place)], job.profile[int(place) + 1], place - int(place))
            for column in (apart, width - apart):
                job.tap_starts[count] = 3 * (2 * width * other + column)
                job.tap_weights[count] = weight * there.solid_angle
                count, total = count + 1, total + weight * there.solid_angle
                if apart == 0 or 2 * apart == width:  # east and west are the same texel
                    break
    return count, total


@inline
def _three_loads(values: Span[float], start: int) -> Vec3:
    return vec3(load(values, start), load(values, start + LANES), load(values, start + 2 * LANES))
