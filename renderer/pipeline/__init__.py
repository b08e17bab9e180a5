"""Prepares a scene's records for the kernels, and runs the passes.

meshes, textures      records made once for a mesh, and once for an image
packer                runs the kernels that pack a batch of meshes
coverage              the distance from which a cut-out must be dithered
settings, programs    what a pass draws, and a material's list of shading steps for it
steps                 such a list in the making, which `surface_steps` and `light_steps` fill
materials, contents   a scene's materials by number, and the mesh and material on each path
draw_list, snapshot   the graph flattened into draws, and what a frame remembers of it
views, lights         records made for each frame
threads, workspace    the threads that draw, and their scratch memory
signals               lets Ctrl-C in
passes                one pass over the scene
cgroups               how many cores a container allows

Each of the rest serves only a scene that uses its feature.

shadows, casters      the passes that draw a distant light's shadow maps, and what is in them
shadow_cache          keeps those maps between frames, and chooses the tiles to draw
local_shadows         the maps of point and spot lights
sky_patches           an environment cut into distant lights, whose maps `sky_shadows` draws
drafts                fewer of those, while the viewer's picture moves
surroundings          environment, background picture, exposure and tone mapping, for one frame
environments          an environment's maps, made by `panoramas`, `sun` and `prefiltering`
albedo                how much a rough surface reflects
glass                 the pass that draws what is behind glass
finish_steps          steps for glTF's material extensions; `tangent_steps` and `shadow_steps` are alike
surface_shaders       a user's shaders, with `vertex_shaders` and `uniforms`
uniform_edits         new values for their uniforms, which keep a material's programs
picture               the pass for `shade`
"""
