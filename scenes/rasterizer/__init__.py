"""How triangles become pixels, one step at a time.

The large pixels are a real frame, 16 across. The numbers beside them come from `triangle.py`.
"""

from renderer.scenes.lesson import Lesson, Step

from . import coverage, interpolation

HINT = "Drag a corner, or point at a pixel."


class Rasterizer(Lesson):
    title = "The rasterizer"
    steps = (
        Step(
            "Edge functions",
            "An edge's function E is positive on the triangle's side, zero on the edge, and negative beyond. "
            "The scan tests each centre in the bounding box against all three.",
            HINT,
            coverage.edge_functions,
            16,
        ),
        Step(
            "Barycentric weights",
            "E is twice the area between its edge and p. As a share of the whole, that is the weight of "
            "the opposite corner. The weights blend what the corners carry: here, red, green and blue.",
            HINT,
            interpolation.weights,
        ),
        Step(
            "The top-left rule",
            "A centre exactly on an edge counts only if that is a left edge, or a level top one. "
            "So a pixel on a shared edge is drawn once: never twice, and never missed.",
            HINT,
            coverage.top_left_rule,
            12,
        ),
        Step(
            "The z-test",
            "The distance w is not linear on the screen, but 1/w is. The z-buffer keeps the greatest 1/w "
            "so far at each pixel, so the nearer surface wins, whichever is drawn first.",
            HINT,
            interpolation.z_test,
        ),
        Step(
            "Clipping",
            "A corner behind the eye has w < 0, and dividing would throw it across the screen. "
            "So the triangle is first cut at the near plane, w = 1. Below, it is seen from above.",
            "Drag a corner in the view from above.",
            coverage.clipping,
        ),
        Step(
            "Four samples",
            "Coverage and depth are tested at four places in each pixel, on a rotated grid. "
            "The pixel is the mean of the four, taken in linear light, which smooths the edges.",
            HINT,
            coverage.four_samples,
        ),
        Step(
            "Dividing by w",
            "The far half of a floor looks smaller, so u and v are not linear on the screen. "
            "But u/w, v/w and 1/w are. Blend those, and then divide at each pixel.",
            HINT,
            interpolation.dividing_by_w,
            no_answer="a camera sees a rectangle only as a convex quadrilateral",
        ),
    )
