"""pyrender 0.1.45's interface: `import renderer.pyrender as pyrender`. See docs/pyrender.md.

The modules have pyrender's names and only describe a scene. `drawing/` turns that into one of ours.
"""

from renderer.pyrender import shader_program as shader_program
from renderer.pyrender import trackball as trackball
from renderer.pyrender.alias import install as install
from renderer.pyrender.camera import Camera, IntrinsicsCamera, OrthographicCamera, PerspectiveCamera
from renderer.pyrender.constants import GLTF, RenderFlags, TextAlign
from renderer.pyrender.light import DirectionalLight, Light, PointLight, SpotLight
from renderer.pyrender.material import Material, MetallicRoughnessMaterial
from renderer.pyrender.mesh import Mesh
from renderer.pyrender.node import Node
from renderer.pyrender.offscreen import OffscreenRenderer
from renderer.pyrender.primitive import Primitive
from renderer.pyrender.renderer import Renderer
from renderer.pyrender.sampler import Sampler
from renderer.pyrender.scene import Scene
from renderer.pyrender.texture import Texture
from renderer.pyrender.version import __version__
from renderer.pyrender.viewer import Viewer

__all__ = [
    "GLTF",
    "Camera",
    "DirectionalLight",
    "IntrinsicsCamera",
    "Light",
    "Material",
    "Mesh",
    "MetallicRoughnessMaterial",
    "Node",
    "OffscreenRenderer",
    "OrthographicCamera",
    "PerspectiveCamera",
    "PointLight",
    "Primitive",
    "RenderFlags",
    "Renderer",
    "Sampler",
    "Scene",
    "SpotLight",
    "TextAlign",
    "Texture",
    "Viewer",
    "__version__",
]
