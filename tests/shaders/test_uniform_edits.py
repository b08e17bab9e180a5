"""New values for a material's uniforms: they show, they rebuild nothing, and no other frame sees them."""

import pickle

import numpy as np
import pytest
from staging import card, draw, unlit

import renderer as r
from renderer import transforms as tf
from renderer.frames.renderer import begin_frame
from renderer.pipeline import materials
from renderer.shaders import vec3

GAIN = 1.0


def painted(surface, red, table, picture):
    surface.color *= vec3(red * GAIN, table[len(table) - 1], picture.sample((1.25, 0.5)).b)


def holed(surface, alpha):
    surface.alpha = alpha


def spinning(surface, step):
    total = 0.0
    while total < 1:
        total += step
    surface.color = vec3(total)


def paint():
    picture = r.Texture([[0.0, 1.0]], filter="nearest")
    return unlit(shader=painted, uniforms={"red": 0.0, "table": [0.0] * 5, "picture": picture})


def color_of(frame):
    return frame.color[4, 4, :3].tolist()


def test_numbers_and_arrays_show_and_no_program_is_made(monkeypatch):
    scene = r.Scene([card(material := paint())])
    assert color_of(draw(scene)) == [0, 0, 0]
    monkeypatch.setattr(materials, "program_of", None)
    material.uniforms |= {"red": 1.0}
    assert color_of(draw(scene)) == [255, 0, 0]
    material.uniforms |= {"table": [0.0] * 8 + [1.0]}
    assert color_of(draw(scene)) == [255, 255, 0]
    material.uniforms |= {"red": 0.0}
    assert color_of(draw(scene)) == [0, 255, 0]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda material, _: setattr(material, "color", "blue"), [0, 0, 0]),
        (lambda material, _: setattr(material, "uniforms", material.uniforms | {"red": 0}), [0, 255, 0]),
        (
            lambda it, _: setattr(it, "uniforms", it.uniforms | {"picture": r.Texture([[1.0]])}),
            [255, 255, 255],
        ),
        (lambda material, _: setattr(material.uniforms["picture"], "wrap", "clamp"), [255, 255, 255]),
        (lambda _, monkeypatch: monkeypatch.setitem(globals(), "GAIN", 0.0), [0, 255, 0]),
    ],
)
def test_another_edit_in_the_same_frame_shows_too(edit, expected, monkeypatch):
    scene = r.Scene([card(material := paint())])
    draw(scene)
    material.uniforms |= {"red": 1.0}
    draw(scene)
    material.uniforms |= {"table": [1.0] * 5}
    edit(material, monkeypatch)
    assert color_of(draw(scene)) == expected


def test_a_begun_frame_keeps_its_values_and_so_do_its_pickle_and_its_inspector():
    scene, begun = r.Scene([card(material := paint())]), []
    camera = draw(scene).camera
    for red in (1.0, 0.5, 0.0):
        material.uniforms |= {"red": red}
        begun.append(begin_frame(r.Renderer((8, 8)), scene, camera, "perspective", ["color"], True, False))
    frames = [finish() for finish in begun]
    assert [color_of(frame)[0] for frame in frames] == [255, 188, 0]
    for frame in frames[1], pickle.loads(pickle.dumps(frames[1])):
        assert frame.inspect(4, 4).shader_results["color"].tolist() == [0.5, 0, 0]


def test_each_of_many_materials_gets_its_own_values():
    paints, random = [paint() for _ in range(9)], np.random.default_rng(1)
    places = tf.translation(np.arange(9) - 4, 0, 0)
    scene = r.Scene(
        [r.Node(r.shapes.rectangle(), it, matrix=at) for it, at in zip(paints, places, strict=True)]
    )
    camera, reds = r.OrthographicCamera(1, pose=tf.translation(0, 0, 1)), np.zeros(9)
    for _ in range(8):
        np.testing.assert_array_equal(r.render(scene, camera, (9, 1), samples=1).color[0, :, 0], 255 * reds)
        for number in random.choice(9, 4, replace=False):
            reds[number] = 1 - reds[number]
            paints[number].uniforms |= {"red": reds[number]}
        paints[random.integers(9)].fog ^= True


def test_a_cut_out_s_depth_and_shadow_follow_its_uniforms():
    roof = r.Material(shader=holed, uniforms={"alpha": 1.0}, alpha_mode="mask")
    nodes = [r.Node(r.shapes.rectangle(2, 2), roof, matrix=tf.translation(0, 0, 3)), card(r.Material())]
    scene = r.Scene(nodes, lights=[r.DirectionalLight((0, 0, -1), shadows=True)], ambient=0)
    below, above = (r.OrthographicCamera(0.5, pose=tf.translation(0, 0, z)) for z in (1, 4))
    for alpha in (1.0, 0.0, 1.0):
        roof.uniforms = {"alpha": alpha}
        assert (color_of(r.render(scene, below, (8, 8)))[0] > 100) == (alpha == 0)
        assert r.render(scene, above, (8, 8), outputs=["depth"]).depth[4, 4] == pytest.approx(4 - 3 * alpha)


def test_a_value_that_makes_a_loop_endless_is_an_error_until_it_is_replaced():
    scene = r.Scene([card(material := unlit(shader=spinning, uniforms={"step": 1.0}))])
    draw(scene)
    material.uniforms = {"step": 0.0}
    with pytest.raises(r.RendererError, match="has not ended"):
        draw(scene)
    material.uniforms = {"step": 0.5}
    assert color_of(draw(scene)) == [255, 255, 255]
