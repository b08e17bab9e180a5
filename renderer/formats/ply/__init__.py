"""Stanford PLY.

elements    the header, and the tables that it declares
colors      a table's colours, in 0..1
splats      Gaussian splats, as coloured points
scene       those tables, as nodes
"""

from renderer.formats.ply.scene import read

__all__ = ["read"]
