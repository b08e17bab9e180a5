"""Drawing a frame, and all that one asks of it.

renderer       `Renderer` and `render`
frame          `Frame`, whose methods are answered by those below
buffers        blank arrays, and the outputs that are drawn on demand
lens           resamples pinhole pictures for a lens with distortion
legend         from ids back to nodes
vertex_values  numbers at vertices, interpolated at each pixel
inspector      one pixel followed through the pipeline, with `weights` and `shader_inspection`
diagnosis      why nothing is visible
false_color    pictures of the data outputs
archive        the `.npz` file
depth_png      depth as a 16-bit PNG
shade          `shade`, which makes a picture from a function
warp           `warp` and `rectify`, which render a picture on a quadrilateral
"""
