"""Linear blend skinning. A position is in the first three lanes, and its normal in the next three."""

from renderer.compiler.kernel import kernel
from renderer.compiler.lanes import Doubles, doubles, lane_numbers, vec3, where
from renderer.compiler.structs import Span, Struct, constant, f64, i32, i64, struct
from renderer.graph.kernels.normals import Vector, Vector64


@struct
class Joint(Struct):
    """The columns of its matrix for positions, above those of its matrix for normals."""

    x: Doubles
    y: Doubles
    z: Doubles
    shift: Doubles


@constant
class Skinning(Struct):
    joints: Span[Joint]
    width: i64  # influences on each vertex
    numbers: Span[i32]  # of their joints
    weights: Span[f64]
    positions: Span[Vector64]
    normals: Span[Vector]  # may be empty
    posed_positions: Span[Vector64]
    posed_normals: Span[Vector]


@kernel
def skin_vertices(skin: Skinning) -> None:
    for vertex in range(len(skin.positions)):
        normal = skin.normals[vertex].value if len(skin.normals) else vec3(0.0, 0.0, 0.0)
        rest = where(lane_numbers() < 3, doubles(skin.positions[vertex].value), doubles(normal))
        posed = doubles(0.0)
        for influence in range(vertex * skin.width, (vertex + 1) * skin.width):
            joint = skin.joints[skin.numbers[influence]]
            moved = joint.x * rest.x + joint.y * rest.y + joint.z * rest.z + joint.shift
            posed += moved * skin.weights[influence]
        skin.posed_positions[vertex].value = vec3(posed[0], posed[1], posed[2])
        if len(skin.normals):
            skin.posed_normals[vertex].value = vec3(posed[3], posed[4], posed[5])
