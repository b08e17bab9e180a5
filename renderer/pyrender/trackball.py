"""The camera controls of pyrender's window. It can be imported, and raises when used."""

from renderer.pyrender.fields import unsupported


class Trackball:
    """Not supported."""

    def __init__(self, *arguments: object, **keywords: object) -> None:
        unsupported("Trackball", "Viewer has controls of its own")
