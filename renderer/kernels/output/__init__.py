"""From shaded samples to the frame's arrays.

outputs      writes depth, ids, faces, normals, uvs and barycentrics
fragments    shades the surfaces that are not opaque, from front to back
cut_outs     the alpha test
layers       sorts blended surfaces by depth, at each sample
resolve      composites, averages the samples, and writes sRGB
fxaa         smooths the edges of a finished picture
picture      runs `shade`'s shader on each patch of a picture
background   an environment or an image behind the scene
tone_mapping the curves from radiance to a display's range
radiance     resolves with exposure and tone mapping, and writes radiance
behind_glass keeps the light of the pass that glass shows
lens         resamples a finished picture for a lens with distortion
"""
