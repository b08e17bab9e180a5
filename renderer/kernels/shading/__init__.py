"""From visible samples to linear light. Each step is a small kernel, and a material is a list of them.

packets        gathers visible samples sixteen to a packet, and runs the steps
interpolate    barycentric weights, normals, colours and positions
splats         the same for points and lines
mapping        texture coordinates
mipmaps        makes a texture's levels of detail, and bands of its full image, when they are first read
sampling       texture filters
surface        the material at each pixel
shadow         shadow map lookups
local_shadow   the same for point and spot lights
incidence      how much of a light arrives
brdf           the terms of the metallic-roughness model
lighting       lights and fog
prefilter      blurs an environment, once
split_sum      how much of its light a surface reflects, and from where
panorama       looks up that light
environment    the steps that light a surface from it
tangents       tangent space
finishes       glTF's material extensions at each pixel
iridescence    a thin film
anisotropy     a lobe that is stretched along a grain
finished_base  lights the base of a surface that has finishes
behind         the picture of what is behind glass
transmission   refraction and absorption
sheen          fibres over the base
clearcoat      a second lobe over all
sky_maps       an environment's shadow maps
occlusion      the steps for its shadows, and the light that bounces
catcher        a surface that shows only shadows
shaders        what a user's shader calls on; `surface_shaders` is the step that runs one
"""
