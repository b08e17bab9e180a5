"""Draws a scene with Mesa's llvmpipe, through moderngl and EGL. The benchmark and the tests compare with it.

It knows what they need and no more: a flat list of nodes with one material, placed by rotations,
translations and uniform scales, on black. Triangles are textured and Lambert-lit, under one directional light
and an even ambient one. Points and lines have the colours of their vertices.

llvmpipe is used as well as we know how: buffers are uploaded once, all copies of a mesh are one instanced
draw, nothing but the camera is set per frame, and the picture is drawn upside down so that it is read
straight into an array that is kept from frame to frame. Encoding sRGB in the shader, or passing single
matrices as uniforms, is no faster.
"""

import functools
import os
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

import renderer as r
from renderer.graph.color import to_linear

Array = NDArray[Any]

GL_SRGB8_ALPHA8 = 0x8C43
GL_FRAMEBUFFER_SRGB = 0x8DB9

VERTEX_SHADER = """#version 330
uniform mat4 clip_from_world;
in mat3x4 placement;
in vec3 position;
in vec3 normal;
in vec2 uv;
in vec3 paint;
out vec3 vertex_color;
out vec3 world_normal;
out vec2 texture_uv;
void main() {
    gl_Position = clip_from_world * vec4(vec4(position, 1) * placement, 1);
    world_normal = vec4(normal, 0) * placement;
    texture_uv = uv;
    vertex_color = paint;
}
"""

LAMBERT = """#version 330
uniform sampler2D image;
uniform vec3 to_light;
uniform float light, ambient;
in vec3 world_normal;
in vec2 texture_uv;
out vec4 color;
void main() {
    vec4 texel = texture(image, texture_uv);
    %s
    float facing = max(dot(normalize(world_normal), to_light), 0);
    color = vec4(texel.rgb * (ambient + light * facing), %s);
}
"""

UNLIT = """#version 330
in vec3 vertex_color;
out vec4 color;
void main() { color = vec4(vertex_color, 1); }
"""

FRAGMENT_SHADERS = {
    "opaque": LAMBERT % ("", "1"),
    "mask": LAMBERT % ("if (texel.a < 0.5) discard;", "1"),
    "blend": LAMBERT % ("", "texel.a"),
    "unlit": UNLIT,
    "depth": "#version 330\nvoid main() {}\n",
}
MODES = {1: moderngl.POINTS, 2: moderngl.LINES, 3: moderngl.TRIANGLES, 4: moderngl.TRIANGLES}


@functools.cache
def context() -> Any:
    """The process's one OpenGL context. Raises `RuntimeError` where there is no llvmpipe."""
    os.environ.setdefault("LIBGL_ALWAYS_SOFTWARE", "1")
    try:
        gl = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
    except Exception as error:  # moderngl raises nothing more exact
        raise RuntimeError(
            f"no EGL context ({error}): on Debian, install libegl1 libegl-mesa0 libegl-dev libgl-dev "
            "libgl1-mesa-dri"
        ) from None
    if "llvmpipe" not in gl.info["GL_RENDERER"]:
        raise RuntimeError(f"EGL gave {gl.info['GL_RENDERER']}, not llvmpipe")
    gl.gc_mode = "auto"
    gl.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
    gl.enable_direct(GL_FRAMEBUFFER_SRGB)
    gl.front_face = "cw"  # since the picture is upside down
    return gl


