"""The inspector works in NumPy, apart from the kernels. So each is a check on the other."""

import numpy as np
import pytest
from figures import SQUARE
from numpy.testing import assert_allclose

import renderer as r
from renderer import transforms as tf

SIZE = (64, 48)
MAPPINGS = ("perspective", "affine", "bilinear")
OUTPUTS = ("depth", "ids", "faces", "uvs")
POSE = tf.look_at((0.7, 1.1, 2.4), (0, 0, 0))
PROJECTIVE = np.array([(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0.3, 0.2, -0.4, 1)])
LYING = tf.rotation_x(-np.pi / 2)


def two_sided(mesh, **settings):
    return r.Node(mesh, r.Material(double_sided=True, shading="unlit"), **settings)


def quad(corners):
    return two_sided(r.Mesh(corners, [(0, 1, 2, 3)], uvs=SQUARE))


SUBJECTS = {
    "box": lambda: two_sided(r.shapes.box(), matrix=tf.rotation((1, 2, 3), 0.4) @ tf.scaling(1.2)),
    "triangles among quads": lambda: two_sided(r.shapes.sphere(segments=5, rings=3)),
    "cut by the near plane": lambda: two_sided(r.shapes.rectangle(3, 12), matrix=LYING),
    "mirrored copies": lambda: two_sided(
        r.shapes.box(), instances=tf.scaling([1, -1], 1, 1, about=(0.6, 0, 0))
    ),
    "projective": lambda: two_sided(r.shapes.box(), matrix=PROJECTIVE),
    "projective, negated": lambda: two_sided(r.shapes.box(), matrix=-PROJECTIVE),
    "not convex": lambda: quad([(0, -0.2, 0), (1.5, -1, 0), (0, 1, 0), (-1.5, -1, 0)]),
    "folded": lambda: quad([(-1, -1, 0), (1.2, -0.8, 0.5), (0, 1, 0), (1, -0.4, -1)]),
}
CAMERAS = {
    "perspective": r.PerspectiveCamera(pose=POSE, near=0.5),
    "orthographic": r.OrthographicCamera(2.5, pose=POSE),
}


def some_pixels(frame, count=16):
    drawn = np.argwhere(frame.ids >= 0)
    assert len(drawn) >= count
    return np.random.default_rng(0).choice(drawn, count, replace=False).tolist()


@pytest.mark.parametrize("camera", CAMERAS)
@pytest.mark.parametrize("subject", SUBJECTS)
def test_every_step_agrees_with_the_frames_own_outputs(subject, camera):
    scene, camera = r.Scene([SUBJECTS[subject]()]), CAMERAS[camera]
    frames = {
        name: r.Renderer(SIZE).render(scene, camera, mapping=name, outputs=OUTPUTS) for name in MAPPINGS
    }
    frame = frames["affine"]
    for y, x in some_pixels(frame):
        found = frame.inspect(x, y)
        node, copy = frame.identify(found.id)
        assert (found.node, found.id, found.face) == (node, frame.ids[y, x], frame.faces[y, x])
        assert_allclose(tf.apply(scene.world_matrices(node)[copy], found.object), found.world, atol=1e-9)
        assert_allclose(tf.apply(POSE, found.view), found.world, atol=1e-9)
        assert_allclose(camera.project(found.world, SIZE), (*found.screen, found.depth), atol=1e-9)
        assert_allclose((found.clip[:2] / found.clip[3] * (1, -1) + 1) / 2 * SIZE, found.screen, atol=1e-9)
        assert_allclose(found.screen, (x + 0.5, y + 0.5), atol=1 / 256)
        assert_allclose(found.depth, frame.depth[y, x], rtol=1e-3)
        placed = tf.apply(found.world_from_object, found.object)
        assert_allclose(found.clip_from_view @ found.view_from_world @ (*placed, 1), found.clip, atol=1e-9)
        assert_allclose((found.ndc[:2] * (1, -1) + 1) / 2 * SIZE, found.screen, atol=1e-9)
        assert_allclose(
            found.weights @ node.mesh.positions[node.mesh.faces[found.face]], found.object, atol=1e-9
        )
        (x0, y0), (x1, y1) = (found.outline - found.screen).T, (np.roll(found.outline, 1, 0) - found.screen).T
        turns = x0 * y1 - x1 * y0
        assert len(turns) >= 3 and (turns.min() > -0.5 or turns.max() < 0.5)  # the outline is around it
        assert ((found.outline > -1e-6) & (found.outline < np.add(SIZE, 1e-6))).all()
        for name in MAPPINGS:
            assert_allclose(found.uvs[name], frames[name].uvs[y, x], atol=2e-3, err_msg=name)


