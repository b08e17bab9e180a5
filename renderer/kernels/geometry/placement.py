"""What a copy's matrix does to normals and to winding, worked out once for shading to use."""

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import Vec3, absolute, cross, dot, sqrt, vec3, where
from renderer.kernels.records.inputs import Geometry, Matrix
from renderer.kernels.records.job import Placement
from renderer.kernels.records.worker import Matrix32


@inline
def _minors(m: Matrix) -> tuple[Vec3, Vec3, Vec3, Vec3]:
    """The 2 x 2 minors of the upper and of the lower two rows, which make up determinant and inverse."""
    return (
        cross(m.x, m.y),
        m.x * m.y_shift - m.y * m.x_shift,
        cross(m.z, m.w),
        m.z * m.w_shift - m.w * m.z_shift,
    )


@inline
def mirror_sign(m: Matrix) -> int:
    """-1 if the matrix mirrors. A singular one does not, whichever way its determinant rounds."""
    upper, upper_shift, lower, lower_shift = _minors(m)
    determinant = dot(upper, lower_shift) + dot(lower, upper_shift)
    scale = dot(m.x, m.x) * dot(m.y, m.y) * dot(lower_shift, lower_shift)
    scale += dot(lower, lower) * dot(upper_shift, upper_shift)
    return -1 if determinant < -1e-14 * sqrt(scale) else 1


@inline
def place_normals(placement: Placement, m: Matrix, geometry: Geometry, sign: float) -> None:
    """Planes move by the inverse transpose. The cofactors are a multiple of it, and always exist."""
    upper, upper_shift, lower, lower_shift = _minors(m)
    normal_w = vec3(dot(m.y, lower), -dot(m.x, lower), dot(m.w, upper))
    x = cross(m.y, lower_shift) + lower * m.y_shift + geometry.origin * normal_w.x
    y = cross(lower_shift, m.x) - lower * m.x_shift + geometry.origin * normal_w.y
    z = cross(m.w, upper_shift) + upper * m.w_shift + geometry.origin * normal_w.z
    normal_w *= geometry.scale
    size = absolute(x) + absolute(y) + absolute(z) + absolute(normal_w)
    scale = sign / (size.x + size.y + size.z + 1e-300)  # into float32's range
    is_finite = absolute(scale) > 0.0  # cofactors that overflow leave the copy without normals
    placement.normal_x = where(is_finite, x * scale, 0.0)
    placement.normal_y = where(is_finite, y * scale, 0.0)
    placement.normal_z = where(is_finite, z * scale, 0.0)
    placement.normal_w = where(is_finite, normal_w * scale, 0.0)


@inline
def copy_rows(to: Matrix32 | Placement, m: Matrix) -> None:
    to.x, to.x_shift, to.y, to.y_shift = m.x, m.x_shift, m.y, m.y_shift
    to.z, to.z_shift, to.w, to.w_shift = m.z, m.z_shift, m.w, m.w_shift
