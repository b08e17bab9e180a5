"""What passes between stages.

inputs    what Python hands over: meshes, materials, lights and the view
textures  images, their mipmaps, and how they are read
job       what the threads share: a pass, its triangles and its bins
cells     how a tile's samples are laid out in lanes
worker    one thread's state, from culling to binning
tile      one thread's state, from the z-buffer to the frame's arrays

The rest each serve one feature: `environment`, `occlusion`, `finishes`, `shaders` and `surfaces`.
"""
