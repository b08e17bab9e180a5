"""From meshes to lists of triangles on the screen, a list for each tile.

batch, pack, pose  once for a mesh, and once for a view
cull, placement    drop the copies and clusters that cannot be seen; find the others' matrices
levels_of_detail   which copies have the size on the screen that a level serves
wanted_tiles       where a pass draws only some tiles, whether a box touches one
shadow_tiles       choose those tiles for a shadow map
shadow_receivers   find those that a receiver lies in
transform          project triangles
clip               cut them at the near plane and the guard band
points, lines      read point clouds; clip lines, and widen those that are not opaque
set_up             snap corners, and find the planes of depth and of the barycentric weights
edge_functions     the three edges, as integer functions that are positive inside
binning            list each triangle in the tiles that it touches
"""
