"""An exact, fast 3D software renderer that needs no GPU, driver or display."""

import importlib
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import TYPE_CHECKING, Any

from renderer import limits, transforms
from renderer._moved import MovedModules as _MovedModules
from renderer.errors import RendererError, RendererWarning
from renderer.graph.animation import Animation
from renderer.graph.camera import Camera, OrthographicCamera, PerspectiveCamera
from renderer.graph.environment import Environment
from renderer.graph.light import Ambient, DirectionalLight, Fog, Light, PointLight, SpotLight
from renderer.graph.material import Material
from renderer.graph.matrix_camera import MatrixCamera
from renderer.graph.mesh import Mesh
from renderer.graph.node import Node
from renderer.graph.scene import Scene
from renderer.graph.shader_functions import ShaderHooks as _ShaderHooks
from renderer.graph.texture import Texture

if TYPE_CHECKING:
    from renderer import demo, projective, quad, shaders, tiny_rasterizer
    from renderer.batches.batch import render_many
    from renderer.formats.models import from_trimesh, load
    from renderer.frames.frame import Frame
    from renderer.frames.renderer import Renderer, render
    from renderer.frames.shade import shade
    from renderer.frames.warp import rectify, warp
    from renderer.graph import shapes
    from renderer.video.save import save_video
    from renderer.viewer import play

# Imported on first use, which keeps `import renderer` quick and free of pygame and trimesh.
_LAZY_MODULES = {
    "pyrender": "pyrender",
    "demo": "demo",
    "projective": "projective",
    "quad": "quad",
    "shaders": "shaders",
    "shapes": "graph.shapes",
    "tiny_rasterizer": "tiny_rasterizer",
}
_LAZY_NAMES = {
    "Frame": "frames.frame",
    "Renderer": "frames.renderer",
    "from_trimesh": "formats.models",
    "load": "formats.models",
    "play": "viewer",
    "rectify": "frames.warp",
    "render": "frames.renderer",
    "render_many": "batches.batch",
    "save_video": "video.save",
    "shade": "frames.shade",
    "warp": "frames.warp",
}

__all__ = [
    "Ambient",
    "Animation",
    "Camera",
    "DirectionalLight",
    "Environment",
    "Fog",
    "Frame",
    "Light",
    "Material",
    "MatrixCamera",
    "Mesh",
    "Node",
    "OrthographicCamera",
    "PerspectiveCamera",
    "PointLight",
    "Renderer",
    "RendererError",
    "RendererWarning",
    "Scene",
    "SpotLight",
    "Texture",
    "demo",
    "from_trimesh",
    "limits",
    "load",
    "play",
    "projective",
    "quad",
    "rectify",
    "render",
    "render_many",
    "save_video",
    "shade",
    "shaders",
    "shapes",
    "tiny_rasterizer",
    "transforms",
    "warp",
]


class _Checkout:
    """Finds the two subpackages that lie beside this one in a checkout, and inside it once installed.

    Python started in a checkout imports that copy of `renderer`, whatever is installed.
    """

    ROOT = Path(__file__).parent.parent

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in ("renderer.scenes", "renderer.assets"):
            return PathFinder.find_spec(name, [str(cls.ROOT)])
        return None


if not (Path(__file__).parent / "scenes").is_dir():
    sys.meta_path.insert(0, _Checkout)
sys.meta_path.append(_MovedModules)


def _resolve(name: str) -> Any:
    if name in _LAZY_MODULES:
        value = importlib.import_module(f"renderer.{_LAZY_MODULES[name]}")
    elif name in _LAZY_NAMES:
        value = getattr(importlib.import_module(f"renderer.{_LAZY_NAMES[name]}"), name)
    else:
        raise AttributeError(f"module 'renderer' has no attribute {name!r}")
    globals()[name] = value
    return value


if not TYPE_CHECKING:  # hidden, so that type checkers still catch a misspelt name
    __getattr__ = _resolve


def _notebook_picture(root: Node) -> bytes:
    png: bytes = _resolve("render")(root, size=(640, 360))._repr_png_()
    return png


def _capture_shader(function: Any) -> Any:
    from renderer.shaders.shader import shader_of

    return shader_of(function)


def _shade_mesh(mesh: Mesh, material: Material) -> Mesh:
    from renderer.pipeline.vertex_shaders import shaded_mesh

    return shaded_mesh(mesh, material)


# The graph itself knows nothing of drawing.
Node._repr_png_ = _notebook_picture  # type: ignore[attr-defined]
_ShaderHooks.capture, _ShaderHooks.shade_mesh = _capture_shader, _shade_mesh


def __dir__() -> list[str]:
    return sorted(__all__)
