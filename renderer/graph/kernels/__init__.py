"""Kernels that make the graph's arrays. They are imported and compiled only when they are needed.

normals     of a mesh that has moved
smoothing   of a large mesh that has none, splitting vertices at creases
skinning    vertices that follow joints
products    the matrices of instances within instances

Each imports only from `renderer.compiler`, and from the others.
"""

from renderer.compiler.parse import watch

watch(__file__)
