"""For `shaders.py`: a torus on a floor, which one shader textures and lights, in Python and in GLSL."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmpipe_gl import GL_SRGB8_ALPHA8, context

import renderer as r
from renderer import transforms as tf
from renderer.shaders import dot, normalize, vec3

Draw = Callable[[float], Any]


def blinn_phong(surface: Any, picture: Any, lamp: Any) -> None:
    offset = lamp - surface.position
    to_light = normalize(offset)
    diffuse = max(dot(surface.normal, to_light), 0.0)
    specular = max(dot(surface.normal, normalize(to_light + surface.view)), 0.0) ** 40.0
    light = vec3(14.0, 13.0, 11.0) / dot(offset, offset) * diffuse
    surface.color = picture.sample(surface.uv).rgb * (light + 0.1) + light * specular


_VERTEX = """#version 330
uniform mat4 clip_from_world;
in vec3 position, normal;
in vec2 uv;
out vec3 world, world_normal;
out vec2 texture_uv;
void main() {
    gl_Position = clip_from_world * vec4(position, 1);
    world = position, world_normal = normal, texture_uv = uv;
}
"""
_FRAGMENT = """#version 330
uniform sampler2D picture;
uniform vec3 lamp, eye;
in vec3 world, world_normal;
in vec2 texture_uv;
out vec4 color;
void main() {
    vec3 normal = normalize(world_normal), offset = lamp - world, to_light = normalize(offset);
    float diffuse = max(dot(normal, to_light), 0.0);
    float specular = pow(max(dot(normal, normalize(to_light + normalize(eye - world))), 0.0), 40.0);
    vec3 light = vec3(14.0, 13.0, 11.0) / dot(offset, offset) * diffuse;
    color = vec4(texture(picture, texture_uv).rgb * (light + 0.1) + light * specular, 1);
}
"""


def lit_rivals(size: tuple[int, int]) -> tuple[Draw, Draw]:
    """Ours and llvmpipe's, as functions of the time. The lamp moves, so each frame has a new uniform."""
    floor = r.shapes.rectangle(20, 20)
    floor = floor.replace(uvs=np.multiply(floor.uvs, 4), normals=[(0, 0, 1)] * 4)  # type: ignore[arg-type]
    places = [tf.translation(0, 0.6, 0), tf.rotation_x(-math.pi / 2)]
    mesh = r.shapes.merge([r.shapes.torus(1.4, 0.6, segments=96, rings=48), floor], matrices=places)
    y, x = np.indices((512, 512)) * (2 * math.pi / 512)
    picture = r.Texture((150 + 90 * np.sin(np.dstack([8 * x, 8 * y, 5 * (x + y)]))).astype(np.uint8))
    camera = r.PerspectiveCamera(0.8, pose=tf.look_at((0, 4, 4), (0, 0, 0)))
    return _ours(mesh, picture, camera, size), _on_llvmpipe(mesh, picture, camera, size)


def _lamp(seconds: float) -> tuple[float, float, float]:
    return 2 * math.sin(seconds), 4.0, 2 * math.cos(seconds)


def _ours(mesh: r.Mesh, picture: r.Texture, camera: r.Camera, size: tuple[int, int]) -> Draw:
    material = r.Material(shading="unlit", shader=blinn_phong)
    scene, renderer = r.Scene([r.Node(mesh, material)], background="black"), r.Renderer(size)

    def draw(seconds: float) -> Any:
        material.uniforms = {"picture": picture, "lamp": _lamp(seconds)}
        return renderer.render(scene, camera).color

    return draw


def _on_llvmpipe(mesh: r.Mesh, picture: r.Texture, camera: r.Camera, size: tuple[int, int]) -> Draw:
    """Upside down, as in `llvmpipe_gl`, so that it is read straight into an array."""
    gl = context()
    program = gl.program(_VERTEX, _FRAGMENT)
    x, y, z, w = camera.projection(size)
    clip_from_world = np.array([x, -y, w - 2 * z, w]) @ np.linalg.inv(camera.pose)
    program["clip_from_world"].write(clip_from_world.T.astype(np.float32, order="C"))
    program["eye"] = tuple(camera.pose[:3, 3])
    texture = gl.texture(picture.size, 4, picture.image, internal_format=GL_SRGB8_ALPHA8)
    texture.build_mipmaps()
    arrays = (mesh.positions, "3f", "position"), (mesh.normals, "3f", "normal"), (mesh.uvs, "2f", "uv")
    content = [(gl.buffer(np.ascontiguousarray(array, np.float32)), *rest) for array, *rest in arrays]
    indices = gl.buffer(np.ascontiguousarray(mesh.faces[:, [0, 1, 2, 0, 2, 3]]))
    triangles, pixels = gl.vertex_array(program, content, indices), np.empty((*size[::-1], 4), np.uint8)
    target = gl.framebuffer(
        [gl.texture(size, 4, internal_format=GL_SRGB8_ALPHA8)], gl.depth_renderbuffer(size)
    )

    def draw(seconds: float) -> Any:
        target.use()
        target.clear(0, 0, 0, 1)
        texture.use()
        program["lamp"] = _lamp(seconds)
        triangles.render()
        target.read_into(pixels, components=4)
        return pixels

    return draw
