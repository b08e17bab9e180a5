"""XYZ point clouds: a table with a point a row, as a scanner or a spreadsheet saves it.

cells      the separator, and the numbers between
table      the heading, and the rows beneath it
header     what the heading says that each column holds
scene      those columns, as a node
"""

from renderer.formats.xyz.scene import read

__all__ = ["read"]
