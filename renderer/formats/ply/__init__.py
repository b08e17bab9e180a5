"""Stanford PLY.

elements    the header, and the tables that it declares
scene       those tables, as nodes
"""

from renderer.formats.ply.scene import read

__all__ = ["read"]
