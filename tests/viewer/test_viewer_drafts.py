"""An environment's shadows are rough while the view changes, and refine while it rests."""

import numpy as np
from PIL import Image
from viewing import Floor, sit  # noqa: F401

import renderer as r
from renderer import transforms as tf
from renderer.demo import draw


def test_the_picture_refines_to_that_of_a_file(sit, tmp_path):  # noqa: F811
    demo, matte = Floor(), r.Material("gray", shading="lambert")
    demo.scene.children[0].material = matte
    demo.scene.add(r.Node(r.shapes.box(), matte, matrix=tf.translation(0, 1, 0)))
    demo.scene.environment = r.Environment([[0.8]], shadows=True)
    demo.quality = demo.qualities[-1].name  # the lowest has no shadows
    seat = sit(demo)
    seat.press("p")
    seat.wait(0, 3)
    final = draw(demo, 0, seat.picture.size, camera=seat.camera).panels[0].frame.color
    errors = []
    for _ in range(3):
        errors.append(np.abs(seat.picture.panels[0].frame.color.astype(int) - final).mean())
        seat.wait(0.4)
    assert errors[0] > errors[1] > errors[2] == 0
    assert not seat.viewer.step(0.4)

    seat.viewer.changed()
    seat.wait(0)
    assert (seat.picture.panels[0].frame.color != final).any()
    seat.viewer.screenshot()
    (saved,) = tmp_path.glob("*.png")
    np.testing.assert_array_equal(np.asarray(Image.open(saved))[..., :3], final[..., :3])
