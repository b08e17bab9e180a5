"""Once for a view: moves a camera from the origin to its pose."""

from renderer.compiler.kernel import inline, kernel
from renderer.compiler.lanes import Vec3, cross, dot, sqrt, vec3, where
from renderer.kernels.records.inputs import Matrix, View


@kernel
def pose_view(view: View, at_origin: View, pose: Matrix) -> None:
    """screen_from_world is screen_from_view times the inverse of the pose."""
    rows = vec3(at_origin.column_x, at_origin.column_y, at_origin.column_z)
    volume = dot(pose.x, cross(pose.y, pose.z))
    # Each column of a 3 x 3 inverse is the cross product of the other two rows, over the determinant.
    x = dot(rows, cross(pose.y, pose.z) / volume)
    y = dot(rows, cross(pose.z, pose.x) / volume)
    z = dot(rows, cross(pose.x, pose.y) / volume)
    view.column_x, view.column_y, view.column_z = x, y, z
    view.column_w = at_origin.column_w - (x * pose.x_shift + y * pose.y_shift + z * pose.z_shift)
    view.ray, view.forward = _turned(pose, at_origin.ray), _turned(pose, at_origin.forward)
    view.ray_step_x = _turned(pose, at_origin.ray_step_x)
    view.ray_step_y = _turned(pose, at_origin.ray_step_y)
    view.eye = view.precise_eye = vec3(pose.x_shift, pose.y_shift, pose.z_shift)
    step = _turned(pose, at_origin.ray_step_y)
    depth_scale = where(view.near > 0.0, dot(view.forward, view.forward), 1.0)  # a pose may be scaled
    view.detail_scale = sqrt(depth_scale / dot(step, step))
    view.handedness = where(volume < 0.0, -1, 1) * at_origin.handedness


@inline
def _turned(pose: Matrix, direction: Vec3) -> Vec3:
    return vec3(dot(pose.x, direction), dot(pose.y, direction), dot(pose.z, direction))
