"""EXT_meshopt_compression and KHR_meshopt_compression, which compress whole buffer views."""

from renderer.formats.gltf.meshopt.views import decoded

__all__ = ["decoded"]
