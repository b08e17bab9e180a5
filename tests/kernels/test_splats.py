"""Opaque points and lines, against the same ones drawn as rectangles, which is how cut-outs are drawn."""

import numpy as np
import pytest
from staging import DATA, assert_levels, assert_same, draw, eye_at, lambert, noise, on_screen, unlit

import renderer as r
from renderer import limits
from renderer import transforms as tf
from renderer.pipeline import workspace

SIZE = (200, 150)
CAMERAS = [
    eye_at(1, 2, 4),
    eye_at(0.2, 0.1, 0.5, near=0.3, far=2),
    r.OrthographicCamera(3, pose=tf.translation(0, 0, 9)),
]


def swarm(corners, count, **options):
    random = np.random.default_rng(corners)
    vertices = count * corners
    mesh = r.Mesh(
        random.normal(size=(vertices, 3)),
        random.permutation(vertices).reshape(-1, corners),
        colors=random.random((vertices, 3)),
        normals=random.normal(size=(vertices, 3)),
        uvs=random.random((vertices, 2)),
    )
    material = lambert(texture=r.Texture(noise(4, 4), filter="linear"), **options)
    copies = [np.eye(4), tf.scaling(-1, 2, 1)]
    return r.Scene(
        [r.Node(mesh, material, instances=copies, tints=["white", "gold"])], fog=r.Fog("gray", end=9)
    )


@pytest.mark.parametrize("camera", CAMERAS)
@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize(("corners", "count", "width"), [(1, 700, 1), (1, 700, 4.3), (2, 9, 1.5), (2, 12, 7)])
def test_they_cover_and_shade_as_rectangles_do(corners, count, width, samples, camera):
    fast, slow = (
        draw(
            swarm(corners, count, alpha_mode=mode, point_size=width, line_width=width),
            camera,
            SIZE,
            samples=samples,
            outputs=("color", *DATA),
        )
        for mode in ("opaque", "mask")
    )
    drawn = slow.ids >= 0
    same = drawn & (fast.ids == slow.ids) & (fast.faces == slow.faces)
    assert drawn.sum() > 20
    # A slanting line's corners are snapped in one, and its ends in the other.
    assert np.count_nonzero(drawn != (fast.ids >= 0)) <= (corners - 1) * 0.002 * drawn.sum()
    # A line meets its mirror image at one depth, where rounding decides.
    assert same.sum() >= (1, 0.97)[corners - 1] * drawn.sum()
    np.testing.assert_allclose(fast.depth[same], slow.depth[same], rtol=1e-3)
    np.testing.assert_allclose(fast.uvs[same], slow.uvs[same], atol=1e-3)
    np.testing.assert_allclose(fast.normals[same], slow.normals[same], atol=0.01)
    assert np.mean(np.abs(fast.color.astype(int) - slow.color)[same] > 1) <= (corners - 1) * 0.02


@pytest.mark.parametrize("corners", [1, 2])
def test_threads_agree_and_leave_nothing_for_the_next_frame(corners):
    scene = swarm(corners, 3000)
    frames = [draw(scene, CAMERAS[0], SIZE, threads=threads, outputs=("color", *DATA)) for threads in (1, 5)]
    assert_same(*frames)
    lone = r.Node(r.Mesh([(0, 0, 0)], [(0,)]), unlit(point_size=2))
    assert np.count_nonzero(draw(lone, CAMERAS[0], SIZE).color[..., 3]) == 4


def test_of_points_at_one_depth_the_later_wins():
    cloud = r.Node(r.Mesh(np.zeros((5000, 3)), np.arange(5000)[:, None]), instances=[np.eye(4)] * 2)
    frame = draw([cloud, cloud], CAMERAS[0], SIZE, outputs=("ids", "faces"))
    assert (frame.ids[75, 100], frame.faces[75, 100]) == (3, 4999)


def test_every_level_of_grey_comes_out_as_it_went_in():
    greys = np.arange(256, dtype=np.uint8).repeat(3).reshape(-1, 3)
    positions = np.column_stack([np.arange(256) + 0.5, np.full(256, -0.5), np.zeros(256)])
    cloud = r.Node(r.Mesh(positions, np.arange(256)[:, None], colors=greys), unlit(point_size=1))
    assert_levels(draw([cloud], size=(256, 1)).color[0, :, :3], greys, 0)


def test_any_number_may_land_on_one_tile(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TILE_TRIANGLES", 2048)
    monkeypatch.setattr(workspace, "TRIANGLE_BUDGET", 2048)
    assert draw(swarm(1, 50_000), eye_at(0, 0, 300), SIZE).color.any()


@pytest.mark.parametrize("corners", [1, 2])
def test_without_normals_they_show_their_colour_plus_what_they_emit(corners):
    mesh = r.Mesh([(48, -36, 0), (60, -36, 0)], np.arange(2).reshape(-1, corners))
    material = r.Material("red", emissive="lime")
    assert draw([r.Node(mesh, material)]).color[36, 48].tolist() == [255, 255, 0, 255]


def test_of_lines_along_each_other_the_later_wins():
    ends = np.outer([-3, 2, -1, 0.7], (1, 0.2, -0.5))
    long, short = (r.Node(r.Mesh(ends, [pair]), unlit(line_width=3)) for pair in ((0, 1), (2, 3)))
    alone = draw([short], CAMERAS[0], SIZE).mask(short)
    assert draw([long, short], CAMERAS[0], SIZE).mask(short)[alone].mean() > 0.9
    assert draw([short, long], CAMERAS[0], SIZE).mask(short)[alone].mean() < 0.1


@pytest.mark.parametrize("mode", ["opaque", "mask"])
def test_of_two_steep_lines_the_nearer_shows(mode):
    near, far = (
        r.Node(r.Mesh(on_screen([(9, 36), (89, 36)], [z - 40, z + 40]), [(0, 1)]), material)
        for material in [unlit(alpha_mode=mode, line_width=9)]
        for z in (1, 0)
    )
    for nodes in ([near, far], [far, near]):
        frame = draw(nodes)
        assert frame.mask(near).any()
        assert not frame.mask(far).any()


@pytest.mark.parametrize("mode", ["opaque", "mask"])
@pytest.mark.parametrize("corners", [1, 2])
def test_a_projective_matrix_moves_their_normals_as_it_does_planes(corners, mode):
    matrix = np.eye(4)
    matrix[3, :3] = 0.3, 0.2, 1.5
    random = np.random.default_rng(0)
    centres, normals = random.normal(size=(2, 40, 3))
    along = np.cross(normals, (0, 0, 0.2))  # a line stays in the plane of its normal
    positions = np.stack([centres, centres + along], axis=1)[:, :corners].reshape(-1, 3)
    mesh = r.Mesh(positions, np.arange(40 * corners).reshape(-1, corners), normals=normals.repeat(corners, 0))
    node = r.Node(mesh, lambert(alpha_mode=mode), matrix=matrix)
    frame = draw([node], CAMERAS[0], SIZE, outputs=("normals", "faces"))
    planes = np.column_stack([normals, -(normals * centres).sum(axis=1)]) @ np.linalg.inv(matrix)
    side = np.sign(centres @ matrix[3, :3] + 1)
    expected = planes[:, :3] * (side / np.linalg.norm(planes[:, :3], axis=1))[:, None]
    faces = frame.faces[frame.faces >= 0]
    assert set(side[faces]) == {-1, 1}
    np.testing.assert_allclose(frame.normals[frame.faces >= 0], expected[faces], atol=1e-3)
