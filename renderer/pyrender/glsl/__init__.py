"""Runs GLSL that is only declarations and assignments, on all vertices or pixels at once with NumPy.

That is what programs give pyrender to draw normals, object coordinates and the numbers of faces.
"""
