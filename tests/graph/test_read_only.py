"""What a newcomer meets first: editing a matrix in place, and a scene at the end of a notebook's cell."""

import copy
import io
import operator
import pickle

import numpy as np
import pytest
from PIL import Image

import renderer as r
from renderer import transforms as tf

MOVE = tf.translation(1, 2, 3)
MATRICES = {
    "matrix": r.Node(matrix=MOVE).matrix,
    "instances": r.Node(instances=[MOVE]).instances[0],
    "pose": r.PerspectiveCamera(pose=MOVE).pose,
}


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize(
    "edit",
    [
        lambda m: operator.setitem(m, (0, 3), 5),
        lambda m: operator.setitem(m[0], 3, 5),
        lambda m: operator.iadd(m[:3, 3], 1),
        lambda m: operator.imatmul(m, MOVE),
    ],
)
def test_an_edit_in_place_says_what_to_write_instead(name, edit):
    with pytest.raises(r.RendererError, match="Assign a new one"):
        edit(MATRICES[name])
    np.testing.assert_array_equal(MATRICES[name], MOVE)


@pytest.mark.parametrize("name", MATRICES)
def test_what_is_made_from_one_is_an_ordinary_array(name):
    matrix = MATRICES[name]
    for made in (matrix @ MOVE, matrix + 1, matrix.copy(), np.linalg.inv(matrix), copy.deepcopy(matrix)):
        assert type(made) is np.ndarray
        assert made.flags.writeable
    assert type(pickle.loads(pickle.dumps(matrix))) is np.ndarray
    assert type(matrix.sum()) is np.float64
    assert repr(matrix) == repr(MOVE)


def test_a_scene_shows_itself_in_a_notebook():
    scene = r.Scene([r.Node(r.shapes.box(), r.Material("red"))])
    shown = np.asarray(Image.open(io.BytesIO(scene._repr_png_())))
    np.testing.assert_array_equal(shown, r.render(scene, size=(640, 360)).color)
