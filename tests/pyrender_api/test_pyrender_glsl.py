"""Programs that give pyrender shaders of their own."""

import numpy as np
import pytest
import trimesh

import renderer.pyrender as pyrender
from renderer import transforms as tf
from renderer.pyrender.glsl.evaluation import run
from renderer.pyrender.glsl.source import parse
from renderer.pyrender.shader_program import ShaderProgram, ShaderProgramCache

VERTEX = """#version 330 core
layout(location = 0) in vec3 corner;
#ifdef NORMAL_LOC
layout(location = NORMAL_LOC) in vec3 facing;
#endif
#ifdef COLOR_0_LOC
this is left out;
#endif
layout(location = INST_M_LOC) in mat4 copy;
uniform mat4 P; uniform mat4 V; uniform mat4 M;
out vec3 place;  // in the object
out vec3 direction;
void main() {
    mat4 world = M * copy;  /* the instance
    comes first */
    place = corner;
    direction = transpose(inverse(mat3(world))) * facing;
    gl_Position = P * V * world * vec4(corner, 1.0f);
}
"""


@pytest.fixture
def draw(tmp_path):
    """Two cubes side by side, with the left one turned. A pixel is 0.1 wide."""
    cubes = pyrender.Mesh.from_trimesh(
        trimesh.creation.box(),
        poses=[tf.translation(-1, 0, 0) @ tf.rotation_x(0.5), tf.translation(1, 0, 0)],
        smooth=False,
    )
    scene = pyrender.Scene(bg_color=(10, 20, 30))
    scene.add(cubes)
    scene.add(pyrender.OrthographicCamera(1, 1), pose=tf.translation(0, 0, 3))

    def draw(statements, vertex=VERTEX, cache=None):
        (tmp_path / "mesh.vert").write_text(vertex)
        declarations = "in vec3 place; in vec3 direction; out vec4 result;"
        (tmp_path / "mesh.frag").write_text(f"{declarations}\nvoid main(void) {{ {statements} }}")
        renderer = pyrender.OffscreenRenderer(40, 20)
        renderer._renderer._program_cache = cache or ShaderProgramCache(shader_dir=tmp_path)
        return renderer.render(scene)[0]

    return draw


def test_normals_are_drawn_for_each_copy(draw):
    color = draw("result = vec4(normalize(direction) * 0.5 + 0.5, 1);")
    expected = (np.array([(0, -np.sin(0.5), np.cos(0.5)), (0, 0, 1)]) + 1) * 127.5
    np.testing.assert_allclose(color[10, [10, 30]], expected, atol=0.51)
    assert color[0, 0].tolist() == [10, 20, 30]


def test_object_coordinates_are_those_of_pixel_centres_with_any_cache(draw, tmp_path):
    class Cache:
        def get_program(self, vertex_shader, fragment_shader, geometry_shader=None, defines=None):
            return ShaderProgram(tmp_path / "mesh.vert", tmp_path / "mesh.frag", defines=defines)

    color = draw("result.rgb = place + .5; result.a = 1;", cache=Cache())
    np.testing.assert_allclose(color[7, 27], np.array([0.25, 0.75, 1]) * 255, atol=0.51)


def test_faces_have_their_numbers(draw):
    color = draw("result = vec4(vec3(gl_PrimitiveID) / 255., 1);")
    assert set(color[6:14, 26:34].flat) == set(np.flatnonzero(trimesh.creation.box().face_normals[:, 2] > 0))


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("x = mat2(1, 2, 3, 4) * vec2(1, 10)", [31, 42]),  # matrices are given by columns
        ("x = vec2(1, 10) * mat2(1, 2, 3, 4)", [21, 43]),
        ("x = (mat2(1, 2, 3, 4) * 2)[1]", [6, 8]),
        ("x = (inverse(mat2(1, 0, 3, 1)) * mat2(2))[1]", [-6, 2]),
        ("x = mat3(mat2(5))[2]", [0, 0, 1]),
        ("x = vec3(7 / 2, 7 / 2., -7 / 2)", [3, 3.5, -3]),
        ("float y = 7; x = y / 2", [3.5]),
        ("x = vec2((0x1F5u >> 4) & 0xF, 7u % 4u)", [15, 3]),
        ("vec3 y = vec3(1, 2, 3); vec3 x = y; x.zx *= vec2(2, -1); x += y", [0, 4, 9]),
        ("x = cross(vec3(1, 0, 0), vec3(0, 2, 0)).bgr", [2, 0, 0]),
        ("x = vec3(length(vec2(3, 4)), mix(2., 4., .25), clamp(1e1, 0., 2.f))", [5, 2.5, 2]),
    ],
)
def test_arithmetic_is_glsls(statements, expected):
    assert run(parse("a.frag", f"void main() {{ {statements}; }}", ()), {})["x"].ravel().tolist() == expected


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("if (place.x > 0) { result = vec4(1); }", r"`if \(place.x > 0\).* in .*mesh.frag"),
        ("result = texture(image, place.xy);", r"`result = texture\(image"),
        ("result = gl_FragCoord;", "gl_FragCoord"),
        ("discard;", "discard"),
        ("", "assigns no colour"),
        ("result = vec4(0.5);", "blending"),
    ],
)
def test_other_glsl_is_refused_by_name(draw, statements, words):
    with pytest.raises(NotImplementedError, match=words):
        draw(statements)


def test_a_shader_that_moves_vertices_is_refused(draw):
    with pytest.raises(NotImplementedError, match=r"gl_Position of .*mesh.vert"):
        draw("result = vec4(1);", VERTEX.replace("vec4(corner,", "vec4(corner * 1.01,"))
