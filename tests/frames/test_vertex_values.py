"""Barycentrics, `Frame.interpolate`, and depth as a 16-bit PNG."""

import numpy as np
import pytest
from PIL import Image
from staging import SIZE, card, centres, draw, eye_at, noise, on_screen, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf

FLOOR = np.array([(-3, 0, 9), (3, 0, 9), (3, 0, -4), (-3, 0, -4)])  # its near end is behind the eye
EYE = eye_at(0.5, 1, 4)


@pytest.mark.parametrize("mapping", ["perspective", "affine"])
@pytest.mark.parametrize("faces", [[(0, 1, 2, 3)], [(0, 1, 2), (2, 3, 0)]], ids=["quad", "triangles"])
def test_the_weights_give_the_point_that_is_seen(faces, mapping):
    floor = r.Node(r.Mesh(FLOOR, faces, uvs=FLOOR[:, ::2]), unlit(texture=r.Texture(noise(4, 4))))
    frame = draw([floor], EYE, mapping=mapping, outputs=("color", "barycentrics", "corners", "faces"))
    seen, weights = frame.faces >= 0, frame.barycentrics
    assert (
        weights.dtype == np.float32 and np.isnan(weights[~seen]).all() and (frame.corners[~seen] == -1).all()
    )
    assert seen.mean() > 0.3 and weights[seen].min() > -1e-3
    points = (FLOOR[frame.corners] * weights[..., None]).sum(axis=2)
    np.testing.assert_allclose(points, frame.points(), atol=0.01)
    np.testing.assert_allclose(frame.interpolate(floor, FLOOR), points, atol=1e-5)
    if len(faces) == 2:
        np.testing.assert_array_equal(frame.corners[seen], np.array(faces)[frame.faces[seen]])
    assert_pictures_are_black_only_off(frame, seen)


def assert_pictures_are_black_only_off(frame, seen):
    for name in ("barycentrics", "corners"):
        np.testing.assert_array_equal(frame.picture(name)[..., :3].any(axis=-1), seen)


def test_interpolate_covers_every_copy_of_one_mesh_and_nothing_else():
    child = r.Node(shapes.box(0.3, 0.3, 0.3), matrix=tf.translation(0, 0.9, 0))
    places = tf.translation([-1, 1], 0, 0) @ tf.scaling([1, -1], 1, 1)
    ball = r.Node(shapes.sphere(0.6), instances=places, children=[child], name="ball")
    frame, mesh = draw([ball], EYE, samples=4), ball.mesh
    ball.mesh = shapes.box()  # the frame remembers the old one
    own, found = frame.mask(ball) & ~frame.mask(child), frame.interpolate("ball", mesh.positions)
    assert frame.mask(child).any() and np.isnan(found[~own]).all()
    world = np.einsum("nij,nj->ni", places[frame.copies(ball)[own]], np.insert(found[own], 3, 1, axis=1))
    np.testing.assert_allclose(world[:, :3], frame.points()[own], atol=0.01)
    labels = frame.interpolate(ball, np.full(len(mesh.positions), 2**40 + 1))
    assert labels.shape == own.shape and (labels[own] == 2**40 + 1).all()


@pytest.mark.parametrize("color", ["white", "#ffffff80"])
def test_lines_and_points_have_weights_too(color):
    line = r.Node(r.Mesh(on_screen([(10, 20), (90, 20)]), [(0, 1)]), unlit(color))
    dots = r.Node(r.Mesh(on_screen([(20, 50), (60, 50)])), unlit(color))
    frame = draw([line, dots])
    on_line = frame.mask(line)
    np.testing.assert_allclose(frame.interpolate(line, [10, 90])[on_line], centres()[0][on_line], atol=0.01)
    assert frame.interpolate(dots, [7, 9])[50, [20, 60]].tolist() == [7, 9]


def test_through_a_lens_each_value_is_from_near_the_centre_of_its_pixel():
    camera, floor = eye_at(0.5, 1, 4), r.Node(r.Mesh(FLOOR, [(0, 1, 2, 3)]))
    camera.distortion = (-0.2, 0.05, 0.01, 0)
    frame = draw([floor], camera, outputs=("barycentrics",))
    seen = frame.mask(floor)
    pixels = camera.project(frame.interpolate(floor, FLOOR)[seen], SIZE)[:, :2]
    assert np.hypot(*(pixels - np.dstack(centres())[seen]).T).max() < 0.3


def test_interpolate_names_what_is_wrong():
    one, empty = card(unlit()), r.Node()
    scene = r.Scene([group := r.Node(children=[one]), empty, r.Node(shapes.box())])
    frame = draw(scene)
    assert np.nanmax(frame.interpolate(group, np.ones((4, 2), np.float32))) == 1
    for node, message in (one, "each of the 4 vertices"), (empty, "no mesh"), (scene, "2 different meshes"):
        with pytest.raises(r.RendererError, match=message):
            frame.interpolate(node, np.ones((5, 2)))


def test_a_depth_png_counts_units(tmp_path):
    frame = draw([card(unlit(), (0, 0, 40, 72), z=34.4654), card(unlit(), (40, 0, 60, 72), z=98.7656)])
    frame.save(tmp_path / "depth.png", "depth", depth_unit=0.001)
    with Image.open(tmp_path / "depth.png") as image:
        assert image.mode == "I;16" and np.asarray(image)[5, [0, 50, 90]].tolist() == [65535, 1234, 0]


@pytest.mark.parametrize(
    ("name", "output", "unit", "message"),
    [
        ("a.png", "depth", 0.001, "reach 65.535, and the depth reaches 100"),
        ("a.png", "depth", 300, "less than one unit"),
        ("a.png", "depth", 0, "above zero"),
        ("a.png", "ids", 1, "is for the output"),
        ("a.jpg", "depth", 1, "as a .png"),
    ],
)
def test_a_depth_png_that_would_be_wrong_is_not_written(name, output, unit, message, tmp_path):
    with pytest.raises(r.RendererError, match=message):
        draw([card(unlit())]).save(tmp_path / name, output, depth_unit=unit)
    assert not list(tmp_path.iterdir())
