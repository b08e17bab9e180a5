"""Things in one plane: twin faces, decals, and lines and points that lie on a surface."""

import numpy as np
import pytest
from staging import draw, eye_at, noise, on_screen, unlit

import renderer as r
from renderer import shapes
from renderer import transforms as tf

SIZE = (160, 120)
FLAT = tf.rotation_x(-np.pi / 2)
TILT = tf.rotation_y(0.4) @ tf.rotation_x(0.3) @ tf.translation(0.1, 0.2, 0.3)
VIEWS = [(4, 3, 5), (0, 6, 0.1), (-5, 0.4, 3), (0.5, 0.25, 2.5), (40, 30, -60)]
MODES = ["opaque", "mask", "blend"]


def cameras():
    for eye in VIEWS:
        fov = min(8 / np.linalg.norm(eye), 1)
        yield r.PerspectiveCamera(fov, pose=TILT @ tf.look_at(eye, (0, 0, 0)))
    yield r.OrthographicCamera(4, pose=TILT @ tf.look_at(VIEWS[0], (0, 0, 0)))


def tilted(*nodes):
    return r.Scene(nodes, matrix=TILT)


def ground(side=20, color="blue", **options):
    return r.Node(shapes.rectangle(side, side), unlit(color, **options), matrix=FLAT)


def assert_shows_whole(thing, others, samples=1):
    """In any order of drawing, `thing` has every pixel that it has alone."""
    for camera in cameras():
        alone = draw(tilted(thing), camera, SIZE, samples=samples, outputs=("color", "depth"))
        whole = alone.color[..., 3] == 255
        assert whole.sum() > 10
        for nodes in ([thing, *others], [*others, thing]):
            frame = draw(tilted(*nodes), camera, SIZE, samples=samples)
            np.testing.assert_array_equal(frame.color[whole], alone.color[whole])
            assert frame.mask(thing)[np.isfinite(alone.depth)].all()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", [[3, 2, 1, 0], [0, 3, 2, 1]], ids=["other diagonal", "same diagonal"])
@pytest.mark.parametrize("mesh", [shapes.box(2, 2, 2), shapes.sphere(1.4), shapes.rectangle(300, 300)])
def test_of_twin_faces_the_one_that_faces_the_eye_shows(mesh, order, mode):
    front = r.Node(mesh, unlit("red", double_sided=True, alpha_mode=mode), matrix=FLAT)
    twin = mesh.replace(faces=mesh.faces[:, order])
    back = r.Node(twin, unlit("blue", double_sided=True, alpha_mode=mode), matrix=FLAT)
    for camera in cameras():
        for nodes in ([front, back], [back, front]):
            color = draw(tilted(*nodes), camera, SIZE).color
            assert (color[..., 0] == 255).sum() > 300
            assert np.count_nonzero(color[..., 2]) <= 2  # on the outline, where a twin is cut another way


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "wall", [ground(), ground(5000), ground(alpha_mode="mask"), ground(alpha_mode="blend")]
)
def test_a_decal_wins_in_its_plane(wall, mode, samples):
    matrix = tf.translation(0.3, 0, 0.2) @ FLAT @ tf.rotation_z(0.5)
    decal = r.Node(shapes.rectangle(2.5, 2), unlit("red", alpha_mode=mode, decal=True), matrix=matrix)
    assert_shows_whole(decal, [wall], samples)


def test_a_decal_has_its_own_depth_and_is_hidden_by_what_is_in_front():
    decal, camera = ground(2, "red", decal=True), eye_at(3, 1, 2)
    plain = draw([ground(2)], camera, SIZE, outputs=("depth",)).depth
    for nodes in ([decal], [decal, ground()]):
        depth = draw(nodes, camera, SIZE, outputs=("depth",)).depth
        np.testing.assert_allclose(depth[np.isfinite(plain)], plain[np.isfinite(plain)], rtol=2e-6)
    rug = r.Node(children=[ground()], matrix=tf.translation(0, 0.02, 0))
    assert not draw([rug, decal], camera, SIZE).mask(decal).any()


def test_of_two_decals_the_later_wins():
    under, over = ground(3, "lime", decal=True), ground(2, "red", decal=True)
    for camera in cameras():
        expected = draw(tilted(over), camera, SIZE).mask(over)
        np.testing.assert_array_equal(draw(tilted(under, over, ground()), camera, SIZE).mask(over), expected)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("corners", [1, 2])
