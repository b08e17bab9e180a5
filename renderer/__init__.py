"""An exact, fast 3D software renderer that needs no GPU, driver or display."""

from renderer import transforms
from renderer.errors import RendererError, RendererWarning
from renderer.graph.animation import Animation
from renderer.graph.camera import Camera, OrthographicCamera, PerspectiveCamera
from renderer.graph.light import Ambient, DirectionalLight, Fog, Light, PointLight, SpotLight
from renderer.graph.material import Material
from renderer.graph.mesh import Mesh
from renderer.graph.node import Node
from renderer.graph.scene import Scene
from renderer.graph.texture import Texture
from renderer.pipeline.frame import Frame

__all__ = [
    "Ambient",
    "Animation",
    "Camera",
    "DirectionalLight",
    "Fog",
    "Frame",
    "Light",
    "Material",
    "Mesh",
    "Node",
    "OrthographicCamera",
    "PerspectiveCamera",
    "PointLight",
    "RendererError",
    "RendererWarning",
    "Scene",
    "SpotLight",
    "Texture",
    "transforms",
]
