"""pyrender's layer over OpenGL. It can be imported, and raises when used."""

from renderer.pyrender.fields import unsupported


class Renderer:
    """Not supported."""

    def __init__(self, *arguments: object, **keywords: object) -> None:
        unsupported("Renderer", "use OffscreenRenderer")
