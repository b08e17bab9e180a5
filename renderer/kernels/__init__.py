"""How it is drawn: the code that is compiled, in the order that data flows.

    records     what passes between stages
    cancelling  lets Ctrl-C stop a pass
    geometry    for each copy of a mesh: cull, transform, clip, set up, bin
    raster      for each tile: edges, scan, z-buffer
    shading     for each visible pixel: interpolate, map, sample, surface, shadow, light
    output      transparency, resolve, write
    helpers     hands tasks to other threads
    schedule    shares the copies, and then the tiles, among threads

Each imports only from `renderer.compiler` and from those above it.
"""

from renderer.compiler.parse import watch

watch(__file__)
