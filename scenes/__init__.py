"""The demos, written on the public API alone. Each of `DEMOS` defines one subclass of `Demo`."""

DEMOS = {
    "highway": "fly a helicopter over hundreds of cars, all copies of one",
    "quad": "drag a quadrilateral's corners, and compare three ways to texture it",
    "rectangles": "rectangles, a cube and a corridor turn under the three mappings",
    "transforms": "rotation, scaling, reflection and shear, with the live matrix",
    "frustum": "a camera's frustum becomes a box, with depth lost and kept",
    "horizon": "parallel lines meet at vanishing points on the horizon",
    "rasterizer": "two triangles become pixels: edges, weights, depth, clipping and samples",
    "projection": "similar triangles, and one plane projected onto another",
    "duality": "points and lines as rays and planes; drag one through infinity",
    "correspondences": "four points or lines, or five points in space, fix a matrix",
    "shaders": "flat, Gouraud, Phong, toon, wood, a flag and more, each beside its source",
}
"""Each demo's name, which is its module's, and what it shows."""

__all__ = ["DEMOS"]
