"""Model files in.

models                            `load` and `from_trimesh`, which choose a reader
source                            the file, and the side files that it may name
text, digits                      text, and its numbers in bulk
gltf/, obj/, ply/, stl, off, xyz  the readers
through_trimesh                   trimesh's objects, and the formats that it reads for us
winding, surfaces, maps           from polygon lists to meshes, and from images to a material's maps
"""
