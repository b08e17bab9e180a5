"""Prepares a scene's records for the kernels, and runs the passes.

meshes, textures      records made once for a mesh, and once for an image
coverage              the distance from which a cut-out must be dithered
settings, programs    what a pass draws, and a material's list of shading steps for it
steps                 such a list in the making, which `surface_steps` and `light_steps` fill
materials, contents   a scene's materials by number, and the mesh and material on each path
draw_list, snapshot   the graph flattened into draws, and what a frame remembers of it
views, lights         records made for each frame
threads, workspace    the threads that draw, and their scratch memory
signals               lets Ctrl-C in
passes                one pass over the scene
shadows               the passes that draw shadow maps
"""
