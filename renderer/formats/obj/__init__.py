"""Wavefront OBJ.

statements     the file's lines, sorted by kind
definitions    the statements of a material library
materials      those, as materials
mtl            which library each material is from
smoothing      normals for smoothing groups
parts          a mesh for each object, group and material
scene          all of these, as nodes
"""

from renderer.formats.obj.scene import read

__all__ = ["read"]
