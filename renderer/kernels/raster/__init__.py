"""From a tile's list of triangles to the nearest one at each sample.

edges              which samples a triangle covers, and its depth there
hierarchical_z     rejects triangles that are wholly hidden
scan               prepares the listed triangles, sixteen at a time
micro_triangles    the z-buffer for triangles of a few samples
visibility         the z-buffer
runs               where each draw is in the tile, for shading
splats             which samples opaque points and lines cover
splat_buffer       their z-buffer, of the whole frame
merge              its way into the tile
"""
