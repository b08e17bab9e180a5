"""pyrender's layer over OpenGL. It can be imported, and raises when used."""

from renderer.pyrender.constants import RenderFlags as RenderFlags  # programs import these from here too
from renderer.pyrender.constants import TextAlign as TextAlign
from renderer.pyrender.fields import unsupported


class Renderer:
    """Not supported."""

    def __init__(self, *arguments: object, **keywords: object) -> None:
        unsupported("Renderer", "use OffscreenRenderer")
