"""The `shaders` demo: how it looks, and that its arithmetic is the pipeline's."""

import numpy as np
import pytest
from pictures import assert_picture

import renderer as r
from renderer.demo import Label, View, draw
from renderer.scenes import shaders


def test_picture():
    """Each step, without its words: the shapes of letters depend on FreeType's version."""
    demo = shaders.Shaders()
    demo.compose = lambda *given, compose=demo.compose: (
        each for each in compose(*given) if not isinstance(each, Label)
    )
    pictures = [draw(demo, 8 * step + 2.5, (384, 216), caption=False).color[:, 200:] for step in range(8)]
    assert_picture(np.vstack([np.hstack(pictures[:4]), np.hstack(pictures[4:])]), "demo_shaders")


def test_a_key_holds_a_step_whose_source_is_shown():
    demo = shaders.Shaders()
    demo.on_key("4")
    for time in (0, 50):
        assert "def toon(surface):" in [
            getattr(each, "text", "") for each in demo.compose(time, (640, 360), None)
        ]
    for size in ((1, 1), (7, 90), (300, 9)):
        assert draw(shaders.Shaders(), -3, size).color.shape == (*size[::-1], 4)
        assert draw(shaders.Shaders(), -11, size).color.shape == (*size[::-1], 4)


@pytest.mark.parametrize(("number", "mapping"), [(0, "affine"), (1, "perspective")])
def test_the_coordinates_by_hand_are_those_of_the_mappings(number, mapping):
    view = [each for each in shaders.by_hand((0, 0, 200, 200), 1.0) if isinstance(each, View)][number]
    frame = r.render(
        view.scene, view.camera, view.region[2:], samples=1, mapping=mapping, outputs=("color", "uvs")
    )
    hit = np.isfinite(frame.uvs[..., 0])
    is_light = np.floor(frame.uvs[hit] * 8).sum(axis=1) % 2 == 1
    assert hit.sum() > 2000 and ((frame.color[hit, 0] > 200) != is_light).sum() <= 2
