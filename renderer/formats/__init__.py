"""Model files in.

models                            `load` and `from_trimesh`, which choose a reader
source                            the file, and the side files that it may name
encodings, text, digits           text, and its numbers in bulk
gltf/, obj/, ply/, xyz/, stl, off the readers
through_trimesh                   trimesh's objects, and the formats that it reads for us
winding, colors, surfaces         from polygon lists to meshes
maps, baking                      from images to a material's maps
"""
