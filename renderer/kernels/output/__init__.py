"""From shaded samples to the frame's arrays.

transparency    the alpha test of cut-outs, and the sorted layers of blended surfaces
outputs         writes depth, ids, faces, normals and uvs
resolve         composites, averages the samples, and writes sRGB
"""
