"""pyrender's GLSL programs. They can be imported, and raise when used."""

from renderer.pyrender.fields import unsupported

NO_GLSL = "there is no GLSL here; `renderer.Renderer` has shaders in Python, and an output of normals"


class ShaderProgram:
    """Not supported."""

    def __init__(self, *arguments: object, **keywords: object) -> None:
        unsupported("ShaderProgram", NO_GLSL)


class ShaderProgramCache:
    """Not supported."""

    def __init__(self, *arguments: object, **keywords: object) -> None:
        unsupported("ShaderProgramCache", NO_GLSL)
