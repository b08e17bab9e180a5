"""From visible samples to linear light. Each step is a small kernel, and a material is a list of them.

packets        gathers visible samples eight to a packet, and runs the steps
interpolate    barycentric weights, normals, colours and positions
mapping        texture coordinates
sampling       texture filters
surface        the material at each pixel
shadow         shadow map lookups
lighting       lights and fog
"""