def test_the_worked_trapezoid():
    # At its diagonals' crossing, (2, 4/3), scaled by 3 and moved onto a pixel's centre.
    pixels = np.array([(0, 0), (4, 0), (3, 2), (1, 2)]) * 3 + 0.5
    camera = r.PerspectiveCamera()
    corners = camera.unproject(np.column_stack([pixels, (1, 1, 2, 2)]), SIZE)
    found = r.render(quad(corners), camera, SIZE).inspect(6.9, 4.2)
    assert found.pixel == (6, 4)
    assert_allclose([found.uvs[name] for name in MAPPINGS], [(1 / 2, 1 / 2), (2 / 3, 2 / 3), (1 / 2, 2 / 3)])
    assert_allclose(found.depth, 1.5)
    assert_allclose(found.weights, (0.5, 0, 0.5, 0), atol=1e-9)
    frame = r.render(quad(corners), camera, SIZE)
    assert_allclose(frame.inspect(8, 2).outline, pixels[[0, 1, 2]])
    assert_allclose(frame.inspect(3, 4).outline, pixels[[0, 2, 3]])


def test_the_path_names_each_node_and_instance():
    wheel = r.Node(r.shapes.rectangle(), instances=tf.translation(0, [-1, 1], 0), name="wheel")
    cars = r.Node(children=[r.Node(children=[wheel])], instances=tf.translation([-2, 0, 2], 0, 0), name="car")
    scene = r.Scene([cars])
    found = r.render(scene, r.OrthographicCamera(6, pose=tf.translation(0, 0, 3)), SIZE).inspect(48, 32)
    assert found.path == (scene, cars, cars.children[0], wheel)
    assert found.instances == (None, 2, None, 0)
    assert dict(found.rows())["path"] == "scene > car[2] > node > wheel[0]"
    assert "world           2.062  -1.062  0.000" in str(found).splitlines()


def test_the_colour_is_given_if_it_was_rendered():
    node = r.Node(r.shapes.box(), r.Material("#ff8000", shading="unlit"))
    assert r.render(node, size=SIZE).inspect(32, 20).color.tolist() == [255, 128, 0, 255]
    assert r.render(node, size=SIZE, outputs=["depth"]).inspect(32, 20).color.size == 0


def test_a_frame_is_inspected_as_it_was_drawn():
    node, camera = r.Node(r.shapes.box()), r.PerspectiveCamera(pose=POSE)
    before = r.render(node, camera, SIZE).inspect(30, 20)
    frame = r.render(node, camera, SIZE)
    node.matrix, node.mesh, camera.pose = tf.translation(9, 9, 9), None, None
    assert str(frame.inspect(30, 20)) == str(before)


@pytest.mark.parametrize("faces", [[(0, 1)], [(0,)]], ids=["line", "point"])
def test_lines_and_points(faces):
    ends = np.array([(-0.5, 0, 0), (2, 1, 4)])  # the second is behind the camera
    node = r.Node(r.Mesh(ends, faces), r.Material(line_width=4, point_size=6))
    frame = r.render(node, CAMERAS["perspective"], SIZE, outputs=OUTPUTS)
    for y, x in some_pixels(frame):
        found = frame.inspect(x, y)
        assert_allclose(np.cross(found.world - ends[0], ends[1] - ends[0]), 0, atol=1e-9)
        assert np.abs(found.screen - (x + 0.5, y + 0.5)).max() <= 3
        assert_allclose(found.depth, frame.depth[y, x], rtol=0.01)
        assert found.uvs == {}


def test_empty_pixels_and_bad_ones():
    frame = r.render(r.Node(r.shapes.box()), CAMERAS["perspective"], SIZE)
    assert frame.inspect(0, 0) is None
    for x, y in ((-1, 0), (64, 0), (0, 48)):
        with pytest.raises(r.RendererError, match="outside the frame, which is 64 x 48"):
            frame.inspect(x, y)
    with pytest.raises(r.RendererError, match="y must be finite"):
        frame.inspect(0, np.nan)
