"""Kernels that make a mesh's arrays. They are imported and compiled only when a mesh needs them.

normals     of a mesh that has moved
smoothing   of a large mesh that has none, splitting vertices at creases
skinning    vertices that follow joints

Each imports only from `renderer.compiler`, and from the others.
"""

from renderer.compiler.parse import watch

watch(__file__)
