"""The demos, written on the public API alone. Each module defines one subclass of `Demo`."""

DEMOS = {
    "highway": "fly a helicopter over hundreds of cars, all copies of one",
    "quad": "drag a quadrilateral's corners, and compare three ways to texture it",
    "rectangles": "rectangles, a cube and a corridor turn under the three mappings",
    "transforms": "rotation, scaling, reflection and shear, with the live matrix",
    "frustum": "a camera's frustum becomes a box, with depth lost and kept",
    "horizon": "parallel lines meet at vanishing points on the horizon",
}
"""Each demo's name, which is its module's, and what it shows."""

__all__ = ["DEMOS"]
