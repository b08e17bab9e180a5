"""Wavefront OBJ.

statements    the file's lines, sorted by kind
mtl           its material libraries
scene         its objects and groups, as nodes
"""

from renderer.formats.obj.scene import read

__all__ = ["read"]
