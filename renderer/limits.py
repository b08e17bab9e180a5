"""The largest inputs accepted. Past one, a `RendererError` is raised before any large allocation."""

__all__ = [
    "MAX_COPIES",
    "MAX_DEPTH",
    "MAX_IMAGE_PIXELS",
    "MAX_IMAGE_SIDE",
    "MAX_MESH_TRIANGLES",
    "MAX_MODEL_TEXTURE_BYTES",
    "MAX_PATHS",
    "MAX_SCENE_TRIANGLES",
    "MAX_TEXTURE_PIXELS",
    "MAX_TEXTURE_SIDE",
    "MAX_THREADS",
    "MAX_TILE_TRIANGLES",
]

MAX_IMAGE_SIDE = 16_384
"""Pixels along one side of a frame. Beyond it, edge functions would overflow 32 bits."""

MAX_IMAGE_PIXELS = 2**26
"""Pixels in a frame: 8192 x 8192, or twice 8K video."""

MAX_TEXTURE_SIDE = 32_768
"""Texels along one side of a texture."""

MAX_TEXTURE_PIXELS = 2**26
"""Texels in a texture: 8192 x 8192."""

MAX_MODEL_TEXTURE_BYTES = 2**31
"""Bytes that one loaded model's textures take together, as RGBA: 32 of 4096 x 4096.

Drawing takes up to three times as much again. A program with the memory may assign a larger number.
"""

MAX_MESH_TRIANGLES = 2**25
"""Triangles, lines or points in one mesh, a quad counting as two. Also its vertices."""

MAX_SCENE_TRIANGLES = 2**33
"""Triangles in a scene, with every copy counted."""

MAX_COPIES = 2**24
"""Copies of nodes in a scene. Nested instances and shared nodes multiply."""

MAX_PATHS = 2**20
"""Paths from the root to a node. A node under two parents is on two."""

MAX_DEPTH = 100_000
"""Nodes in one chain from the root."""

MAX_THREADS = 256
"""Threads that draw one frame."""

MAX_TILE_TRIANGLES = 2**24
"""Triangles that land on one 64 x 64 tile of a frame. A frame with more in all is drawn in parts."""
