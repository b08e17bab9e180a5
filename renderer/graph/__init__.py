"""What is drawn: nodes, meshes, materials, lights and cameras."""
