"""The kernels, one module a stage, in the order that data flows:

Once:                 pack a mesh, pose a view
For each copy:        cull, placement > transform > clip, lines > set_up > binning
For each tile:        scan, edges > visibility, specks > shading > transparency > resolve, outputs
For visible pixels:   interpolate > mapping > sampling > surface > shadow > lighting

`schedule` shares the copies and the tiles among threads. `inputs`, `job`, `setter` and `tile` declare the
records that pass between stages.
"""