def test_lines_and_points_on_a_surface_show_whole(corners, mode, samples):
    positions = (noise(20, 1)[0] / 64 - 2) * (1, 0, 1)
    mesh = r.Mesh(positions, np.arange(20).reshape(-1, corners))
    assert_shows_whole(
        r.Node(mesh, unlit("red", alpha_mode=mode, line_width=3, point_size=7)), [ground()], samples
    )


@pytest.mark.parametrize("mode", ["opaque", "mask"])
@pytest.mark.parametrize(
    "surface", [ground(color="#0000ff80"), ground(alpha_mode="mask"), ground(decal=True)]
)
def test_a_line_on_glass_a_cut_out_or_a_decal_shows_whole(surface, mode):
    line = r.Node(r.Mesh([(-2, 0, -2), (2, 0, 1)], [(0, 1)]), unlit("red", alpha_mode=mode, line_width=3))
    assert_shows_whole(line, [surface])


@pytest.mark.parametrize("mode", ["opaque", "mask"])
def test_a_point_on_a_surface_has_its_own_depth(mode):
    point = r.Node(r.Mesh([(0, 0, 0)], [(0,)]), unlit(alpha_mode=mode, point_size=8))
    frame = draw([point, ground()], eye_at(0, 3, 4), SIZE, outputs=("depth", "ids"))
    assert frame.depth[frame.mask(point)] == pytest.approx([5] * 64)


def test_a_facet_seen_edge_on_hides_what_is_far_behind_it():
    sliver = r.Mesh(on_screen([(10.49, 0), (10.49, 72), (10.51, 36)], [0, 0, 5]), [(0, 1, 2)])
    line = r.Node(r.Mesh(on_screen([(10.5, 30), (10.5, 40)], -200), [(0, 1)]), unlit("red", line_width=1))
    assert draw([line]).color[35, 10].tolist() == [255, 0, 0, 255]
    assert draw([line, r.Node(sliver, unlit("blue"))]).color[35, 10].tolist() == [0, 0, 255, 255]


@pytest.mark.parametrize("mode", MODES)
def test_a_line_beneath_a_surface_stays_hidden(mode):
    mesh = r.Mesh([(-2, -0.4, -2), (2, -0.4, 1)], [(0, 1)])
    line = r.Node(mesh, unlit("red", alpha_mode=mode))
    for eye in VIEWS[:2]:
        assert not draw([line, ground()], eye_at(*eye), SIZE).color[..., 0].any()


@pytest.mark.parametrize("samples", [1, 4])
def test_a_hidden_line_does_not_show_in_a_blended_surface_that_lies_on_another(samples):
    wall, poster = (r.Material(color, shading="unlit", alpha_mode="blend") for color in ("red", "blue"))
    nodes = [r.Node(r.shapes.rectangle(2, 2), material) for material in (wall, poster)]
    nodes.append(r.Node(r.Mesh([(-1, 0, -5), (1, 0, -5)], [(0, 1)])))
    camera = r.OrthographicCamera(1, pose=tf.translation(0, 0, 1))
    assert (r.render(r.Scene(nodes), camera, (16, 16), samples=samples).color == (0, 0, 255, 255)).all()


def test_a_wide_line_changes_nothing_in_a_tile_that_it_passes_by():
    """Its box holds the top right tile, where a thin line lies a few pixels beneath sloping glass."""
    camera = r.OrthographicCamera(128, pose=tf.translation(0, 0, 200))  # a unit is a pixel
    glass = r.Node(shapes.rectangle(400, 400), unlit((0.0, 0.0, 1.0, 0.5)), matrix=tf.rotation_x(np.pi / 4))
    thin = r.Node(r.Mesh([(20, 40, 36), (50, 40, 36)], [(0, 1)]), unlit("red"))
    wide = r.Node(
        r.Mesh([(-44, 14, 90), (14, -44, 90)], [(0, 1)]), unlit("green", alpha_mode="mask", line_width=14)
    )
    alone, beside = (
        draw(nodes, camera, (128, 128), samples=1).color[:64, 64:]
        for nodes in ([glass, thin], [glass, thin, wide])
    )
    assert alone[..., 0].any()
    np.testing.assert_array_equal(beside, alone)
