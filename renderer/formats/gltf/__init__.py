"""glTF 2.0 and GLB."""

from renderer.formats.gltf.scene import read

__all__ = ["read"]