class Llvmpipe:
    """One scene, uploaded and ready to draw as `output`, which is `"color"` or `"depth"`.

    Attributes:
        buffers: for each mesh, its vertex buffers by their names in the shader.
    """

    def __init__(
        self, scene: r.Scene, size: tuple[int, int], samples: int = 1, output: str = "color"
    ) -> None:
        gl = context()
        self._size = size
        self._colored = output == "color"
        (self._material,) = {node.material for node in scene.children if node.material}
        self._kind = "unlit" if self._material.shading == "unlit" else self._material.alpha_mode or "opaque"
        self._program = gl.program(VERTEX_SHADER, FRAGMENT_SHADERS[self._kind if self._colored else "depth"])
        self._texture: Any = None
        self.upload_meshes(_copies(scene))
        if self._colored and self._material.texture:
            self._upload_light(scene)
            self.upload_texture(self._material.texture.image)

        def colors(count: int) -> list[Any]:
            return (
                [gl.texture(size, 4, samples=count, internal_format=GL_SRGB8_ALPHA8)] if self._colored else []
            )

        count = samples if samples > 1 else 0
        self._target = gl.framebuffer(colors(count), gl.depth_renderbuffer(size, samples=count))
        self._resolved = gl.framebuffer(colors(0)) if count else self._target
        self._pixels = np.empty((*size[::-1], 4), np.uint8) if self._colored else np.empty(size[::-1], "f4")

    def matrix(self, camera: r.Camera) -> bytes:
        """The camera as `render` takes it."""
        x, y, z, w = camera.projection(self._size)
        clip_from_world = np.array([x, -y, w - 2 * z, w]) @ np.linalg.inv(camera.pose)
        return bytes(clip_from_world.T.astype(np.float32, order="C"))

    def render(self, matrix: bytes) -> Array:
        """RGBA bytes, or the raw depth buffer. The next call overwrites the array."""
        self._target.use()
        self._target.clear(0, 0, 0, 1)
        gl = context()
        gl.point_size, gl.line_width = self._material.point_size, self._material.line_width
        (gl.enable if self._kind == "blend" else gl.disable)(moderngl.BLEND)
        self._program["clip_from_world"].write(matrix)
        if self._texture:
            self._texture.use()
        for vertices, copies in self._draws:
            vertices.render(instances=copies)
        if self._resolved is not self._target:
            context().copy_framebuffer(self._resolved, self._target)
        if self._colored:
            self._resolved.read_into(self._pixels, components=4)
        else:
            self._resolved.read_into(self._pixels, components=1, attachment=-1, dtype="f4")
        return self._pixels

    def upload_meshes(self, copies: dict[r.Mesh, Array]) -> None:
        """In place of those before: each mesh, with the matrices of its copies."""
        self.buffers: list[dict[str, Any]] = []
        self._draws = [self._upload(mesh, matrices) for mesh, matrices in copies.items()]

    def upload_texture(self, rgba: Array) -> None:
        """In place of the one before."""
        self._texture = context().texture(rgba.shape[1::-1], 4, rgba, internal_format=GL_SRGB8_ALPHA8)
        if self._material.texture and self._material.texture.filter == "mipmap":
            self._texture.build_mipmaps()

    def _upload(self, mesh: r.Mesh, matrices: Array) -> tuple[Any, int]:
        gl, corners = context(), mesh.faces.shape[1]
        arrays: list[Any] = [(matrices[:, :3], "12f/i", "placement"), (mesh.positions, "3f", "position")]
        if mesh.colors is not None:
            arrays += [(to_linear(mesh.colors[:, :3]), "3f", "paint")]
        elif self._colored:
            arrays += [(mesh.normals, "3f", "normal"), (mesh.uvs, "2f", "uv")]
        content = [(gl.buffer(np.ascontiguousarray(array, np.float32)), *rest) for array, *rest in arrays]
        self.buffers.append({name: buffer for buffer, _, name in content})
        faces = mesh.faces if corners < 4 else np.ascontiguousarray(mesh.faces[:, [0, 1, 2, 0, 2, 3]])
        indices = gl.buffer(faces) if corners > 2 else None  # points and lines are in order
        vertices = gl.vertex_array(self._program, content, indices, mode=MODES[corners])
        vertices.vertices = faces.size
        return vertices, len(matrices)

    def _upload_light(self, scene: r.Scene) -> None:
        (light,) = list(scene.lights or ())
        assert isinstance(light, r.DirectionalLight)
        self._program["to_light"] = tuple(-light.direction)
        self._program["light"] = light.intensity
        self._program["ambient"] = scene.ambient.intensity


def metric_depth(buffer: Array, camera: r.Camera) -> Array:
    """A depth buffer as scene units, for a perspective camera with no far plane."""
    with np.errstate(divide="ignore"):
        return camera.near / (1 - buffer.astype(np.float64))


def color_difference(ours: Array, theirs: Array) -> float:
    """The mean difference in levels, over the pixels that either picture does not leave black."""
    a, b = ours[..., :3].astype(np.int16), theirs[..., :3].astype(np.int16)
    return float(np.abs(a - b)[a.any(axis=-1) | b.any(axis=-1)].mean())


def depth_difference(ours: Array, theirs: Array) -> float:
    """The share of drawn pixels that only one covers, or whose depths are over 0.1% apart."""
    drawn = np.isfinite(ours) | np.isfinite(theirs)
    return 1 - float(np.isclose(ours[drawn], theirs[drawn], rtol=1e-3, atol=0).mean())


def _copies(scene: r.Scene) -> dict[r.Mesh, Array]:
    """The world matrices of each mesh's copies, in the scene's order."""
    found: dict[r.Mesh, list[Array]] = {}
    for node in scene.children:
        assert node.mesh and not node.children
        matrices = node.matrix[None] if node.instances is None else node.matrix @ node.instances
        found.setdefault(node.mesh, []).append(matrices)
    return {mesh: np.concatenate(matrices) for mesh, matrices in found.items()}
