"""A subclass of Mesh is drawn as its properties describe it, whatever else it does."""

import copy

import numpy as np
import pytest
from staging import assert_same, draw

import renderer as r
from renderer import shapes
from renderer import transforms as tf

BOX = shapes.box()
ARRAYS = {name: getattr(BOX, name) for name in ("positions", "faces", "normals", "uvs")}
CAMERA = r.PerspectiveCamera(pose=tf.look_at((2, 3, 6), (1, 0, 0)))


def picture(meshes):
    nodes = [r.Node(mesh, matrix=tf.translation(1.5 * x, 0, 0)) for x, mesh in enumerate(meshes)]
    frame = draw(nodes, CAMERA, outputs=("color", "ids"))
    assert frame.ids.max() == len(meshes) - 1
    return frame


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("faces", BOX.faces[:, ::-1]),
        ("faces", BOX.faces[:4].copy()),
        ("positions", np.float32(BOX.positions * 1.2)),
        ("normals", None),
        ("colors", BOX.positions + 0.5),
    ],
)
def test_an_overridden_array_is_drawn(name, array, count):
    kind = type("Altered", (r.Mesh,), {name: property(lambda _: array)})
    expected = picture([r.Mesh(**ARRAYS | {name: array})] * count)
    assert_same(picture([kind(**ARRAYS) for _ in range(count)]), expected)


def test_an_overridden_array_is_checked():
    class Broken(r.Mesh):
        faces = property(lambda _: BOX.faces + 1)

    with pytest.raises(r.RendererError, match="index 24 is out of range"):
        picture([Broken(**ARRAYS)])


def test_its_own_private_attributes_are_left_alone():
    own = {"_bytes": 12, "_kinds": ["wood"], "_vertex_count": 0, "_triangle_count": 10**6}
    mesh = type("Tagged", (r.Mesh,), {})(**ARRAYS)
    vars(mesh).update(own)
    assert_same(picture([mesh]), picture([BOX]))
    assert own.items() <= vars(copy.deepcopy(mesh)).items()


def test_one_that_restores_its_own_state_from_an_old_pickle_is_drawn():
    mesh = object.__new__(type("Restored", (r.Mesh,), {}))
    vars(mesh).update({f"_{name}": array for name, array in ARRAYS.items()}, _uvs2=None, _colors=None)
    assert_same(picture([mesh]), picture([BOX]))
