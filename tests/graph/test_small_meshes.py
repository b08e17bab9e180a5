"""Small meshes keep their arrays as bytes. They must hold, and refuse, just what large ones do."""

import copy
import gc
import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from staging import assert_same, draw

import renderer as r
from renderer import shapes
from renderer import transforms as tf

NAMES = "positions", "faces", "normals", "uvs"
CAMERA = r.PerspectiveCamera(pose=tf.look_at((2, 3, 6), (2, 0, 0)))


def arrays():
    box = shapes.box()
    return {name: getattr(box, name).copy() for name in NAMES}


@pytest.mark.parametrize("floats", ["f2", "f4", "f8", ">f4"])
@pytest.mark.parametrize("integers", ["i1", "u1", "u2", "i4", "i8", "u8", ">i4"])
@pytest.mark.parametrize("arrange", [np.array, np.asfortranarray, lambda array: array.repeat(2, 1)[:, ::2]])
def test_any_type_and_order_is_copied(floats, integers, arrange):
    expected = arrays()
    given = {
        name: arrange(array.astype(integers if name == "faces" else floats))
        for name, array in expected.items()
    }
    mesh = r.Mesh(**given)
    for array in given.values():
        array[:] = 0
    for name, array in expected.items():
        assert_array_equal(getattr(mesh, name), array, strict=True)
        assert getattr(mesh, name) is getattr(mesh, name)
        with pytest.raises(ValueError, match="WRITEABLE"):
            getattr(mesh, name).setflags(write=True)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", ["positions", "normals", "uvs"])
@pytest.mark.parametrize(("value", "message"), [(np.nan, "NaN"), (-np.inf, "NaN"), (-2e36, "values beyond")])
def test_a_bad_number_is_named(dtype, name, value, message):
    given = arrays()
    given[name] = given[name].astype(dtype)
    given[name][-1, -1] = value
    with pytest.raises(r.RendererError, match=f"{name} holds {message}"):
        r.Mesh(**given)


@pytest.mark.parametrize(("dtype", "index"), [("i4", -1), ("i8", -1), ("i4", 24), ("u1", 24), ("i8", 2**32)])
def test_a_bad_index_is_named(dtype, index):
    given = arrays()
    given["faces"] = given["faces"].astype(dtype)
    given["faces"][3, 1] = index
    with pytest.raises(r.RendererError, match=f"index {index} is out of range for 24"):
        r.Mesh(**given)


def test_another_meshs_arrays_are_shared_where_they_fit():
    first = r.Mesh(**arrays())
    second = r.Mesh(**{name: getattr(first, name) for name in NAMES})
    assert all(np.shares_memory(getattr(first, name), getattr(second, name)) for name in NAMES)
    assert_array_equal(r.Mesh(first.positions[::-1], first.faces[::-1]).positions, first.positions[::-1])
    assert_array_equal(r.Mesh(first.positions, first.faces[::-1]).faces, first.faces[::-1])
    assert_array_equal(r.Mesh(first.normals, first.faces).positions, first.normals)
    with pytest.raises(r.RendererError, match="index 23 is out of range for 23"):
        r.Mesh(first.positions[:-1], first.faces)
    with pytest.raises(r.RendererError, match="uvs must have shape"):
        r.Mesh(first.positions, first.faces, uvs=first.normals)


def test_they_are_packed_beside_meshes_that_hold_arrays():
    def scene(meshes):
        return [r.Node(mesh, matrix=tf.translation(1.5 * x, 0, 0)) for x, mesh in enumerate(meshes)]

    small = r.Mesh(**arrays())
    mixed = pickle.loads(pickle.dumps(small)), small, copy.copy(small), small.replace(uvs=small.uvs)
    alone = r.Mesh(**{name: array.tolist() for name, array in arrays().items()})
    frame = draw(scene(mixed), CAMERA, outputs=("color", "ids", "uvs"))
    assert frame.ids.max() == 3
    assert_same(frame, draw(scene([alone] * 4), CAMERA, outputs=("color", "ids", "uvs")))


def test_one_that_outlives_its_scene_keeps_little_memory():
    def survivor():
        given = arrays()
        meshes = [r.Mesh(**given) for _ in range(1000)]
        draw([r.Node(mesh) for mesh in meshes], CAMERA)
        return meshes[0]

    survivor()  # compiles, and fills the pools
    tracemalloc.start()
    try:
        kept = [survivor() for _ in range(4)]
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < len(kept) * 2**20
    finally:
        tracemalloc.stop()
