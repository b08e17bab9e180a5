"""From shaded samples to the frame's arrays.

outputs      writes depth, ids, faces, normals and uvs
fragments    shades the surfaces that are not opaque, from front to back
cut_outs     the alpha test
layers       sorts blended surfaces by depth, at each sample
resolve      composites, averages the samples, and writes sRGB
"""
