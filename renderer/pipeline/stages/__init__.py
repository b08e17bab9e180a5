"""The kernels, one module a stage. `inputs` and `scratch` declare the records that pass between them.

Once for a mesh:      pack
Once for a view:      pose
For each copy:        cull > transform > (clip, lines) > set_up > binning
For each tile:        scan > visibility, specks > shading > transparency > resolve, outputs
For visible pixels:   interpolate > mapping > sampling > surface > shadow > lighting

`schedule` shares the copies and the tiles among threads.
"""
