"""A colour for each face, on vertices that stay shared."""

import pickle

import numpy as np
import pytest
from staging import SIZE, card, draw, eye_at, noise, on_screen, unlit

import renderer as r
from renderer import shapes


def painted(mesh, seed=0):
    colors = noise(len(mesh.faces), 1, seed=seed)[0]
    return mesh.replace(face_colors=colors), colors


def assert_shows(mesh, colors, camera=None):
    frame = draw([r.Node(mesh, unlit())], camera or eye_at(1, 1, 3), outputs=("color", "faces"))
    seen = frame.faces >= 0
    assert len(np.unique(frame.faces)) > 2
    np.testing.assert_array_equal(frame.color[seen, :3], colors[frame.faces[seen]])


BALL = shapes.sphere(1, segments=12, rings=6)
MESHES = {
    "quads": shapes.box(),
    "triangles": BALL.replace(faces=BALL.faces[:, :3]),
    "lines": BALL.replace(faces=BALL.faces[:, :2]),
    "points": r.Mesh(BALL.positions),
    "large": shapes.sphere(1, segments=96, rings=48),
}


@pytest.mark.parametrize("mesh", MESHES.values(), ids=MESHES)
def test_each_face_shows_its_own_colour(mesh):
    mesh, colors = painted(mesh)
    assert_shows(mesh, colors)


def test_they_outlast_changes_to_the_mesh():
    mesh, colors = painted(BALL)
    assert len(mesh.positions) == len(BALL.positions) and not mesh.face_colors.flags.writeable
    for other in (
        mesh.moved(mesh.positions * 0.9),
        mesh.smoothed(),
        mesh.replace(faces=np.roll(mesh.faces, 1, axis=1)),
        pickle.loads(pickle.dumps(mesh)),
    ):
        assert_shows(other, colors)
    assert_shows(*painted(mesh, seed=1))
    assert mesh.replace(face_colors=None).face_colors is None
    assert_shows(shapes.merge([shapes.box(1.5, 1.5, 1.5), mesh]), np.vstack([np.full((6, 3), 255), colors]))


def test_small_meshes_in_one_scene_keep_their_own():
    cards = [card(unlit(), (x, 0, x + 9, 9), face_colors=[name]) for x, name in ((0, "red"), (9, "blue"))]
    assert draw(cards).color[4, [4, 14], :3].tolist() == [[255, 0, 0], [0, 0, 255]]


def test_their_alpha_cuts_out_and_they_multiply_vertex_colours():
    corners = on_screen([(0, SIZE[1]), SIZE, (SIZE[0], 0), (0, 0)])
    mesh = r.Mesh(corners, [(0, 1, 2), (0, 2, 3)], colors=["yellow"] * 4, face_colors=["cyan", "#ffffff00"])
    frame = draw([r.Node(mesh, unlit(alpha_mode="mask"))])
    assert frame.color[60, 80].tolist() == [0, 255, 0, 255] and frame.color[5, 5, 3] == 0


def test_there_must_be_one_for_each_face():
    with pytest.raises(r.RendererError, match="face_colors has 2 rows, and there are 6 faces"):
        shapes.box().replace(face_colors=np.ones((2, 3)))
    with pytest.raises(r.RendererError, match="face_colors"):
        shapes.box().replace(face_colors=np.full((6, 3), 7.0))
